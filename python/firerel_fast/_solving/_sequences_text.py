"""The sequences and end states as tables."""

from collections.abc import Iterator, Sequence
from typing import Any

from firerel_fast._display._text_tables import Table, with_error
from firerel_fast._solving._sequences import Sequences

_FIGURES = {"Probability": ("probability", "error"), "Frequency": ("frequency", "frequency_error")}


def _table(title: str, texts: dict[str, list[str]], rows: Sequence[Any], at: int) -> Table:
    """With each figure that any row has."""
    header, cells = list(texts), [list(row) for row in zip(*texts.values(), strict=True)]
    for heading, keys in _FIGURES.items():
        pairs = [[getattr(row, key) for key in keys] for row in rows]
        if any(value is not None for value, _ in pairs):
            header += [heading, "Error"]
            for own, (value, error) in zip(cells, pairs, strict=True):
                own += ("-", "") if value is None else with_error(value[at], error[at])
    return Table(title, header, cells, len(texts))


def sequence_tables(result: Sequences, at: int, when: str) -> Iterator[Table]:
    """For the time with this index. The end states are left out where each is just one sequence."""
    rows = [row for start in result.initiating_events for row in start.sequences]
    has_ends = any(row.end_state != row.name for row in rows)
    for start in result.initiating_events:
        frequency = "" if start.frequency is None else f" (frequency {start.frequency:.6g})"
        texts = {"Sequence": [row.name for row in start.sequences]}
        texts |= {"End state": [row.end_state for row in start.sequences]} if has_ends else {}
        yield _table(f"{start.label or start.name}{frequency}{when}", texts, start.sequences, at)
    if has_ends or len(result.end_states) < len(rows):
        names = [end.name for end in result.end_states]
        yield _table(f"End states{when}", {"End state": names}, result.end_states, at)
