"""Parts with many coupled lives, whose ages are followed singly and in pairs."""

import json
import random

import numpy as np
import pytest

import firerel_fast as ff
from conformance.agreement import seeds
from random_stations import random_station, worn_station
from result_numbers import worst_miss
from simulated import assert_covers, forced, simulate

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")

REQUESTS = [{}, {"causes": True}, {"density": True}, {"uptime": True}]


def is_closed(result):
    return any("singly and in pairs" in note for note in result.notes)


@pytest.mark.parametrize(("laws", "units", "count"), [("erlang", 5, 24), ("general", 3, 6)])
def test_the_error_covers_the_split_model(laws, units, count):
    converged = 0
    for seed in seeds(count):
        model, last = random_station(seed, units, laws), 10 ** random.Random(seed).uniform(-1, 0)
        options = {"time": [last / 2, last], "method": "markov", "threads": 1} | REQUESTS[seed % 4]
        with forced("pairs"):
            result = ff.solve(model, **options)
        assert worst_miss(result, ff.solve(model, rtol=3e-5, **options)) <= 1, seed
        converged += is_closed(result) and result.converged
    assert converged >= count / 3


def test_the_error_holds_where_the_correction_changes_its_sign():
    """And where the system has more likely failed than not."""
    model = random_station(400_149, 4, "general")
    with forced("pairs"):
        closed = ff.solve(model, 0.86, method="markov")
    assert any("in pairs" in note for note in closed.notes)
    assert worst_miss(closed, ff.solve(model, 0.86, method="markov", rtol=2e-5)) <= 1


def test_pairs_are_exact_where_a_third_clock_is_independent():
    """The load ties two lives together however strong it is, and the third only decides when they count."""
    life = ff.Erlang(3, 3)
    model = ff.Model(
        top="top",
        components={"a": life, "b": life, "c": life, "strain": ff.Exponential(2)},
        gates={"top": ff.Gate("pand", ["c", "either"]), "either": ff.Gate("or", ["a", "b"])},
        load=[ff.LoadRule("strain", ["a", "b"], 5)],
    )
    with forced("pairs"):
        result = ff.solve(model, 0.8, method="markov")
    assert is_closed(result)
    assert result.error[0] > 1e-3 * result.probability[0]  # It cannot know its luck.
    assert result.probability[0] == pytest.approx(ff.solve(model, 0.8).probability[0], rel=1e-5)


@pytest.mark.parametrize("method", ["auto", "markov"])
def test_the_shared_station_of_sixteen(corpus, method):
    rows = json.loads((corpus / "plants/expected.json").read_text())
    (row,) = (row for row in rows if row["file"] == "wear_out_16.toml")
    result = ff.solve(
        ff.load(corpus / "plants" / row["file"]), row["time"], method=method, max_memory="200MB"
    )
    assert (result.method, result.converged, is_closed(result)) == ("markov", True, True)
    assert abs(result.probability[0] - row["unreliability"]) <= result.error[0] + 2 * row["standard_error"]


@pytest.mark.parametrize("repair", [None, ff.Exponential(1 / 500)])
def test_unlike_loads_agree_with_histories(repair):
    model = worn_station(14, repair, unlike=True)
    result = ff.solve(model, 2000, rtol=3e-3)
    assert (result.method, result.converged, is_closed(result)) == ("markov", True, True)
    sampled = simulate(model, 2000, rtol=0.01, effort=1)
    assert_covers(sampled.probability, sampled.error, result.probability)


def test_a_load_too_strong_for_pairs_is_simulated():
    model = worn_station(14)
    model = model.replace(load=[rule._replace(factor=3) for rule in model.load])
    assert ff.solve(model, 1000, effort=0.01).method == "simulate"
    result = ff.solve(model, 1000, method="markov", max_memory="100MB")
    assert (is_closed(result), result.converged) == (True, False)
    sampled = simulate(model, 1000, rtol=0.01, effort=1)
    assert abs(result.probability[0] - sampled.probability[0]) <= result.error[0] + 2 * sampled.error[0]


def test_threads_change_no_digit():
    one, three = (ff.solve(worn_station(14), 1500, causes=True, threads=threads) for threads in (1, 3))
    assert is_closed(one)
    assert [cause.probability[0] for cause in one.causes] == [cause.probability[0] for cause in three.causes]
    assert np.sum([cause.probability for cause in one.causes]) == pytest.approx(one.probability[0], rel=1e-9)


def test_it_can_be_interrupted():
    def interrupt(stage, _):
        if stage == "Integrating":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ff.solve(worn_station(30), 2000, method="markov", threads=2, progress=interrupt)
