"""The laws, each with the checks on its parameters."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from firerel_fast._support import _limits
from firerel_fast._support._checks import finite, non_negative, positive, probability, shown, whole
from firerel_fast.errors import InputError
from firerel_fast.laws._base import Law

_set = object.__setattr__
_SUM_TOLERANCE = 1e-9
_ROUNDING = 1e-12


@dataclass(frozen=True, slots=True, init=False)
class Exponential(Law):
    """A constant hazard, given by its `rate` or by the `mean` life. A rate of 0 never ends."""

    name: ClassVar[str] = "exponential"
    rate: float

    def __init__(self, rate: float | None = None, *, mean: float | None = None) -> None:
        if (rate is None) == (mean is None):
            raise InputError("an exponential law needs either 'rate' or 'mean', and not both")
        if mean is not None:
            rate = 1 / positive(mean, "an exponential mean")
        _set(self, "rate", non_negative(rate, "an exponential rate"))

    def _core_form(self) -> tuple[str, tuple[float, ...]]:
        return ("exponential", (self.rate,)) if self.rate else ("never", ())


@dataclass(frozen=True, slots=True)
class Erlang(Law):
    """The sum of `phases` exponential stages, each with this `rate`."""

    name: ClassVar[str] = "erlang"
    phases: int
    rate: float

    def __post_init__(self) -> None:
        _set(self, "phases", whole(self.phases, "the number of Erlang phases", 1))
        _limits.ERLANG_PHASES.check(self.phases, "the Erlang law")
        _set(self, "rate", positive(self.rate, "an Erlang rate"))


@dataclass(frozen=True, slots=True)
class Weibull(Law):
    """Survival is exp(-(t / scale) ** shape)."""

    name: ClassVar[str] = "weibull"
    scale: float
    shape: float

    def __post_init__(self) -> None:
        _set(self, "scale", positive(self.scale, "a Weibull scale"))
        _set(self, "shape", positive(self.shape, "a Weibull shape"))


@dataclass(frozen=True, slots=True)
class Gamma(Law):
    """The gamma law with mean shape * scale."""

    name: ClassVar[str] = "gamma"
    shape: float
    scale: float

    def __post_init__(self) -> None:
        _set(self, "shape", positive(self.shape, "a gamma shape"))
        _set(self, "scale", positive(self.scale, "a gamma scale"))


@dataclass(frozen=True, slots=True)
class LogNormal(Law):
    """The natural logarithm of the time is normal, with mean `mu` and standard deviation `sigma`."""

    name: ClassVar[str] = "lognormal"
    mu: float
    sigma: float

    def __post_init__(self) -> None:
        _set(self, "mu", finite(self.mu, "a log-normal mu"))
        _set(self, "sigma", positive(self.sigma, "a log-normal sigma"))


@dataclass(frozen=True, slots=True)
class Normal(Law):
    """The normal law cut at 0. `mean` and `sd` hold before the cut; `mean_life()` holds after it."""

    name: ClassVar[str] = "normal"
    mean: float
    sd: float

    def __post_init__(self) -> None:
        _set(self, "mean", finite(self.mean, "a normal mean"))
        _set(self, "sd", positive(self.sd, "a normal sd"))


@dataclass(frozen=True, slots=True)
class DM(Law):
    """The monotone diffusion law (Birnbaum-Saunders): F(t) = Phi((t - mu) / (nu * sqrt(mu * t)))."""

    name: ClassVar[str] = "dm"
    mu: float
    nu: float

    def __post_init__(self) -> None:
        _set(self, "mu", positive(self.mu, "a DM mu"))
        _set(self, "nu", positive(self.nu, "a DM nu"))


@dataclass(frozen=True, slots=True)
class DN(Law):
    """The non-monotone diffusion law (inverse Gaussian), with mean `mu` and coefficient of variation `nu`."""

    name: ClassVar[str] = "dn"
    mu: float
    nu: float

    def __post_init__(self) -> None:
        _set(self, "mu", positive(self.mu, "a DN mu"))
        _set(self, "nu", positive(self.nu, "a DN nu"))


@dataclass(frozen=True, slots=True)
class Fixed(Law):
    """Ends at exactly this `time`."""

    name: ClassVar[str] = "fixed"
    time: float

    def __post_init__(self) -> None:
        _set(self, "time", non_negative(self.time, "a fixed time"))


@dataclass(frozen=True, slots=True)
class Probability(Law):
    """Has ended at time 0 with probability `p`, and otherwise never ends."""

    name: ClassVar[str] = "probability"
    p: float

    def __post_init__(self) -> None:
        _set(self, "p", probability(self.p, "a probability"))

    def _core_form(self) -> tuple[str, tuple[float, ...]]:
        """The clock never ends: `p` is the component's `initial`, which the caller sets."""
        return "never", ()


@dataclass(frozen=True, slots=True, init=False)
class PhaseType(Law):
    """The time until a Markov chain leaves its phases.

    It starts in phase i with probability `alpha[i]` and moves to phase j at rate `T[i][j]`. What row i
    of `T` lacks of a sum of 0 is the rate of ending from phase i.
    """

    name: ClassVar[str] = "phase_type"
    alpha: tuple[float, ...]
    T: tuple[tuple[float, ...], ...]

    def __init__(self, alpha: Iterable[float], T: Iterable[Iterable[float]]) -> None:
        start = _numbers(alpha, "a phase-type alpha", probability)
        _limits.MATRIX_PHASES.check(len(start), "the phase-type law")
        rows = tuple(_numbers(row, "a row of a phase-type T", finite) for row in _items(T, "a phase-type T"))
        if abs(math.fsum(start) - 1) > _SUM_TOLERANCE:
            raise InputError(f"a phase-type alpha must add up to 1, not {math.fsum(start):.12g}")
        size = len(start)
        if len(rows) != size or any(len(row) != size for row in rows):
            raise InputError(f"a phase-type T must be {size} by {size}, as alpha has {size} entries")
        _check_sub_generator(rows)
        _set(self, "alpha", start)
        _set(self, "T", rows)

    def to_table(self) -> dict[str, Any]:
        return {"law": self.name, "alpha": list(self.alpha), "T": [list(row) for row in self.T]}

    def _core_form(self) -> tuple[str, tuple[float, ...]]:
        return self.name, (*self.alpha, *(rate for row in self.T for rate in row))


def _items(values: Any, what: str) -> list[Any]:
    if hasattr(values, "tolist"):
        values = values.tolist()
    if not isinstance(values, Iterable) or isinstance(values, str | bytes | Mapping):
        raise InputError(f"{what} must be a list, not {shown(values)}")
    return list(values)


def _numbers(values: Any, what: str, check: Callable[[object, str], float]) -> tuple[float, ...]:
    return tuple(check(value, f"each entry of {what}") for value in _items(values, what))


def _check_sub_generator(rows: tuple[tuple[float, ...], ...]) -> None:
    ending = []
    for i, row in enumerate(rows):
        if row[i] >= 0 or any(rate < 0 for j, rate in enumerate(row) if j != i):
            raise InputError(
                f"row {i + 1} of a phase-type T must be negative on the diagonal and 0 or more elsewhere"
            )
        exit_rate = -sum(row)
        if exit_rate < _ROUNDING * row[i]:
            raise InputError(f"row {i + 1} of a phase-type T must add up to 0 or less, not {-exit_rate:.6g}")
        if exit_rate > math.ulp(row[i]) * len(row):
            ending.append(i)
    stuck = set(range(len(rows))).difference(ending)
    while ending:
        target = ending.pop()
        sources = [i for i in stuck if rows[i][target] > 0]
        stuck.difference_update(sources)
        ending += sources
    if stuck:
        raise InputError(f"a phase-type law must end, but phase {min(stuck) + 1} leads to no exit")


FAMILIES: dict[str, type[Law]] = {
    law.name: law
    for law in (Exponential, Erlang, Weibull, Gamma, LogNormal, Normal, DM, DN, Fixed, Probability, PhaseType)
}
