"""The report of a solved fault tree."""

import contextlib
import os
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from firerel_fast._chains._state_event import explore
from firerel_fast._display._text_tables import Table, with_error
from firerel_fast._solving._job import Job
from firerel_fast._solving._result import Result
from firerel_fast._solving._result_text import result_remarks, result_tables
from firerel_fast.errors import FirerelError
from firerel_fast.export._dot import gate_kind, outline_dot, partial_tree_dot
from firerel_fast.model import Model
from firerel_fast.model._describe import law_text, schedule_phrases
from firerel_fast.model._elements import DEPENDENCY_TYPES, RESTRICTION_TYPES
from firerel_fast.model._lower import lower
from firerel_fast.model._model import schedules_of
from firerel_fast.report._page import Page, Picture, graph, plot

_MOST_NODES = 40
_MOST_LEVELS = 6
_MOST_INPUTS = 12
_MOST_STATES = 24
_SECONDS_FOR_GATES = 20
_OWN_COLUMNS = ("label", "repair", "defect")
_RULES = DEPENDENCY_TYPES | RESTRICTION_TYPES

_MEANINGS = {
    "unreliability": "The unreliability is the probability that the top event has occurred by the time.",
    "unavailability": "The unavailability is the probability that the top event holds at the time.",
}


def _nodes_to_draw(model: Model, top: str) -> list[str]:
    """All of a small tree; of a large one, the gates nearest the top."""
    levels = {top: 1}
    queue = [top]
    for name in queue:
        inputs = model.gates[name].inputs[:_MOST_INPUTS] if name in model.gates else ()
        new = [child for child in dict.fromkeys(inputs) if child not in levels]
        if levels[name] < _MOST_LEVELS and len(levels) + len(new) <= _MOST_NODES:
            levels |= dict.fromkeys(new, levels[name] + 1)
            queue += new
    rules = [name for name, gate in model.gates.items() if gate.type in _RULES and name not in levels]
    others = dict.fromkeys(node for name in rules for node in (name, *model.gates[name].inputs))
    return list(levels | others) if len(levels | others) <= _MOST_NODES // 2 else list(levels)


def _probabilities(job: Job, names: list[str], moment: float) -> dict[str, str]:
    """To about 1%. Each is a solve of its own, so those that take too long are left out."""
    deadline = time.monotonic() + _SECONDS_FOR_GATES

    def in_time(_stage: str = "", _fraction: float = 0) -> None:
        if time.monotonic() > deadline:
            raise TimeoutError

    plain: dict[str, Any] = dict.fromkeys(("curve", "causes", "mttf", "density", "uptime", "cost"), False)
    job = replace(
        job, times=[moment], rtol=max(job.rtol, 5e-3), effort=min(job.effort, 0.02), progress=in_time, **plain
    )
    found = {}
    for name in names:
        with contextlib.suppress(FirerelError, TimeoutError):
            in_time()
            (value,), (error,) = replace(job, gate=name).run()["probability"]
            found[name] = f"{value:.3g}" if error <= 0.02 * value else f"{value:.2g} ± {error:.1g}"
    return found


def _tree_section(model: Model, job: Job, result: Result) -> Iterator[str | Picture]:
    top = job.gate or model.top
    names = _nodes_to_draw(model, top)
    captions = {}
    if len(result.time):
        last = result.time.argmax()
        captions = _probabilities(job, names[1:], result.time[last]) | {
            top: f"{result.probability[last]:.3g}"
        }
        yield f"Each p is that event's own {result.measure} at time {_time(result, last)}, to about 1%."
    elements = len(model.gates) + len(model.components) + len(model.house_events)
    if len(names) < elements:
        yield f"The drawing shows the {len(names)} elements nearest the top, of {elements:,}."
    yield graph(partial_tree_dot(model, names, {name: f"p = {text}" for name, text in captions.items()}))


def _state_section(model: Model, job: Job) -> Iterator[str | Picture]:
    if lower(model).core.component_count > 12:
        return
    with contextlib.suppress(FirerelError):
        chain = explore(model, measure=job.measure, gate=job.gate, max_memory="2MB")
        if len({causes or state for state, causes in enumerate(chain.causes)}) <= _MOST_STATES:
            merged = "; it stands for all states with that cause" * any(chain.causes)
            yield (
                f"The system has {len(chain.failed)} states and {len(chain.events)} events. "
                f"A box lists what has failed. In a red one the top event holds{merged}. "
                "A two-headed arrow is a failure and its repair."
            )
            yield graph(
                outline_dot(chain, {name: part.label or name for name, part in model.components.items()})
            )


def _input_tables(model: Model) -> Iterator[Table]:
    def options(part: Any) -> str:
        defaults = {key: value for key, value in part._field_defaults.items() if key not in _OWN_COLUMNS}
        return ", ".join(
            f"{key} {getattr(part, key):g}" for key in defaults if getattr(part, key) != defaults[key]
        )

    tables = {
        ("Components", "Name", "Label", "Defect", "Life", "Repair", "Other"): [
            [name, part.label, *map(law_text, (part.defect, part.life, part.repair)), options(part)]
            for name, part in model.components.items()
        ],
        ("Gates", "Name", "Label", "Type", "Inputs"): [
            [name, gate.label, gate_kind(gate), ", ".join(gate.inputs)] for name, gate in model.gates.items()
        ],
        ("Load rules", "While", "These age", "Times as fast"): [
            [rule.when, ", ".join(rule.on), f"{rule.factor:g}"] for rule in model.load
        ],
        ("Repair crews", "Crews", "Serve, in order"): [
            [str(crew.size), ", ".join(crew.serves)] for crew in model.crews
        ],
        ("Common causes", "Name", "Model", "Members", "Factors"): [
            [
                name,
                group.model,
                ", ".join(group.members),
                ", ".join(f"{x:g}" if isinstance(x, float) else str(x) for x in group.factors),
            ]
            for name, group in model.common_causes.items()
        ],
        ("Maintenance", "Name", "Label", "Action", "Schedule", "Components"): [
            [
                name,
                plan.label,
                type(plan).__name__.lower(),
                ", ".join(schedule_phrases(plan)),
                ", ".join(plan.on),
            ]
            for name, plan in schedules_of(model).items()
        ],
        ("Costs of the top event", "Part", "Cost"): [
            [part, f"{cost:g}"] for part, cost in model.costs._asdict().items() if cost
        ],
        ("House events", "Name", "State"): [
            [name, "on" if on else "off"] for name, on in model.house_events.items()
        ],
        ("Parameters", "Name", "Value"): [[name, str(formula)] for name, formula in model.parameters.items()],
    }
    for (title, *header), rows in tables.items():
        if used := [column for column in range(len(header)) if any(row[column] for row in rows)]:
            yield Table(title, [header[c] for c in used], [[row[c] for c in used] for row in rows], len(used))


def _time(result: Result, index: Any) -> str:
    return f"{result.time[index]:,.10g} {result.time_unit}".rstrip()


def solve_page(job: Job, result: Result, curve: Result | None, more: list[Table | str]) -> Page:
    """`more` holds the tables of cut sets and importance, and their caveats."""
    model = job.model
    assert isinstance(model, Model)
    kind = "95% interval" if result.method == "simulate" else "error bound"
    figures = []
    if len(result.time):
        last = result.time.argmax()
        when = "in the long run" if result.time[last] == float("inf") else f"at time {_time(result, last)}"
        figures.append(
            (
                f"{result.measure.capitalize()} {when}",
                *with_error(result.probability[last], result.error[last]),
            )
        )
    if result.mttf is not None:
        value, error = with_error(result.mttf, result.mttf_error or 0)
        figures.append(("Mean time to failure", f"{value} {result.time_unit}", error))
    answers = [(name, value, error and f"± {error} ({kind})") for name, value, error in figures]

    page = Page(
        "Fault tree analysis",
        model.name or ", ".join(map(os.path.basename, model._cache["files"])),
        answers,
        result.warnings,
    )
    tables = [table for table in result_tables(result) if len(table.rows) > 1 or len(table.header) > 3]
    sections: dict[str, list[Any]] = {
        "": [f"The top event is {job.gate or model.top}. {_MEANINGS[result.measure]}", *tables],
        "Fault tree": list(_tree_section(model, job, result)),
        "Over time": [plot(curve)] if curve else [],
        "States": list(_state_section(model, job)),
        "Cut sets and importance": more,
        "Inputs": list(_input_tables(model)),
        "Method": [
            f"Asked for a relative error of {job.rtol:g}: {'met' if result.converged else 'NOT met'}.",
            *result_remarks(result),
        ],
    }
    page.sections = {heading: blocks for heading, blocks in sections.items() if blocks}
    return page
