"""From uncertain parameters to percentiles of the result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from firerel_fast._display._plotting import COLOURS, axis_title, note
from firerel_fast._display._views import Viewable
from firerel_fast._support._arguments import by_name
from firerel_fast._support._arrays import Array, real_array
from firerel_fast._support._checks import shown, whole
from firerel_fast.errors import InputError, LimitError
from firerel_fast.life import Fit
from firerel_fast.life._law_text import any_law
from firerel_fast.model import Model
from firerel_fast.studies._deviates import Deviates
from firerel_fast.studies._parameters import changed_model, locate, places
from firerel_fast.studies._runs import MOST_VARIANTS, Changes, Runner, StudyOptions

_Draw = Callable[[np.random.Generator], Any]
_MOST_TRIES = 200


@dataclass(frozen=True, eq=False)
class Uncertainty(Viewable):
    quantity: str
    time: float | None
    percents: Array
    percentiles: Array
    lower: Array
    """With `upper`, a 95% interval for each percentile, which also covers the solves' errors."""
    upper: Array
    mean: float
    samples: Array
    """The result for each draw of the parameters."""
    converged: bool
    warnings: tuple[str, ...]

    def _draw(self, ax: Any) -> None:
        samples = np.sort(self.samples)
        if samples[-1] == np.inf:
            note(ax, "An infinite MTTF is not drawn")
        ax.step(samples, 100 * np.arange(1, samples.size + 1) / samples.size, where="post", color=COLOURS[0])
        ax.plot(self.percentiles, self.percents, "o", color=COLOURS[1])
        ax.set(xlabel=axis_title(self.quantity, self.time), ylabel="Percent of draws below", ylim=(0, 100))
        ax.set_xscale("log" if 0 < 100 * samples[0] < samples[-1] < np.inf else "linear")

    def _columns(self) -> dict[str, Any]:
        return {
            "percent": self.percents,
            self.quantity: self.percentiles,
            "lower": self.lower,
            "upper": self.upper,
        }


def _draw_of(given: Any) -> _Draw:
    if hasattr(given, "rvs"):
        try:
            float(given.rvs(random_state=np.random.default_rng(0)))
        except (TypeError, ValueError) as error:
            raise InputError(f"cannot draw one number from {shown(given)}: {error}") from None
        return lambda rng: float(given.rvs(random_state=rng))
    law = any_law(given)
    return lambda rng: float(law.sample(1, rng)[0])


def _sources(model: Model, laws: Mapping[str, Any]) -> list[tuple[list[tuple[Any, ...]], _Draw]]:
    """Each source of uncertainty, with the places that take its draw."""
    known = places(model)
    fits: dict[Fit, list[tuple[Any, ...]]] = {}
    for name, part in model.components.items():
        for side in ("life", "repair"):
            fitted = laws.get(f"{name}.{side}", model._cache.get("fits", {}).get(getattr(part, side)))
            is_overridden = f"{name}.{side}" not in laws and any(
                key.startswith(f"{name}.{side}.") for key in laws
            )
            if isinstance(fitted, Fit) and not is_overridden:
                fits.setdefault(fitted, []).append(("components", name, side))
    sources: list[tuple[list[tuple[Any, ...]], _Draw]] = [
        (where, fitted._draw_law) for fitted, where in fits.items()
    ]
    for name, law in laws.items():
        if isinstance(law, Fit):
            if not any(f"{part}.{side}" == name for where in fits.values() for _, part, side in where):
                raise InputError(f"a fit stands for a whole law, such as 'pump.life', not for {name!r}")
        else:
            sources.append(([locate(known, name)], _draw_of(law)))
    return sources


def _variants(model: Model, laws: Mapping[str, Any], count: int, seed: int) -> tuple[list[Changes], int]:
    """Also how many draws were thrown away for giving no valid model."""
    sources, deviates = _sources(model, laws), Deviates(model)
    if not sources and not deviates.trees:
        raise InputError("nothing is uncertain: give a law for a parameter, or use a fitted law or a deviate")
    rng = np.random.default_rng(seed)
    variants: list[Changes] = []
    rejected = 0
    while len(variants) < count:
        changes = deviates.draw(rng)
        for where, draw in sources:
            changes |= dict.fromkeys(where, draw(rng))
        try:
            changed_model(model, changes)
        except InputError as error:
            if (rejected := rejected + 1) > _MOST_TRIES + 10 * len(variants):
                raise InputError(f"nearly all draws give no valid model: {error}") from None
        else:
            variants.append(changes)
    return variants, rejected


def uncertainty(
    model: Model,
    time: float | None = None,
    *,
    laws: Mapping[str, Any] | None = None,
    samples: int = 1000,
    percents: ArrayLike = (5, 50, 95),
    **options: Unpack[StudyOptions],
) -> Uncertainty:
    """Draws the uncertain parameters `samples` times, and gives percentiles of the result.

    The model's deviates are uncertain, as are the laws that its file had fitted to data. `laws` adds more:
    a law for a parameter such as "pump.life.scale", or a `Fit` for a whole law such as "pump.life".
    Components with the same fit share its draw. `seed` fixes the draws.
    """
    from scipy.stats import binom

    if (count := whole(samples, "the number of samples", 2)) > MOST_VARIANTS:
        raise LimitError(f"a study has at most {MOST_VARIANTS:,} samples")
    levels = np.atleast_1d(real_array(percents, "percents"))
    if levels.ndim != 1 or not np.all((levels > 0) & (levels < 100)):
        raise InputError("each percent must be above 0 and below 100")
    runner = Runner(model, time, options)
    variants, rejected = _variants(model, by_name(laws, "laws"), count, runner.job.seed)
    answers = runner.run(variants)

    # The number of samples below a percentile is binomial. Past the last sample, only the range bounds it.
    highest = np.inf if runner.quantity in ("mttf", "frequency") else 1
    lows, highs = (
        np.clip([0, *np.sort(answers.value + sign * answers.error), highest], 0, highest) for sign in (-1, 1)
    )
    first, last = (binom.ppf(level, count, levels / 100).astype(int) for level in (0.025, 0.975))
    remarks = [f"{rejected} draws gave no valid model, such as by a negative rate, and were drawn again"] * (
        rejected > 0
    )
    return Uncertainty(
        runner.quantity,
        runner.time,
        levels,
        np.percentile(answers.value, levels, method="inverted_cdf"),
        lows[first],
        highs[last + 1],
        float(answers.value.mean()),
        answers.value,
        answers.converged,
        runner.remarks(answers.converged, *remarks),
    )
