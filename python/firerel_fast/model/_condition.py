"""Parses the `when` of a load rule."""

import re

from firerel_fast._support import _limits
from firerel_fast.errors import InputError

Step = str | tuple[str, int]
"""A name, or an operator with the number of values that it takes from the stack."""

_TOKEN = re.compile(r"""[()]|"[^"]*"|'[^']*'|[^\s()]+""")
_BINDING = {"(": 0, "or": 1, "and": 2, "not": 3}


def parse_condition(text: str) -> list[Step]:
    """The expression in postfix order. Quotes let a name hold spaces or brackets, or be a keyword."""
    _limits.EXPRESSION_LENGTH.check(len(text), "when")
    steps: list[Step] = []
    waiting: list[tuple[str, int]] = []
    wants_operand = True

    def release(binding: int) -> None:
        while waiting and _BINDING[waiting[-1][0]] > binding:
            steps.append(waiting.pop())

    for token in _TOKEN.findall(text):
        word = token.lower()
        if wants_operand == (word in ("and", "or", ")")):
            expected = "a name" if wants_operand else "'and' or 'or'"
            raise InputError(f"when has {token!r} where {expected} should be")
        if word in ("not", "("):
            waiting.append((word, 1))
        elif word == ")":
            release(0)
            if not waiting:
                raise InputError("when closes a bracket that is not open")
            waiting.pop()
        elif word in ("and", "or"):
            release(_BINDING[word])
            count = waiting.pop()[1] if waiting and waiting[-1][0] == word else 1
            waiting.append((word, count + 1))
            wants_operand = True
        else:
            quoted = len(token) > 1 and token[0] == token[-1] and token[0] in "'\""
            steps.append(token[1:-1] if quoted else token)
            wants_operand = False
    if wants_operand:
        raise InputError("when ends where a name should be")
    release(0)
    if waiting:
        raise InputError("when leaves a bracket open")
    return steps


def condition_names(text: str) -> list[str]:
    return [step for step in parse_condition(text) if isinstance(step, str)]
