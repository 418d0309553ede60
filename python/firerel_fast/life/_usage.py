"""The laws that describe only a resource used or a load."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from firerel_fast._support._checks import non_negative
from firerel_fast.errors import InputError
from firerel_fast.laws import Law
from firerel_fast.laws._kernel import Kernel


class BoundedKernel(Kernel):
    def start(self) -> Any:
        return self.parameters[0]

    def end(self) -> Any:
        return self.parameters[1]

    def mean(self) -> Any:
        return (self.start() + self.end()) / 2

    def _shares(self, t: Any) -> tuple[Any, Any]:
        """Of the width, below and above t."""
        low, high = self.parameters
        return np.clip((t - low) / (high - low), 0, 1), np.clip((high - t) / (high - low), 0, 1)

    def _log_tail(self, share: Any, rest: Any) -> Any:
        raise NotImplementedError

    def logcdf(self, t: Any) -> Any:
        return self._log_tail(*self._shares(t))

    def logsf(self, t: Any) -> Any:
        return self._log_tail(*reversed(self._shares(t)))

    def log_residual(self, age: Any, t: Any) -> Any:
        return self.logsf(age + t) - self.logsf(age)


class _UniformKernel(BoundedKernel):
    def _log_tail(self, share: Any, rest: Any) -> Any:
        return np.where(share < 0.5, np.log(share), np.log1p(-rest))

    def logpdf(self, t: Any) -> Any:
        low, high = self.parameters
        return np.where((t >= low) & (t <= high), -np.log(high - low), -np.inf)

    def time_at(self, logsf: Any) -> Any:
        low, high = self.parameters
        return low - (high - low) * np.expm1(logsf)


class _SimpsonKernel(BoundedKernel):
    def _log_tail(self, share: Any, rest: Any) -> Any:
        return np.where(share < 0.5, np.log(2) + 2 * np.log(share), np.log1p(-2 * rest**2))

    def logpdf(self, t: Any) -> Any:
        low, high = self.parameters
        return np.log(4 * np.minimum(*self._shares(t)) / (high - low))

    def time_at(self, logsf: Any) -> Any:
        low, high = self.parameters
        above, below = np.exp(logsf), -np.expm1(logsf)
        return low + (high - low) * np.where(below < 0.5, np.sqrt(below / 2), 1 - np.sqrt(above / 2))


@dataclass(frozen=True, slots=True)
class _Bounded(Law):
    low: float
    high: float

    def __post_init__(self) -> None:
        for key in ("low", "high"):
            object.__setattr__(self, key, non_negative(getattr(self, key), f"a {self.name} {key}"))
        if self.low >= self.high:
            raise InputError(f"a {self.name} law needs low below high, not {self.low:g} and {self.high:g}")

    def _core_form(self) -> tuple[str, tuple[float, ...]]:
        raise InputError(f"the {self.name} law describes usage or load, and cannot be part of a model")


class Uniform(_Bounded):
    """Equally likely anywhere from `low` to `high`."""

    __slots__ = ()
    name: ClassVar[str] = "uniform"

    def _kernel(self) -> Kernel:
        return _UniformKernel(self.low, self.high)


class Simpson(_Bounded):
    """The symmetric triangular law from `low` to `high`."""

    __slots__ = ()
    name: ClassVar[str] = "simpson"

    def _kernel(self) -> Kernel:
        return _SimpsonKernel(self.low, self.high)
