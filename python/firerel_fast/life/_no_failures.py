"""Lower bounds on life from records in which nothing has failed.

With the spread known, the bound is the shortest-lived law under which all units would still have survived
with a probability of 1 - confidence. For the Weibull law this is Nelson's "Weibayes" bound (1985).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from firerel_fast._display._plotting import COLOURS, legend
from firerel_fast._display._views import Viewable
from firerel_fast._support._checks import open_fraction
from firerel_fast._support._warnings import warn_all
from firerel_fast.errors import InputError
from firerel_fast.laws import Law
from firerel_fast.life._fit import as_data, law_at
from firerel_fast.life._likelihood import Records
from firerel_fast.life._mle import NoMaximumError
from firerel_fast.life._space import Space, checked_fixed

_FARTHEST = 600.0


@dataclass(frozen=True, eq=False)
class LowerBounds(Viewable):
    law: Law
    """Its lives and reliabilities are one-sided lower bounds."""
    mtbf: float
    """The lower bound on the mean life, if the failure rate is constant."""
    confidence: float
    units: int
    _last: float = field(repr=False)

    def _draw(self, ax: Any) -> None:
        time = np.linspace(0, max(self._last, self.law.quantile(0.9)), 100)
        (line,) = ax.plot(time, self.law.sf(time), color=COLOURS[0])
        ax.fill_between(time, self.law.sf(time), 1, color=COLOURS[0], alpha=0.15, linewidth=0)
        ax.set(xlabel="Time", ylabel="Reliability", xlim=(0, time[-1]), ylim=(0, 1.02))
        legend(ax, [(line, f"Lower {100 * self.confidence:g}% bound, {self.law.name} law")])

    def _columns(self) -> dict[str, Any]:
        values = {**self.law.parameters, "mtbf": self.mtbf}
        return {"parameter": list(values), "bound": list(values.values())}


def lower_bounds(
    data: Any, law: str = "exponential", *, fixed: Mapping[str, float] | None = None, confidence: float = 0.95
) -> LowerBounds:
    """For records without a failure. Every law but the exponential needs its spread `fixed`."""
    from scipy.optimize import brentq

    held, confidence = checked_fixed(law, fixed), open_fraction(confidence, "the confidence")
    data, notes = as_data(data)
    warn_all(notes)
    records = Records.of(data)
    if data.failures or data.truncation is not None:
        raise InputError("these bounds are for records with no failure and no truncation; fit a law instead")
    if not records.size:
        raise NoMaximumError("no unit has failed, and none was watched for any time")
    working = records.working
    space = Space(law, held, float(working.time.max()))
    if space.place in held or space.free > 1:
        advice = f"--fix {space.spread}=VALUE and no other parameter" if space.spread else "no --fix"
        raise NoMaximumError(
            f"no unit has failed, so the {law} law can only be bounded; for that, give {advice}"
        )
    chance = math.log1p(-confidence)

    def surplus(place: float) -> float:
        loglik = np.nan_to_num(records.loglik(space.kernel(np.array([[place]])))[0], nan=-np.inf)
        return float(np.clip(loglik - chance, -1e9, 1e9))

    with np.errstate(all="ignore"):
        reach = 1.0
        while not surplus(-reach) < 0 < surplus(reach):
            if (reach := 2 * reach) > _FARTHEST:
                raise NoMaximumError(f"no unit has failed, and the records put no bound on this {law} law")
        bound = law_at(space, np.array([brentq(surplus, -reach, reach, xtol=1e-14)]))
        watched = (working.time - (0 if working.entry is None else working.entry)) @ working.units
    return LowerBounds(bound, float(watched) / -chance, confidence, data.units, space.unit)
