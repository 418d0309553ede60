"""The functions of a law object: each checks its argument, then calls the law's kernel."""

from typing import Any

import numpy as np

from firerel_fast._support._checks import shown, whole
from firerel_fast.errors import InputError
from firerel_fast.laws import _formulas
from firerel_fast.laws._kernel import Kernel
from firerel_fast.laws._phase_kernel import PhaseKernel
from firerel_fast.laws._special import Array, patched

KERNELS: dict[str, type[Kernel]] = {
    "exponential": _formulas.ExponentialKernel,
    "weibull": _formulas.WeibullKernel,
    "gamma": _formulas.GammaKernel,
    "lognormal": _formulas.LogNormalKernel,
    "normal": _formulas.NormalKernel,
    "dm": _formulas.DMKernel,
    "dn": _formulas.DNKernel,
    "fixed": _formulas.FixedKernel,
    "probability": _formulas.ProbabilityKernel,
}
_MAY_NEVER_END = (_formulas.ProbabilityKernel, _formulas.ExponentialKernel)


def kernel_of(name: str, *parameters: Any) -> Kernel:
    if name == "phase_type":
        return PhaseKernel(*parameters)
    if name == "erlang":
        phases, rate = parameters
        return _formulas.GammaKernel(float(phases), 1 / rate)
    return KERNELS[name](*parameters)


def float_array(values: Any, what: str) -> Array:
    """Refuses text, bools, dates and NaN."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "iufO" and not np.isnan(array := array.astype(float)).any():
            return array
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{what} must be numbers, none of them missing, not {shown(values)}")


def random_generator(seed: int | np.random.Generator | None) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole(seed, "the seed"))


def _like(result: Array, argument: Array) -> Any:
    return result.reshape(argument.shape) if argument.ndim else float(result[0])


def evaluate(kernel: Kernel, function: str, time: Any, exponentiate: bool = False) -> Any:
    times = float_array(time, "times")
    t = times.ravel()
    with np.errstate(all="ignore"):
        result = getattr(kernel, function)(np.where((t > 0) & (t < np.inf), t, 0.0))
        result = np.where(t < 0, 0.0 if function == "logsf" else -np.inf, result)
        if not isinstance(kernel, _MAY_NEVER_END) or kernel.mean() < np.inf:
            result = np.where(t == np.inf, 0.0 if function == "logcdf" else -np.inf, result)
        elif function == "logpdf":
            result = np.where(t == np.inf, -np.inf, result)
        return _like(np.exp(result) if exponentiate else result + 0.0, times)


def invert(kernel: Kernel, probability: Any, survival: bool) -> Any:
    given = float_array(probability, "probabilities")
    p = given.ravel()
    if ((p < 0) | (p > 1)).any():
        raise InputError(f"probabilities must be from 0 to 1, not {shown(probability)}")
    with np.errstate(all="ignore"):
        logsf = np.log(p) if survival else np.log1p(-p)
        ends = np.where(logsf == 0, kernel.start(), kernel.end())
        return _like(patched(ends, (p > 0) & (p < 1), kernel.time_at, logsf), given)


def mean(kernel: Kernel) -> Any:
    with np.errstate(all="ignore"):
        return kernel.mean()


def sample(kernel: Kernel, size: Any, seed: int | np.random.Generator | None) -> Any:
    shape = tuple(whole(n, "the size of a sample") for n in (size if isinstance(size, tuple) else [size]))
    with np.errstate(all="ignore"):
        return kernel.sample(random_generator(seed), shape)


def time_array(time: Any) -> Array:
    """One time or a list of them, each 0 or more."""
    times = np.atleast_1d(float_array(time, "times"))
    if times.ndim > 1 or (times < 0).any():
        raise InputError(f"times must be a flat list of numbers of 0 or more, not {shown(time)}")
    return times
