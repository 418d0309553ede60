"""Formulas: arithmetic on numbers, parameters and the time. They are parsed, never run as code."""

import math
import re
from dataclasses import dataclass
from typing import Any

from firerel_fast._support import _limits
from firerel_fast._support._checks import shown, suggestion
from firerel_fast.errors import InputError
from firerel_fast.model._functions import FUNCTIONS

Tree = float | str | tuple[Any, ...]
"""A number, a parameter's name, `TIME`, or a function's name followed by its arguments."""

TIME = ("t",)

_WORD = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(rf"""(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|{_WORD.pattern}|'(?:[^']|'')*'|\*\*|\S""")
_LEVELS = ({"+": "add", "-": "sub"}, {"*": "mul", "/": "div"})
_SIGNS = {name: sign for level in _LEVELS for sign, name in level.items()}
_TOO_DEEP = f"the formula is over {_limits.NESTING}"


def call(name: str, arguments: list[Tree]) -> Tree:
    if name not in FUNCTIONS:
        raise InputError(f"unknown function {name!r}{suggestion(name, FUNCTIONS)}")
    if len(arguments) not in FUNCTIONS[name].arities:
        raise InputError(f"{name} cannot take {len(arguments)} argument{'s' * (len(arguments) != 1)}")
    return (name, *arguments)


def leaves(tree: Tree) -> list[Any]:
    """The parameter names in the tree, and `TIME` where it occurs."""
    found: list[Any] = []
    level = [tree]
    for _ in range(_limits.NESTING.most + 1):
        found += (node for node in level if isinstance(node, str) or node == TIME)
        level = [argument for node in level if isinstance(node, tuple) for argument in node[1:]]
        if not level:
            return found
    raise InputError(_TOO_DEEP)


def calls(tree: Tree) -> set[str]:
    """The names of the functions in the tree."""
    return {tree[0]}.union(*map(calls, tree[1:])) if isinstance(tree, tuple) and tree != TIME else set()


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens: list[str] = ["", *reversed(_TOKEN.findall(text))]

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in wanted else None

    def unexpected(self, wanted: str) -> InputError:
        found = f"has {self.tokens[-1]!r}" if self.tokens[-1] else "ends"
        return InputError(f"the formula {found} where {wanted} should be")

    def close(self) -> None:
        if not self.take(")"):
            raise self.unexpected("')'")

    def chain(self, depth: int, level: int = 0) -> Tree:
        """A sum at level 0, a product at level 1."""
        parts: list[Tree] = []
        name = ""
        while True:
            parts.append(self.factor(depth) if level else self.chain(depth, 1))
            following = _LEVELS[level].get(self.take(*_LEVELS[level]) or "")
            if following != name and len(parts) > 1:
                parts = [(name, *parts)]
            if following is None:
                return parts[0]
            name = following

    def factor(self, depth: int) -> Tree:
        if depth > _limits.NESTING.most:
            raise InputError(_TOO_DEEP)
        if sign := self.take("-", "+"):
            tree = self.factor(depth + (self.tokens[-1] in ("-", "+")))
            return tree if sign == "+" else -tree if isinstance(tree, float) else ("neg", tree)
        base = self.atom(depth)
        return ("pow", base, self.factor(depth + 1)) if self.take("^", "**") else base

    def atom(self, depth: int) -> Tree:
        if self.take("("):
            tree = self.chain(depth + 1)
            self.close()
            return tree
        token = self.tokens[-1]
        if len(token) > 1 and token[0] == "'":
            return self.tokens.pop()[1:-1].replace("''", "'")
        if token.lstrip(".")[:1].isdecimal():
            if math.isinf(float(token)):
                raise InputError(f"the number {shown(token)} is too large")
            return float(self.tokens.pop())
        if not _WORD.fullmatch(token):
            raise self.unexpected("a number or a name")
        self.tokens.pop()
        if not self.take("("):
            return TIME if token == "t" else token
        arguments = [] if self.tokens[-1] == ")" else [self.chain(depth + 1)]
        while self.take(","):
            arguments.append(self.chain(depth + 1))
        self.close()
        return call(token, arguments)


def parse(text: str) -> Tree:
    _limits.EXPRESSION_LENGTH.check(len(text), "the formula")
    parser = _Parser(text)
    tree = parser.chain(0)
    if parser.tokens[-1]:
        raise parser.unexpected("an operator")
    leaves(tree)
    return tree


def _text(tree: Tree, bracketed: bool = False) -> str:
    if isinstance(tree, str):
        return tree if _WORD.fullmatch(tree) and tree != "t" else "'" + tree.replace("'", "''") + "'"
    if not isinstance(tree, tuple):
        return repr(tree).removesuffix(".0")
    if tree == TIME:
        return "t"
    name, *arguments = tree
    if name in _SIGNS and len(arguments) > 1:
        text = f" {_SIGNS[name]} ".join([_text(argument, True) for argument in arguments])
        return f"({text})" if bracketed else text
    return f"{name}({', '.join([_text(argument) for argument in arguments])})"


@dataclass(frozen=True, init=False, repr=False)
class Formula:
    """The probability of being failed at time `t`, or the value of a parameter or a common-cause factor.

    >>> Formula("periodic_test(2*rate, 720, 360, t)")
    Formula('periodic_test(2 * rate, 720, 360, t)')
    """

    _tree: Tree

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise InputError(f"a formula must be text, not {shown(text)}")
        vars(self)["_tree"] = parse(text)

    @classmethod
    def _of(cls, tree: Tree) -> "Formula":
        formula = cls.__new__(cls)
        vars(formula)["_tree"] = tree
        return formula

    def __str__(self) -> str:
        return _text(self._tree)

    def __repr__(self) -> str:
        return f"Formula({str(self)!r})"
