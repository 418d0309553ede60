"""The parts of a model. They are plain records; `Model` checks them."""

from collections.abc import Mapping, Sequence, Sized
from typing import Any, NamedTuple

from firerel_fast._support import _limits
from firerel_fast._support._checks import shown
from firerel_fast.errors import InputError

STATIC_TYPES = frozenset({"and", "or", "atleast", "not", "xor"})
ORDER_TYPES = frozenset({"pand", "por"})
SPARE_TYPES = frozenset({"spare", "csp", "wsp", "hsp"})
DEPENDENCY_TYPES = frozenset({"fdep", "pdep"})
RESTRICTION_TYPES = frozenset({"seq", "mutex"})
GATE_TYPES = sorted(STATIC_TYPES | ORDER_TYPES | SPARE_TYPES | DEPENDENCY_TYPES | RESTRICTION_TYPES)
TYPES_WITHOUT_OUTPUT = DEPENDENCY_TYPES | {"mutex"}


class Component(NamedTuple):
    """A basic event: something that fails, and may be repaired."""

    life: Any
    """A law, a frozen `scipy.stats` law or a `Formula`."""
    repair: Any = None
    """The law of the repair time. A repair makes the component as good as new."""
    dormancy: float | None = None
    """How fast it ages while it waits as a spare. By default 0 under a `csp` gate, else 1."""
    initial: float = 0.0
    """The probability of being failed at time 0."""
    susceptible: float = 1.0
    """The probability that a life ends at all."""
    restored: float = 0.0
    """The fraction of failures that are undone at once, leaving the age as it was."""
    label: str = ""
    drawn_once: bool = False
    """Whether `susceptible` is drawn once for all of the component's lives, and not at each repair."""
    detected: float = 1.0
    """The share of failures that are revealed at once. The others stay hidden until an inspection."""
    defect: Any = None
    """The law of the time to a visible defect. `life` then runs from the defect."""
    replace_at: float | None = None
    """The age at which it is renewed."""
    repair_cost: float = 0.0
    """Of each repair, and of renewing a failure that an inspection has found."""
    replacement_cost: float = 0.0
    """Of any other renewal."""
    transient: bool = False
    """Whether a failure counts only if it makes the top event hold at once. The life must be exponential."""


def has_own_upkeep(part: Component) -> bool:
    return part.detected != 1 or part.defect is not None or part.replace_at is not None


def has_costs(part: Component) -> bool:
    return bool(part.repair_cost or part.replacement_cost)


class Gate(NamedTuple):
    """A gate, a dependency (the first input is the trigger) or a restriction."""

    type: str
    """and, or, atleast, not, xor, pand, por, spare, csp, wsp, hsp, fdep, pdep, seq or mutex."""
    inputs: Sequence[str]
    k: int | None = None
    """atleast: how many inputs must have failed."""
    exclusive: bool = False
    """pand, por: inputs that fail together are out of order."""
    late: bool = False
    """Spare gates: claim a spare only while the gate is active."""
    probability: float | None = None
    """pdep: the probability that the trigger fails the dependents."""
    label: str = ""


class LoadRule(NamedTuple):
    """While `when` holds, the components `on` age `factor` times as fast."""

    when: str
    """Names joined by `not`, `and`, `or` and brackets. A name is true when it has failed."""
    on: Sequence[str]
    factor: float


class Crew(NamedTuple):
    """Only the first `size` failed components of `serves` are under repair; the other repairs pause."""

    serves: Sequence[str]
    size: int = 1


class CommonCause(NamedTuple):
    """Like components that can fail together."""

    model: str
    """beta, mgl, alpha or phi."""
    members: Sequence[str]
    factors: Sequence[Any]
    """beta: one. mgl: beta, gamma and so on. alpha, phi: for 1, 2, ... members failing together.

    Each is a number, or a `Formula` that does not depend on time.
    """
    basis: str | None = None
    """What the factors divide: "hazard" (the default for life laws) or "probability"."""
    label: str = ""


class Inspection(NamedTuple):
    """Looks at components again and again.

    It starts the repair of a hidden failure, and renews a defect or a failure that has no repair law.
    """

    every: Any
    """The period: a number, or a law for a random one."""
    on: Sequence[str]
    first: float | None = None
    """The time of the first inspection. By default one period."""
    finds: float = 1.0
    """The chance of finding each failure or defect, drawn anew each time."""
    cost: float = 0.0
    """Of each inspection."""
    renews_all: bool = False
    """Whether any finding also renews the listed components that work."""
    label: str = ""


class Replacement(NamedTuple):
    """Renews components again and again, sound or failed. The fields are those of `Inspection`."""

    every: Any
    on: Sequence[str]
    first: float | None = None
    cost: float = 0.0
    label: str = ""


class Costs(NamedTuple):
    """What the top event costs."""

    downtime: float = 0.0
    """For each unit of time in which it holds."""
    failure: float = 0.0
    """Each time that it begins to hold."""


class ElementError(InputError):
    """An error with its place in the model, which a reader turns into a file and a line."""

    path: tuple[str | int, ...] = ()
    """Such as ("gates", "top", "inputs") or ("load", 0)."""


_SINGULAR = {
    "components": "component",
    "gates": "gate",
    "house_events": "house event",
    "common_causes": "common-cause group",
    "parameters": "parameter",
    "load": "load rule",
    "crews": "crew",
    "inspections": "inspection",
    "replacements": "replacement",
    "event_trees": "event tree",
}


def element_error(path: tuple[str | int, ...], cause: object) -> ElementError:
    """The message opens with the element's kind and its name, or its number in a list."""
    subject = ""
    if path[:1] == ("costs",):
        subject = "costs: "
    elif len(path) > 1:
        key = path[1]
        named = key + 1 if isinstance(key, int) else repr(key) if len(key) < 200 else shown(key)
        subject = f"{_SINGULAR[str(path[0])]} {named}: "
        if path[2:3] == ("sequences",) and len(path) > 3:
            subject += f"sequence {int(path[3]) + 1}: "
    error = ElementError(f"{subject}{cause}")
    error.path = path
    return error


def field_error(path: tuple[str | int, ...], error: InputError) -> InputError:
    """A message about one field opens with the field's name, which leads a reader to its line."""
    return element_error((*path, str(error).partition(" ")[0]), error)


def check_element_count(parts: Mapping[str, Any]) -> None:
    """`parts` are the sections of a model, which need not have been checked."""
    sections = (parts.get(section) for section in _SINGULAR)
    if sum(len(items) for items in sections if isinstance(items, Sized)) > _limits.ELEMENTS.most:
        raise element_error((), f"the model is over {_limits.ELEMENTS}")


def fresh_name(wanted: str, *taken: Any) -> str:
    """`wanted`, with a number added if one of the collections holds it."""
    name, number = wanted, 1
    while any(name in names for names in taken):
        number += 1
        name = f"{wanted}_{number}"
    return name
