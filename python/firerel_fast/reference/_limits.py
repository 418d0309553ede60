"""Probabilities at infinite time and the mean time to failure, by linear solves."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from firerel_fast.reference._memory import Budget
from firerel_fast.reference._phases import Array
from firerel_fast.reference._split import Chain

_MOST_CELLS_FOR_LU = 3000
_BYTES_PER_CELL, _BYTES_PER_ENTRY = 1000, 180
_ROUNDING = 1e-13


class Limits(NamedTuple):
    values: Array
    """The chain's outputs at infinite time."""
    errors: Array
    mean_time: float
    """Until the event first holds, if it then holds for good."""
    mean_time_error: float


def _exact_sums(rows: Any, terms: Array) -> Any:
    """By row, with twice the digits of a float, on any platform.

    Each term is split at a power of two that is common to its row, so that the high parts add up without
    rounding (Rump, Ogita and Oishi, SIAM J. Sci. Comput. 31, 2008).
    """
    unit = np.ldexp(2.0, np.frexp(np.bincount(rows, abs(terms)))[1])[rows]
    high = (unit + terms) - unit
    return np.bincount(rows, high) + np.bincount(rows, terms - high)


def _sojourns(inflow: Any, cells: Any, start: Array) -> tuple[Array, Array]:
    """The mean time spent in each of the `cells`, which are left for certain, and its error.

    A rare exit is lost in the rounding of the diagonal. So the residuals add up the flows exactly.
    """
    leaving = inflow[:, cells].tocoo()
    stays = cells[leaving.row]
    rows = np.concatenate([np.arange(len(start)), leaving.col, (np.cumsum(cells) - 1)[leaving.row[stays]]])
    outflow = np.bincount(leaving.col, leaving.data, len(start))
    matrix = (sparse.diags_array(outflow) - inflow[cells][:, cells]).tocsc()
    if len(start) <= _MOST_CELLS_FOR_LU:
        solve = linalg.splu(matrix, diag_pivot_thresh=0, permc_spec="MMD_AT_PLUS_A").solve
    else:
        sweep = linalg.splu(sparse.tril(matrix, format="csc"), diag_pivot_thresh=0, permc_spec="NATURAL")
        preconditioner = linalg.LinearOperator(matrix.shape, sweep.solve)

        def solve(residual: Array) -> Any:
            return linalg.gmres(matrix, residual, M=preconditioner, rtol=1e-6, restart=60, maxiter=10)[0]

    times = np.zeros(len(start))
    for _ in range(8):
        flows = leaving.data * times[leaving.col]
        change = solve(_exact_sums(rows, np.concatenate([start, -flows, flows[stays]])))
        times += change
        if np.all(abs(change) <= _ROUNDING * times):
            break
    return times, 2 * abs(change) + _ROUNDING * abs(times)


def limits(chain: Chain, budget: Budget) -> Limits:
    """The chain ends in one of its closed classes, and in that class's stationary law."""
    size = len(chain.initial)
    budget.require(size * _BYTES_PER_CELL + chain.inflow.nnz * _BYTES_PER_ENTRY, "the linear solves")
    graph = sparse.vstack([chain.inflow.T, sparse.csr_array(chain.initial[None, :])], format="csr")
    graph.resize(size + 1, size + 1)
    reached = np.sort(csgraph.breadth_first_order(graph, size, return_predecessors=False)[1:])
    inflow, initial = chain.inflow[reached][:, reached], chain.initial[reached]
    outputs = chain.outputs[:, reached]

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
            times[cells], errors[cells] = _sojourns(inflow, cells, start[cells])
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
