"""What the tests and benchmarks of the simulator share."""

import contextlib
import math
import os
import warnings

import numpy as np

import firerel_fast as ff


def simulate(model, time=None, *, rtol=0.03, effort=0.02, **options):
    """The whole model, unreduced. A result that is short of `rtol` says so itself, so nothing is warned."""
    options = {"method": "simulate", "reduce": False, "threads": 1} | options
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ff.FirerelWarning)
        return ff.solve(model, time, rtol=rtol, effort=effort, **options)


@contextlib.contextmanager
def forced(sampler):
    """With "plain" all variance reduction is off. With "first", first failures serve wherever they can."""
    os.environ["FIREREL_SAMPLER"] = sampler
    try:
        yield
    finally:
        del os.environ["FIREREL_SAMPLER"]


def assert_covers(value, error, truth, within=0.04):
    """The truth lies within twice the 95% interval, and the interval is narrower than `within` of it."""
    value, error, truth = np.broadcast_arrays(value, error, truth)
    assert np.all(np.abs(value - truth) <= 2 * error + 1e-12 * truth), (value, error, truth)
    assert np.all(error <= within * truth), (value, error, truth)


def has_branched(result):
    return any("branching" in note for note in result.notes)


def system(kind, parts, k=None, **more):
    """One gate over all the parts, which are named c0, c1 and so on."""
    components = {f"c{index}": part for index, part in enumerate(parts)}
    return ff.Model(
        top="top", components=components, gates={"top": ff.Gate(kind, list(components), k=k)}, **more
    )


WORN_MISSION = 20_000
WORN_LIVES = [ff.Weibull(2000 + 300 * index, 1.5 + 0.2 * index) for index in range(5)]
WORN_REPAIR = ff.LogNormal(-1.05, 0.6)


def worn_pumps():
    """Five pumps that fail about 40 times in the mission. Four are down at once with a chance near 1e-9."""
    return system("atleast", [ff.Component(life, WORN_REPAIR) for life in WORN_LIVES], k=4)


def worn_pumps_unreliability():
    """By renewal theory, with an error of the order of a repair time over a life: 1e-3."""
    steps, repair = 4000, WORN_REPAIR.mean_life()
    step = WORN_MISSION / steps
    frequencies = []
    for life in WORN_LIVES:
        mass = np.diff(life.cdf(np.maximum(step * (np.arange(steps + 2) - 0.5), 0)))
        renewals = mass.copy()
        for index in range(1, steps + 1):
            renewals[index] += mass[1 : index + 1] @ renewals[index - 1 :: -1]
        frequencies.append(renewals / step)
    # Any one of the four fails while the other three are down.
    rate = 4 * repair**3 * sum(math.prod(frequencies[:up] + frequencies[up + 1 :]) for up in range(5))
    return step * (rate.sum() - (rate[0] + rate[-1]) / 2)
