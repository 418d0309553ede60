"""Probabilities at finite times, by uniformisation."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from firerel_fast.errors import LimitError
from firerel_fast.reference._phases import Array
from firerel_fast.reference._split import Chain

_MOST_STEPS, _MOST_PRODUCTS = 2e7, 5e10
_BATCH = 8
_IDLE_RATE = 1e-100
"""For a chain in which nothing moves."""
ROUNDING = 4 * np.finfo(float).eps


def check_steps(steps: float, products: int) -> None:
    """`products` is the work of one step."""
    if steps > min(_MOST_STEPS, _MOST_PRODUCTS / max(products, 1)):
        raise LimitError(f"the reference solver would need {steps:.3g} steps. Use the default method.")


def uniformised(chain: Chain) -> tuple[Any, float]:
    """The matrix of one step, and the rate of steps."""
    outflow = chain.inflow.sum(axis=0)
    rate = float(outflow.max()) or _IDLE_RATE
    return (chain.inflow / rate + sparse.diags_array(1 - outflow / rate)).tocsr(), rate


def transient(chain: Chain, times: Array, rtol: float) -> tuple[Array, Array, int]:
    """The outputs by time, their errors and the number of steps. `rtol` holds for each output."""
    step, rate = uniformised(chain)
    means = rate * times
    longest = float(means.max())
    check_steps(longest, chain.inflow.nnz)
    vector = chain.initial
    if longest == 0 or not chain.inflow.nnz:
        values = np.outer(chain.outputs @ vector, np.ones(len(times)))
        return values, ROUNDING * values, 0

    values = np.zeros((chain.outputs.shape[0], len(times)))
    # Each output is reached sooner or later, so one that is still 0 needs more steps.
    awaited = np.outer(np.diff(chain.outputs.indptr) > 0, times > 0)
    steps, batch = 0, min(math.ceil(longest + 4 * math.sqrt(longest)), 4096)
    while True:
        seen = []
        for _ in range(batch):
            seen.append(chain.outputs @ vector)
            vector = step @ vector
        values += np.transpose(seen) @ poisson(np.arange(steps, steps + batch), means)
        steps += batch
        rest = special.pdtrc(steps - 1, means) * awaited
        if np.all(rest <= rtol * values + 1e-300):
            return values, rest + ROUNDING * (steps + 100) * values, steps
        batch = min(max(_BATCH, int(longest) - steps, int(math.sqrt(longest) / 2)), 4096)


def poisson(counts: NDArray[np.int_], means: Array) -> Array:
    """Weights by count and mean, as differences of tails: the plain formula loses digits to a large mean."""
    edges = np.append(counts[0] - 1, counts)[:, None]
    below = np.where(edges < 0, 0.0, special.pdtr(np.fmax(edges, 0), means))
    above = np.where(edges < 0, 1.0, special.pdtrc(np.fmax(edges, 0), means))
    return np.where(counts[:, None] < means, np.diff(below, axis=0), -np.diff(above, axis=0))
