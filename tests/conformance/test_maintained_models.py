"""Seeded random models with maintenance: the core, the reference solver and the simulator agree."""

import math

import pytest

import firerel_fast as ff
from conformance.agreement import causes_are_open, differences, numbers, seeds
from random_models import random_model
from simulated import simulate

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")

KINDS = {
    "static": {"dynamic": False, "repair": True, "laws": "phased", "periods": "fixed"},
    "static at random": {"dynamic": False, "repair": True, "negation": True, "periods": "mixed"},
    "dynamic": {"laws": "phased", "periods": "fixed"},
    "dynamic at random": {"laws": "phased", "repair": True, "periods": "random"},
    "crews": {"crews": True, "load": True, "periods": "fixed"},
    "everything": {"laws": "phased", "crews": True, "load": True, "negation": True, "periods": "mixed"},
}
TIMES = [0, 0.25, 1.2, 2.05]
"""At 1.2 most schedules act."""
REQUESTS = {
    "unreliability": {"time": TIMES, "mttf": True},
    "causes": {"time": TIMES, "causes": True},
    "unavailability": {"time": [*TIMES, math.inf], "measure": "unavailability"},
}
REDUCTIONS = {"simplify", "parts", "forget", "symmetry", "truncate", "axes"}
RTOL = 1e-6


def case(kind, request_name, seed):
    model = random_model(seed, components=2 + seed % 3, **KINDS[kind])
    return model, REQUESTS[request_name] | ({"causes": False} if causes_are_open(model) else {})


def without_random_firsts(model):
    """Only sampling takes a first date for a random period."""

    def changed(plans):
        return {
            name: x if isinstance(x.every, float) else x._replace(first=None) for name, x in plans.items()
        }

    return model.replace(inspections=changed(model.inspections), replacements=changed(model.replacements))


def outside_the_intervals(sampled, exact):
    """A cause that no history met has no interval, so it is judged by that of the whole."""
    found, truths = numbers(sampled), numbers(exact)
    outside = {}
    for key in found.keys() | truths.keys():
        value, error = found[key] if key in found else (0, found["probability", key[1]][1])
        truth = truths.get(key, (0, 0))[0]
        if not math.isclose(value, truth, rel_tol=RTOL, abs_tol=2.5 * error):
            outside[key] = value, error, truth
    return outside


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("request_name", REQUESTS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_core_agrees_with_the_reference_under_each_reduction(kind, request_name, seed):
    model, request = case(kind, request_name, seed)
    model = without_random_firsts(model)
    exact = ff.solve(model, method="reference", **request)
    name = sorted(REDUCTIONS)[(seed + [*KINDS].index(kind)) % len(REDUCTIONS)]  # Each has its turn.
    for chosen in (True, False, {name}, REDUCTIONS - {name}):
        result = ff.solve(model, method="markov", reduce=chosen, rtol=RTOL, threads=1, **request)
        assert differences(result, exact, RTOL) == {}, chosen


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("request_name", REQUESTS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_simulator_agrees_with_the_reference(kind, request_name, seed):
    model, request = case(kind, request_name, 1000 + seed)
    request |= {"time": TIMES, "mttf": False}
    exact = ff.solve(model, method="reference", **request)
    assert outside_the_intervals(simulate(model, effort=0.002, **request), exact) == {}
