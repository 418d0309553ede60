"""The kernel of each family that has a formula. Parameters are in the order of the law's fields."""

from typing import Any

import numpy as np

from firerel_fast.laws._kernel import Kernel
from firerel_fast.laws._special import (
    LOG_ROOT_2PI,
    gamma_tail_fraction,
    log1mexp,
    log_gamma_front,
    log_gamma_lower,
    log_gamma_upper,
    log_normal_tail_ratio,
    mills,
    mills_drop,
    patched,
    special,
)

_FAR = -600.0  # A log survival below which plain probabilities are about to underflow.


def _log_density_at_zero(shape: Any, scale: Any) -> Any:
    return np.where(shape == 1, -np.log(scale), np.where(shape < 1, np.inf, -np.inf))


class ExponentialKernel(Kernel):
    def logsf(self, t: Any) -> Any:
        return -self.parameters[0] * t

    def logpdf(self, t: Any) -> Any:
        return np.log(self.parameters[0]) + self.logsf(t)

    def hazard(self, t: Any) -> Any:
        return self.parameters[0] + np.zeros_like(t)

    def log_residual(self, age: Any, t: Any) -> Any:
        return self.logsf(t) + np.zeros_like(age)

    def mean(self) -> Any:
        return np.divide(1, self.parameters[0])

    def time_at(self, logsf: Any) -> Any:
        return -logsf / self.parameters[0]


class WeibullKernel(Kernel):
    def logsf(self, t: Any) -> Any:
        scale, shape = self.parameters
        return -((t / scale) ** shape)

    def logcdf(self, t: Any) -> Any:
        scale, shape = self.parameters
        power = shape * np.log(t / scale)
        return np.where(power < -40, power, log1mexp(-np.exp(power)))

    def logpdf(self, t: Any) -> Any:
        scale, shape = self.parameters
        log_time = np.log(t / scale)
        inside = np.log(shape / scale) + (shape - 1) * log_time - np.exp(shape * log_time)
        return patched(inside, t == 0, _log_density_at_zero, shape, scale)

    def hazard(self, t: Any) -> Any:
        scale, shape = self.parameters
        return shape / scale * (t / scale) ** (shape - 1)

    def mean(self) -> Any:
        scale, shape = self.parameters
        return scale * special.gamma(1 + 1 / shape)

    def time_at(self, logsf: Any) -> Any:
        scale, shape = self.parameters
        return scale * (-logsf) ** (1 / shape)


class GammaKernel(Kernel):
    def logsf(self, t: Any) -> Any:
        shape, scale = self.parameters
        return log_gamma_upper(shape, t / scale)

    def logcdf(self, t: Any) -> Any:
        shape, scale = self.parameters
        return log_gamma_lower(shape, t / scale)

    def logpdf(self, t: Any) -> Any:
        shape, scale = self.parameters
        inside = log_gamma_front(shape, t / scale) - np.log(t)
        return patched(inside, t == 0, _log_density_at_zero, shape, scale)

    def hazard(self, t: Any) -> Any:
        logsf = self.logsf(t)
        near = np.exp(self.logpdf(t) - logsf)
        return patched(
            near, logsf < _FAR, lambda t, a, s: gamma_tail_fraction(a, t / s) / t, t, *self.parameters
        )

    def mean(self) -> Any:
        shape, scale = self.parameters
        return shape * scale

    def time_at(self, logsf: Any) -> Any:
        shape, scale = self.parameters
        x = special.gammainccinv(shape, np.exp(logsf))
        x = patched(x, logsf > -0.5, lambda a, logsf: special.gammaincinv(a, -np.expm1(logsf)), shape, logsf)
        return scale * patched(
            x, logsf < _FAR, lambda a, logsf: Kernel.time_at(GammaKernel(a, 1.0), logsf), shape, logsf
        )

    def sample(self, generator: np.random.Generator, size: Any) -> Any:
        shape, scale = self.parameters
        return generator.gamma(shape, scale, size)


class _ProbitKernel(Kernel):
    """A law with F(t) = Phi(z(t))."""

    def z(self, t: Any) -> Any:
        raise NotImplementedError

    def log_z_slope(self, t: Any) -> Any:
        raise NotImplementedError

    def logsf(self, t: Any) -> Any:
        return special.log_ndtr(-self.z(t))

    def logcdf(self, t: Any) -> Any:
        return special.log_ndtr(self.z(t))

    def logpdf(self, t: Any) -> Any:
        return np.where(t > 0, self.log_z_slope(t) - self.z(t) ** 2 / 2 - LOG_ROOT_2PI, -np.inf)

    def hazard(self, t: Any) -> Any:
        return np.where(t > 0, np.exp(self.log_z_slope(t)) / mills(self.z(t)), 0)


class LogNormalKernel(_ProbitKernel):
    def z(self, t: Any) -> Any:
        mu, sigma = self.parameters
        return (np.log(t) - mu) / sigma

    def log_z_slope(self, t: Any) -> Any:
        return -np.log(t) - np.log(self.parameters[1])

    def mean(self) -> Any:
        mu, sigma = self.parameters
        return np.exp(mu + sigma * sigma / 2)

    def time_at(self, logsf: Any) -> Any:
        mu, sigma = self.parameters
        return np.exp(mu - sigma * special.ndtri_exp(logsf))


def _diffusion_z(t: Any, mu: Any, nu: Any) -> Any:
    return (t - mu) / (nu * np.sqrt(mu) * np.sqrt(t))


class DMKernel(_ProbitKernel):
    def z(self, t: Any) -> Any:
        return _diffusion_z(t, *self.parameters)

    def log_z_slope(self, t: Any) -> Any:
        mu, nu = self.parameters
        return np.log((t + mu) / (2 * nu * np.sqrt(mu))) - 1.5 * np.log(t)

    def mean(self) -> Any:
        mu, nu = self.parameters
        return mu * (1 + nu * nu / 2)

    def time_at(self, logsf: Any) -> Any:
        mu, nu = self.parameters
        return mu * np.exp(-2 * np.arcsinh(nu * special.ndtri_exp(logsf) / 2))


class DNKernel(Kernel):
    """F = Phi(z) + phi(z) * mills(z + gap), which avoids the textbook's factor exp(2 / nu**2)."""

    def _z_and_gap(self, t: Any) -> tuple[Any, Any]:
        mu, nu = self.parameters
        return _diffusion_z(t, mu, nu), 2 * np.sqrt(mu) / (nu * np.sqrt(t))

    def _smaller_tail(self, t: Any) -> tuple[Any, Any]:
        """The logarithm of a tail that is safe to complement, and where that is the lower one."""
        z, gap = self._z_and_gap(t)
        early = z < -0.5
        ratio = patched(np.zeros_like(z), early, lambda z, gap: mills(-z) + mills(z + gap), z, gap)
        ratio = patched(ratio, ~early, mills_drop, z, gap)
        return np.where(np.isinf(z), -np.inf, np.log(ratio) - z * z / 2 - LOG_ROOT_2PI), early

    def logsf(self, t: Any) -> Any:
        tail, early = self._smaller_tail(t)
        return patched(tail, early, log1mexp, tail)

    def logcdf(self, t: Any) -> Any:
        tail, early = self._smaller_tail(t)
        return patched(tail, ~early, log1mexp, tail)

    def logpdf(self, t: Any) -> Any:
        z, gap = self._z_and_gap(t)
        return np.where(t > 0, np.log(gap / 2) - np.log(t) - z * z / 2 - LOG_ROOT_2PI, -np.inf)

    def hazard(self, t: Any) -> Any:
        z, gap = self._z_and_gap(t)
        return np.where(z > 0, gap / (2 * t * mills_drop(z, gap)), super().hazard(t))

    def mean(self) -> Any:
        return self.parameters[0]

    def sample(self, generator: np.random.Generator, size: Any) -> Any:
        """The method of Michael, Schucany and Haas (1976), with its smaller root free of cancellation."""
        mu, nu = self.parameters
        root = np.exp(-2 * np.arcsinh(nu * np.abs(generator.standard_normal(size)) / 2))
        return mu * np.where(generator.random(size) * (1 + root) <= 1, root, 1 / root)


class NormalKernel(Kernel):
    """Cut at 0."""

    def logsf(self, t: Any) -> Any:
        return self.log_residual(0.0, t)

    def log_residual(self, age: Any, t: Any) -> Any:
        mean, sd = self.parameters
        return log_normal_tail_ratio((age - mean) / sd, t / sd)

    def logcdf(self, t: Any) -> Any:
        def early(t: Any, mean: Any, sd: Any) -> Any:
            z = (t - mean) / sd
            share = log1mexp(log_normal_tail_ratio(-z, t / sd))
            return special.log_ndtr(z) + share - special.log_ndtr(mean / sd)

        return patched(super().logcdf(t), t < self.parameters[0], early, t, *self.parameters)

    def logpdf(self, t: Any) -> Any:
        def falling(t: Any, mean: Any, sd: Any) -> Any:
            return -t / sd * (t / 2 - mean) / sd - np.log(sd * mills(-mean / sd))

        mean, sd = self.parameters
        constant = np.log(sd) + LOG_ROOT_2PI + special.log_ndtr(mean / sd)
        return patched(-0.5 * ((t - mean) / sd) ** 2 - constant, mean < 0, falling, t, mean, sd)

    def hazard(self, t: Any) -> Any:
        mean, sd = self.parameters
        return 1 / (sd * mills((t - mean) / sd))

    def mean(self) -> Any:
        mean, sd = self.parameters
        cut = -np.divide(mean, sd)
        far = sd / cut * (1 - 2 / cut**2 * (1 - 5 / cut**2))
        return np.where(cut > 200, far, mean + sd / mills(cut))

    def time_at(self, logsf: Any) -> Any:
        mean, sd = self.parameters
        t = mean - sd * special.ndtri_exp(logsf + special.log_ndtr(mean / sd))
        cancelled = t < 1e-2 * (np.abs(mean) + sd)
        return patched(
            t, cancelled, lambda logsf, *p: Kernel.time_at(NormalKernel(*p), logsf), logsf, mean, sd
        )


class FixedKernel(Kernel):
    def logsf(self, t: Any) -> Any:
        return np.where(t < self.parameters[0], 0.0, -np.inf)

    def logpdf(self, t: Any) -> Any:
        return np.where(t == self.parameters[0], np.inf, -np.inf)

    def hazard(self, t: Any) -> Any:
        return np.where(t < self.parameters[0], 0.0, np.inf)

    def mean(self) -> Any:
        return self.parameters[0]

    def start(self) -> Any:
        return self.parameters[0]

    def end(self) -> Any:
        return self.parameters[0]

    def time_at(self, logsf: Any) -> Any:
        return self.parameters[0] + np.zeros_like(logsf)


class ProbabilityKernel(Kernel):
    def logsf(self, t: Any) -> Any:
        return np.log1p(-self.parameters[0]) + np.zeros_like(t)

    def logpdf(self, t: Any) -> Any:
        return np.where((t == 0) & (self.parameters[0] > 0), np.inf, -np.inf)

    def mean(self) -> Any:
        return np.where(self.parameters[0] == 1, 0.0, np.inf)

    def end(self) -> Any:
        return self.mean()

    def time_at(self, logsf: Any) -> Any:
        return np.where(logsf >= self.logsf(0.0), 0.0, np.inf)
