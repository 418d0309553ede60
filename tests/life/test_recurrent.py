import datetime
import math
import warnings

import numpy as np
import pytest
from scipy import optimize, stats

import firerel_fast as fr
from firerel_fast.life import recurrent


def histories(seed, late):
    """Each unit's start, its ages at failure, which may tie, and its end."""
    rng = np.random.default_rng(seed)
    for _ in range(12):
        start, end = late * rng.integers(0, 30), rng.integers(40, 100)
        ages = np.ceil(30 * np.cumsum(rng.exponential(size=30)) ** (1 / 1.5))
        yield start, ages[(ages > start) & (ages <= end)], end


def table_of(units):
    rows = [
        (f"u{unit}", age, "FS"[index == ages.size], start)
        for unit, (start, ages, end) in enumerate(units)
        for index, age in enumerate([*ages, end])
    ]
    return dict(zip(("id", "time", "status", "entry"), zip(*rows, strict=True), strict=True))


@pytest.mark.parametrize("late", [0, 1])
@pytest.mark.parametrize("seed", range(3))
def test_against_the_definitions(seed, late):
    units = list(histories(seed, late))
    result = recurrent(table_of(units))
    times = result.cumulative.time
    watched = np.array([(times > start) & (times <= end) for start, _, end in units])
    jumps = np.array([(ages[:, None] == times).sum(axis=0) for _, ages, _ in units])
    rise = jumps.sum(axis=0) / watched.sum(axis=0)
    error = np.linalg.norm(np.cumsum(watched * (jumps - rise) / watched.sum(axis=0), axis=1), axis=0)
    assert result.cumulative.value == pytest.approx(mean := np.cumsum(rise))
    assert result.cumulative.upper == pytest.approx(mean * np.exp(stats.norm.ppf(0.975) * error / mean))

    def loss(logs):
        scale, shape = np.exp(logs)
        return sum(
            (end / scale) ** shape
            - (start / scale) ** shape
            - np.log(shape / ages * (ages / scale) ** shape).sum()
            for start, ages, end in units
        )

    best = optimize.minimize(loss, [3, 0], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12})
    scale, shape = np.exp(best.x)
    assert (*result.parameters.values(), result.loglik) == pytest.approx((scale, shape, -best.fun), rel=1e-6)
    expected = sum(((end + 10) / scale) ** shape - (end / scale) ** shape for *_, end in units)
    assert result.expected_failures(10).value == pytest.approx(expected, rel=1e-6)
    bound = recurrent(table_of(units), bounds="likelihood").estimate("shape").lower
    profile = optimize.minimize_scalar(lambda x: loss([x, math.log(bound)]), bounds=(1, 5))
    assert 2 * (profile.fun - best.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), rel=1e-5)


def test_against_surpyval():
    table = table_of(list(histories(5, 0)))
    result = recurrent(table)
    with warnings.catch_warnings(action="ignore"):
        peer = pytest.importorskip("surpyval")
        units, ends = [int(name[1:]) for name in table["id"]], [int(code == "S") for code in table["status"]]
        expected = peer.CrowAMSAA.fit(np.array(table["time"], float), i=units, c=ends).params
    assert list(result.parameters.values()) == pytest.approx(expected, rel=1e-4)


AGES = np.array([20.0, 50, 65, 70])
DATES = [str(datetime.date(2020, 1, 1) + datetime.timedelta(age)) for age in AGES]


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ({"hours": AGES}, {}),
        ({"hours": AGES[::-1]}, {}),
        ({"Time between failures": np.diff(AGES, prepend=0)}, {}),
        ({"date": DATES}, {"since": "2020-01-01"}),
        ({"installed": ["2020-01-01"] * 4, "failure date": DATES}, {}),
    ],
)
def test_one_unit_watched_to_its_last_event(table, options):
    result, shape = recurrent(table, **options), 4 / np.log(70 / AGES).sum()
    assert result.parameters == pytest.approx({"scale": 70 / 4 ** (1 / shape), "shape": shape})
    assert result.standard_error("shape") == pytest.approx(shape / 2)
    assert result.trend.statistic == pytest.approx((45 - 35) / (70 / math.sqrt(36)))


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ({"hours": AGES}, {"as_of": 100}),
        ({"hours": AGES, "end": [100] * 4}, {}),
        ({"date": DATES}, {"since": "2020-01-01", "as_of": "2020-04-10"}),
        ({"start": [0, *AGES], "stop": [*AGES, 100], "event": [1, 1, 1, 1, 0]}, {}),
    ],
)
def test_one_unit_watched_to_a_stated_end(table, options):
    result = recurrent(table, **options)
    assert result.parameters["shape"] == pytest.approx(4 / np.log(100 / AGES).sum())
    assert result.mean_count(100).value == pytest.approx(4)
    assert result.trend.statistic == pytest.approx((AGES.mean() - 50) / (100 / math.sqrt(48)))


def test_doubts_and_refusals():
    with pytest.warns(fr.FirerelWarning, match="--column gap=time"):
        recurrent({"time": [5, 9, 2]})
    with pytest.warns(fr.FirerelWarning, match="counts from its first event"):
        assert recurrent({"date": DATES}).failures == 3
    for table, message in (
        ({"time": [5]}, "no finite maximum"),
        ({"time": [5], "status": ["S"]}, "no unit has failed"),
    ):
        with pytest.raises(fr.InputError, match=message):
            recurrent(table)
