"""The checks that cut sets and importance share."""

from firerel_fast._support._arguments import checked_time
from firerel_fast.model import Model
from firerel_fast.model._arguments import checked_measure, checked_model
from firerel_fast.model._lower import Lowered, lower


def prepare(model: Model, time: float | None, measure: str | None) -> tuple[Lowered, float | None, str]:
    """The lowered model, the checked time, and the measure with its default filled in."""
    measure = checked_measure(measure, checked_model(model))
    time = None if time is None else checked_time(time)
    return lower(model, () if time is None else (time,)), time, measure


def placeholders(lowered: Lowered) -> set[int]:
    """Helper components that cannot fail of themselves, such as the one that forces a dependent gate."""
    helpers = [node for node in range(lowered.core.component_count) if lowered.is_helper(node)]
    rows = lowered.core.components if helpers else []
    return {node for node in helpers if rows[node][0].family == "never" and rows[node][3] == 0}
