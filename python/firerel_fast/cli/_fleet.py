"""`firerel fleet`."""

import math
from typing import Any

import click
import numpy as np

from firerel_fast import fleet
from firerel_fast._support._checks import open_fraction
from firerel_fast._support._warnings import warn_all
from firerel_fast._tables import write_csv
from firerel_fast.cli._files import Outputs, plot_option, report_option
from firerel_fast.cli._fleet_text import fleet_page, print_fleet
from firerel_fast.cli._options import (
    memory_option,
    threads_option,
)
from firerel_fast.cli._printing import print_json, progress_bar
from firerel_fast.cli._table_options import (
    as_of_option,
    collected_warnings,
    print_reading,
    since_option,
    table_options,
)
from firerel_fast.fleet._rates import SOURCES, GroupFit, rates_at, try_fit
from firerel_fast.fleet._readiness import METHODS, TOLERANCE
from firerel_fast.fleet._regression import Regression

_POINTS = 41
_REPAIRS_TO_SETTLE = 5


def _regression(fit: Regression | None) -> dict[str, Any] | None:
    if fit is None:
        return None
    errors = fit.standard_errors._asdict()
    return {
        **fit.coefficients._asdict(),
        "standard_errors": errors,
        "r_squared": fit.r_squared,
        "vehicles": fit.vehicles,
    }


def _fits(fit: GroupFit | None) -> dict[str, Any]:
    models = {f"{name}_fit": _regression(getattr(fit, name, None)) for name in ("failure", "repair", "wear")}
    return {**models, "correlation": fit and fit.correlation}


def _assessment(records: fleet.Fleet, source: str | None) -> tuple[fleet.Rates, dict[str, Any]]:
    fit, notes = try_fit(records)
    if source is None:
        source = "fitted" if fit else "observed"
        notes += [] if fit else ["the observed rates are used: a fit needs 4 vehicles with all columns"]
    rates, more = rates_at(records, fit, source, 0)
    warn_all(notes + more)
    columns = zip(records.names, records.makes, rates.failures_per_month, rates.repair_days, strict=True)
    return rates, {
        "columns": records.columns,
        **_fits(fit.overall if fit else None),
        "groups": {make: _fits(group) for make, group in fit.groups.items()} if fit else {},
        "rates": source,
        "vehicles": [
            dict(zip(("name", "make", "failures_per_month", "repair_days"), row, strict=True))
            for row in columns
        ],
    }


def _write(path: str, document: dict[str, Any]) -> None:
    rows = [
        [0, time, mean, *tails]
        for time, mean, tails in zip(
            document["time"], document["mean_ready"], document["at_least"], strict=True
        )
    ]
    rows += [
        [year["years"], math.inf, year["mean_ready"], *year["at_least"]]
        for year in document.get("forecast", ())
    ]
    counts = range(len(document["vehicles"]) + 1)
    write_csv(path, ["years_ahead", "day", "mean_ready", *(f"at_least_{k}" for k in counts)], rows)


@click.command("fleet", short_help="Fit a fleet's failure and repair rates, and give its readiness.")
@click.argument("data", type=click.Path())
@click.option(
    "--rates",
    "source",
    type=click.Choice(SOURCES),
    help="From the linear models, the records or the wear model.  [default: fitted]",
)
@click.option(
    "--bays", type=int, help="Repair bays; the vehicles listed first have priority.  [default: unlimited]"
)
@click.option(
    "--time",
    "times",
    metavar="DAYS",
    type=float,
    multiple=True,
    default=[math.inf],
    help="May be repeated.  [default: inf, the long run]",
)
@click.option(
    "--failed", metavar="VEHICLE", multiple=True, help="A vehicle that is failed at day 0. May be repeated."
)
@click.option("--years", type=click.IntRange(0, 100), help="Forecast each year up to this one.")
@click.option(
    "--need", metavar="K", type=click.IntRange(1), help="Find the vehicles and bays that keep K ready."
)
@click.option(
    "--probability", type=float, default=0.95, show_default=True, help="With which K must be ready."
)
@click.option("--replace", is_flag=True, help="Rank the vehicles by what replacing each gains.")
@click.option(
    "--new-vehicle",
    "new",
    metavar="FAILURES DAYS",
    type=(float, float),
    help="A new vehicle's failures a month and repair days.  [default: the fleet's best]",
)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="auto",
    show_default=True,
    help="With --bays: markov is exact; auto simulates a fleet too large for it.",
)
@click.option(
    "--tolerance",
    type=float,
    default=TOLERANCE,
    show_default=True,
    help="Of a simulated probability, at 95%.",
)
@click.option("--seed", type=int, default=0, show_default=True, help="Of the simulation.")
@click.option("--period", metavar="DAYS", type=float, help="The time that totals or work orders cover.")
@since_option
@as_of_option
@threads_option
@memory_option
@report_option
@plot_option
@table_options
def command(
    data: str,
    source: str | None,
    times: tuple[float, ...],
    failed: tuple[str, ...],
    years: int | None,
    need: int | None,
    probability: float,
    replace: bool,
    new: tuple[float, float] | None,
    report: str | None,
    plot: str | None,
    reading: dict[str, Any],
    csv_path: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Fit the failure and repair rates of the vehicles in DATA, and give how many are ready.

    DATA has the columns vehicle, failures_per_month, repair_days, mileage_1000km, age_years,
    usage_1000km_per_month and, if there are several, make. An MTBF or totals may stand for the rates,
    or DATA may be work orders, with the columns vehicle, date and repair or closed.

    \b
    Examples:
      firerel fleet examples/hanoi_fleet.csv --bays 2 --time 2 --time inf
      firerel fleet examples/hanoi_fleet.csv --years 5 --need 11 --probability 0.99 --replace
    """
    open_fraction(probability, "the probability")
    outputs = Outputs([data], report, plot, None)
    with collected_warnings() as messages, progress_bar() as progress:
        options["progress"] = progress
        span = {key: options.pop(key) for key in ("period", "since", "as_of")}
        records = fleet.read_fleet(data, **span, **reading)
        rates, document = _assessment(records, source)
        result = fleet.readiness(rates, times, failed=failed, **options)
        curve = result
        if outputs.has_picture:
            days = max(
                [day for day in times if 0 < day < math.inf],
                default=_REPAIRS_TO_SETTLE * rates.repair_days.max(),
            )
            curve = fleet.readiness(rates, np.linspace(0, days, _POINTS), failed=failed, **options)
        keys = ("time", "mean_ready", "at_least", "distribution", "error", "method")
        document |= {"bays": options["bays"], **{key: getattr(result, key) for key in keys}}
        if years is not None:
            document["forecast"] = [
                {
                    "years": ahead,
                    "mean_ready": then.mean_ready[0],
                    "at_least": then.at_least[0],
                    "error": then.error[0],
                }
                for ahead, _, then in fleet.forecast(records, range(years + 1), document["rates"], **options)
            ]
        if need is not None:
            document["need"] = {
                "ready": need,
                "probability": probability,
                "vehicles": fleet.vehicles_needed(rates, need, probability, new=new, **options),
                "bays": fleet.bays_needed(rates, need, probability, **options),
            }
        if replace:
            document["replace"] = [
                one._asdict() for one in fleet.replacement_order(rates, new=new, **options)
            ]
    if csv_path:
        _write(csv_path, document)
    if as_json:
        print_json({"format": 1, **document, "warnings": messages})
    else:
        print_reading(records.columns)
        print_fleet(document)
    outputs.write_plot(curve)
    outputs.write_report(lambda: fleet_page(data, document, curve, messages))
