"""What a solve returns."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

FORMAT = 1
SERIES = (
    "density",
    "hazard",
    "mean_availability",
    "failure_frequency",
    "expected_failures",
    "mean_up_time",
    "mean_down_time",
    "state_probabilities",
)
"""The optional arrays. Each has a twin whose name ends in `_error`."""


@dataclass(frozen=True, eq=False)
class Cause:
    """A smallest set of failed components that explains the top event. The arrays are by time."""

    events: tuple[str, ...]
    labels: tuple[str, ...]
    probability: Array
    error: Array
    share: Array
    """Of the unreliability."""


@dataclass(frozen=True, eq=False)
class Verification:
    """The same question, answered by the other method."""

    method: str
    probability: Array
    error: Array
    mttf: float | None
    mttf_error: float | None
    agrees: bool
    """Whether the probabilities, the causes and the MTTF differ by no more than their errors explain."""


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The answer, with a bound on the absolute error of each number.

    Arrays are by time and read-only. What was not asked for is None. For a simulation, an error is the
    half-width of the 95% interval.
    """

    measure: str
    time: Array
    probability: Array
    error: Array
    converged: bool
    """Whether every probability and the MTTF met `rtol`."""
    method: str
    """"markov", "simulate" if any part was simulated, or "reference"."""
    causes: tuple[Cause, ...] | None
    """The most likely first."""
    mttf: float | None
    mttf_error: float | None
    density: Array | None
    density_error: Array | None
    hazard: Array | None
    hazard_error: Array | None
    mean_availability: Array | None
    """From 0 to each time."""
    mean_availability_error: Array | None
    failure_frequency: Array | None
    failure_frequency_error: Array | None
    expected_failures: Array | None
    expected_failures_error: Array | None
    mean_up_time: Array | None
    mean_up_time_error: Array | None
    mean_down_time: Array | None
    mean_down_time_error: Array | None
    state_probabilities: Array | None
    """By state, in the order of `explore`, then by time."""
    state_probabilities_error: Array | None
    verification: Verification | None
    states: int
    equations: int
    steps: int
    histories: int
    seconds: float
    notes: tuple[str, ...]
    """What the solver did."""
    warnings: tuple[str, ...]

    @classmethod
    def _deferring(cls, known: dict[str, Any], complete: Callable[[], dict[str, Any]]) -> "Result":
        """A result whose other fields are worked out when one of them is first read."""
        result = object.__new__(cls)
        vars(result).update(known, _complete=complete)
        return result

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in self.__dataclass_fields__ or (complete := vars(self).get("_complete")) is None:
                return object.__getattribute__(self, name)
            vars(self).update(complete(), _complete=None)
            return vars(self)[name]

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def to_dict(self) -> dict[str, Any]:
        """What `firerel solve --json` prints, except that infinity and NaN are still floats."""
        return {"format": FORMAT, **_plain(self)}

    def __str__(self) -> str:
        from firerel_fast._result_text import result_text

        return result_text(self)

    def __repr__(self) -> str:
        if len(self.time) == 0:
            return f"<Result: MTTF {self.mttf:.6g}>"
        return f"<Result: {self.measure} {self.probability[-1]:.6g} at time {self.time[-1]:g}>"


def _plain(value: Any) -> Any:
    if isinstance(value, Result | Cause | Verification):
        items = ((field.name, getattr(value, field.name)) for field in fields(value))
        return {name: _plain(item) for name, item in items if item is not None}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value
