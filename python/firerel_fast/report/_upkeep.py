"""The schedule of a maintained model, and what it costs."""

import math
from collections.abc import Iterator

from firerel_fast._display._text_tables import Table
from firerel_fast._solving._result import Result
from firerel_fast.model import Inspection, Model, Replacement
from firerel_fast.model._describe import label_of, law_text
from firerel_fast.model._model import schedules_of
from firerel_fast.report._page import Bar, Bars, Block, amount, used_columns

_SAME_DATE = 1e-12
"""A date this near the end, relatively, is the end."""


def _times_done(plan: Inspection | Replacement, end: float) -> int | None:
    """Before `end`: an action on the last day is not paid for. None where the number is random or endless."""
    if not isinstance(plan.every, float) or end == math.inf:
        return None
    first = plan.every if plan.first is None else plan.first
    return max(0, math.ceil((end * (1 - _SAME_DATE) - first) / plan.every))


def _schedule(model: Model, end: float) -> Iterator[Table]:
    rows = []
    for name, plan in schedules_of(model).items():
        count = _times_done(plan, end)
        rows.append(
            [
                plan.label or name,
                type(plan).__name__,
                ", ".join(label_of(model, listed) for listed in plan.on),
                f"{plan.every:,.6g}" if isinstance(plan.every, float) else law_text(plan.every),
                "" if plan.first is None else f"{plan.first:,.6g}",
                "" if count is None else f"{count:,}",
                amount(plan.cost) if plan.cost else "",
                amount(plan.cost * count) if plan.cost and count is not None else "",
            ]
        )
    rows += (
        [
            label_of(model, name),
            "Replacement at an age",
            label_of(model, name),
            f"{part.replace_at:,.6g}",
            *[""] * 4,
        ]
        for name, part in model.components.items()
        if part.replace_at
    )
    unit = f" ({model.time_unit})" * bool(model.time_unit)
    header = ["Task", "Kind", "On", f"Every{unit}", f"First{unit}", "Times", "Fee", "Fees in all"]
    yield from used_columns(Table("", header, rows, 3))


def _costs(costed: Result) -> Iterator[Bars]:
    last = costed.time.argmax()
    is_finite = costed.time[last] < math.inf
    parts = {
        part.name: (part.cost if is_finite else part.cost_rate)[last] for part in costed.cost_parts or ()
    }
    if (total := sum(parts.values())) > 0:
        bars = [Bar(name.capitalize(), cost / total, amount(cost)) for name, cost in parts.items() if cost]
        note = (
            "The expected cost up to the time."
            if is_finite
            else "The cost for each unit of time, in the long run."
        )
        yield Bars("Where the money goes", sorted(bars, key=lambda bar: -bar.share), note)


def upkeep_section(model: Model, end: float, costed: Result | None) -> list[Block]:
    return [*_schedule(model, end), *(_costs(costed) if costed else ())]
