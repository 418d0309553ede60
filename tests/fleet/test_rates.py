from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import firerel_fast as fr
from firerel_fast.fleet import fit_rates, forecast, read_fleet, readiness, vehicle_rates

pytestmark = pytest.mark.filterwarnings("ignore:.*collinear")

HANOI = Path(__file__).parents[2] / "examples/hanoi_fleet.csv"


@pytest.fixture
def hanoi():
    return pd.read_csv(HANOI, skiprows=1)


def test_the_papers_least_squares():
    with pytest.warns(fr.FirerelWarning, match=r"collinear \(correlation 0.96\)"):
        fit = fit_rates(HANOI).overall
    assert fit.failure.coefficients == pytest.approx(
        (0.00227403, 2.62180086, -38.7378228), rel=2e-9, abs=5e-9
    )
    assert fit.repair.coefficients == pytest.approx((0.01274737, 0.00338594, 0.27885718), abs=5e-9)
    assert -fit.failure.coefficients.constant / fit.failure.coefficients.age == pytest.approx(14.8, abs=0.05)


def test_standard_errors_against_scipy(hanoi):
    def line(point, mileage, age, constant):
        return mileage * point[0] + age * point[1] + constant

    def wear(point, *coefficients):
        return hanoi.usage_1000km_per_month * np.exp(line(point, *coefficients))

    fit, point = fit_rates(hanoi).overall, hanoi[["mileage_1000km", "age_years"]].to_numpy().T
    _, covariance = optimize.curve_fit(line, point, hanoi.repair_days)
    assert fit.repair.standard_errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)
    # A quasi-Poisson fit is the least-squares fit whose variances are its own means.
    sigma = np.sqrt(wear(point, *fit.wear.coefficients))
    values, covariance = optimize.curve_fit(wear, point, hanoi.failures_per_month, (0.01, 0.1, 0.1), sigma)
    assert fit.wear.coefficients == pytest.approx(values, rel=1e-4)
    assert fit.wear.standard_errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-4)


def test_each_make_gets_its_own_fit(hanoi):
    doubled = hanoi.assign(Make="Ural", failures_per_month=2 * hanoi.failures_per_month)
    table = pd.concat([hanoi.assign(Make=["ZIL", *["zil "] * 12]), doubled, hanoi[5:6].assign(Make="GAZ")])
    with pytest.warns(fr.FirerelWarning, match="whole fleet serves vehicle '6'"):
        fit, rates = fit_rates(table), vehicle_rates(table)
    assert list(fit.groups) == ["ZIL", "Ural"]
    assert fit.groups["Ural"].failure.coefficients.age == pytest.approx(2 * 2.62180086)
    assert rates.failures_per_month[13:26] == pytest.approx(2 * vehicle_rates(hanoi).failures_per_month)


def test_a_young_vehicle_never_gets_a_negative_rate(hanoi):
    young = pd.DataFrame(
        {"vehicle": ["new"], "mileage_1000km": [2], "age_years": [3], "usage_1000km_per_month": [0.1]}
    )
    with pytest.warns(fr.FirerelWarning) as caught:
        rates = vehicle_rates(pd.concat([hanoi, young]))
    said = " ".join(str(warning.message) for warning in caught)
    assert "'new' are extrapolated" in said
    assert "'new' is negative" in said
    assert rates.failures_per_month[-1] == pytest.approx(
        0.1 * np.exp(np.dot(fit_rates(hanoi).overall.wear.coefficients, [2, 3, 1]))
    )


def test_a_term_that_cannot_be_told_apart_is_left_out(hanoi):
    with pytest.warns(fr.FirerelWarning, match="effect of age"):
        fit = fit_rates(hanoi.assign(age_years=20)).overall.repair
    slope, constant = np.polyfit(hanoi.mileage_1000km, hanoi.repair_days, 1)
    assert fit.coefficients == pytest.approx((slope, 0, constant))


@pytest.mark.parametrize(
    "headings",
    [
        ["Truck", "Failures per year", "MTTR (hours)", "Odometer, km", "Age (months)", "km/year"],
        ["Автомобіль", "Відмов на рік", "Час ремонту, год", "Пробіг, км", "Вік, міс", "Пробіг, км/рік"],
        ["№", "Поломок в год", "Среднее время ремонта, ч", "Пробег, км", "Возраст, мес", "Пробег, км/год"],
    ],
)
def test_units_in_headings_are_converted(hanoi, headings):
    converted = read_fleet((hanoi * [1, 12, 24, 1000, 12, 12000]).set_axis(headings, axis=1))
    for name in ("failures_per_month", "repair_days", "mileage", "age", "usage"):
        assert getattr(converted, name) == pytest.approx(getattr(read_fleet(hanoi), name))


def test_failures_need_their_period_and_a_fit_needs_vehicles(hanoi):
    with pytest.raises(fr.InputError, match="no failures column"):
        read_fleet(hanoi.rename(columns={"failures_per_month": "failures"}))
    with pytest.raises(fr.InputError, match="--rates observed"):
        vehicle_rates(hanoi[:3])
    assert vehicle_rates(hanoi.iloc[:3, :3], "observed").repair_days.tolist() == [0.5, 0.75, 1.63]


@pytest.mark.parametrize("source", ["fitted", "observed"])
def test_the_forecast_ages_each_vehicle(hanoi, source):
    with pytest.warns(fr.FirerelWarning, match="extrapolates"):
        today, later = forecast(hanoi, [0, 4], source)
    usage = hanoi.usage_1000km_per_month.to_numpy()
    rise = usage * (4 * 2.62180086 + 48 * usage * 0.00227403)
    assert later.rates.failures_per_month - today.rates.failures_per_month == pytest.approx(rise)
    assert (
        later.readiness.mean_ready
        < today.readiness.mean_ready
        == readiness(vehicle_rates(hanoi, source)).mean_ready
    )
