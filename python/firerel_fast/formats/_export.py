"""What the writers of other tools' formats share."""

from firerel_fast.errors import InputError
from firerel_fast.model import Model
from firerel_fast.model._validate import listing


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(value).removesuffix(".0")


def measures_differ(model: Model) -> bool:
    """Whether the top event may end after it has occurred, so that the choice of measure matters."""
    return any(part.repair for part in model.components.values()) or any(
        gate.type in ("not", "xor") for gate in model.gates.values()
    )


class Refusals:
    """Gathers all that a format cannot hold, for one message."""

    def __init__(self, title: str, model: Model) -> None:
        self._title = title
        self._names: dict[str, dict[str, None]] = {}
        for rule in model.load:
            self.add("load rules", *rule.on)
        for crew in model.crews:
            self.add("repair crews", *crew.serves)

    def add(self, what: str, *names: str) -> None:
        self._names.setdefault(what, {}).update(dict.fromkeys(names))

    def check(self) -> None:
        if self._names:
            found = "; ".join(f"{what} ({listing(names, 3)})" for what, names in self._names.items())
            raise InputError(f"{self._title} cannot hold {found}. A TOML file can.")
