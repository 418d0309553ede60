"""The generator of the split model.

A state's cells are the product of its clocks' phases. Every block of the generator, and of a dated jump, is a
Kronecker product with one factor for each clock.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from firerel_fast.errors import LimitError
from firerel_fast.reference._explore import KINDS, LIFE, Event, Space
from firerel_fast.reference._memory import Budget
from firerel_fast.reference._phases import Array, Phases

_BYTES_PER_ENTRY, _BYTES_PER_CELL, _BYTES_PER_BLOCK = 56, 100, 500


class Chain(NamedTuple):
    inflow: Any
    """The rate from cell j to cell i, at [i, j] of a CSR array. The diagonal is empty."""
    initial: Array
    outputs: Any
    """A CSR array from cells to probabilities: that of the event, and then one for each cause."""
    works: Array
    """By cell, the share of its time in which the event does not hold."""
    jumps: dict[frozenset[int], Any]
    """For the schedules that share a date, the probability from cell j to cell i, at [i, j]."""


class _Factor(NamedTuple):
    """A sparse matrix. Products of these are several times faster to form than with `sparse.kron`."""

    shape: tuple[int, int]
    rows: Any
    columns: Any
    values: Array


_Block = tuple[list[_Factor], int, int, float]
"""The arguments of `_kron`."""


def _factor(dense: Array) -> _Factor:
    rows, columns = np.nonzero(dense)
    return _Factor(dense.shape, rows.astype(np.int32), columns.astype(np.int32), dense[rows, columns])


def _kron(factors: Iterable[_Factor], row: int, column: int, scale: float) -> tuple[Any, Any, Array]:
    """The entries of `scale` times the product, with its corner at `row` and `column`."""
    rows, columns, values = np.array([row], np.int32), np.array([column], np.int32), np.array([scale])
    height = width = 1
    for factor in reversed(list(factors)):
        rows = (factor.rows[:, None] * height + rows).ravel()
        columns = (factor.columns[:, None] * width + columns).ravel()
        values = (factor.values[:, None] * values).ravel()
        height, width = height * factor.shape[0], width * factor.shape[1]
    return rows, columns, values


class _Clock:
    def __init__(self, phases: Phases) -> None:
        self.size = len(phases.start)
        self.moves = _factor(phases.moves)
        self.keep = _factor(np.eye(self.size))
        # By whether the clock has an axis afterwards, on which it then starts afresh.
        restarts = np.ones(1), phases.start
        self.end = [_factor(np.outer(phases.exits, restart)) for restart in restarts]
        self.drop = [_factor(np.outer(np.ones(self.size), restart)) for restart in restarts]
        self.start = _factor(phases.start[None, :])


class _Layout:
    def __init__(self, space: Space, phases: Sequence[Phases], absorbing: bool, reduce: bool) -> None:
        self.space = space
        self.clocks = [_Clock(law) for law in phases]
        self.causes = sorted({cause for causes in space.causes for cause in causes})
        self.merged = [holds and absorbing and reduce for holds in space.holds]
        """The failed states that have no cells of their own, but share one for each cause."""
        wide = [k for k, clock in enumerate(self.clocks) if clock.size > 1]
        self.axes = [
            []
            if merged
            else [k for k in wide if k == clocks[k // KINDS] or (not reduce and k % KINDS == LIFE)]
            for clocks, merged in zip(space.clocks, self.merged, strict=True)
        ]
        self.first = [0]
        for axes, merged in zip(self.axes, self.merged, strict=True):
            self.first.append(
                self.first[-1] + (0 if merged else math.prod(self.clocks[k].size for k in axes))
            )
        shared = (self.causes or [()]) if any(self.merged) else []
        self.cell_of = {cause: self.first[-1] + number for number, cause in enumerate(shared)}
        self.size = self.first[-1] + len(shared)

    def entrances(self, state: int) -> list[tuple[int, float]]:
        """The first cell of each block that stands for the state, and its share."""
        if not self.merged[state]:
            return [(self.first[state], 1.0)]
        causes = self.space.causes[state] or [()]
        return [(self.cell_of[cause], 1 / len(causes)) for cause in causes]

    def _event_blocks(self, state: int, event: Event, scale: float) -> Iterator[_Block]:
        clocks, ended, axes, later = self.clocks, event.clock, self.axes[state], self.axes[event.target]
        before, after = self.space.clocks[state], self.space.clocks[event.target]
        restarted = event.renewed if ended is None else {ended // KINDS, *event.renewed}
        factors = []
        for k in sorted({*axes, *later, *([] if ended is None else [ended])}):
            owner = k // KINDS
            if k == ended:
                factors.append(clocks[k].end[k in later])
            elif k not in axes:
                factors.append(clocks[k].start)
            elif k in later and owner not in restarted and before[owner] == after[owner]:
                factors.append(clocks[k].keep)
            else:
                factors.append(clocks[k].drop[k in later])
        for entrance, share in self.entrances(event.target):
            yield factors, self.first[state], entrance, scale * event.weight * share

    def blocks(self) -> Iterator[_Block]:
        clocks = self.clocks
        for state, (speeds, axes, first) in enumerate(
            zip(self.space.speeds, self.axes, self.first, strict=False)
        ):
            for running, speed in speeds.items():
                if len(clocks[running].moves.values):
                    factors = [clocks[k].moves if k == running else clocks[k].keep for k in axes]
                    yield factors, first, first, speed
            for event in self.space.events[state]:
                assert event.clock is not None
                yield from self._event_blocks(state, event, speeds[event.clock])

    def jump_blocks(self, acting: frozenset[int]) -> Iterator[_Block]:
        for state, events in enumerate(self.space.jumps[acting]):
            for event in () if self.merged[state] else events:
                yield from self._event_blocks(state, event, 1.0)
        for cell in self.cell_of.values():
            yield [], cell, cell, 1.0

    def initial(self) -> Array:
        vector = np.zeros(self.size)
        for state, weight in self.space.initial.items():
            for entrance, share in self.entrances(state):
                factors = (self.clocks[k].start for k in self.axes[state])
                _, cells, values = _kron(factors, 0, entrance, weight * share)
                vector[cells] += values
        return vector

    def outputs(self) -> Any:
        row_of = {cause: row for row, cause in enumerate(self.causes, 1)}
        spans = [(cell, cell + 1, [cause] * bool(row_of)) for cause, cell in self.cell_of.items()]
        for state in np.flatnonzero(self.space.holds):
            spans.append((self.first[state], self.first[state + 1], self.space.causes[state]))
        entries = [
            (np.full(end - first, row), np.arange(first, end), np.full(end - first, share))
            for first, end, causes in spans
            if end > first
            for row, share in [(0, 1.0), *((row_of[cause], 1 / len(causes)) for cause in causes)]
        ]
        return _assemble(entries, (1 + len(row_of), self.size))


def _assemble(entries: list[tuple[Any, Any, Any]], shape: tuple[int, int]) -> Any:
    if not entries:
        return sparse.csr_array(shape)
    rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
    entries.clear()
    return sparse.csr_array((values, (rows, columns)), shape=shape)


def split(space: Space, phases: Sequence[Phases], *, absorbing: bool, reduce: bool, budget: Budget) -> Chain:
    """With `reduce`, only the clock that a component is in has an axis."""
    layout = _Layout(space, phases, absorbing, reduce)
    matrices = [list(layout.blocks()), *(list(layout.jump_blocks(acting)) for acting in space.jumps)]
    counts = [
        math.prod([len(factor.values) for factor in block[0]]) for blocks in matrices for block in blocks
    ]
    size = sum(counts) * _BYTES_PER_ENTRY + layout.size * _BYTES_PER_CELL + len(counts) * _BYTES_PER_BLOCK
    budget.require(size, f"the {layout.size:,} equations")
    if layout.size >= 2**31:
        raise LimitError(f"the reference solver cannot number {layout.size:,} equations")
    inflow, *jumps = (
        _assemble([_transposed(*_kron(*block)) for block in blocks], (layout.size, layout.size))
        for blocks in matrices
    )
    if (loops := inflow.diagonal()).any():
        inflow = inflow - sparse.diags_array(loops)
    inflow.eliminate_zeros()
    outputs = layout.outputs()
    works = (outputs[[0]].toarray()[0] == 0).astype(float)
    return Chain(inflow, layout.initial(), outputs, works, dict(zip(space.jumps, jumps, strict=True)))


def _transposed(rows: Any, columns: Any, values: Array) -> tuple[Any, Any, Array]:
    return columns, rows, values
