"""Seeded random models: the core against the reference solver, and against itself with fewer reductions."""

import math

import pytest

import firerel_fast as ff
from conformance.agreement import (
    KINDS,
    against_reference,
    causes_are_open,
    differences,
    model_of,
    seeds,
)
from random_models import random_model

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")

EXACT = 2e-9
"""Each side is held to 1e-9 for exponential and phase-type laws."""
TIMES = [0, 0.05, 1.5]
REQUESTS = {
    "unreliability": {"time": [*TIMES, math.inf], "mttf": True},
    "causes": {"time": [*TIMES, math.inf], "causes": True},
    "unavailability": {"time": [*TIMES, math.inf], "measure": "unavailability"},
}
REDUCTIONS = {"simplify", "parts", "forget", "symmetry", "truncate", "axes"}


def request_for(model, name):
    return REQUESTS[name] | ({"causes": False} if causes_are_open(model) else {})


@pytest.mark.parametrize("seed", seeds(8))
@pytest.mark.parametrize("request_name", REQUESTS)
@pytest.mark.parametrize("kind", KINDS)
def test_exact_laws_agree_with_the_reference(kind, request_name, seed):
    model = model_of(kind, seed)
    assert against_reference(model, EXACT, **request_for(model, request_name)) == {}


@pytest.mark.parametrize("seed", seeds(8))
@pytest.mark.parametrize("kind", ["dynamic", "crews"])
def test_any_gate_agrees_with_the_reference(kind, seed):
    model = model_of(kind, seed)
    gates = [name for name, gate in model.gates.items() if gate.type not in ("fdep", "pdep", "seq", "mutex")]
    events = [*gates, *model.components]
    assert against_reference(model, EXACT, time=TIMES, gate=events[seed % len(events)]) == {}


@pytest.mark.parametrize("seed", seeds(10))
def test_two_moment_fits_agree_with_the_reference(seed):
    model = random_model(seed, components=4, laws="general", repair=seed % 2, load=True)
    request = {"time": TIMES, "phase_fit": "moments", "reduce": False}
    expected = ff.solve(model, method="reference", **request).probability
    assert ff.solve(model, **request).probability == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("seed", seeds(2))
def test_fitted_laws_agree_with_the_reference_within_the_errors(seed):
    model = random_model(seed, components=3, laws="general", repair=seed % 2, load=True)
    assert against_reference(model, time=[1], causes=True, rtol=5e-3, max_memory="200MB") == {}


@pytest.mark.parametrize("seed", seeds(5))
@pytest.mark.parametrize("request_name", REQUESTS)
@pytest.mark.parametrize("kind", KINDS)
def test_no_reduction_changes_the_result(kind, request_name, seed):
    model = model_of(kind, 1000 + seed)
    request = request_for(model, request_name)
    plain = ff.solve(model, reduce=False, **request)
    for name in sorted(REDUCTIONS):
        for chosen in ({name}, REDUCTIONS - {name}):
            assert differences(ff.solve(model, reduce=chosen, **request), plain, EXACT) == {}, chosen
    assert differences(ff.solve(model, **request), plain, EXACT) == {}
