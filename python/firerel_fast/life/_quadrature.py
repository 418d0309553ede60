"""Adaptive quadrature of many positive integrands at once, in logarithms.

The rule is Clenshaw-Curtis with 33 points, checked against its own 17. It includes the ends of each piece,
so a peak or a step cannot hide between two pieces, however narrow it is.
"""

from collections.abc import Callable

import numpy as np

from firerel_fast.laws._roots import Rows
from firerel_fast.laws._special import Array

LogIntegrand = Callable[[Array, Rows], Array]
"""Takes points of shape (pieces, nodes) and the row of each piece, of shape (pieces, 1)."""

_TOLERANCE = 1e-9  # Of the 17-point rule. The 33-point result is far better on a smooth piece.
_MOST_ROUNDS = 400
_MOST_PIECES = 128
_BLOCK = 512


def _weights(order: int) -> Array:
    angles = np.pi * np.arange(order + 1) / order
    moments = [0 if k % 2 else 1 / (1 - k * k) for k in range(order + 1)]
    return np.linalg.solve(np.cos(np.outer(np.arange(order + 1), angles)), moments)


_NODES = np.sin(np.pi * np.arange(33) / 64) ** 2
_RULES = np.column_stack([_weights(32), _weights(32)])
_RULES[::2, 1] -= _weights(16)


def _pieces(integrand: LogIntegrand, rows: Rows, low: Array, high: Array) -> tuple[Array, Array]:
    """The logarithms of each piece's integral and error."""
    result = np.empty((rows.size, 2))
    for start in range(0, rows.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        first, last = low[block, None], high[block, None]
        logs = integrand(np.minimum(first + (last - first) * _NODES, last), rows[block, None])
        logs = np.fmax(logs, -np.inf)  # Infinity less infinity, at a far end, counts as no mass.
        peak = np.maximum(logs.max(axis=1, keepdims=True), -np.finfo(float).max)
        result[block] = np.log(np.abs(np.exp(logs - peak) @ _RULES) * (last - first)) + peak
    return result[:, 0], result[:, 1]


def log_integral(integrand: LogIntegrand, edges: Array) -> tuple[Array, Array]:
    """The logarithm of each row's integral over its rising edges, and the relative error."""
    size = len(edges)
    rows = np.repeat(np.arange(size), edges.shape[1] - 1)
    low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    values, errors = _pieces(integrand, rows, low, high)
    for _ in range(_MOST_ROUNDS):
        total = np.full(size, -np.inf)
        np.logaddexp.at(total, rows, values)
        relative = np.nan_to_num(np.exp(errors - total[rows]))
        # A large logarithm carries its own rounding, which no splitting removes.
        split = relative > _TOLERANCE + 1e-15 * np.minimum(np.abs(total[rows]), 1e12)
        middle = np.where(low == 0, high / 8, (low + high) / 2)  # Steep starts and singularities lie at 0.
        split &= (low < middle) & (middle < high)
        split &= (np.bincount(rows[split], minlength=size) < _MOST_PIECES)[rows]
        if not split.any():
            break
        halves = np.tile(rows[split], 2), np.r_[low[split], middle[split]], np.r_[middle[split], high[split]]
        new = (*halves, *_pieces(integrand, *halves))
        rows, low, high, values, errors = (
            np.concatenate([old[~split], more])
            for old, more in zip((rows, low, high, values, errors), new, strict=True)
        )
    return total, np.bincount(rows, relative, size)
