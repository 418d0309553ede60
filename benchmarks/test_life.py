"""Life-data fits against SurPyval, their growth with the number of rows, and a table of cable lines."""

import numpy as np
import pytest
from scipy import stats

from firerel_fast.life import LifeData, fit, rank_lines, read_life_data

LAWS = ["weibull:scale={:.6g},shape=2.5", "dn:mu={:.6g},nu=0.5", "gamma:shape=6,scale={:.6g}"]
USAGES = ["uniform:low=0.5,high=1.5", "simpson:low=0.2,high=1.4", "normal:mean=0.9,sd=0.3", "0.8"]


def censored_sample(size):
    """About half of the units are suspended."""
    generator = np.random.default_rng(1)
    lives, ends = 1000 * generator.weibull(1.8, size), generator.uniform(0, 1800, size)
    return np.minimum(lives, ends), lives <= ends


def fit_ours(times, failed, law="weibull"):
    return fit(LifeData.from_times(times, failed=failed), law)


@pytest.mark.parametrize("size", [100, 1000])
@pytest.mark.parametrize("tool", ["firerel", "surpyval"])
def test_censored_weibull_fit(benchmark, record, tool, size):
    record(f"Censored Weibull fit, {size:,} rows", peer=None if tool == "firerel" else "SurPyval", ratio=20)
    times, failed = censored_sample(size)
    if tool == "firerel":
        assert benchmark(fit_ours, times, failed).law.shape == pytest.approx(1.8, rel=0.3)
        return
    surpyval = pytest.importorskip("surpyval")
    peer = benchmark(surpyval.Weibull.fit, x=times, c=(~failed).astype(int))
    assert list(peer.params) == pytest.approx(list(fit_ours(times, failed).parameters.values()), rel=1e-3)


@pytest.mark.parametrize("size", [100_000, 1_000_000])
@pytest.mark.parametrize("law", ["weibull", "lognormal"])
def test_growth_with_the_rows(benchmark, record, law, size):
    record(f"Censored {law} fit, {size:,} rows")
    times, failed = censored_sample(size)
    result = benchmark.pedantic(fit_ours, (times, failed, law), rounds=3, warmup_rounds=1)

    def loglik(a, b):
        peer = stats.weibull_min(b, scale=a) if law == "weibull" else stats.lognorm(b, scale=np.exp(a))
        return peer.logpdf(times[failed]).sum() + peer.logsf(times[~failed]).sum()

    best = np.array(list(result.parameters.values()))
    assert result.loglik == pytest.approx(loglik(*best), rel=1e-10)
    assert all(loglik(*best * (1 + step)) < loglik(*best) for step in 1e-4 * np.r_[np.eye(2), -np.eye(2)])


@pytest.mark.parametrize("size", [100_000, 1_000_000])
def test_reading_a_long_file(benchmark, record, tmp_path, size):
    record(f"Reading a CSV file of {size:,} lives")
    times, failed = censored_sample(size)
    rows = (f"{time + 1:.2f},{'SF'[int(ended)]}\n" for time, ended in zip(times, failed, strict=True))
    (tmp_path / "lives.csv").write_text("time,status\n" + "".join(rows))
    data = benchmark.pedantic(read_life_data, (tmp_path / "lives.csv",), rounds=3)
    assert (data.units, data.count[np.isfinite(data.upper)].sum()) == (size, failed.sum())
    assert data.lower @ data.count == pytest.approx((times + 1).round(2).sum(), rel=1e-9)


def cable_lines(size, laws):
    generator = np.random.default_rng(2)
    scales = generator.uniform(20, 50, size)
    return {
        "life": [
            laws[i % len(laws)].format(scale / (6 if i % len(laws) == 2 else 1))
            for i, scale in enumerate(scales)
        ],
        "usage": generator.choice(USAGES, size).tolist(),
        "age": generator.uniform(2, 40, size),
    }


@pytest.mark.parametrize("laws", [1, 3])
def test_ten_thousand_cable_lines(benchmark, record, laws):
    record(f"Residual life of 10,000 lines, {'Weibull' if laws == 1 else 'Weibull, DN and gamma'}", limit=10)
    lines = benchmark.pedantic(rank_lines, (cable_lines(10_000, LAWS[:laws]),), {"time": 5}, rounds=1)
    assert len(lines) == 10_000
    for line in lines[::200]:
        used = line.age * line.usage.quantile((np.arange(20_000) + 0.5) / 20_000)
        survived, later = (line.life.sf(used + time).mean() for time in (0, 5))
        if survived > 0.01:  # Else these evenly spread points are too few.
            assert line.residual.reliability[0] == pytest.approx(later / survived, rel=2e-3)
