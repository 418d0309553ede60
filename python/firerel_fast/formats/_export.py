"""What the writers of other tools' formats share."""

from collections.abc import Container, Iterable

from firerel_fast._support import _limits
from firerel_fast.errors import InputError
from firerel_fast.model import Model
from firerel_fast.model._elements import fresh_name
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._model import has_any_cost
from firerel_fast.model._validate import listing

_ROOM_FOR_A_NUMBER = 20


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(value).removesuffix(".0")


def measures_differ(model: Model) -> bool:
    """Whether the top event may end after it has occurred, so that the choice of measure matters."""
    evaluator = Evaluator(model.parameters)
    parts = map(evaluator.resolved, model.components.values())
    return (
        bool(model.inspections or model.replacements)
        or any(part.repair or evaluator.tested(part) for part in parts)
        or any(gate.type in ("not", "xor") for gate in model.gates.values())
    )


def lost_costs(model: Model, title: str) -> list[str]:
    return [f"{title} holds no costs, so they are left out"] * has_any_cost(model)


def described(findings: Iterable[tuple[str, str]]) -> str:
    """From pairs of a feature and an element's name: each feature once, with a few of its elements."""
    names: dict[str, dict[str, None]] = {}
    for what, name in findings:
        names.setdefault(what, {})[name] = None
    return "; ".join(f"{what} ({listing(found, 3)})" for what, found in names.items())


def fresh_within_limit(wanted: str, *taken: Container[str]) -> str:
    """A new name for the file, short enough to be read again."""
    return fresh_name(wanted[: _limits.NAME_LENGTH.most - _ROOM_FOR_A_NUMBER], *taken)


class Refusals:
    """Gathers all that a format cannot hold, for one message."""

    def __init__(self, title: str, model: Model, *, holds_transients: bool = False) -> None:
        self._title = title
        self._found: list[tuple[str, str]] = []
        for rule in model.load:
            self.add("load rules", *rule.on)
        for crew in model.crews:
            self.add("repair crews", *crew.serves)
        self.add(
            "replacement at an age", *(name for name, part in model.components.items() if part.replace_at)
        )
        if not holds_transients:
            self.add("transient failures", *(name for name, x in model.components.items() if x.transient))

    def add(self, what: str, *names: str) -> None:
        self._found += ((what, name) for name in names)

    def check(self) -> None:
        if self._found:
            raise InputError(f"{self._title} cannot hold {described(self._found)}. A TOML file can.")
