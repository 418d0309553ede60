"""The checks that cut sets and importance share."""

from firerel_fast._support._arguments import checked_time
from firerel_fast.errors import InputError
from firerel_fast.model import Model
from firerel_fast.model._arguments import checked_measure, checked_model, require_top
from firerel_fast.model._lower import Lowered, lower
from firerel_fast.model._outcomes import Outcome, Term, terms


def prepare(model: Model, time: float | None, measure: str | None) -> tuple[Lowered, float | None, str]:
    """The lowered model, the checked time, and the measure with its default filled in."""
    measure = checked_measure(measure, require_top(checked_model(model)))
    time = None if time is None else checked_time(time)
    return lower(model, () if time is None else (time,)), time, measure


def outcome_terms(
    model: Model, outcome: Outcome, time: float | None, measure: str | None
) -> tuple[list[Term], float | None, str]:
    """Also the checked time, and the name of the measure that the terms add up to."""
    if checked_measure("unavailability" if measure is None else measure, model) != "unavailability":
        raise InputError(
            "a sequence asks what holds when its initiating event comes, so it has no unreliability"
        )
    time = None if time is None else checked_time(time)
    return list(terms(model, outcome, time)), time, "frequency" if outcome.is_frequency else "probability"


def placeholders(lowered: Lowered) -> set[int]:
    """Helper components that cannot fail of themselves, such as the one that forces a dependent gate."""
    helpers = [node for node in range(lowered.core.component_count) if lowered.is_helper(node)]
    rows = lowered.core.components if helpers else []
    return {node for node in helpers if rows[node][0].family == "never" and rows[node][3] == 0}
