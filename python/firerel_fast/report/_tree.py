"""The section that shows the fault tree, with every event's probability over time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from firerel_fast._solving._gates import GateProbabilities, gate_probabilities
from firerel_fast._solving._job import Job
from firerel_fast.model import Model
from firerel_fast.model._elements import TYPES_WITHOUT_OUTPUT
from firerel_fast.model._lower import lower
from firerel_fast.model._structure import descendants
from firerel_fast.report._explorer import Colouring, Figures, explorer
from firerel_fast.report._further import attempt, can_recover, is_boolean, options_of, stopwatch
from firerel_fast.report._page import Block

_POINTS = 51
_MOST_ALONE = 30
"""Events whose unreliabilities take a solve each. Of more, the page shows the unavailabilities."""
_COARSE_RTOL, _COARSE_PATIENCE, _QUICK_SECONDS = 0.5, 3, 4
"""Holding each event of a large dynamic tree to `rtol` can cost many times as much as its top event did. So a
coarse solve comes first, and a finer one only if that was quick."""
_VISIBLE_ERROR = 0.02
"""Relative. A larger error is written beside it."""


def when(time: float, unit: str, word: str, digits: int = 10) -> str:
    return "in the long run" if time == math.inf else f"{word} {time:,.{digits}g} {unit}".rstrip()


def _texts(values: list[float], errors: list[float]) -> Iterator[str]:
    for value, error in zip(values, errors, strict=True):
        if error > _VISIBLE_ERROR * value:
            yield f"{value:.2g} ± {error:.1g}"
        else:
            yield f"{value:#.3g}" if value else "0"


def _questions(job: Job, span: float, with_mean: bool) -> Iterator[dict[str, Any]]:
    """The stops of the slider. The page opens at the last."""
    assert isinstance(job.model, Model)
    end = max(job.times, default=span)
    has_curve = 0 < span < math.inf and lower(job.model, [span]).depends_on_time
    if has_curve:
        yield {"time": span, "points": _POINTS}
    if with_mean and 0 < end < math.inf:
        yield {"time": end, "mean": True}
    elif not has_curve or end != span:
        yield {"time": end}


def _figures(model: Model, answers: Sequence[GateProbabilities]) -> Figures:
    times = []
    by_event: dict[str, list[str]] = {name: [] for name in answers[0].names}
    for answer in answers:
        word = "on average up to" if answer.mean else "by" if answer.measure == "unreliability" else "at"
        times += [when(time, model.time_unit, word, 7) for time in answer.time]
        for name, values, errors in zip(
            answer.names, answer.probability.tolist(), answer.error.tolist(), strict=True
        ):
            by_event[name] += _texts(values, errors)
    return Figures(answers[0].measure, times, by_event)


def _solved_figures(model: Model, names: list[str], job: Job, span: float, with_mean: bool) -> Figures | None:
    def solved(job: Job, measure: str) -> Figures:
        shared: dict[str, Any] = dict(options_of(job), gates=names, measure=measure)
        asked = _questions(job, span, with_mean and measure == "unavailability")
        return _figures(model, [gate_probabilities(model, **question, **shared) for question in asked])

    measures = [job.measure]
    if job.measure == "unreliability" and can_recover(model):
        measures = [job.measure] * (len(names) <= _MOST_ALONE) + ["unavailability"]
    for measure in measures:
        work, coarse = partial(solved, measure=measure), None
        if len(names) > _MOST_ALONE and not is_boolean(model, measure, span):
            elapsed = stopwatch()
            coarse = attempt(replace(job, rtol=max(job.rtol, _COARSE_RTOL)), work, _COARSE_PATIENCE)
            if elapsed() > _QUICK_SECONDS:
                return coarse
        if figures := attempt(job, work) or coarse:
            return figures
    return None


def tree_section(
    model: Model,
    roots: Sequence[str],
    job: Job,
    span: float,
    with_mean: bool,
    colourings: Sequence[Colouring] = (),
) -> Iterator[Block]:
    """`job` is rough. The slider runs from 0 to `span`, and on to the job's time or the mean up to it."""
    silent = {name for name, gate in model.gates.items() if gate.type in TYPES_WITHOUT_OUTPUT}
    silent |= {name for name in roots[1:] if name in model.gates and model.gates[name].type == "seq"}
    names = [
        name
        for name in descendants(model.gates, roots)
        if name not in silent and name not in model.house_events
    ]
    figures = _solved_figures(model, names, job, span, with_mean) if names else None
    if figures is None:
        yield "The events' probabilities were not found within the limits of a report. Try “firerel gates”."
    elif figures.measure != job.measure:
        yield (
            f"Each box shows its event's unavailability {figures.times[-1]}: the probability that it "
            "holds then. That is less than the unreliability above, since failures can be undone."
        )
    else:
        meaning = "has occurred at least once" if job.measure == "unreliability" else "holds"
        yield f"Each box shows the probability that its event {meaning} {figures.times[-1]}."
    yield explorer(model, roots, figures or Figures("", [], {}), [one for one in colourings if one.shares])
