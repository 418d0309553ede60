"""Truncation, groups, modes, stress, bounds and estimates without a law, against independent answers."""

import json
import math
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, stats

import firerel_fast as fr
from commands import EXAMPLES, run, succeed
from firerel_fast import life
from firerel_fast.life import LifeData, NoMaximumError, fit

pytestmark = pytest.mark.filterwarnings("ignore:.*the normal law is cut", "ignore:.*is not used")

INF = math.inf
PEERS = {
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "weibull": lambda scale, shape: stats.weibull_min(shape, scale=scale),
    "normal": lambda mean, sd: stats.truncnorm(-mean / sd, INF, mean, sd),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "dm": lambda mu, nu: stats.fatiguelife(nu, scale=mu),
    "dn": lambda mu, nu: stats.invgauss(nu**2, scale=mu / nu**2),
}
DETECTORS = [EXAMPLES / "detector_dates.csv", "--as-of", "2024-12-31"]
OVENS = [EXAMPLES / "insulation_test.csv", "--stress", "temp_C=arrhenius"]


def sample(seed, kind, size=150):
    rng = np.random.default_rng(seed)
    t = 100 * rng.weibull(2.2, size)
    entry = rng.uniform(0, 60, size) * (rng.random(size) < 0.8) * ("entry" in kind)
    limit = np.where((rng.random(size) < 0.8) & ("limit" in kind), rng.uniform(150, 300, size), INF)
    t, entry, limit = (values[(t > entry) & (t < limit)] for values in (t, entry, limit))
    lower, upper = t.copy(), t.copy()
    if "intervals" in kind:
        lower = np.floor(t / 20 - rng.integers(0, 2, t.size)).clip(0) * 20
        upper = np.ceil(t / 20) * 20
    if "limit" not in kind:
        ends = entry + rng.uniform(20, 150, t.size)
        lower, upper = np.where(t > ends, ends, lower), np.where(t > ends, INF, upper)
    return LifeData(lower, upper, entry=entry, truncation=limit)


def loglik(peer, data):
    entry, limit = (
        0 if data.entry is None else data.entry,
        INF if data.truncation is None else data.truncation,
    )
    inside = peer.sf(np.maximum(data.lower, entry)) - peer.sf(np.minimum(data.upper, limit))
    terms = np.where(data.lower == data.upper, peer.pdf(data.lower), inside)
    with np.errstate(all="ignore"):  # A search may try laws that are far off.
        return np.nan_to_num(
            data.count @ np.log(terms / (peer.sf(entry) - peer.sf(limit))), nan=-1e9, neginf=-1e9
        )


def assert_is_the_top(result, function):
    """With the right height and curvature."""
    values = np.array(list(result.parameters.values()))
    errors = np.array([result.standard_error(name) for name in result.parameters])
    assert result.loglik == pytest.approx(function(values), rel=1e-10)
    steps = np.diag(errors) * 1e-3
    slope = np.array([function(values + a) - function(values - a) for a in steps]) / 2e-3
    bend = [
        [sum(s * t * function(values + s * a + t * b) for s in (1, -1) for t in (1, -1)) for a in steps]
        for b in steps
    ]
    covariance = np.linalg.inv(np.array(bend) / -4e-6)
    assert np.abs(covariance @ slope).max() < 1e-3
    assert np.diag(covariance) == pytest.approx(1, rel=5e-3)


@pytest.mark.parametrize(
    "kind", ["entry", "limit", "entry limit", "entry intervals", "entry limit intervals"]
)
@pytest.mark.parametrize("law", PEERS)
def test_truncation_for_every_law(law, kind):
    data = sample(3, kind)
    if law == "exponential" and "limit" in kind:
        data = LifeData(data.lower, data.upper, entry=data.entry, truncation=2 * data.truncation)
    assert_is_the_top(fit(data, law), lambda values: loglik(PEERS[law](*values), data))


@pytest.mark.parametrize(("law", "kind"), [("weibull", "limit"), ("lognormal", "entry"), ("gamma", "entry")])
def test_a_long_truncated_file(law, kind):
    data = sample(4, kind, 12_000)
    assert_is_the_top(fit(data, law), lambda values: loglik(PEERS[law](*values), data))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: fit(LifeData.from_times([1.01, 1.02, 1.1, 900], failed=[1, 1, 1, 0], entry=1)),
            "too little",
        ),
        (lambda: fit(LifeData.from_times([8, 9, 9.5], truncation=10), "exponential"), "too little"),
        (lambda: fit(LifeData.from_times([2, 3], entry=1), method="rank"), "no late entry"),
        (lambda: LifeData.from_times([2, 3], entry=[1, 4]), "index 1: the entry"),
        (lambda: fit([1, 2], method="rank", bounds="likelihood"), "no bounds"),
        (lambda: life.lower_bounds([1, 2]), "no failure"),
        (lambda: life.lower_bounds(LifeData([5], [INF]), "weibull"), "--fix shape"),
        (lambda: life.fit_stress({"time": [1, 2], "v": [3, 3]}, {"v": "power"}), "two or more levels"),
        (lambda: life.fit_stress({"time": [1, 2], "v": [0, 3]}, {"v": "power"}), "row 1, column 'v'"),
        (lambda: life.fit_stress({"time": [1, 2], "v": [1, 3]}, {"v": "power"}), "no finite maximum"),
        (
            lambda: life.fit_stress({"time": [1, 2], "v": [1, 3]}, {"v": "power"}, "normal"),
            "normal law cannot",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(fr.InputError, match=message):
        call()


def stressed(size=90):
    rng = np.random.default_rng(5)
    heat, volts = rng.choice([80, 110, 140], size), rng.choice([10, 20, 40], size)
    t = np.exp(-5 + 0.4 * 11604.518 / (heat + 273.15) - np.log(volts)) * rng.weibull(2.5, size)
    return {
        "time": np.minimum(t, 120),
        "failed": t < 120,
        "heat": heat,
        "volts": volts,
        "entry": t.min() / 2 + 0 * t,
    }


@pytest.mark.parametrize("relation", ["power", "exponential"])
@pytest.mark.parametrize("law", [law for law in PEERS if law != "normal"])
def test_two_stresses(law, relation):
    table = stressed()
    result = life.fit_stress(table, {"heat": "arrhenius", "volts": relation}, law)

    def peer(values, heat, volts):
        term = np.log(volts) if relation == "power" else volts
        scale = np.exp(values[0] + values[1] * 11604.518 / (heat + 273.15) + values[2] * term)
        place = {"exponential": 1 / scale, "lognormal": np.log(scale)}.get(law, scale)
        return PEERS[law](*([place, *values[3:]][:: -1 if law == "gamma" else 1]))

    data = LifeData.from_times(table["time"], failed=table["failed"], entry=table["entry"])
    assert_is_the_top(result, lambda values: loglik(peer(values, table["heat"], table["volts"]), data))
    expected = peer(list(result.parameters.values()), 40, 5).ppf(0.1)
    assert result.at({"heat": 40, "volts": 5}).b_life(10).value == pytest.approx(expected, rel=1e-8)


def test_the_bounds_at_a_stress_are_those_of_the_intercept_there():
    table = stressed()
    at = life.fit_stress(table, {"volts": "power"}).at(5).estimate("scale")
    moved = life.fit_stress(table | {"volts": table["volts"] / 5}, {"volts": "power"}).estimate("intercept")
    assert at == pytest.approx(np.exp(moved), rel=1e-6)


@pytest.mark.parametrize(
    ("heading", "shift", "size"), [("T (K)", 273.15, 1), ("temp_F", 32, 1.8), ("t, °C", 0, 1)]
)
def test_a_temperature_is_converted(heading, shift, size):
    table = stressed()
    expected = life.fit_stress(table, {"heat": "arrhenius"}).parameters
    table[heading] = table.pop("heat") * size + shift
    assert life.fit_stress(table, {heading: "arrhenius"}).parameters == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("kind", ["plain", "entry intervals"])
def test_likelihood_ratio_bounds_lie_on_the_profile(kind):
    data = sample(6, kind, 14)
    result, fall = fit(data, bounds="likelihood", confidence=0.9), stats.chi2.ppf(0.9, 1) / 2
    for name in result.parameters:
        for bound in result.estimate(name)[1:]:
            assert result.loglik - fit(data, fixed={name: bound}).loglik == pytest.approx(fall, rel=1e-5)
    pairs = [(time, 0.9) for time in result.b_life(10)[1:]] + [(60, r) for r in result.reliability(60)[1:]]
    for time, chance in pairs:

        def loss(shape, time=time, chance=chance):
            return -loglik(PEERS["weibull"](time / (-math.log(chance)) ** (1 / shape), shape), data)

        assert result.loglik + optimize.minimize_scalar(loss, bounds=(0.3, 6)).fun == pytest.approx(
            fall, rel=1e-5
        )


def test_a_likelihood_ratio_bound_may_not_exist():
    _, lower, upper = fit(
        LifeData.from_times([2, 3, 7], truncation=10), "exponential", bounds="likelihood"
    ).mean_life()
    assert (0 < lower < 10, upper) == (True, INF)


@pytest.mark.parametrize("law", PEERS)
def test_with_no_failures_the_bound_leaves_them_the_rest_of_the_confidence(law):
    data = LifeData([30, 50, 80], [INF] * 3, [2, 1, 4], entry=[0, 10, 20])
    spread = {
        "normal": {"sd": 20},
        "lognormal": {"sigma": 1},
        "dm": {"nu": 1},
        "dn": {"nu": 1},
        "exponential": {},
    }
    result = life.lower_bounds(data, law, fixed=spread.get(law, {"shape": 2}), confidence=0.9)
    assert loglik(PEERS[law](**result.law.parameters), data) == pytest.approx(math.log(0.1), rel=1e-9)
    assert result.mtbf == pytest.approx(340 / math.log(10))


def test_kaplan_meier_and_the_ks_distance_against_scipy():
    data = sample(7, "plain")
    times, failed = np.ceil(data.lower), data.upper < INF
    curve = life.survival(LifeData.from_times(times, failed=failed))
    peer = stats.ecdf(stats.CensoredData.right_censored(times, ~failed)).sf
    with warnings.catch_warnings(action="ignore"):
        expected = [
            one.evaluate(curve.time[:-1]) for one in (peer, *peer.confidence_interval(method="log-log"))
        ]
    assert np.array([curve.reliability, curve.lower, curve.upper])[:, :-1] == pytest.approx(
        np.array(expected)
    )
    result = fit(times)
    assert result.ks_distance == pytest.approx(stats.kstest(times, result.law.cdf).statistic)


@pytest.mark.parametrize("kind", ["plain", "entry", "limit"])
def test_turnbull_on_narrow_intervals_is_the_product_limit(kind):
    data = sample(8, kind)
    narrow = np.where(data.upper < INF, data.lower * (1 - 1e-12), data.lower)
    found, expected = (
        life.survival(LifeData(narrow, data.upper, entry=data.entry, truncation=data.truncation)),
        life.survival(data),
    )
    for key in ("time", "reliability", "lower"):
        assert getattr(found, key)[:-1] == pytest.approx(getattr(expected, key)[:-1], rel=1e-5)


@pytest.mark.parametrize("kind", ["entry intervals", "limit intervals", "entry limit intervals"])
def test_no_step_curve_is_likelier_than_turnbulls_under_truncation(kind):
    data = sample(10, kind, 40)
    ends = np.unique([*data.upper, *([] if data.entry is None else data.entry)])

    def of_masses(mass):
        return loglik(
            SimpleNamespace(sf=lambda t: (ends > np.reshape(t, (-1, 1))) @ mass, pdf=np.ones_like), data
        )

    curve = life.survival(data)
    left = np.append(1, curve.reliability)[np.searchsorted(curve.time, ends, "right")] * (ends < INF)
    mass = -np.diff(left, prepend=1)
    gains = [of_masses(mass + 1e-6 * more) - of_masses(mass) for more in np.eye(ends.size)]
    assert of_masses(mass) > -1e8
    assert max(gains) < 1e-9


def test_turnbull_on_units_inspected_once_is_the_isotonic_share():
    rng = np.random.default_rng(9)
    ages = np.sort(rng.uniform(1, 200, 400))
    failed = 100 * rng.weibull(2, 400) < ages
    curve = life.survival(LifeData(np.where(failed, 0, ages), np.where(failed, ages, INF)))
    expected = 1 - optimize.isotonic_regression(failed).x
    assert [curve.at(age).value for age in ages] == pytest.approx(expected, abs=1e-6)


def test_groups_and_modes_equal_their_separate_fits():
    table = stressed()
    del table["entry"], table["volts"]
    time, failed, heat = table.values()
    groups, modes = life.fit_groups(table, "heat", "lognormal"), life.fit_modes(table, "heat")
    for name, found in groups.fits.items():
        own = heat == int(name)
        assert found.loglik == pytest.approx(
            fit(LifeData.from_times(time[own], failed=failed[own]), "lognormal").loglik
        )
        assert modes.fits[name].loglik == pytest.approx(
            fit(LifeData.from_times(time, failed=failed & own)).loglik
        )
    statistic = 2 * (
        sum(one.loglik for one in groups.fits.values())
        - fit(LifeData.from_times(time, failed=failed), "lognormal").loglik
    )
    assert groups.difference == pytest.approx((statistic, stats.chi2.sf(statistic, 4)), rel=1e-9, abs=0)


def test_a_group_without_failures_is_named_and_the_rest_are_fitted():
    with pytest.warns(fr.FirerelWarning, match="'b' has no fit"):
        result = life.fit_groups({"time": [1, 2, 3], "status": ["F", "F", "S"], "g": ["a", "A", "b"]}, "g")
    assert (list(result.fits), list(result.unfitted), result.difference) == (["a"], ["b"], None)
    with pytest.raises(NoMaximumError):
        life.fit_groups({"time": [1, 2], "g": ["a", "b"]}, "g")


def test_the_log_rank_test_against_scipy():
    found = json.loads(succeed("fit", *DETECTORS, "--by", "make", "--method", "kaplan-meier", "--json"))
    parts = [
        life.read_life_data(DETECTORS[0], as_of=DETECTORS[2], where={"make": make})
        for make in found["groups"]
    ]
    peer = stats.logrank(*(stats.CensoredData.right_censored(one.lower, one.upper == INF) for one in parts))
    assert found["difference"]["p_value"] == pytest.approx(peer.pvalue, rel=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_against_surpyval(seed):
    with warnings.catch_warnings(action="ignore"):
        peer = pytest.importorskip("surpyval")
        late, capped, coarse = (sample(seed, kind) for kind in ("entry", "limit", "intervals limit"))
        records = {"x": late.lower, "c": (late.upper == INF).astype(int), "tl": late.entry}
        for law, other in (("weibull", peer.Weibull), ("lognormal", peer.LogNormal)):
            assert list(fit(late, law).parameters.values()) == pytest.approx(
                other.fit(**records).params, rel=1e-4
            )
        expected = peer.Weibull.fit(x=capped.lower, tr=capped.truncation).params
        assert list(fit(capped).parameters.values()) == pytest.approx(expected, rel=1e-4)
        curve = life.survival(late)
        assert curve.reliability == pytest.approx(peer.KaplanMeier.fit(**records).sf(curve.time), rel=1e-9)
        curve = life.survival(LifeData(coarse.lower, coarse.upper))
        expected = peer.Turnbull.fit(xl=coarse.lower, xr=coarse.upper, turnbull_estimator="Kaplan-Meier")
        assert curve.reliability[:5] == pytest.approx(expected.sf(curve.time[:5]), rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "arguments", "path"),
    [
        ('by = { make = "Alfa" }', ["--by", "make"], ["groups", "Alfa"]),
        ('where = "make=Alfa", unit = "years"', ["--where", "make=alfa", "--unit", "years"], []),
        ('mode = { mode = "sensor" }', ["--mode", "mode"], ["modes", "sensor"]),
        ('mode = "sensor"', ["--mode", "mode=sensor"], []),
        ('stress = { temp_C = "arrhenius" }, at = 70', ["--at", 70], ["at"]),
    ],
)
def test_a_model_file_takes_the_same_options(tmp_path, keys, arguments, path):
    data, dated = (OVENS, "") if "stress" in keys else (DETECTORS, ", as_of = 2024-12-31")
    (tmp_path / "m.toml").write_text(
        f"top = 'a'\n[components.a]\nlife = {{ law = 'weibull', data = '{data[0]}', {keys}{dated} }}"
    )
    found = json.loads(succeed("fit", *data, "--law", "weibull", *arguments, "--json"))
    for key in path:
        found = found[key]
    assert fr.load(tmp_path / "m.toml").components["a"].life.parameters == pytest.approx(found["parameters"])
    assert "percentiles" in succeed("uncertainty", tmp_path / "m.toml", "--time", 5, "--samples", 4, "--json")


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["fit", *DETECTORS, "--by", "make"], "likelihood-ratio statistic"),
        (["fit", *DETECTORS, "--mode", "mode", "--law", "weibull", "--method", "rank"], "All modes together"),
        (["fit", *DETECTORS, "--by", "make", "--method", "turnbull", "--time", 900], "log-rank"),
        (["fit", *OVENS, "--at", 70], "activation_eV"),
        (["fit", EXAMPLES / "hose_inspections.csv", "--method", "turnbull"], "Turnbull estimate"),
        (
            [
                "fit",
                EXAMPLES / "pump_lives.csv",
                "--bounds",
                "likelihood",
                "--law",
                "weibull",
            ],
            "KS",
        ),
        (["fit", EXAMPLES.parent / "tests/tables/faults/no_failures.csv", "--time", 100], "one-sided"),
        (["recurrent", EXAMPLES / "engine_repairs.csv", "--time", 900, "--bounds", "likelihood"], "Laplace"),
    ],
)
def test_each_analysis_has_text_a_table_and_a_report_with_a_plot(tmp_path, arguments, shown):
    assert shown in succeed(*arguments, "--csv", tmp_path / "a.csv", "--report", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert all(part in page for part in (shown, "<svg", "How the table was read"))
    assert len((tmp_path / "a.csv").read_text().splitlines()) > 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*DETECTORS, "--by", "make", "--mode", "mode"], "one at a time"),
        ([*DETECTORS, "--by", "maker"], "did you mean 'make'"),
        ([*DETECTORS, "--at", 5], "needs --stress"),
        ([*OVENS, "--at", -300], "absolute zero"),
        ([EXAMPLES / "hose_inspections.csv", "--method", "kaplan-meier"], "use --method turnbull"),
    ],
)
def test_options_that_do_not_go_together(arguments, message):
    assert message in run("fit", *arguments).stderr


def test_an_age_alone_is_the_life_used():
    expected = math.exp((20 / 30) ** 2 - (25 / 30) ** 2)
    found = json.loads(
        succeed("residual", "--life", "weibull:scale=30,shape=2", "--age", 20, "--time", 5, "--json")
    )
    line = life.rank_lines({"life": ["weibull:scale=30,shape=2"], "age": [20]}, time=5)[0].residual
    direct = life.residual_life(fr.Weibull(30, 2), age=20, time=5)
    assert [*found["reliability"], *line.reliability, *direct.reliability] == pytest.approx([expected] * 3)
