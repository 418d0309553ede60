"""Fits to field records against lifelines and SurPyval, and long logs of work orders.

Every tool starts from the same arrays, and must give our answer to 1e-3.
"""

import time
import warnings

import numpy as np
import pytest

from child_process import peak_memory
from firerel_fast import fleet, life

SIZES = [1000, 100_000]


def sample(size):
    """Units that enter late, at three temperatures. About half are suspended."""
    generator = np.random.default_rng(1)
    heat = generator.choice([80.0, 110.0, 140.0], size)
    term, entry = 11604.518 / (heat + 273.15), generator.uniform(0, 500, size)
    lives = 1000 * ((entry / 1000) ** 1.8 + generator.exponential(size=size)) ** (1 / 1.8)
    ends, plain = entry + generator.uniform(1, 1400, size), 1000 * generator.weibull(1.8, size)
    heated, limit = plain * np.exp(0.3 * (term - 30)), generator.uniform(500, 2500, size)
    seen = 1000 * (-np.log1p(generator.random(size) * np.expm1(-((limit / 1000) ** 1.8)))) ** (1 / 1.8)
    checks = np.floor(plain / 100) * 100
    units = np.arange(size) // 10
    ages = np.sort(generator.random((size // 10, 10)) ** (1 / 1.5), axis=1)
    ages[:, -1] = 1
    return {
        "time": np.minimum(lives, ends),
        "failed": lives <= ends,
        "entry": entry,
        "heat": heat,
        "term": term,
        "tested": np.minimum(heated, 1000),
        "broke": heated < 1000,
        "seen": seen,
        "limit": limit,
        "lower": np.maximum(checks - 100 * generator.integers(0, 2, size), 0),
        "upper": checks + 100,
        "unit": units,
        "age": (ages * generator.uniform(500, 1000, (size // 10, 1))).ravel(),
        "event": np.arange(size) % 10 < 9,
    }


def values(result):
    return list(result.parameters.values())


def by_heat(d, fit_one):
    return [value for level in (80, 110, 140) for value in fit_one(d["heat"] == level)]


def late_entry(d, law):
    return values(life.fit(life.LifeData.from_times(d["time"], failed=d["failed"], entry=d["entry"]), law))


def ours(case, d):
    match case:
        case "Weibull, late entry":
            return late_entry(d, "weibull")
        case "Log-normal, late entry":
            return late_entry(d, "lognormal")
        case "Weibull, right truncation":
            return values(life.fit(life.LifeData.from_times(d["seen"], truncation=d["limit"])))
        case "Weibull, three groups":
            fits = life.fit_groups(
                {"time": d["tested"], "failed": d["broke"], "heat": d["heat"]}, "heat"
            ).fits
            return [value for fit in fits.values() for value in values(fit)]
        case "Weibull, Arrhenius":
            table = {"time": d["tested"], "failed": d["broke"], "heat": d["heat"]}
            return values(life.fit_stress(table, {"heat": "arrhenius"}))[1:]
        case "Power-law process":
            return values(life.recurrent({"id": d["unit"], "time": d["age"], "failed": d["event"]}))
        case "Kaplan-Meier":
            return [life.survival(life.LifeData.from_times(d["time"], failed=d["failed"])).at(800).value]
    return [life.survival(life.LifeData(d["lower"], d["upper"])).at(800).value]


def with_surpyval(peer, case, d):
    working = (~d["failed"]).astype(int)
    match case:
        case "Weibull, late entry":
            return peer.Weibull.fit(x=d["time"], c=working, tl=d["entry"]).params
        case "Log-normal, late entry":
            return peer.LogNormal.fit(x=d["time"], c=working, tl=d["entry"]).params
        case "Weibull, right truncation":
            return peer.Weibull.fit(x=d["seen"], tr=d["limit"]).params
        case "Weibull, three groups":
            return by_heat(d, lambda own: peer.Weibull.fit(x=d["tested"][own], c=1 - d["broke"][own]).params)
        case "Weibull, Arrhenius":
            _, shape, slope = peer.WeibullAFT.fit(
                x=d["tested"], Z=d["term"][:, None] - 30, c=1 - d["broke"]
            ).params
            return [abs(slope), shape]
        case "Power-law process":
            return peer.CrowAMSAA.fit(d["age"], i=d["unit"], c=1 - d["event"]).params
        case "Kaplan-Meier":
            return peer.KaplanMeier.fit(x=d["time"], c=working).sf([800])
    ends = {"xl": d["lower"], "xr": d["upper"]}
    return peer.Turnbull.fit(**ends, turnbull_estimator="Kaplan-Meier").sf([800])


def with_lifelines(peer, case, d):
    import pandas as pd

    match case:
        case "Weibull, late entry":
            return peer.WeibullFitter().fit(d["time"], d["failed"], entry=d["entry"]).params_.tolist()
        case "Log-normal, late entry":
            return peer.LogNormalFitter().fit(d["time"], d["failed"], entry=d["entry"]).params_.tolist()
        case "Weibull, three groups":
            return by_heat(d, lambda own: peer.WeibullFitter().fit(d["tested"][own], d["broke"][own]).params_)
        case "Weibull, Arrhenius":
            frame = pd.DataFrame({"time": d["tested"], "failed": d["broke"], "term": d["term"] - 30})
            found = peer.WeibullAFTFitter().fit(frame, "time", "failed").params_
            return [found["lambda_", "term"], np.exp(found["rho_", "Intercept"])]
    return [peer.KaplanMeierFitter().fit(d["time"], d["failed"]).predict(800)]


BOTH = [
    "Weibull, late entry",
    "Log-normal, late entry",
    "Weibull, three groups",
    "Weibull, Arrhenius",
    "Kaplan-Meier",
]
PEERS = {"surpyval": ("SurPyval", with_surpyval), "lifelines": ("lifelines", with_lifelines)}
RUNS = [(case, tool) for case in BOTH for tool in ("firerel", *PEERS)]
RUNS += [
    (case, tool)
    for case in ("Weibull, right truncation", "Power-law process", "Turnbull")
    for tool in ("firerel", "surpyval")
]


@pytest.mark.parametrize(("case", "tool"), RUNS)
@pytest.mark.parametrize("size", SIZES)
def test_fits(benchmark, record, case, tool, size):
    data = sample(size)
    record(f"{case}, {size:,} rows", peer=PEERS.get(tool, [None])[0], ratio=20)
    if tool == "firerel":
        benchmark.pedantic(ours, (case, data), rounds=15, warmup_rounds=1)
        return
    with warnings.catch_warnings(action="ignore"):
        arguments = pytest.importorskip(tool), case, data
        found = benchmark.pedantic(PEERS[tool][1], arguments, rounds=4 if size < 10_000 else 2)
    assert list(found) == pytest.approx(ours(case, data), rel=1e-3)


def read_orders(path):
    before, start = peak_memory(), time.perf_counter()
    records = fleet.read_fleet(path, since="2015-01-01", period=3650)
    return time.perf_counter() - start, peak_memory() - before, float(records.failures_per_month.sum())


@pytest.mark.parametrize("size", [100_000, 1_000_000])
def test_work_orders(benchmark, record, child, tmp_path, size):
    generator = np.random.default_rng(3)
    moments = np.datetime64("2015-01-01T00:00") + generator.integers(0, 3650 * 1440, size).astype("m8[m]")
    columns = generator.integers(0, size // 500, size), moments.astype(str), generator.exponential(5, size)
    rows = (
        f"W{number},V{vehicle},{at[8:10]}/{at[5:7]}/{at[:4]} {at[11:]},{hours:.1f}\n"
        for number, (vehicle, at, hours) in enumerate(zip(*columns, strict=True))
    )
    (tmp_path / "orders.csv").write_text("order,vehicle,opened,downtime (h)\n" + "".join(rows))
    seconds, memory, rate = benchmark.pedantic(
        child.call, ("test_records.read_orders", str(tmp_path / "orders.csv"))
    )
    assert rate == pytest.approx(size / 3650 * 30.4375)
    record(f"Reading {size:,} work orders", seconds)
    record(f"Reading {size:,} work orders, added memory", memory, unit="bytes")
