"""Fault trees and state graphs in Graphviz's DOT language."""

import textwrap
from collections.abc import Collection, Iterator, Mapping

from firerel_fast._chains._state_event import StateEventModel
from firerel_fast._support._checks import shown
from firerel_fast.errors import InputError
from firerel_fast.model import Gate, Model
from firerel_fast.model._arguments import checked_model
from firerel_fast.model._describe import label_of, schedule_phrases, upkeep_phrases
from firerel_fast.model._elements import DEPENDENCY_TYPES, ORDER_TYPES, RESTRICTION_TYPES, SPARE_TYPES
from firerel_fast.model._model import schedules_of

_STYLE = [
    'graph [rankdir=LR, nodesep=0.12, ranksep=0.35, bgcolor=transparent, fontname="Helvetica"];',
    'node [shape=box, style=filled, color="#8794a3", fontname="Helvetica", fontsize=11];',
    'node [margin="0.1,0.05", height=0.3];',
    'edge [color="#66727f", arrowsize=0.6, fontname="Helvetica", fontsize=9, fontcolor="#44505c"];',
]
_GATE, _LEAF, _RULE, _FAILED, _SCHEDULE = "#dce8f5", "#ffffff", "#fdf1d6", "#f8dcd8", "#dff0e0"
_LINE_WIDTH = 24
_MOST_LINES = 4


def _quoted(*lines: str) -> str:
    """Graphviz would read a backslash or an entity in the user's text as an escape."""
    plain = ("".join(char if char.isprintable() else " " for char in line) for line in lines if line)
    escaped = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in plain)
    return '"' + "\\n".join(escaped) + '"'


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _LINE_WIDTH, max_lines=_MOST_LINES, placeholder="…")


def _graph(name: str, lines: Iterator[str]) -> str:
    return f"digraph {name} {{\n" + "".join(f"  {line}\n" for line in (*_STYLE, *lines)) + "}\n"


def gate_kind(gate: Gate) -> str:
    if gate.type == "atleast":
        return f"{gate.k} of {len(gate.inputs)}"
    details = ["exclusive"] * gate.exclusive + ["late"] * gate.late
    return " ".join(
        [gate.type.upper(), *details, *([] if gate.probability is None else [f"{gate.probability:g}"])]
    )


def _schedule_lines(model: Model, number: Mapping[str, int]) -> Iterator[str]:
    """Each schedule, to the right of the components."""
    for index, (name, plan) in enumerate(schedules_of(model).items()):
        details = (line for phrase in schedule_phrases(plan) for line in _wrapped(phrase))
        label = _quoted(*_wrapped(plan.label or name), type(plan).__name__.upper(), *details)
        yield f'm{index} [label={label}, fillcolor="{_SCHEDULE}"];'
        yield from (f"n{number[listed]} -> m{index} [arrowhead=none, style=dotted];" for listed in plan.on)


def _tree_lines(model: Model) -> Iterator[str]:
    number = {
        name: index for index, name in enumerate([*model.gates, *model.components, *model.house_events])
    }
    for name, index in number.items():
        gate = model.gates.get(name)
        title = _wrapped(label_of(model, name))
        if gate is None:
            house = {True: "house event: on", False: "house event: off", None: ""}[
                model.house_events.get(name)
            ]
            upkeep = upkeep_phrases(model.components[name]) if name in model.components else []
            label = _quoted(*title, *upkeep, house)
            yield f'n{index} [label={label}, style="filled,rounded", fillcolor="{_LEAF}"];'
            continue
        is_rule = gate.type in DEPENDENCY_TYPES or gate.type in RESTRICTION_TYPES
        label = _quoted(*title, gate_kind(gate))
        yield f'n{index} [label={label}, fillcolor="{_RULE if is_rule else _GATE}"];'
        is_ordered = gate.type in ORDER_TYPES or gate.type in SPARE_TYPES or gate.type == "seq"
        for position, child in enumerate(gate.inputs, 1):
            mark = (
                str(position) if is_ordered else "trigger" * (gate.type in DEPENDENCY_TYPES and position == 1)
            )
            style = "dashed" if is_rule else "solid"
            yield f'n{index} -> n{number[child]} [arrowhead=none, label="{mark}", style={style}];'
    yield from _schedule_lines(model, number)


def tree_dot(model: Model) -> str:
    """The whole fault tree, with the top on the left."""
    checked_model(model)
    return _graph("tree", _tree_lines(model))


def _state_lines(chain: StateEventModel) -> Iterator[str]:
    for state, (down, causes) in enumerate(zip(chain.states, chain.causes, strict=True)):
        cause = "; ".join(" + ".join(cause) for cause in causes)
        label = _quoted(f"{state}", *_wrapped(", ".join(down)), *_wrapped(cause and f"cause: {cause}"))
        border = ", penwidth=2" * bool(chain.initial[state] > 0)
        yield f's{state} [label={label}, fillcolor="{_FAILED if chain.failed[state] else _GATE}"{border}];'
    for (source, process, target), weight in zip(chain.events.tolist(), chain.weights, strict=True):
        numbers = {"speed": chain.speed[source, process], "probability": weight}
        notes = (f"{key} {value:g}" for key, value in numbers.items() if value != 1)
        yield f"s{source} -> s{target} [label={_quoted(chain.processes[process], *notes)}];"


def states_dot(chain: StateEventModel) -> str:
    """Every state and event. Failed states are red, and initial ones have a heavy border."""
    if not isinstance(chain, StateEventModel):
        raise InputError(f"expected a StateEventModel, such as `explore` returns, not {shown(chain)}")
    return _graph("states", _state_lines(chain))


def _outline_lines(chain: StateEventModel, label: Mapping[str, str]) -> Iterator[str]:
    def listed(names: Collection[str]) -> list[str]:
        return [line for name in names for line in _wrapped(label.get(name, name))]

    keys = [("cause", causes) if causes else ("state", state) for state, causes in enumerate(chain.causes)]
    number = {key: index for index, key in enumerate(dict.fromkeys(keys))}
    for key, index in number.items():
        state = keys.index(key)
        sets = chain.causes[state] or [chain.states[state]]
        lines = [line for names in sets for line in ("or", *listed(names))][1:] or ["nothing failed"]
        yield f's{index} [label={_quoted(*lines)}, fillcolor="{_FAILED if chain.failed[state] else _GATE}"];'
    arrows = dict.fromkeys((number[keys[source]], number[keys[target]]) for source, _, target in chain.events)
    for source, target in arrows:
        if (target, source) not in arrows or source <= target:
            yield f"s{source} -> s{target}{' [dir=both]' * ((target, source) in arrows)};"


def outline_dot(chain: StateEventModel, label: Mapping[str, str]) -> str:
    """For reading: one node for each cause, and one arrow for a failure and its repair."""
    return _graph("states", _outline_lines(chain, label))
