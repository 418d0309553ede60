"""An event tree from left to right. Each path has a row, and paths that begin alike share their branches.

The upper branch of a fork is the one on which the event, which is some barrier's failure, does not hold.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import islice, pairwise

from firerel_fast._drawing._svg import (
    FAINT,
    LINE_HEIGHT,
    Drawing,
    escaped,
    strokes,
    text,
    text_width,
    wrapped,
)
from firerel_fast.model import EventSequence, Model
from firerel_fast.model._describe import label_of

_ROW, _COLUMN, _NAMED_COLUMN = 24, 96, 170
_PADDING = 6
_HEADING_LINES = 4
_WIDEST_CELL = 220
_MOST_HEADINGS = 20
"""With more events than this, each branch is named in place of its column."""
_FAILS, _GRID, _HEAD = "#b8420f", "#e6eaee", "#eef4fa"
_SAME = "see above"


@dataclass
class _Fork:
    branches: dict[tuple[str, bool], "_Fork"] = field(default_factory=dict)
    ends: list[EventSequence] = field(default_factory=list)


def _merged(sequences: Sequence[EventSequence]) -> _Fork:
    root = _Fork()
    for sequence in sequences:
        fork = root
        for step in sequence.path:
            fork = fork.branches.setdefault(step, _Fork())
        fork.ends.append(sequence)
    return root


def _headings(sequences: Sequence[EventSequence]) -> list[str] | None:
    """The events in an order that every path keeps. None if there is none, or if they are too many."""
    order: TopologicalSorter[str] = TopologicalSorter()
    for names in ([name for name, _ in sequence.path] for sequence in sequences):
        for name in names[:1]:
            order.add(name)
        for earlier, later in pairwise(names):
            order.add(later, earlier)
    try:
        events = list(order.static_order())
    except CycleError:
        return None
    return events if len(events) <= _MOST_HEADINGS else None


_Branch = tuple[int, int, str, bool]
"""The row that it leaves, its depth, its event, and whether that holds."""


def _rows(root: _Fork) -> Iterator[tuple[EventSequence, list[_Branch], tuple[int, int]]]:
    """Each path, with the branches that begin on its row, and the row and depth of its last fork."""
    row = 0
    begun: list[_Branch] = []
    waiting: list[tuple[_Fork, _Branch | None]] = [(root, None)]
    while waiting:
        fork, branch = waiting.pop()
        begun += [branch] if branch else []
        own_row, depth = row, branch[1] + 1 if branch else 0
        for sequence in fork.ends:
            yield sequence, begun, (own_row, depth)
            row, begun = row + 1, []
        steps = sorted(fork.branches, key=lambda step: step[1])
        waiting += ((fork.branches[step], (own_row, depth, *step)) for step in reversed(steps))


def _cell(x: float, y: float, words: str, width: float, style: str = "", lines: int = 1) -> str:
    shown = wrapped(words, width, lines)
    return f"<g><title>{escaped(words)}</title>{text(x, y, shown, style)}</g>" if words else ""


def _table(rows: Sequence[EventSequence], figures: Mapping[str, Mapping[str, str]]) -> dict[str, list[str]]:
    first = {sequence.name: at for at, sequence in reversed(list(enumerate(rows)))}
    table = {
        "Factor": [
            ""
            if one.factor == 1
            else f"× {one.factor:.3g}"
            if isinstance(one.factor, float)
            else f"× {one.factor}"
            for one in rows
        ],
        "Sequence": [one.label or one.name for one in rows],
        "End state": [one.end_state for one in rows],
    }
    for title, by_name in figures.items():
        table[title] = [by_name[one.name] if first[one.name] == at else _SAME for at, one in enumerate(rows)]
    return {title: cells for title, cells in table.items() if any(cells)}


def event_tree(
    model: Model, name: str, figures: Mapping[str, Mapping[str, str]], most_rows: int | None = None
) -> Drawing:
    """`figures` are further columns: by their titles, then by the names of the sequences."""
    tree = model.event_trees[name]
    rows = list(islice(_rows(_merged(tree.sequences)), most_rows))
    paths = [sequence for sequence, _, _ in rows]
    events = _headings(paths)
    step = _NAMED_COLUMN if events is None else _COLUMN
    count = max(len(one.path) for one in paths) if events is None else len(events)
    titles = [tree.label or name, *(label_of(model, event) for event in events or ())]
    head = 10 + LINE_HEIGHT * max(len(wrapped(title, _COLUMN - _PADDING, _HEADING_LINES)) for title in titles)
    end, height = _COLUMN + count * step, head + _ROW * len(rows) + _PADDING

    def y(row: int) -> float:
        return head + _ROW * row + 17

    def fork_x(path: Sequence[tuple[str, bool]], depth: int) -> float:
        """Where the event at this depth is asked, or where the paths end."""
        if depth == len(path):
            return end - _PADDING
        return _COLUMN + step * (depth if events is None else events.index(path[depth][0]))

    parts = [
        _cell(_COLUMN * (at + 0.5), 15, title, _COLUMN - _PADDING, 'text-anchor="middle"', _HEADING_LINES)
        for at, title in enumerate(titles)
    ]
    wires = []
    for row, (sequence, branches, (tied_row, depth)) in enumerate(rows):
        source, start = branches[0][:2] if branches else (tied_row, depth)
        left = fork_x(sequence.path, start) if row else 0
        wires.append(f"M{left} {y(source)}V{y(row)}H{end}")
        for _, own_depth, event, holds in branches:
            x, style = (
                fork_x(sequence.path, own_depth) + 4,
                f'font-size="10" fill="{_FAILS if holds else FAINT}"',
            )
            state = "yes" if holds else "no"
            parts.append(text(x, y(row) - 4, state, style))
            if events is None:
                parts.append(_cell(x + 24, y(row) - 4, label_of(model, event), step - 20, 'font-size="10"'))

    right: float = end
    for title, cells in _table(paths, figures).items():
        width = min(_WIDEST_CELL, max(map(text_width, [title, *cells])) + 1)
        parts.append(text(right + _PADDING, 15, title))
        parts += (_cell(right + _PADDING, y(row) + 4, cell, width) for row, cell in enumerate(cells))
        right += width + 3 * _PADDING
    grid = "".join(f"M{_COLUMN + step * at} 0V{height}" for at in range(count + 1))
    back = f'<rect width="{right:.7g}" height="{head}" fill="{_HEAD}"/>{strokes(grid, _GRID)}'
    return Drawing(right, height, "\n".join([back, strokes("".join(wires)), *parts]))
