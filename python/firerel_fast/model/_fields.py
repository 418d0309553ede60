"""Checks each element on its own, and returns it in immutable form."""

from collections import Counter
from collections.abc import Iterable, Mapping, Set
from numbers import Real
from typing import Any

from firerel_fast._support import _limits
from firerel_fast._support._checks import (
    check_choice,
    finite,
    non_negative,
    positive,
    probability,
    shown,
    whole,
)
from firerel_fast.errors import InputError
from firerel_fast.laws import Exponential, Fixed, Law, Probability, as_law
from firerel_fast.model._elements import (
    DEPENDENCY_TYPES,
    GATE_TYPES,
    ORDER_TYPES,
    RESTRICTION_TYPES,
    SPARE_TYPES,
    CommonCause,
    Component,
    Costs,
    Crew,
    Gate,
    Inspection,
    LoadRule,
    Replacement,
    has_own_upkeep,
)
from firerel_fast.model._formula import Formula

_PLAIN_COMPONENT = Component(None)[3:]
_PLAIN_GATE = Gate("", ())[2:]
_OPTION_OWNERS = {"k": {"atleast"}, "exclusive": ORDER_TYPES, "late": SPARE_TYPES, "probability": {"pdep"}}


def _count(what: str, value: Any, highest: int) -> int:
    if (count := whole(value, what, 1)) > highest:
        raise InputError(f"{what} cannot be above {highest}, and is {shown(value)}")
    return count


def text(what: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{what} must be text, not {shown(value)}")
    return value


def flag(what: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{what} must be true or false, not {shown(value)}")
    return value


def _names(what: str, value: Any, *, distinct: bool = True) -> tuple[str, ...]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list of names, not {shown(value)}")
    names = tuple([text(f"each name in {what}", name) for name in value])
    if not names:
        raise InputError(f"{what} is empty")
    if distinct and len(set(names)) < len(names):
        raise InputError(f"{what} lists {Counter(names).most_common(1)[0][0]!r} twice")
    return names


def require_kind(value: Any, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"it must be a {kind.__name__}, not {shown(value)}")


def _law_of_time(given: Any, what: str) -> Law:
    try:
        law = as_law(given)
    except InputError as error:
        raise InputError(f"{what} needs a law of time: {error}") from None
    if isinstance(law, Probability):
        raise InputError(f"{what} needs a law of time, not a probability")
    return law


def check_transient(part: Component) -> None:
    """For a component whose formula has been given its law.

    Only without memory is it all one whether a dropped failure renews the life, ages it or holds it back.
    """
    if not isinstance(part.life, Exponential) or part.defect is not None or part.initial:
        raise InputError("transient needs an exponential life, with no defect or failure at time 0")


def component(given: Any) -> Component:
    if type(given) is not Component:
        given = Component(given)
    life, repair, dormancy, initial, susceptible, restored, label, drawn_once = given[:8]
    if not isinstance(life, (Law, Formula)):
        life = as_law(life)
    elif (
        repair is None
        and type(initial) is type(susceptible) is type(restored) is float
        and given[3:] == _PLAIN_COMPONENT
        and drawn_once is given.transient is False
        and type(given.detected) is type(given.repair_cost) is type(given.replacement_cost) is float
        and (dormancy is None or (type(dormancy) is float and 0 <= dormancy <= 1))
    ):
        return given  # type: ignore[no-any-return]
    made = Component(
        life,
        None if repair is None else _law_of_time(repair, "repair"),
        None if dormancy is None else non_negative(dormancy, "dormancy"),
        probability(initial, "initial"),
        probability(susceptible, "susceptible"),
        probability(restored, "restored"),
        text("label", label),
        flag("drawn_once", drawn_once),
        probability(given.detected, "detected"),
        None if given.defect is None else _law_of_time(given.defect, "defect"),
        None if given.replace_at is None else positive(given.replace_at, "replace_at"),
        non_negative(given.repair_cost, "repair_cost"),
        non_negative(given.replacement_cost, "replacement_cost"),
        flag("transient", given.transient),
    )
    if made.transient and not isinstance(life, Formula):
        check_transient(made)
    if repair is not None and isinstance(life, Formula):
        raise InputError("a formula gives the whole probability, so repair cannot be added to it")
    if has_own_upkeep(made) and isinstance(life, Probability | Formula):
        raise InputError("detected, defect and replace_at need a law of time as the life")
    if (initial or susceptible != 1 or restored) and isinstance(life, Probability | Formula):
        raise InputError("initial, susceptible and restored need a law of time as the life")
    return made


def gate(given: Gate) -> Gate:
    # Large trees are nearly all plain gates. Their inputs are checked with the links.
    if type(given) is Gate and type(given[1]) is tuple and given[1] and given[2:] == _PLAIN_GATE:
        kind, inputs = given[:2]
        if kind in ("and", "or", "pand", "por", "xor") or kind == ("not" if len(inputs) == 1 else "fdep"):
            return given
        if kind in ("wsp", "csp", "hsp") and {*map(type, inputs)} == {str} and len({*inputs}) == len(inputs):
            return given
    require_kind(given, Gate)
    kind = check_choice(given.type, GATE_TYPES, "type")
    if isinstance(given.inputs, set | frozenset):
        raise InputError("inputs must be a list, as a set has no order")
    inputs = _names("inputs", given.inputs, distinct=kind in SPARE_TYPES or kind in RESTRICTION_TYPES)
    for option, owners in _OPTION_OWNERS.items():
        default = Gate._field_defaults[option]
        if kind not in owners and getattr(given, option) is not default:
            raise InputError(f"{option} does not apply to the type {kind!r}")
        if kind in owners and default is None and getattr(given, option) is None:
            raise InputError(f"the type {kind!r} needs {option}")
    if kind == "not" and len(inputs) != 1:
        raise InputError(f"the type 'not' takes one input, not {len(inputs)}")
    if kind in DEPENDENCY_TYPES and len(inputs) < 2:
        raise InputError("inputs must list the trigger and then at least one dependent")
    return Gate(
        kind,
        inputs,
        None if given.k is None else _count("k", given.k, len(inputs)),
        flag("exclusive", given.exclusive),
        flag("late", given.late),
        None if given.probability is None else probability(given.probability, "probability"),
        text("label", given.label),
    )


def load_rule(given: LoadRule) -> LoadRule:
    require_kind(given, LoadRule)
    return LoadRule(text("when", given.when), _names("on", given.on), non_negative(given.factor, "factor"))


def crew(given: Crew) -> Crew:
    require_kind(given, Crew)
    return Crew(_names("serves", given.serves), _count("size", given.size, 10**9))


def _period(given: Any) -> float | Law:
    """A number for a fixed one."""
    if isinstance(given, Real | str | list) or given is None:
        return positive(given, "every")
    law = _law_of_time(given, "every")
    if law._core_form()[0] == "never":
        raise InputError("every needs a law that ends")
    return positive(law.time, "every") if isinstance(law, Fixed) else law


def _timing(given: Inspection | Replacement) -> dict[str, Any]:
    return {
        "every": _period(given.every),
        "on": _names("on", given.on),
        "first": None if given.first is None else non_negative(given.first, "first"),
        "cost": non_negative(given.cost, "cost"),
        "label": text("label", given.label),
    }


def inspection(given: Inspection) -> Inspection:
    require_kind(given, Inspection)
    finds = probability(given.finds, "finds")
    return Inspection(**_timing(given), finds=finds, renews_all=flag("renews_all", given.renews_all))


def replacement(given: Replacement) -> Replacement:
    require_kind(given, Replacement)
    return Replacement(**_timing(given))


def costs(given: Costs) -> Costs:
    require_kind(given, Costs)
    return Costs(non_negative(given.downtime, "downtime"), non_negative(given.failure, "failure"))


def parameter(given: Any) -> Formula:
    if isinstance(given, Formula):
        return given
    return Formula(given) if isinstance(given, str) else Formula._of(finite(given, "its value"))


def check_factors(group: CommonCause) -> None:
    """For a group whose formulas have been given their values."""
    factors = [probability(factor, "each factor") for factor in group.factors]
    if group.model == "alpha" and not any(factors):
        raise InputError("the alpha factors are all 0")
    if group.model == "phi" and abs(sum(factors) - 1) > 1e-4:
        raise InputError(f"the phi factors must add up to 1, not {sum(factors):g}")


def common_cause(given: CommonCause) -> CommonCause:
    require_kind(given, CommonCause)
    model = check_choice(given.model, ("beta", "mgl", "alpha", "phi"), "model")
    members = _names("members", given.members)
    if len(members) < 2:
        raise InputError("it needs two members or more")
    _limits.GROUP_MEMBERS.check(len(members), "it")
    if isinstance(given.factors, str | Mapping | Set) or not isinstance(given.factors, Iterable):
        raise InputError(f"factors must be a list of numbers, not {shown(given.factors)}")
    factors = tuple(x if isinstance(x, Formula) else probability(x, "each factor") for x in given.factors)
    most = {"beta": 1, "mgl": len(members) - 1}.get(model, len(members))
    if not 1 <= len(factors) <= most:
        wanted = "one factor" if most == 1 else f"1 to {most} factors"
        raise InputError(f"the {model} model of {len(members)} members takes {wanted}, not {len(factors)}")
    basis = None if given.basis is None else check_choice(given.basis, ("hazard", "probability"), "basis")
    return CommonCause(model, members, factors, basis, text("label", given.label))
