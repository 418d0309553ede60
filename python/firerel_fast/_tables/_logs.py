"""What logs of events share, whether they are read for lives, for repairs or for a fleet."""

import re

import numpy as np

from firerel_fast._tables._headers import folded
from firerel_fast._tables._table import Table, cell_text, distinct, option

ASSET = (
    r"(asset|equipment|machine|engine|vehicle|truck|unit|system|pump|device|item|component|serial|tag|aircraft|bus)"
    r"( (id|no|nr|num|number|name|code|tag|#))?|asset func\w* loc\w*|func\w* loc\w*|s n|sn|sys"
    r"|(інвентарний|инвентарный|заводський|заводской) (номер|#)|обладнання|оборудование|агрегат|об єкт|объект"
)
"""Headings of the column that names a unit."""
EVENT_DATE = (
    r"(.* )?(date|datetime|timestamp|дата)( .*)?|when|time|@| @|created|opened|reported|occurred|коли"
)
_PLANNED = re.compile(
    r"(prevent\w+|planned|scheduled|routine|inspection)( .*)?|pm ?\d*"
    r"|(планов|профілакт|профилакт)\w*( .*)?|то"
)
_MOST_KINDS = 20


def planned_work(table: Table) -> str | None:
    """The question to ask if some rows are planned work, which is no failure."""
    settled = {table.places[key] for key in (*table.read, *table.named) if key in table}
    for index in sorted(set(range(len(table.headings))) - settled):
        cells = table.cells[index]
        if isinstance(cells, np.ndarray) or len(set(cells[:500])) > _MOST_KINDS:
            continue
        kinds = [text for cell in distinct(cells)[0] if (text := cell_text(cell))]
        others = [kind for kind in kinds if not _PLANNED.fullmatch(folded(kind))]
        if 0 < len(others) < len(kinds) <= _MOST_KINDS:
            heading = table.headings[index] or str(index + 1)
            planned = next(kind for kind in kinds if kind not in others)
            picks = " ".join(option("where", heading, kind) for kind in others[:4])
            return (
                f"{table.name}: column {heading!r} holds planned work, such as {planned!r}; pick the"
                f" rows that are failures, as with {picks}"
            )
    return None
