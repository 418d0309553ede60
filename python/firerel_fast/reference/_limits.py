"""Probabilities at infinite time and the mean time to failure, by linear solves."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from firerel_fast.reference._memory import Budget
from firerel_fast.reference._phases import Array
from firerel_fast.reference._split import Chain

_MOST_CELLS_FOR_LU = 3000
_BYTES_PER_CELL, _BYTES_PER_ENTRY = 1000, 120
_ROUNDING = 1e-13


class Limits(NamedTuple):
    values: Array
    """The chain's outputs at infinite time."""
    errors: Array
    mean_time: float
    """Until the event first holds, if it then holds for good."""
    mean_time_error: float


def _sojourns(inflow: Any, outflow: Any, start: Array) -> tuple[Array, Array]:
    """The mean time spent in each cell of a set that is left for certain, and its error.

    Residuals are taken in extended precision, since a rare exit is lost in the rounding of the diagonal.
    """
    matrix = (sparse.diags_array(outflow.astype(float)) - inflow).tocsc()
    if len(start) <= _MOST_CELLS_FOR_LU:
        solve = linalg.splu(matrix, diag_pivot_thresh=0, permc_spec="MMD_AT_PLUS_A").solve
    else:
        sweep = linalg.splu(sparse.tril(matrix, format="csc"), diag_pivot_thresh=0, permc_spec="NATURAL")
        preconditioner = linalg.LinearOperator(matrix.shape, sweep.solve)

        def solve(residual: Array) -> Any:
            return linalg.gmres(matrix, residual, M=preconditioner, rtol=1e-6, restart=60, maxiter=10)[0]

    precise = inflow.astype(np.longdouble)
    times = np.zeros(len(start), np.longdouble)
    for _ in range(8):
        change = solve((start - outflow * times + precise @ times).astype(float))
        times += change
        if np.all(abs(change) <= _ROUNDING * times):
            break
    return times.astype(float), 2 * abs(change) + _ROUNDING * abs(times.astype(float))


def limits(chain: Chain, budget: Budget) -> Limits:
    """The chain ends in one of its closed classes, and in that class's stationary law."""
    size = len(chain.initial)
    budget.require(size * _BYTES_PER_CELL + chain.inflow.nnz * _BYTES_PER_ENTRY, "the linear solves")
    graph = sparse.vstack([chain.inflow.T, sparse.csr_array(chain.initial[None, :])], format="csr")
    graph.resize(size + 1, size + 1)
    reached = np.sort(csgraph.breadth_first_order(graph, size, return_predecessors=False)[1:])
    inflow, initial = chain.inflow[reached][:, reached], chain.initial[reached]
    outputs = chain.outputs[:, reached]
    outflow = inflow.astype(np.longdouble).T @ np.ones(len(reached), np.longdouble)

    count, group = csgraph.connected_components(inflow, connection="strong")
    targets, sources = (group[ends] for ends in inflow.nonzero())
    passing = np.isin(group, sources[sources != targets])
    # Time in a closed class is counted from one visit of its anchor cell to the next.
    anchors = np.zeros(len(group), bool)
    anchors[np.unique(group, return_index=True)[1]] = True
    anchors &= ~passing

    def times_in(cells: Any, start: Array) -> tuple[Array, Array]:
        times, errors = np.zeros(len(group)), np.zeros(len(group))
        if cells.any():
            times[cells], errors[cells] = _sojourns(inflow[cells][:, cells], outflow[cells], start[cells])
        return times, errors

    def by_class(cells: Array) -> Any:
        return np.bincount(group, cells * ~passing, count)[group]

    before, before_error = times_in(passing, initial)
    cycle, cycle_error = times_in(~passing & ~anchors, inflow @ anchors.astype(float))
    cycle[anchors] = 1
    length = by_class(cycle) + passing
    mass, mass_error = by_class(initial + inflow @ before), by_class(inflow @ before_error)
    share = cycle / length
    share_error = (cycle_error + share * by_class(cycle_error)) / length
    values = outputs @ (mass * share)
    errors = outputs @ (mass_error * share + mass * share_error) + _ROUNDING * values

    works = chain.works[reached]
    if works[~passing].any():
        return Limits(values, errors, np.inf, 0.0)
    return Limits(values, errors, float(before @ works), float(before_error @ works))
