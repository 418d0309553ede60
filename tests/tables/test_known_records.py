"""Files that were once misread, and public records as their owners keep them."""

import json
import re
import shlex
from pathlib import Path

import pytest

from commands import run, succeed

FAULTS = Path(__file__).with_name("faults")
CASES = {case["file"]: case for case in json.loads((FAULTS / "expected.json").read_text())}


def document(command, path):
    name, *options = shlex.split(command)
    return json.loads(succeed(name, path, *options, "--json"))


def advised(command, path, pattern):
    """The command must stop, and then succeed with the first advice that fits the pattern."""
    name, *options = shlex.split(command)
    result = run(name, path, *options)
    assert result.exit_code == 2
    return f"{command} {re.search(pattern, result.stderr)[0]}"


def assert_fit(found, right):
    assert {**found["parameters"], "loglik": found["loglik"]} == pytest.approx(right, rel=2e-6)


@pytest.mark.parametrize(
    "name",
    ["entry", "surpyval_tl", "spaced_heading_01", "time_between_failures", "side", "data_row_as_header"],
)
def test_a_file_gives_its_right_fit(name):
    case = CASES[f"{name}.csv"]
    assert_fit(document(case["command"], FAULTS / case["file"]), case["right"])


def test_two_time_columns_stop_and_the_advice_settles_it():
    command = advised("fit --law weibull", FAULTS / "duration.csv", '--column "[^"]*"')
    assert_fit(document(command, FAULTS / "duration.csv"), CASES["duration.csv"]["right"])


def test_modes_are_pointed_out_and_fitted():
    advice = re.search(r"--mode \S+", succeed("fit", FAULTS / "modes.csv"))[0]
    modes = document(f"fit --law weibull {advice}", FAULTS / "modes.csv")["modes"]
    for name, right in CASES["modes.csv"]["right"].items():
        assert_fit(modes[name], right)


def test_no_failures_give_lower_bounds():
    case = CASES["no_failures.csv"]
    right = {"scale": case["right"]["scale_lower95"], "mtbf": case["right"]["mtbf_lower95"]}
    assert document(case["command"], FAULTS / case["file"])["lower_bounds"] == pytest.approx(right, rel=1e-10)


@pytest.mark.parametrize("command", ["fleet", CASES["fleet_mtbf.csv"]["command"]])
def test_an_mtbf_is_no_failure_rate(command):
    assert document(command, FAULTS / "fleet_mtbf.csv")["mean_ready"] == pytest.approx(
        [900 / 920 + 1200 / 1230]
    )


def test_workbooks():
    merged = document("fit --law weibull", FAULTS / "merged.xlsx")
    assert merged["parameters"] == pytest.approx({"scale": 240.673, "shape": 1.1225}, rel=3e-5)
    assert (
        "row 4, column 'upper': the formula has no stored value"
        in run("fit", FAULTS / "uncached_formula.xlsx").stderr
    )
    assert document("fit --law exponential", FAULTS / "duration.xlsx")["parameters"]["rate"] == pytest.approx(
        3 / 1050
    )


@pytest.mark.parametrize(
    ("name", "command", "advice"),
    [
        ("circuit_breaker.csv", "fit --law weibull", None),
        ("cirpack6.txt", "fit --law weibull --by Vendor", None),
        ("lfptrun100.txt", "fit --law weibull", None),
        ("DeviceG.txt", "fit --law weibull --mode Mode", None),
        ("valveSeat.csv", "recurrent --one-means failed", None),
        ("imotor.csv", "fit --law weibull --one-means failed --stress temp=arrhenius", None),
        ("cracks.csv", "fit --law weibull --population 167", None),
        ("excavator_cylinders.csv", "fit --law weibull", None),
        ("excavator_cylinders.csv", "fit --law weibull --column date=BscStartDate", None),
        ("pump_work_orders.csv", "fit --law weibull", '--where "[^"]*"'),
        ("nevada.csv", "fit --law weibull", None),
        ("cincinnati_fire_work_orders.csv", "fleet --time inf --period 730", r"--column \S+"),
    ],
)
def test_public_records(corpus, name, command, advice):
    path = corpus / "records" / name
    right = next(
        c["right"] for c in json.loads(path.with_name("expected.json").read_text()) if c["file"] == name
    )
    found = document(advised(command, path, advice) if advice else command, path)
    if kind := next((key for key in ("groups", "modes") if key in right), None):
        assert found[kind].keys() == right[kind].keys()
        for part, values in right[kind].items():
            assert_fit(found[kind][part], values)
    elif "mean_ready" in right:
        assert round(found["mean_ready"][0], 3) == right["mean_ready"]
    else:
        assert_fit(found, right.get("parameters", right))
