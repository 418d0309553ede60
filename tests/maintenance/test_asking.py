"""What users ask of a maintained model: its text and JSON, the best schedule, and what is refused."""

import json
import math
from importlib import resources

import jsonschema
import numpy as np
import pytest
from scipy import optimize

import firerel_fast as ff
from commands import EXAMPLES, run, succeed
from firerel_fast import studies
from maintained_models import MODELS

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
SEAL = MODELS / "age_replacement.toml"


def valve(every=1.0, rate=1e-3, **more):
    return ff.Model(
        top="a",
        components={"a": ff.Exponential(rate)},
        inspections={"test": ff.Inspection(every, ["a"], cost=2)},
        **more,
    )


def mean_down(period, rate=1e-3):
    return 1 + math.expm1(-rate * period) / (rate * period)


def test_the_text_names_the_figures_of_a_safety_function():
    text = str(ff.solve(valve(8760, 2e-7, time_unit="h"), 87600, uptime=True))
    rows = {line.split()[0]: line for line in text.splitlines() if line.startswith("PF")}
    assert "SIL 3" in rows["PFDavg"]
    assert "0.000875" in rows["PFDavg"]
    assert "SIL 2" in rows["PFH"]
    assert "not a certification" in text
    in_years = str(ff.solve(valve(1, 2e-7 * 8760, time_unit="years"), 10, uptime=True))
    assert rows["PFH"].split()[2] in in_years
    assert "no PFH" in str(ff.solve(valve(time_unit="km"), 10, uptime=True))
    assert "PFDavg" not in str(ff.solve(ff.load(SEAL), 1000, uptime=True))


def test_costs_in_json_meet_the_schema_and_are_read_back():
    output = succeed(
        "solve", SEAL, "--time", 0, "--time", 1500, "--time", "inf", "--cost", "--uptime", "--json"
    )
    document = json.loads(output)
    jsonschema.validate(
        document, json.loads((resources.files(ff) / "schemas" / "result.schema.json").read_text())
    )
    assert document["cost"][::2] == [0, "inf"]
    assert document["cost_rate"][0] is None
    result = ff.Result.from_dict(document)
    assert sum(part.cost_rate[2] for part in result.cost_parts) == pytest.approx(0.440660543)
    assert "Costs in the long run" in str(result)


@pytest.mark.parametrize(
    "options", [{"verify": True}, {"phase_fit": "moments"}, {"measure": "unreliability"}], ids=str
)
def test_costs_go_with_the_other_options(options):
    model = ff.load(MODELS / "overhauled_standby.toml")
    result = ff.solve(model, [0, 20000], cost=True, effort=0.01, **options)
    assert abs(result.cost[1] - ff.solve(model, 20000, cost=True, rtol=1e-5).cost[0]) <= result.cost_error[1]
    assert result.verification is None or result.verification.agrees
    assert np.isfinite(result.cost_parts[-1].cost_error[1])


def test_an_undefined_frequency_leaves_the_other_figures():
    model = ff.Model(top="a", components={"a": ff.Component(ff.Fixed(5), ff.Fixed(2))})
    result = ff.solve(model, 20, uptime=True)
    assert (result.mean_availability[0], result.expected_failures[0]) == pytest.approx((0.75, 3))
    assert math.isnan(result.failure_frequency[0])
    assert "undefined" in " ".join(result.warnings)


def test_bad_maintenance_is_named():
    with pytest.raises(ff.InputError, match=r"inspection 'test'.*above 0"):
        valve(0)
    with pytest.raises(ff.LimitError, match=r"inspection 'test'.*million times"):
        ff.solve(valve(1e-6), 1000)
    with pytest.raises(ff.LimitError, match=r"'seal' at its age.*million times"):
        ff.solve(ff.load(SEAL), 1e12)
    lost = ff.Model(
        top="a", components={"a": ff.Component(ff.Exponential(1), ff.Exponential(1), detected=0.5)}
    )
    result = ff.solve(lost, math.inf, measure="unavailability")
    assert result.probability[0] == pytest.approx(1)
    assert "nothing ever finds" in result.warnings[0]
    with pytest.raises(ff.InputError, match="state-event model cannot hold inspections"):
        ff.explore(valve())
    with pytest.raises(ff.InputError, match="reference solver"):
        ff.solve(valve(), 1, cost=True, method="reference")


def test_periods_with_no_common_cycle_are_simulated_in_the_long_run():
    tests = {"one": ff.Inspection(1, ["a"]), "other": ff.Inspection(math.pi, ["b"])}
    gates = {"both": ff.Gate("and", ["a", "b"])}
    model = ff.Model(
        top="both", components=dict.fromkeys("ab", ff.Exponential(0.5)), gates=gates, inspections=tests
    )
    with pytest.raises(ff.LimitError, match="no common multiple"):
        ff.solve(model, math.inf, measure="unavailability", method="markov")
    result = ff.solve(model, math.inf, measure="unavailability", rtol=0.01)
    assert abs(result.probability[0] - mean_down(1, 0.5) * mean_down(math.pi, 0.5)) <= 2 * result.error[0]


@pytest.mark.parametrize(("command", "flag"), [("optimise", "--minimise"), ("optimize", "--minimize")])
def test_the_best_age_of_replacement(command, flag, tmp_path):
    arguments = (command, SEAL, "--vary", "seal.replace_at=100:2000", "--time", "inf", flag, "cost")
    found = json.loads(succeed(*arguments, "--json", "--plot", tmp_path / "best.svg"))
    assert found["best"]["seal.replace_at"] == pytest.approx(419.0434681, rel=1e-3)
    assert (found["value"], found["saving"]) == pytest.approx(
        (0.4041518959, 0.440660543 - 0.4041518959), rel=1e-5
    )
    for age in found["within_one_percent"]["seal.replace_at"]:
        edge = ff.solve(studies.with_parameters(ff.load(SEAL), {"seal.replace_at": age}), math.inf, cost=True)
        assert 1.008 < edge.cost_rate[0] / found["value"] <= 1.01
    assert "seal.replace_at" in (tmp_path / "best.svg").read_text()
    assert "saves" in succeed(*arguments)


def test_a_limit_holds_the_best_period_back():
    model, vary = valve(costs=ff.Costs(downtime=1)), {"test.every": (1, 500)}
    held = studies.optimize(model, vary, math.inf, minimize="cost", limit={"unavailability": 0.01})
    assert held.meets_limits
    assert held.limited["unavailability"] <= 0.01
    assert not held.at_an_end
    assert held.best["test.every"] == pytest.approx(
        optimize.brentq(lambda p: mean_down(p) - 0.01, 1, 500), rel=2e-3
    )
    hopeless = studies.optimise(model, vary, math.inf, limit={"unavailability": 1e-6})
    assert not hopeless.meets_limits
    assert hopeless.at_an_end == ("test.every",)
    assert "no choice" in hopeless.warnings[0]
    assert "end of its range" in hopeless.warnings[1]


def test_two_periods_over_a_finite_time_against_every_even_division():
    rates, prices, time = {"a": 1e-3, "b": 4e-3}, {"a": 9, "b": 2}, 1000
    tests = {f"of_{name}": ff.Inspection(300, [name], cost=prices[name]) for name in rates}
    parts = {name: ff.Exponential(rate) for name, rate in rates.items()}
    model = ff.Model(
        top="any",
        components=parts,
        gates={"any": ff.Gate("or", list(parts))},
        inspections=tests,
        costs=ff.Costs(downtime=1),
    )
    found = studies.optimise(model, {"of_a.every": (20, 1000), "of_b.every": (10, 1000)}, time)
    grid = {"of_a.every": time / np.arange(4, 11), "of_b.every": time / np.arange(24, 37)}
    least = min(
        ff.solve(studies.with_parameters(model, dict(zip(grid, pair, strict=True))), time, cost=True).cost[0]
        for pair in np.stack(np.meshgrid(*grid.values()), -1).reshape(-1, 2)
    )
    assert found.value <= least * 1.001


def test_sampling_noise_does_not_mislead_the_search():
    model = ff.load(SEAL)
    found = studies.optimise(model, {"seal.replace_at": (100, 2000)}, 3000, method="simulate", rtol=0.01)
    exact = studies.optimise(model, {"seal.replace_at": (100, 2000)}, 3000)
    true_cost = ff.solve(studies.with_parameters(model, found.best), 3000, cost=True).cost[0]
    assert "sampled" in found.warnings[-1]
    assert true_cost < 1.05 * exact.value
    assert abs(found.value - true_cost) <= 2 * found.error


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--vary proof_test.every=5000", "LOW:HIGH"),
        ("--vary proof_test.every=9:1", "higher"),
        ("--vary proof_test.every=0:10000", "above 0"),
        ("--vary proof_tst.every=1:9", "did you mean"),
        ("--vary blind.k=1:3", "whole number"),
        ("--vary proof_test.every=5000:9000 --limit pfd=1", "figure to limit"),
        ("--vary proof_test.every=5000:9000 --limit unavailability=low", "a number"),
        ("--vary proof_test.every=5000:9000 --time inf", "finite time"),
    ],
)
def test_a_bad_search_is_refused(arguments, cause):
    result = run("optimise", EXAMPLES / "shutdown_valve.toml", "--time", 87600, *arguments.split())
    assert result.exit_code == 2
    assert cause in result.stderr


def test_a_sweep_takes_the_parameters_of_maintenance():
    swept = studies.sweep(valve(), {"test.every": [10, 100]}, math.inf, measure="unavailability")
    assert swept.value == pytest.approx([mean_down(10), mean_down(100)], rel=1e-6)
    assert studies.with_parameters(valve(), {"costs.failure": 3}).costs == (0, 3)
