"""The whole solve: explore once, then split and solve with more phases until the tolerance holds."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from firerel_fast.errors import LimitError
from firerel_fast.model._lower import Lowered
from firerel_fast.reference._calendar import Calendar
from firerel_fast.reference._dated import dated_limits, dated_transient
from firerel_fast.reference._explore import DEFECT, KINDS, LIFE, REPAIR, Space, explore
from firerel_fast.reference._fit import Fitter
from firerel_fast.reference._limits import Limits, limits
from firerel_fast.reference._memory import Budget
from firerel_fast.reference._phases import ENDLESS, Array, Law, Phases, exact, two_moments
from firerel_fast.reference._split import Chain, split
from firerel_fast.reference._transient import transient
from firerel_fast.reference._tree import Tree

_ORDERS = (2, 3, 4, 5, 6, 8, 10, 13, 17, 23, 32)
_SERIES_RTOL = 1e-11
_SAFETY = 3


class _Answer(NamedTuple):
    values: Array
    """The event's probability by time, then each cause's by time, then the MTTF if it was asked for."""
    errors: Array
    equations: int
    steps: int
    misfit: float = 0.0


def _clock_laws(tree: Tree) -> list[Law]:
    owners: list[Any] = [(part.life, part.repair, part.defect) for part in tree.components]
    owners += [(plan.every if plan.is_random else None, None, None) for plan in tree.schedules]
    return [
        Law("never", ()) if law is None else Law(law.family, tuple(law.parameters), law.hazard_factor)
        for laws in owners
        for law in laws
    ]


class _Job:
    def __init__(
        self,
        tree: Tree,
        event: int,
        times: Array,
        *,
        absorbing: bool,
        causes: bool,
        mttf: bool,
        reduce: bool,
        budget: Budget,
    ) -> None:
        self.tree, self.times, self.budget = tree, times, budget
        self.absorbing, self.reduce = absorbing, reduce
        self.calendar = calendar = Calendar(tree.schedules)
        horizon = times[np.isfinite(times)].max(initial=0.0)
        if mttf or np.isinf(times).any():
            horizon = max(horizon, calendar.start + calendar.cycle())
        dated = dict.fromkeys(acting for _, acting in calendar.dates(horizon))
        self.space = explore(tree, event, dated, absorbing=absorbing, causes=causes, budget=budget)
        self.mttf_space: Space | None = None
        if mttf:
            self.mttf_space = (
                self.space
                if absorbing
                else explore(tree, event, dated, absorbing=True, causes=False, budget=budget)
            )
        self.causes = sorted({cause for causes in self.space.causes for cause in causes})
        self.fastest: dict[Law, float] = {}
        """The highest speed of each law whose clock ever runs."""
        self.laws = _clock_laws(tree)
        for speeds in self.space.speeds:
            for clock, speed in speeds.items():
                law = self.laws[clock]
                self.fastest[law] = max(speed, self.fastest.get(law, 0))
        self.exact = {law: phases for law in self.fastest if (phases := exact(law))}
        self.inexact = [law for law in self.fastest if law not in self.exact]

    def limits(self, chain: Chain) -> Limits:
        return dated_limits(chain, self.calendar, self.budget) if chain.jumps else limits(chain, self.budget)

    def transient(self, chain: Chain, times: Array) -> tuple[Array, Array, int]:
        return (
            dated_transient(chain, self.calendar, times)
            if chain.jumps
            else transient(chain, times, _SERIES_RTOL)
        )

    def answer(self, fits: dict[Law, Phases], misfit: float = 0.0) -> _Answer:
        known = self.exact | fits
        phases = [known.get(law, ENDLESS) for law in self.laws]
        for component, part in enumerate(self.tree.components):
            first = KINDS * component + (LIFE if part.defect is None else DEFECT)
            phases[first] = phases[first].sometimes_endless(part.susceptible)
        chain = split(self.space, phases, absorbing=self.absorbing, reduce=self.reduce, budget=self.budget)

        finite = np.isfinite(self.times)
        values, errors = np.zeros((2, 1 + len(self.causes), len(self.times)))
        steps, end = 0, None
        if finite.any():
            values[:, finite], errors[:, finite], steps = self.transient(chain, self.times[finite])
        if not finite.all():
            end = self.limits(chain)
            values[:, ~finite], errors[:, ~finite] = end.values[:, None], end.errors[:, None]
        values, errors = values.clip(0, 1).ravel(), errors.ravel()
        if self.mttf_space is not None:
            if self.mttf_space is not self.space:
                stopped = split(self.mttf_space, phases, absorbing=True, reduce=True, budget=self.budget)
                end = self.limits(stopped)
            end = end or self.limits(chain)
            values, errors = np.append(values, end.mean_time), np.append(errors, end.mean_time_error)
        return _Answer(values, errors, len(chain.initial), steps, misfit)

    def fitted_answers(self) -> Iterator[_Answer]:
        """With more and more phases."""
        spans = [*self.times[self.times > 0], *[math.inf] * (self.mttf_space is not None)] or [1.0]
        running = self.space.speeds[next(iter(self.space.initial))]
        standby = {
            law for clock, law in enumerate(self.laws) if clock % KINDS != REPAIR and clock not in running
        }
        shortest = min([*spans, *self.calendar.periods.values()])
        fitters = {
            law: Fitter(law, shortest * min(speed, 1), max(spans) * speed, law in standby)
            for law, speed in self.fastest.items()
            if law in self.inexact
        }
        for order in _ORDERS:
            fits = {law: fitter.fit(order) for law, fitter in fitters.items()}
            misfit = sum(misfit for _, misfit in fits.values())
            yield self.answer({law: phases for law, (phases, _) in fits.items()}, misfit)


def _meets(answer: _Answer, rtol: float) -> bool:
    return bool(np.all(answer.errors <= rtol * answer.values))


def _with_fit_error(answers: list[_Answer]) -> _Answer:
    """The last answer, with an error judged from how far the coarser fits' misfits moved theirs."""
    last = answers[-1]
    finite = np.isfinite(last.values)
    values = np.where(finite, last.values, 0)
    errors = _SAFETY * last.misfit * values
    for coarser in answers[-3:-1]:
        gain = min(last.misfit / coarser.misfit, 0.8) if coarser.misfit else 0.8
        change = abs(np.where(finite, coarser.values, 0) - values)
        errors = np.fmax(errors, _SAFETY * change * gain / (1 - gain))
    if len(answers) < 3:
        errors = np.fmax(errors, values)
    return last._replace(errors=last.errors + errors)


def _refined(job: _Job, rtol: float, warnings: list[str]) -> _Answer:
    answers: list[_Answer] = []
    try:
        for answer in job.fitted_answers():
            answers.append(answer)
            if _meets(_with_fit_error(answers), rtol):
                break
    except LimitError as limit:
        if not answers:
            raise
        warnings.append(f"no more phases could be added: {limit}")
    return _with_fit_error(answers)


def solve(
    lowered: Lowered,
    *,
    times: Iterable[float] = (),
    measure: str = "unreliability",
    target: int | None = None,
    causes: bool = False,
    mttf: bool = False,
    rtol: float = 1e-3,
    phase_fit: str = "auto",
    reduce: bool = True,
    max_memory: float | str | None = None,
) -> dict[str, Any]:
    """Solves for the node `target`, by default the top event. Each series is a pair of values and errors.

    Under `phase_fit="moments"` the errors are those of solving the fitted model, and leave out the fit.
    """
    absorbing, when = measure == "unreliability", np.array(list(times), float)
    tree = Tree(lowered.core)
    for name, part in zip(tree.names, tree.components, strict=False):
        if part.replace_at < math.inf:
            raise LimitError(
                f"the reference solver cannot take the replace_at of {name!r}. Use the default method."
            )
    event = tree.top if target is None else target
    budget = Budget(max_memory)
    job = _Job(tree, event, when, absorbing=absorbing, causes=causes, mttf=mttf, reduce=reduce, budget=budget)

    warnings = list(tree.warnings)
    if job.inexact and phase_fit == "auto":
        answer = _refined(job, rtol, warnings)
    else:
        answer = job.answer({law: two_moments(law) for law in job.inexact})

    def series(first: int, count: int = len(when)) -> tuple[list[float], list[float]]:
        return answer.values[first : first + count].tolist(), answer.errors[first : first + count].tolist()

    return {
        "probability": series(0),
        "mttf": series((1 + len(job.causes)) * len(when), 1),
        "causes": [(list(cause), series(row * len(when))) for row, cause in enumerate(job.causes, 1)],
        "converged": _meets(answer, rtol),
        "states": len(job.space.holds),
        "equations": answer.equations,
        "steps": answer.steps,
        "notes": ["Solved as one Markov chain by the reference solver."],
        "warnings": warnings,
    }
