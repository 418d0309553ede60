"""The report of solved event trees."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from firerel_fast._display._text_tables import Table
from firerel_fast._drawing._event_tree import event_tree
from firerel_fast._drawing._fault_tree import with_rule_gates
from firerel_fast._drawing._svg import framed
from firerel_fast._solving._events import events_job
from firerel_fast._solving._job import Job
from firerel_fast._solving._sequences import EndState, InitiatingEvent, Sequences, sequences
from firerel_fast.model import Model
from firerel_fast.model._event_trees import asked_events
from firerel_fast.report._explorer import Colouring
from firerel_fast.report._further import options_of, rough
from firerel_fast.report._improvements import Improvements, Members, improvements, never_failing
from firerel_fast.report._inputs import input_tables, title_of
from firerel_fast.report._page import MOST_BARS, MOST_ROWS, Answer, Bar, Bars, Block, Page, Picture, answer
from firerel_fast.report._tree import tree_section, when
from firerel_fast.report._upkeep import upkeep_section

_MOST_ENDS = 4
"""That are given as answers, each with its leading sequences."""
_MOST_TREES = 40
_LEAST_GAIN = 0.01
"""An end state that no component lowers by this share is taken for a good one, and gets no ranking."""


def _figure_of(end: EndState) -> tuple[str, Any, Any] | None:
    if end.frequency is not None:
        return "Frequency", end.frequency, end.frequency_error
    return None if end.probability is None else ("Probability", end.probability, end.error)


def _leading_sequences(result: Sequences, end: EndState, at: int) -> Iterator[Bars]:
    key = "probability" if end.frequency is None else "frequency"
    several = len(result.initiating_events) > 1
    values = [
        (f"{start.label or start.name}: " * several + (row.label or row.name), getattr(row, key)[at])
        for start in result.initiating_events
        for row in start.sequences
        if row.end_state == end.name
    ]
    total = sum(value for _, value in values)
    if len(values) > 1 and total > 0:
        leading = sorted(values, key=lambda pair: -pair[1])[:MOST_BARS]
        bars = [Bar(name, value / total, f"{value / total:.1%}") for name, value in leading]
        yield Bars(f"What leads to “{end.name}”", bars, f"Each sequence's share of the end state's {key}.")


def _opening(result: Sequences, at: int) -> tuple[list[Answer], list[Block]]:
    """Only the model's author knows which end states matter, so of many, none is singled out as an answer."""
    ends = [(end, figure) for end in result.end_states if (figure := _figure_of(end))]
    answers = [
        answer(f"{kind} of “{end.name}”", values[at], errors[at], result.method)
        for end, (kind, values, errors) in ends
    ]
    blocks: list[Block] = []
    if len(ends) > _MOST_ENDS:
        answers = []
        for kind in dict.fromkeys(figure[0] for _, figure in ends):
            values = sorted(
                ((figure[1][at], end.name) for end, figure in ends if figure[0] == kind), reverse=True
            )
            bars = [
                Bar(name, value / (values[0][0] or 1), f"{value:.3g}") for value, name in values[:MOST_BARS]
            ]
            blocks.append(
                Bars(
                    "The likeliest end states", bars, f"The {kind.lower()} of {len(bars)} of {len(values):,}."
                )
            )
    shares = [bars for end, _ in ends for bars in _leading_sequences(result, end, at)]
    return answers, [*blocks, *shares[:_MOST_ENDS]]


def _drawing(model: Model, start: InitiatingEvent, at: int) -> Iterator[Block]:
    figures = {"Probability": {row.name: f"{row.probability[at]:#.3g}" for row in start.sequences}}
    if start.frequency is not None:
        figures["Frequency"] = {
            row.name: f"{start.frequency * row.probability[at]:#.3g}" for row in start.sequences
        }
    drawing = event_tree(model, start.name, figures, MOST_ROWS)
    yield Picture(framed(drawing, f"The event tree of {start.label or start.name}"), scrolls=True)
    if (count := len(model.event_trees[start.name].sequences)) > MOST_ROWS:
        yield f"These are the first {MOST_ROWS} of {count:,} paths. “firerel export -o tree.svg” draws all."


def _tree_section(models: Sequence[Model], result: Sequences, at: int) -> Iterator[Block]:
    owners = [model for model in models for _ in model.event_trees]
    for model, start in list(zip(owners, result.initiating_events, strict=True))[:_MOST_TREES]:
        yield from _drawing(model, start, at)
    if len(owners) > _MOST_TREES:
        yield f"These are the first {_MOST_TREES} of {len(owners):,} event trees."


def _gains(model: Model, job: Job, result: Sequences) -> Iterator[tuple[str, Improvements]]:
    """For each end state that a better component would make rarer."""
    solved: dict[Members, Sequences] = {}

    def figure(end_state: str, members: Members, job: Job) -> tuple[float, float]:
        if members not in solved:
            solved[members] = sequences(
                never_failing(model, members), job.times, mean=result.mean, **options_of(job)
            )
        _, (value,), (error,) = _figure_of(solved[members][end_state]) or ("", [0], [0])
        return value, error

    for end in result.end_states if len(result.end_states) <= _MOST_ENDS else ():
        if known := _figure_of(end):
            quantity = f"end state's {known[0].lower()}"
            found = improvements(model, job, quantity, partial(figure, end.name), {}, end.name)
            if found.bars.bars and found.bars.bars[0].share >= _LEAST_GAIN:
                yield end.name, found


def _systems(
    model: Model, result: Sequences, options: dict[str, Any]
) -> tuple[list[Bars], dict[str, list[Block]]]:
    """What to improve in the fault trees behind the branches, and the sections about them."""
    if not (roots := list(dict.fromkeys(asked_events(model.event_trees.values())))):
        return [], {}
    end = float(result.time.max())
    job = events_job(model, result.mean, time=end, measure="unavailability", **options)
    job = rough(job, result.method == "simulate")
    gains = dict(_gains(model, job, result))
    colourings = [
        Colouring(f"Importance to “{name}”", f"Importance to “{name}”.", found.importance)
        for name, found in reversed(gains.items())
    ]
    span = max((time for time in result.time.tolist() if time < math.inf), default=0)
    return [found.bars for found in gains.values()], {
        "Fault trees": [
            *tree_section(model, with_rule_gates(model, roots), job, span, result.mean, colourings)
        ],
        "Schedule": upkeep_section(model, end, None),
    }


def sequences_page(
    models: Sequence[Model], result: Sequences, tables: Sequence[Table], options: dict[str, Any]
) -> Page:
    """`options` are those of `sequences`, but for the time and the mean. It opens with the last time."""
    at = int(result.time.argmax())
    answers, rankings = _opening(result, at)
    moment = when(result.time[at], models[0].time_unit, "at any moment up to" if result.mean else "at")
    meaning = "A probability is that of the outcome if the initiating event comes" + f" {moment}" * bool(
        result.time[at]
    )
    if any(start.frequency is not None for start in result.initiating_events):
        meaning += ". A frequency is that times the frequency of the initiating event, and has its unit"
    is_single = len(models) == 1
    gains, systems = _systems(models[0], result, options) if is_single else ([], {})
    sections: dict[str, list[Block]] = {
        "": [f"{meaning}.", *rankings, *gains],
        "Event trees": list(_tree_section(models, result, at)),
        **systems,
        "All figures": list(tables),
        "Inputs": list(input_tables(models[0]))
        if is_single
        else ["A report on one model also shows its fault trees and inputs."],
        "Method": [
            f"Asked for a relative error of {options['rtol']:g}: {'met' if result.converged else 'NOT met'}.",
            f"Method: {result.method} ({result.seconds:.2g} s).",
            *result.notes,
        ],
    }
    title = title_of(models[0]) + f" and {len(models) - 1:,} more" * (not is_single)
    page = Page("Event tree analysis", title, answers, result.warnings)
    page.sections = {heading: blocks for heading, blocks in sections.items() if blocks}
    return page
