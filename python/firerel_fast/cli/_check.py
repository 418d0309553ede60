"""`firerel check`."""

from collections import Counter, defaultdict
from typing import Any

import click

from firerel_fast._support._warnings import warn_all
from firerel_fast.cli._model_options import model_options
from firerel_fast.cli._options import (
    json_option,
)
from firerel_fast.cli._printing import print_json, print_line
from firerel_fast.model import Formula, Model
from firerel_fast.model._condition import condition_names
from firerel_fast.model._describe import schedule_phrases
from firerel_fast.model._elements import DEPENDENCY_TYPES, RESTRICTION_TYPES, SPARE_TYPES
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._event_trees import asked_events
from firerel_fast.model._lower import lower
from firerel_fast.model._model import has_any_cost, schedules_of
from firerel_fast.model._validate import listing

_MOST_SCHEDULES = 20


def _unconnected(model: Model) -> list[str]:
    """The elements from which no chain of gates, rules, crews, groups or findings leads to the top event."""
    # A number stands for a link, such as a rule or a crew, which acts on some elements and depends on others.
    influences: dict[str | int, list[str | int]] = defaultdict(list)
    for name, gate in model.gates.items():
        if gate.type in DEPENDENCY_TYPES:
            influences[name].append(gate.inputs[0])
        else:
            influences[name] += gate.inputs
        if gate.type in DEPENDENCY_TYPES | RESTRICTION_TYPES | SPARE_TYPES:
            for child in gate.inputs[gate.type in DEPENDENCY_TYPES :]:
                influences[child].append(name)
    links = [(rule.on, condition_names(rule.when)) for rule in model.load]
    links += [(crew.serves, list(crew.serves)) for crew in model.crews]
    links += [(group.members, list(group.members)) for group in model.common_causes.values()]
    links += [(plan.on, list(plan.on)) for plan in model.inspections.values() if plan.renews_all]
    for number, (targets, sources) in enumerate(links):
        influences[number] += sources
        for target in targets:
            influences[target].append(number)
    queue: list[str | int] = [model.top, *dict.fromkeys(asked_events(model.event_trees.values()))]
    reached = set(queue)
    for node in queue:
        queue += set(influences[node]) - reached
        reached.update(influences[node])
    return [name for name in (*model.gates, *model.components, *model.house_events) if name not in reached]


def _summary(model: Model) -> dict[str, Any]:
    parts = list(map(Evaluator(model.parameters).resolved, model.components.values()))
    lives = Counter("formula" if isinstance(part.life, Formula) else part.life.name for part in parts)
    return {
        "format": 1,
        "name": model.name,
        "top": model.top,
        "measure": model.measure,
        "time_unit": model.time_unit,
        "depends_on_time": lower(model).depends_on_time,
        "components": len(parts),
        "laws": dict(lives.most_common()),
        "repairable": sum(part.repair is not None for part in parts),
        "gates": len(model.gates),
        "gate_types": dict(Counter(gate.type for gate in model.gates.values()).most_common()),
        "house_events": len(model.house_events),
        "common_causes": len(model.common_causes),
        "load_rules": len(model.load),
        "crews": len(model.crews),
        "hidden_failures": sum(part.detected != 1 for part in parts),
        "defects": sum(part.defect is not None for part in parts),
        "age_limits": sum(part.replace_at is not None for part in parts),
        "inspections": len(model.inspections),
        "replacements": len(model.replacements),
        "event_trees": len(model.event_trees),
        "sequences": sum(len({row.name for row in tree.sequences}) for tree in model.event_trees.values()),
        "has_costs": has_any_cost(model),
        "unconnected": _unconnected(model),
        "warnings": [*model.warnings, *lower(model).core.check()],
    }


def _counted(counts: dict[str, int]) -> str:
    return (
        f"{sum(counts.values()):,} ({', '.join(f'{n:,} {kind}' for kind, n in counts.items())})"
        if counts
        else ""
    )


@click.command("check", short_help="Validate a model and summarise it.")
@model_options
@json_option
def command(model: Model, as_json: bool) -> None:
    """Validate a model without solving it, and say what it holds.

    A faulty model gets a message with its file and line, and exit status 2.

    \b
    Examples:
      firerel check examples/platform.toml
      firerel check trees.xml data.xml --top no_cooling --json
    """
    summary = _summary(model)
    warn_all(summary["warnings"])
    if as_json:
        print_json(summary)
        return
    rows = {
        "Name": model.name,
        "Top event": model.top,
        "Measure": model.measure + ("" if summary["depends_on_time"] else ", the same at all times"),
        "Time unit": model.time_unit,
        "Components": _counted(summary["laws"]),
        "Repairable": summary["repairable"],
        "Gates": _counted(summary["gate_types"]),
        "House events": summary["house_events"],
        "Common causes": summary["common_causes"],
        "Load rules": summary["load_rules"],
        "Crews": summary["crews"],
        "With hidden failures": summary["hidden_failures"],
        "With defects": summary["defects"],
        "Replaced at an age": summary["age_limits"],
        "Inspections": summary["inspections"],
        "Replacements": summary["replacements"],
        "Event trees": summary["event_trees"],
        "Sequences": summary["sequences"],
        "Costs": "given" * summary["has_costs"],
        "Not linked to the top": listing(summary["unconnected"]),
    }
    rows = {title: value for title, value in rows.items() if value}
    print_line("The model is valid.")
    for title, value in rows.items():
        print_line(f"  {title:<{max(map(len, rows))}}  {value}")
    schedules = list(schedules_of(model).items())
    for name, plan in schedules[:_MOST_SCHEDULES]:
        print_line(
            f"{type(plan).__name__} {name!r}: {', '.join(schedule_phrases(plan))}; on {listing(plan.on)}"
        )
    if len(schedules) > _MOST_SCHEDULES:
        print_line(f"The list stops at {_MOST_SCHEDULES} of {len(schedules):,} schedules.")
