"""The simulator against Markov chains, on random trees with every feature at once."""

import math

import numpy as np
import pytest

import firerel_fast as ff
from random_models import random_model
from simulated import simulate

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")


def assert_agree(value, error, other, other_error):
    """Many numbers are compared, so the intervals are widened to about five standard errors."""
    with np.errstate(invalid="ignore"):
        assert np.all((value == other) | (np.abs(value - other) <= 2.5 * error + other_error + 1e-12))


@pytest.mark.parametrize("seed", range(16))
def test_exact_chains(seed):
    model = random_model(
        seed, components=5, laws="phased", crews=seed % 3 > 0, load=True, negation=seed % 5 == 0
    )
    options = {
        "time": [0, 0.7, math.inf],
        "measure": ("unreliability", "unavailability")[seed % 2],
        "mttf": True,
    }
    exact = ff.solve(model, method="reference", **options)
    result = simulate(model, effort=1e-3, seed=seed, **options)
    assert_agree(result.probability, result.error, exact.probability, exact.error)
    assert_agree(result.mttf, result.mttf_error, exact.mttf, exact.mttf_error)
    assert result.error[1] < 0.05


@pytest.mark.parametrize("seed", range(100, 110))
def test_general_laws_and_causes(seed):
    model = random_model(seed, components=4, laws="general", crews=True, load=True)
    markov = ff.solve(model, [1], causes=True, method="markov", rtol=0.01)
    result = simulate(model, [1], causes=True, effort=2e-3, seed=seed)
    assert_agree(result.probability, result.error, markov.probability, markov.error)
    assert result.error[0] < 0.02
    known = {cause.events: cause for cause in markov.causes}
    for cause in result.causes:
        assert_agree(
            cause.probability, cause.error, known[cause.events].probability, known[cause.events].error
        )


@pytest.mark.parametrize("measure", ["unreliability", "unavailability"])
def test_the_states_of_a_state_event_model(measure):
    model = ff.StateEventModel(
        speed=[[1, 0, 0], [0, 1.5, 1], [0, 0, 1]],
        events=[(0, 0, 1), (0, 0, 2), (1, 1, 2), (1, 2, 0), (2, 2, 1)],
        weights=[0.9, 0.1, 1, 1, 1],
        laws=[ff.Erlang(2, 2), ff.Erlang(3, 2), ff.Exponential(1)],
        labels=[None, None, "both"],
        initial=[0.8, 0.2, 0],
    )
    options = {"time": [0, 2, math.inf], "measure": measure, "state_probabilities": True}
    markov, result = ff.solve(model, method="markov", **options), simulate(model, rtol=0.02, **options)
    assert result.converged
    assert_agree(result.probability, result.error, markov.probability, markov.error)
    assert_agree(
        result.state_probabilities, result.state_probabilities_error, markov.state_probabilities, 1e-9
    )
