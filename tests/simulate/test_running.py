"""Seeds, threads, limits and interruption."""

import math
from pathlib import Path

import pytest

import firerel_fast as ff
from simulated import WORN_MISSION, WORN_REPAIR, assert_covers, simulate, system, worn_pumps

EXAMPLES = Path(__file__).parents[2] / "examples"
CYCLING = ff.Component(ff.Weibull(1, 2), ff.Exponential(1))


def numbers(result):
    return {name: value for name, value in result.to_dict().items() if name != "seconds"}


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (ff.load(EXAMPLES / "platform.toml"), {"time": [3000, 10_000], "causes": True, "mttf": True}),
        (ff.load(EXAMPLES / "pump_station.toml"), {"time": [8760]}),
        (worn_pumps(), {"time": [WORN_MISSION], "causes": True, "density": True}),
        (system("and", [CYCLING] * 3), {"time": [2, math.inf], "uptime": True}),
    ],
    ids=["platform", "station", "rare", "long run"],
)
def test_a_seed_fixes_the_result_whatever_the_threads_and_memory(model, options):
    options = options | {"rtol": 1e-3, "effort": 2e-3}
    first = numbers(simulate(model, seed=1, **options))
    assert numbers(simulate(model, seed=1, threads=3, **options)) == first
    assert numbers(simulate(model, seed=1, threads=2, max_memory="20kB", **options)) == first
    assert numbers(simulate(model, seed=2, **options)) != first


def test_the_work_limit_gives_the_interval_reached():
    with pytest.warns(ff.FirerelWarning, match="rtol"):
        result = ff.solve(system("csp", [ff.Exponential(1)] * 2), [1], method="simulate", effort=1e-4)
    assert not result.converged
    assert_covers(result.probability, result.error, 1 - 2 / math.e)


def test_no_failure_seen_gives_an_upper_bound():
    result = simulate(system("pand", [ff.Fixed(2), ff.Weibull(1, 20)]), [3], effort=1e-3)
    assert result.probability[0] == 0
    assert 1 / result.histories < result.error[0] < 1e-3
    assert not result.converged


def test_a_failure_that_cannot_happen_is_exactly_0():
    gates = {"top": ff.Gate("and", ["a", "b"]), "never": ff.Gate("mutex", ["a", "b"])}
    model = ff.Model(top="top", components={"a": CYCLING, "b": CYCLING}, gates=gates)
    result = simulate(model, [1, math.inf], mttf=True)
    assert [*result.probability, *result.error, result.mttf] == [0, 0, 0, 0, math.inf]
    assert result.converged


def test_the_mttf_is_infinite_if_a_history_can_last_for_ever():
    model = system("and", [ff.Component(ff.Exponential(1), susceptible=1 - 1e-9), CYCLING])
    result = simulate(model, mttf=True)
    assert (result.mttf, result.mttf_error, result.converged) == (math.inf, 0, True)


def test_an_mttf_beyond_reach_is_said_to_be_so():
    """The cold spares age so slowly that the hazard never settles."""
    pump = ff.Component(ff.Weibull(2000, 1.5), WORN_REPAIR)
    result = simulate(system("csp", [pump] * 4), mttf=True, effort=1e-3)
    assert (result.mttf_error, result.converged) == (math.inf, False)
    assert any("no finite estimate" in warning for warning in result.warnings)


def test_a_mission_of_too_many_events_is_refused():
    with pytest.raises(ff.LimitError, match="too many events"):
        simulate(system("or", [CYCLING]), [1e15], measure="unavailability", effort=1e-3)


def test_the_density_of_a_fixed_life_is_undefined():
    result = simulate(system("csp", [ff.Exponential(1), ff.Fixed(1)]), [2], density=True)
    assert math.isnan(result.density[0])
    assert result.probability[0] == pytest.approx(1 - math.exp(-1), rel=0.06)
    assert "undefined" in result.warnings[0]


@pytest.mark.parametrize("length", [1e15, 1e6], ids=["inside one history", "between threads"])
def test_an_interrupt_ends_the_run(length):
    calls = []

    def interrupt(stage, fraction):
        calls.append(stage)
        if len(calls) == 6:
            raise KeyboardInterrupt

    options = {"measure": "unavailability", "rtol": 1e-6, "effort": 1e9, "threads": 3}
    with pytest.raises(KeyboardInterrupt):
        simulate(system("or", [CYCLING]), [length], progress=interrupt, **options)
