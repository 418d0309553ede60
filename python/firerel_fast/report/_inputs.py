"""A model's inputs as tables."""

import os
from collections.abc import Iterator
from typing import Any

from firerel_fast._display._text_tables import Table
from firerel_fast.export._dot import gate_kind
from firerel_fast.model import Model
from firerel_fast.model._describe import law_text, schedule_phrases
from firerel_fast.model._model import schedules_of
from firerel_fast.report._page import used_columns

_OWN_COLUMNS = ("label", "repair", "defect")


def title_of(model: Model) -> str:
    return model.name or ", ".join(map(os.path.basename, model._cache["files"]))


def input_tables(model: Model) -> Iterator[Table]:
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
        yield from used_columns(Table(title, header, rows, len(header)))
