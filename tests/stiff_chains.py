"""Stiff chains for tests, and answers for them that share nothing with the core."""

import itertools
import math
from fractions import Fraction

import numpy as np

from firerel_fast import Component, Exponential, Gate, Model, StateEventModel


def voting(lives, repair_rates, k, **more):
    """Fails while k of the components are down."""
    components = {
        f"c{i}": Component(life, Exponential(rate=rate))
        for i, (life, rate) in enumerate(zip(lives, repair_rates, strict=True))
    }
    return Model(
        top="top", components=components, gates={"top": Gate("atleast", list(components), k)}, **more
    )


def birth_death_mttf(n, k, failure, repair):
    """Until k of n like components are down, in exact arithmetic."""
    step = total = Fraction(0)
    for down in range(k):
        step = (1 + down * Fraction(repair) * step) / ((n - down) * Fraction(failure))
        total += step
    return float(total)


def random_rates(seed, states, *, cyclic=True):
    """rates[source, target] over nine decades. Every state leads to the last, which is never left."""
    random = np.random.default_rng(seed)
    rates = np.zeros((states, states))
    for source in range(states - 1):
        targets = [source + 1, *random.integers(0 if cyclic else source, states - 1, size=3)]
        rates[source, targets] = 10 ** random.uniform(-9, 0, size=4)
    np.fill_diagonal(rates, 0)
    return rates


def as_model(rates, failed):
    moves = [np.flatnonzero(row) for row in rates]
    speed = np.zeros((len(rates), max(map(len, moves))))
    events = []
    for source, targets in enumerate(moves):
        speed[source, : len(targets)] = rates[source, targets]
        events += zip(itertools.repeat(source), itertools.count(), targets)
    labels = ["failed" if state in failed else None for state in range(len(rates))]
    return StateEventModel(
        speed=speed, events=events, laws=[Exponential(rate=1)] * speed.shape[1], labels=labels
    )


def probabilities_at(rates, time):
    """From state 0, by squaring a matrix with no negative entry."""
    outflow = rates.sum(axis=1)
    squarings = max(10, math.ceil(math.log2(outflow.max() * time)) + 6)
    step = (rates + np.diag(outflow.max() - outflow)) * time / 2**squarings
    term = power = np.eye(len(rates))
    for k in range(1, 20):
        term = term @ step / k
        power = power + term
    for _ in range(squarings):
        power = power / power.sum(axis=1, keepdims=True)
        power[power < 1e-150] = 0  # Subnormal numbers are slow.
        power = power @ power
    return power[0]


def stationary(rates):
    """By Grassmann, Taksar and Heyman's elimination."""
    rates = rates.copy()
    for k in range(len(rates) - 1, 0, -1):
        rates[:k, k] /= rates[k, :k].sum()
        sources = np.flatnonzero(rates[:k, k])
        rates[sources, :k] += np.outer(rates[sources, k], rates[k, :k])
    mass = np.ones(len(rates))
    for k in range(1, len(rates)):
        mass[k] = mass[:k] @ rates[:k, k]
    return mass / mass.sum()


def assert_within(value, error, exact, rtol=1e-9):
    """The value meets rtol, and so does its stated error, which covers the true one."""
    value, error, exact = np.broadcast_arrays(value, error, exact)
    np.testing.assert_allclose(value, exact, rtol=rtol, atol=0)
    assert np.all(error <= rtol * exact)
    assert np.all(np.abs(value - exact) <= error + 1e-13 * exact)  # The answers here are rounded too.
