"""The figures that a solve gives."""

from dataclasses import dataclass

from firerel_fast._support._arrays import Array

SERIES = (
    "density",
    "hazard",
    "mean_availability",
    "mean_unavailability",
    "failure_frequency",
    "expected_failures",
    "mean_up_time",
    "mean_down_time",
    "cost",
    "cost_rate",
    "state_probabilities",
)
"""The optional arrays. Each has a twin whose name ends in `_error`."""
COST_PARTS = ("inspections", "repairs", "replacements", "downtime", "failures")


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
class CostPart:
    """What a share of the cost goes to. The arrays are by time."""

    name: str
    """inspections, repairs, replacements, downtime or failures."""
    cost: Array
    cost_error: Array
    cost_rate: Array
    cost_rate_error: Array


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
class ResultFields:
    measure: str
    time: Array
    time_unit: str
    probability: Array
    error: Array
    converged: bool
    """Whether every probability, the MTTF and the cost met `rtol`."""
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
    other_causes: Array | None
    """The probability of the causes that are not listed, so that all adds up."""
    other_causes_error: Array | None
    last_failures: tuple[Cause, ...] | None
    """With the causes of a fault tree: each component as the last to fail, the most likely first. Its
    `share` is Barlow and Proschan's importance."""
    mean_unavailability: Array | None
    """From 0 to each time, with relative accuracy. Under proof tests it is known as PFDavg."""
    mean_unavailability_error: Array | None
    proof_tested: bool | None
    """With the uptime figures of a fault tree: whether it has inspections."""
    cost: Array | None
    """Expected, before each time."""
    cost_error: Array | None
    cost_rate: Array | None
    """The cost over the time."""
    cost_rate_error: Array | None
    cost_parts: tuple[CostPart, ...] | None
