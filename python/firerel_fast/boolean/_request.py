"""The checks that cut sets and importance share."""

import math
import warnings
from collections.abc import Iterable
from numbers import Real

from firerel_fast._checks import check_choice, non_negative, shown
from firerel_fast._lower import Lowered, lower
from firerel_fast.errors import FirerelWarning, InputError
from firerel_fast.model import Model

MEASURES = ("unreliability", "unavailability")


def prepare(model: Model, time: float | None, measure: str | None) -> tuple[Lowered, float | None, str]:
    """The lowered model, the checked time, and the measure with its default filled in."""
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, such as firerel_fast.load returns, not {shown(model)}")
    measure = model.measure if measure is None else check_choice(measure, MEASURES, "measure")
    if time is not None:
        time = math.inf if isinstance(time, Real) and time == math.inf else non_negative(time, "the time")
    return lower(model, () if time is None else (time,)), time, measure


def placeholders(lowered: Lowered) -> set[int]:
    """Helper components that cannot fail of themselves, such as the one that forces a dependent gate."""
    helpers = [node for node in range(lowered.core.component_count) if lowered.is_helper(node)]
    rows = lowered.core.components if helpers else []
    return {node for node in helpers if rows[node][0].family == "never" and rows[node][3] == 0}


def announce(messages: Iterable[str]) -> None:
    """Warns at the line that called the public function."""
    for message in messages:
        warnings.warn(message, FirerelWarning, stacklevel=3)
