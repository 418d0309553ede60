"""The leading causes of the top event."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from firerel_fast._boolean import CutSets, cut_sets
from firerel_fast._solving._gates import gate_probabilities
from firerel_fast._solving._job import Job
from firerel_fast._solving._result import Result
from firerel_fast._solving._solve import result_of
from firerel_fast.model import Gate, Model
from firerel_fast.model._elements import SPARE_TYPES, fresh_name
from firerel_fast.model._lower import lower
from firerel_fast.report._further import attempt, is_boolean, options_of, rooted
from firerel_fast.report._page import MOST_BARS, Bar, Bars, percent

_TITLE = "Leading causes"
_NONE = "There are none, since the probability is 0."
_MOST_CANDIDATES = 20
"""Cut sets that are solved for. Their members' own probabilities pick them, and can rank them otherwise."""
_RTOL = 0.01
"""Causes are often sampled, even where the answer was not."""


class Causes(NamedTuple):
    bars: Bars
    part_taken: dict[str, float]
    """By component: the share of the failures in whose cause it takes part. Empty if that is unknown."""


def _of_failures(solved: Result, measure: str) -> Causes:
    last = solved.time.argmax()
    total = solved.probability[last]
    part_taken: dict[str, float] = {}
    bars = []
    for cause in sorted(solved.causes or (), key=lambda cause: -cause.probability[last]):
        if cause.probability[last] > 0:
            share = cause.probability[last] / total
            name = " + ".join(cause.labels) or "(nothing failed)"
            bars.append(Bar(name, share, percent(share, cause.error[last] / total)))
            part_taken |= {event: part_taken.get(event, 0) + share for event in cause.events}
    note = "Each is a smallest set of failed components that explains the top event, with its share of the "
    if measure == "unreliability":
        note += "unreliability."
    else:
        note += (
            f"first failures, however short. A first failure by that time has the probability {total:.3g}."
        )
    if (rest := 1 - sum(bar.share for bar in bars[:MOST_BARS])) > 5e-4 and bars:
        note += f" All others make up {rest:.1%}."
    return Causes(Bars(_TITLE, bars[:MOST_BARS], note if bars else _NONE), part_taken)


def _likeliest_sets(model: Model, job: Job, most: int) -> CutSets:
    limits: dict[str, Any] = {"limit": most, "max_memory": job.max_memory, "progress": job.progress}
    return cut_sets(rooted(model, job), job.times[0], measure=job.measure, **limits)


def _ranked(model: Model, job: Job, shares: list[tuple[tuple[str, ...], float, float]], whole: str) -> Causes:
    """Each of `shares` holds a set, its share and the error of that."""
    label = lower(model, job.times).label
    bars = [
        Bar(" + ".join(map(label, events)) or "(nothing failed)", share, percent(share, error))
        for events, share, error in sorted(shares, key=lambda row: -row[1])[:MOST_BARS]
        if share > 0
    ]
    note = (
        f"Each is a minimal cut set, with the share of the {whole} in which all its members are failed. "
        "Several can hold at once, so the shares may add up to more than 100%."
    )
    return Causes(Bars(_TITLE, bars, note if bars else _NONE), {})


def _of_products(model: Model, job: Job, total: float) -> Causes:
    sets = _likeliest_sets(model, job, MOST_BARS).sets if total else ()
    return _ranked(model, job, [(cut.events, (cut.probability or 0) / total, 0) for cut in sets], job.measure)


def _of_joint_states(model: Model, job: Job, mean: bool) -> Causes:
    """Gives each set a gate that holds with it and the top event, and solves the whole model for those."""
    top = job.gate or model.top
    gates, names = dict(model.gates), {}
    for cut in _likeliest_sets(model, job, _MOST_CANDIDATES).sets:
        if cut.order == 1 and cut.events[0] not in model.components:
            names[cut.events] = cut.events[0]  # A common cause, which no gate can name.
        else:
            names[cut.events] = fresh_name("cause", gates, model.components, model.house_events)
            gates[names[cut.events]] = Gate("and", list(dict.fromkeys([*cut.events, top])))
    asked: dict[str, Any] = {
        "gates": [top, *names.values()],
        "measure": job.measure,
        "mean": mean,
    } | options_of(job)
    found = gate_probabilities(model.replace(gates=gates), job.times, **asked)
    (total, *values), (_, *errors) = found.probability[:, 0], found.error[:, 0]
    shares = [
        (events, x / total, error / total)
        for events, x, error in zip(names, values, errors, strict=True)
        if total
    ]
    return _ranked(model, job, shares, "downtime" if mean else "unavailability")


def leading_causes(model: Model, job: Job, result: Result, mean: bool) -> Causes:
    """`job` is rough. Without a time, the causes are those of a failure at any time.

    An unreliability is divided among its causes, and an unavailability or its `mean` among the cut sets.
    Each way stands in for another that fails.
    """
    if result.causes is not None:
        return _of_failures(result, job.measure)
    job = replace(job, times=job.times or [math.inf])
    mean = mean and 0 < job.times[0] < math.inf

    def by_failures(job: Job) -> Causes:
        asked = replace(job, causes=True, measure="unreliability", rtol=max(job.rtol, _RTOL))
        return _of_failures(result_of(asked), job.measure)

    def by_products(job: Job) -> Causes:
        return _of_products(model, job, result.probability[result.time.argmax()])

    def by_joint_states(job: Job) -> Causes:
        return _of_joint_states(model, job, mean)

    # A new gate over a spare would put it to work.
    has_spares = any(gate.type in SPARE_TYPES for gate in model.gates.values())
    ways = [by_joint_states] * (job.measure == "unavailability" and not has_spares) + [by_failures]
    if len(result.time) and not mean and is_boolean(model, job.measure, job.times[0]):
        is_momentary = job.measure == "unavailability" or not lower(model, job.times).depends_on_time
        ways = [by_products] if is_momentary else [by_failures, by_products]
    for way in ways:
        if found := attempt(job, way):
            return found
    return Causes(Bars(_TITLE, [], "They were not found within the limits of a report. Try --causes."), {})
