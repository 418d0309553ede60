"""What to improve first: by how much the answer would fall if a component never failed."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from firerel_fast import _core
from firerel_fast._boolean import importance
from firerel_fast._solving._job import Job
from firerel_fast.laws import Exponential, Probability
from firerel_fast.model import Model
from firerel_fast.model._describe import label_of
from firerel_fast.model._lower import lower
from firerel_fast.report._further import attempt, is_boolean, rooted
from firerel_fast.report._page import MOST_BARS, Bar, Bars, percent

_MOST_TRIED = 30
"""Where each needs a solve of its own."""
_MOST_OF_MANY = 10
"""Tried in a larger model, if its causes show which components matter."""


Members = tuple[str, ...]
Figure = Callable[[Members, Job], tuple[float, float]]
"""Gives a value and its error, for the model in which the members never fail."""


class Improvements(NamedTuple):
    bars: Bars
    importance: dict[str, float]
    """Fussell and Vesely's, of the components for which it is known."""
    is_complete: bool


class _Fall(NamedTuple):
    members: Members
    label: str
    share: float
    error: float


def _in_one_pass(model: Model, job: Job, end_state: str | None) -> list[_Fall]:
    limits: dict[str, Any] = {"threads": job.threads, "max_memory": job.max_memory, "progress": job.progress}
    found = importance(
        rooted(model, job), job.times[0], measure=job.measure, rtol=job.rtol, end_state=end_state, **limits
    )
    label = lower(model, job.times).label
    return [_Fall((row.name,), label(row.name), row.fussell_vesely, 0) for row in found]


def never_failing(model: Model, members: Members) -> Model:
    if not members:
        return model

    def sound(name: str) -> object:
        part = model.components[name]
        life = Probability(0) if isinstance(part.life, Probability) else Exponential(0)
        return part._replace(life=life, initial=0.0, defect=None)

    groups = {name: group for name, group in model.common_causes.items() if members[0] not in group.members}
    return model.replace(
        components={**model.components, **{name: sound(name) for name in members}}, common_causes=groups
    )


def _candidates(model: Model, part_taken: Mapping[str, float]) -> dict[Members, str]:
    """With their labels, the most promising first. A common-cause group is improved as a whole."""
    groups = {tuple(group.members): group.label or name for name, group in model.common_causes.items()}
    grouped = {name for members in groups for name in members}
    found = {members: f"{label} (all members)" for members, label in groups.items()}
    found |= {(name,): label_of(model, name) for name in model.components if name not in grouped}
    return dict(sorted(found.items(), key=lambda item: -max(part_taken.get(name, 0) for name in item[0])))


def _by_solves(figure: Figure, job: Job, tried: Mapping[Members, str], falls: list[_Fall]) -> None:
    """Adds to `falls` one by one, so that a deadline leaves what was found."""
    assert job.progress is not None
    whole, whole_error = figure((), job)
    for members, label in tried.items():
        job.progress("Ranking the components", len(falls) / len(tried))
        value, error = figure(members, job)
        ratio = value / whole if whole else 1
        falls.append(_Fall(members, label, 1 - ratio, (error + ratio * whole_error) / (whole or 1)))


def top_figure(model: Model) -> Figure:
    """The one figure that the job asks for, with the inverse in place of an MTTF."""
    cache = _core.Cache()

    def figure(members: Members, job: Job) -> tuple[float, float]:
        key = "mttf" if job.mttf else "mean_unavailability" if job.uptime else "probability"
        (value,), (error,) = replace(job, model=never_failing(model, members), cache=cache).run()[key]
        if job.mttf:
            return (0, 0) if value == math.inf else (1 / value, error / value**2) if value else (math.nan, 0)
        return value, error

    return figure


def improvements(
    model: Model,
    job: Job,
    quantity: str,
    figure: Figure,
    part_taken: Mapping[str, float],
    end_state: str | None = None,
) -> Improvements:
    """`job` is rough, and `quantity` names its `figure`: of the top event, or of the `end_state`."""
    note = f"The share of the {quantity} that would go if the component never failed."
    note += " This is its Fussell-Vesely importance."
    falls: list[_Fall] = []
    if job.times and not job.means_only and is_boolean(model, job.measure, job.times[0]):
        falls = attempt(job, lambda job: _in_one_pass(model, job, end_state)) or []
    else:
        candidates = _candidates(model, part_taken)
        most = _MOST_OF_MANY if part_taken and len(candidates) > _MOST_TRIED else _MOST_TRIED
        attempt(job, lambda job: _by_solves(figure, job, dict(list(candidates.items())[:most]), falls))
        if len(falls) < len(candidates):
            which = "that take most part in the causes" if part_taken else "that the model lists first"
            note += f" Only the {len(falls)} of {len(candidates):,} {which} were tried."
    clear = sorted((fall for fall in falls if fall.share > fall.error), key=lambda fall: -fall.share)
    if not falls:
        note = "It was not found within the limits of a report. Try the command “firerel importance”."
    elif not clear:
        note += " None makes a clear difference."
    bars = [Bar(fall.label, fall.share, percent(fall.share, fall.error)) for fall in clear[:MOST_BARS]]
    known = {name: fall.share for fall in falls if math.isfinite(fall.share) for name in fall.members}
    return Improvements(
        Bars("What to improve first" + f" against “{end_state}”" * bool(end_state), bars, note),
        known,
        known.keys() >= model.components.keys(),
    )
