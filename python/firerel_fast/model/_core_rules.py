"""Asks the core, while a model is made, about the rules that it alone holds: laws' ranges and spare modules.

Numbering a whole model for the core takes longer than making it, so that is done only where it can fail.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping
from itertools import chain

from firerel_fast import _core
from firerel_fast._support._collector import collector_paused
from firerel_fast.errors import InputError
from firerel_fast.laws import DM, DN, Erlang, Exponential, Law, LogNormal, Normal, Probability, Weibull
from firerel_fast.model._elements import SPARE_TYPES, TYPES_WITHOUT_OUTPUT, Component, ElementError, Gate
from firerel_fast.model._formula import Formula
from firerel_fast.model._structure import descendants
from firerel_fast.model._validate import at

_LAW_PLACES = [Component._fields.index(name) for name in ("life", "repair", "defect")]
_ALWAYS_TAKEN = {type(None), Formula, Probability, Exponential, Erlang, Weibull, LogNormal, Normal, DM, DN}
"""Lives and repairs whose own checks are as strict as the core's."""


def _laws_alone(components: Mapping[str, Component]) -> _core.Model | None:
    """A component for each law that the core might refuse, named after its first user."""
    kinds = set().union(*({type(part[place]) for part in components.values()} for place in _LAW_PLACES))
    if kinds <= _ALWAYS_TAKEN:
        return None
    users: dict[int, tuple[str, Law]] = {}
    for name, part in components.items():
        for law in (part.life, part.repair, part.defect):
            if type(law) not in _ALWAYS_TAKEN:
                users.setdefault(id(law), (name, law))
    forms = []
    for name, law in users.values():
        try:
            forms.append(law._core_form())
        except InputError:
            with at("components", name):
                raise
    rows = [(index, None, 1.0, 0.0, 1.0, 1.0, None, math.inf, 0.0, 0.0, False) for index in range(len(forms))]
    return _core.Model([*forms], rows, [], 0, names=[name for name, _ in users.values()])


def _modules_may_clash(gates: Mapping[str, Gate]) -> bool:
    """False if no primary is shared, and below each spare gate's input lies a tree that no other reads."""
    offered = [gate[1] for gate in gates.values() if gate[0] in SPARE_TYPES]
    if not offered:
        return False
    if len({inputs[0] for inputs in offered}) < len(offered):
        return True
    heads = set(chain.from_iterable(offered))
    joins_nothing = SPARE_TYPES | TYPES_WITHOUT_OUTPUT
    readers = Counter(chain.from_iterable(gate[1] for gate in gates.values() if gate[0] not in joins_nothing))
    return not heads.isdisjoint(readers) or any(
        readers[name] > 1 for name in descendants(gates, heads & gates.keys())
    )


def _check(core: _core.Model, gates: Mapping[str, Gate]) -> None:
    try:
        core.check()
    except InputError as error:
        placed = ElementError(str(error))
        for name in re.findall(r"'(.+?)'(?!\w)", str(error))[:1]:  # The core quotes its subject first.
            kind = str(error).partition(" ")[0]
            section = "gates" if name in gates else "components"
            placed.path = (f"{kind}s" if kind in ("inspection", "replacement") else section, name)
        raise placed from None


@collector_paused()
def check_core_rules(
    components: Mapping[str, Component],
    gates: Mapping[str, Gate],
    has_schedules: bool,
    numbered: Callable[[], _core.Model],
) -> None:
    """For a model that has passed all other checks. `numbered` gives the whole of it in the core's form."""
    if laws := _laws_alone(components):
        _check(laws, gates)
    if has_schedules or _modules_may_clash(gates):
        _check(numbered(), gates)
