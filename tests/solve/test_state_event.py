"""State-event models given as arrays."""

import pickle

import numpy as np
import pytest
from scipy import linalg

import firerel_fast as ff
from known_models import EXPECTED, known

SHARED_LOAD = {
    "speed": [[1, 1], [0, 2.5], [2.5, 0], [0, 0], [0, 0]],
    "events": [(2, 0, 4), (0, 0, 1), (0, 1, 2), (1, 1, 3)],
    "laws": [ff.Weibull(1000, 2), ff.Weibull(1500, 1.5)],
    "labels": [None, None, "", "b last", "a last"],
}


def test_clocks_keep_their_age():
    expected = EXPECTED["load_sharing.toml"]
    chain = pickle.loads(pickle.dumps(ff.StateEventModel(**SHARED_LOAD)))
    result = ff.solve(chain, expected["time"], causes=True, mttf=True, state_probabilities=True)
    assert np.all(abs(result.probability - expected["unreliability"]) <= result.error)
    assert abs(result.mttf - expected["mttf"]) <= result.mttf_error
    assert [cause.events for cause in result.causes] == [("b last",), ("a last",)]
    untouched = np.exp(-((result.time / 1000) ** 2) - (result.time / 1500) ** 1.5)
    assert np.all(abs(result.state_probabilities[0] - untouched) <= result.state_probabilities_error[0])
    assert result.state_probabilities.sum(axis=0) == pytest.approx(1)


def test_branches_and_initial_probabilities_match_the_matrix_exponential():
    chain = ff.StateEventModel(
        speed=[[2, 0], [1, 1], [0, 3]],
        events=[(0, 0, 1), (0, 0, 2), (1, 0, 2), (1, 1, 0), (2, 1, 1)],
        weights=[0.75, 0.25, 1, 1, 1],
        laws=[ff.Exponential(1), ff.Exponential(2)],
        labels=[None, None, "down"],
        initial=[0.5, 0.4, 0.1],
    )
    generator = np.array([[-2, 1.5, 0.5], [2, -3, 1], [0, 6, -6]])
    result = ff.solve(chain, 0.7, measure="unavailability", state_probabilities=True)
    assert result.state_probabilities[:, 0] == pytest.approx(
        chain.initial @ linalg.expm(0.7 * generator), 1e-11
    )
    generator[2] = 0
    assert ff.solve(chain, 0.7).probability[0] == pytest.approx(
        (chain.initial @ linalg.expm(0.7 * generator))[2], 1e-11
    )


def test_state_probabilities_of_a_tree_follow_its_listing():
    model = known("repairable_trains.toml")
    result = ff.solve(model, 5000, measure="unavailability", state_probabilities=True)
    down = {
        name: part.life.rate / (part.life.rate + part.repair.rate) for name, part in model.components.items()
    }
    states = ff.explore(model, measure="unavailability").states
    expected = [np.prod([p if name in state else 1 - p for name, p in down.items()]) for state in states]
    assert len(states) == 16
    assert result.state_probabilities[:, 0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"speed": [1, 2]}, r"shape \(states, processes\)"),
        ({"speed": [[1, 1], [1]]}, "unequal length"),
        ({"speed": [["a", "b"]]}, "must hold numbers"),
        ({"speed": [[1, np.nan]] * 5}, r"speed\[0, 1\]"),
        ({"speed": [[1, -1]] * 5}, "not negative"),
        ({"speed": [[1, 1]] * 5}, "process 0 runs in state 1, but no event"),
        ({"events": [(0, 1)]}, r"shape \(events, 3\)"),
        ({"events": [(0, 2, 1)]}, "event 0: the process must be a whole number from 0 to 1"),
        ({"events": [(0, 0, -1)]}, "event 0: the target"),
        ({"events": [(0.5, 0, 1)]}, "event 0: the source"),
        ({"events": [*SHARED_LOAD["events"], (0, 0, 2)]}, "state 0, process 0: the weights"),
        ({"laws": [ff.Exponential(1)]}, "each of the 2 processes"),
        ({"laws": [ff.Exponential(1), 3]}, "process 1"),
        ({"laws": [ff.Exponential(1), ff.Probability(0.5)]}, "needs a law of time"),
        ({"labels": [None]}, "each of the 5 states"),
        ({"labels": [0, 0, 0, 1, 1]}, r"labels\[0\]"),
        ({"initial": 5}, "initial must be a state below 5"),
        ({"initial": [0.5, 0, 0, 0, 0]}, "add up to 1"),
        ({"weights": [1]}, "each of the 4 events"),
    ],
)
def test_bad_arrays_are_refused(change, message):
    with pytest.raises(ff.InputError, match=message):
        ff.StateEventModel(**(SHARED_LOAD | change))
