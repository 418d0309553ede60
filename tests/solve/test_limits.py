"""Memory limits, the fallback to simulation, progress and interruption."""

import math
import signal
import threading

import numpy as np
import pytest
from scipy import stats

import firerel_fast as ff
from known_models import EXPECTED, known


def test_a_model_too_large_is_refused_with_its_size():
    message = r"30146561 equations would need 5\d\d MB, over the memory limit of 100 MB. Raise --max-memory"
    with pytest.raises(ff.LimitError, match=message):
        ff.solve(known("pumps_11.toml"), 2000, method="markov", max_memory="100MB", rtol=1e-6)


def solve_overhauled(count, phases, every):
    """An action that renews many clocks leads from every cell of a block to every other."""
    names = [f"p{index}" for index in range(count)]
    rates = {name: np.arange(1, phases + 1) + index for index, name in enumerate(names)}
    model = ff.Model(
        top="two",
        components={name: ff.PhaseType([1 / phases] * phases, -np.diag(rates[name])) for name in names},
        gates={"two": ff.Gate("atleast", names, k=2)},
        load=[ff.LoadRule("p0", names, 2)],
        replacements={"overhaul": ff.Replacement(every, names)},
    )
    return ff.solve(model, 1, measure="unavailability", method="markov", max_memory="200MB", reduce={"axes"})


def test_an_overhaul_at_dates_is_counted_before_it_is_built():
    with pytest.raises(ff.LimitError, match=r"actions of a split model would need [\d.]+ GB"):
        solve_overhauled(5, 6, 0.3)


def test_an_overhaul_at_random_times_that_would_not_fit_goes_to_the_closure():
    assert any("in pairs" in note for note in solve_overhauled(7, 4, ff.Exponential(3)).notes)


def test_exploring_stops_at_the_memory_limit():
    names = [f"c{index}" for index in range(40)]
    components = {name: ff.Exponential(1 + index) for index, name in enumerate(names)}
    model = ff.Model(top="all", components=components, gates={"all": ff.Gate("and", names)})
    with pytest.raises(ff.LimitError, match="states alone would need"):
        ff.explore(model, max_memory="5MB")


def test_a_tolerance_out_of_reach_is_reported():
    with pytest.warns(ff.FirerelWarning, match="rtol 1e-07 was not met"):
        result = ff.solve(known("platform.toml"), 10000, rtol=1e-7, max_memory="300kB", method="markov")
    assert not result.converged
    assert 1e-7 < result.error[0] / result.probability[0] < 0.1
    assert abs(result.probability[0] - 0.0699646) <= result.error[0] + 6e-6


@pytest.mark.parametrize("causes", [False, True])
def test_auto_simulates_what_does_not_fit_and_says_so(causes):
    """With less memory than even the equations of pairs need."""
    result = ff.solve(
        known("pumps_11.toml"), 2000, max_memory="3MB", rtol=0.3 if causes else 0.01, causes=causes
    )
    assert result.method == "simulate"
    assert any(note.startswith("Simulated") and "memory limit" in note for note in result.notes)
    assert abs(result.probability[0] - EXPECTED["pumps_11.toml"]["unreliability"][0]) <= 2 * result.error[0]


@pytest.mark.parametrize(
    ("narrow", "frozen"), [(ff.Fixed(1), None), (ff.Weibull(1, 20), stats.weibull_min(20))]
)
def test_only_the_part_with_a_narrow_law_is_simulated(narrow, frozen):
    unit = ff.Exponential(1)
    gates = {
        "top": ff.Gate("and", ["g", "h"]),
        "g": ff.Gate("csp", ["a", "b"]),
        "h": ff.Gate("csp", ["c", "d"]),
    }
    model = ff.Model(top="top", components={"a": narrow, "b": unit, "c": unit, "d": unit}, gates=gates)
    result = ff.solve(model, 2, rtol=5e-3)
    first = 1 - (math.exp(-1) if frozen is None else frozen.expect(lambda life: math.exp(life - 2), ub=2))
    assert (result.method, result.converged, result.states) == ("simulate", True, 3)
    assert abs(result.probability[0] - first * stats.gamma(2).cdf(2)) <= 2 * result.error[0]
    with pytest.raises(ff.LimitError, match="life of 'a' is too narrow"):
        ff.solve(model, 2, method="markov")


def test_verify_compares_the_two_methods():
    result = ff.solve(known("load_sharing.toml"), 1000, mttf=True, causes=True, verify=True)
    assert (result.verification.method, result.verification.agrees) == ("simulate", True)
    assert result.verification.probability[0] == pytest.approx(result.probability[0], rel=0.03)


def test_verify_finds_a_disagreement(monkeypatch):
    honest = ff._core.solve

    def skewed(model, request, resources):
        raw = honest(model, request, resources)
        raw["probability"][0][0] *= 1.2 if raw["simulated"] else 1
        return raw

    monkeypatch.setattr(ff._core, "solve", skewed)
    result = ff.solve(known("load_sharing.toml"), 1000, verify=True)
    assert not result.verification.agrees
    assert "disagree" in result.warnings[-1]


def test_ctrl_c_stops_a_solve_while_python_threads_run(request):
    # A shell starts a background job with this signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    started = threading.Event()
    stages = []

    def progress(stage, fraction):
        stages.append((stage, fraction))
        started.set()

    # This thread gets the GIL only if the solve lets go of it.
    interrupter = threading.Thread(target=lambda: started.wait() and signal.raise_signal(signal.SIGINT))
    interrupter.start()
    with pytest.raises(KeyboardInterrupt):
        ff.solve(known("pumps_11.toml"), 2000, progress=progress)
    interrupter.join()
    assert max(fraction for _, fraction in stages) < 0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give a time"),
        ({"time": -1}, "0 or more, not -1"),
        ({"time": math.nan}, "0 or more, not nan"),
        ({"time": "soon"}, "must hold numbers"),
        ({"time": [[1, 2]]}, "shape"),
        ({"time": [1, 2], "points": 5}, "exactly one finite time"),
        ({"time": 1, "rtol": 0}, "rtol must be"),
        ({"time": 1, "threads": 0}, "threads must be"),
        ({"time": 1, "max_memory": "plenty"}, "such as 500MB"),
        ({"time": 1, "method": "markow"}, "did you mean 'markov'"),
        ({"time": 1, "reduce": {"symetry"}}, "did you mean 'symmetry'"),
        ({"time": 1, "gate": "bth"}, "did you mean 'both'"),
        ({"time": 1, "causes": True, "measure": "unavailability"}, "causes divide the unreliability"),
        ({"time": 1, "uptime": True, "measure": "unreliability"}, "uptime belongs"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(ff.InputError, match=message):
        ff.solve(known("load_sharing.toml"), **options)


def entangled(kind, count):
    names = [f"c{index}" for index in range(count)]
    repair = ff.Exponential(1) if kind == "fdep" else None
    components = {
        name: ff.Component(ff.Exponential(1 + index / count), repair) for index, name in enumerate(names)
    }
    components["c0"] = ff.Exponential(1e9)
    gates = {"top": ff.Gate("pand" if kind == "pand" else "and", names[1:])}
    if kind == "pool":
        gates = {f"g{name}": ff.Gate("csp", [name, "c0"]) for name in names[1:]}
        gates["top"] = ff.Gate("or", list(gates))
    elif kind != "pand":
        gates["link"] = ff.Gate(kind, names)
    return ff.Model(top="top", components=components, gates=gates)


@pytest.mark.parametrize(("kind", "count"), [("pool", 3200), ("seq", 10_100), ("fdep", 10_100)])
def test_a_group_whose_every_step_is_too_long_is_refused(kind, count):
    with pytest.raises(ff.LimitError, match="Thousands of elements react to each other"):
        ff.solve(entangled(kind, count), 100, method="simulate")


def test_too_many_clocks_at_once_are_not_explored():
    with pytest.raises(ff.LimitError, match="3299 components that affect each other would take too long"):
        ff.solve(entangled("pand", 3300), 1, method="markov")


def test_a_million_phases_are_left_to_the_simulator():
    components = {"a": ff.Erlang(10**6, 2e6), "b": ff.Exponential(1)}
    model = ff.Model(top="top", components=components, gates={"top": ff.Gate("csp", ["a", "b"])})
    result = ff.solve(model, 1, rtol=0.02)
    assert result.method == "simulate"
    assert abs(result.probability[0] + math.expm1(-0.5)) <= 2 * result.error[0]


def test_too_many_times_are_not_simulated():
    with pytest.raises(ff.LimitError, match="at most 20,000 times"):
        ff.solve(known("load_sharing.toml"), 1000, points=20_001, method="simulate")
