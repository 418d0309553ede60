"""What every law offers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike

    from firerel_fast.laws._kernel import Kernel


def _numerics() -> Any:
    """Imported at the first use, so that building a model needs no numerics."""
    from firerel_fast.laws import _functions

    return _functions


class Law:
    """The law of a time that is 0 or more. Laws are immutable, and equal when their parameters are.

    Each function takes a number or an array and returns the same. Both tails keep their relative accuracy.
    """

    __slots__ = ()
    __match_args__: ClassVar[tuple[str, ...]] = ()
    name: ClassVar[str]
    """The law's name in a model file."""

    @property
    def parameters(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.__match_args__}

    def to_table(self) -> dict[str, Any]:
        """The law as a model file holds it."""
        return {"law": self.name, **self.parameters}

    def cdf(self, time: ArrayLike) -> Any:
        """The probability of having ended by `time`."""
        return _numerics().evaluate(self._kernel(), "logcdf", time, exponentiate=True)

    def sf(self, time: ArrayLike) -> Any:
        """The probability of surviving `time`: the reliability."""
        return _numerics().evaluate(self._kernel(), "logsf", time, exponentiate=True)

    def pdf(self, time: ArrayLike) -> Any:
        """The density, which is infinite at a time that has a probability of its own."""
        return _numerics().evaluate(self._kernel(), "logpdf", time, exponentiate=True)

    def logcdf(self, time: ArrayLike) -> Any:
        return _numerics().evaluate(self._kernel(), "logcdf", time)

    def logsf(self, time: ArrayLike) -> Any:
        return _numerics().evaluate(self._kernel(), "logsf", time)

    def logpdf(self, time: ArrayLike) -> Any:
        return _numerics().evaluate(self._kernel(), "logpdf", time)

    def quantile(self, probability: ArrayLike) -> Any:
        """The time by which the law has ended with this probability: the inverse of `cdf`."""
        return _numerics().invert(self._kernel(), probability, survival=False)

    def isf(self, probability: ArrayLike) -> Any:
        """The time that is survived with this probability: the inverse of `sf`."""
        return _numerics().invert(self._kernel(), probability, survival=True)

    def mean_life(self) -> float:
        return float(_numerics().mean(self._kernel()))

    def sample(self, size: int | tuple[int, ...], seed: int | np.random.Generator | None = None) -> Any:
        """An array of independent draws."""
        return _numerics().sample(self._kernel(), size, seed)

    def _kernel(self) -> Kernel:
        kernel: Kernel = _numerics().kernel_of(self.name, *self.parameters.values())
        return kernel

    def _core_form(self) -> tuple[str, tuple[float, ...]]:
        """The family and parameters of the core's `Law`."""
        return self.name, tuple([float(getattr(self, key)) for key in self.__match_args__])
