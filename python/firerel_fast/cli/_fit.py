"""`firerel fit`."""

from typing import Any

import click

from firerel_fast._support._warnings import warn_all
from firerel_fast._tables import write_csv
from firerel_fast.cli._files import Outputs, plot_option, report_option
from firerel_fast.cli._fit_options import positions_option
from firerel_fast.cli._fit_text import fit_page, print_fit, print_ranking
from firerel_fast.cli._options import (
    caseless_assignments,
    default_of,
)
from firerel_fast.cli._printing import print_json
from firerel_fast.cli._table_options import collected_warnings, table_options
from firerel_fast.errors import InputError
from firerel_fast.life import Estimate, Fit, fit, rank_laws, read_life_data
from firerel_fast.life._law_text import number_in_text
from firerel_fast.life._space import LAWS


def _estimates(result: Fit, percents: tuple[float, ...], times: tuple[float, ...]) -> dict[str, Estimate]:
    return {
        **{name: result.estimate(name) for name in result.parameters},
        "mean life": result.mean_life(),
        **{f"B{percent:g} life": result.b_life(percent) for percent in percents},
        **{f"reliability at {time:.10g}": result.reliability(time) for time in times},
    }


def _brief(result: Fit) -> dict[str, Any]:
    return {
        "law": result.law.name,
        "parameters": result.parameters,
        "loglik": result.loglik,
        "aicc": result.aicc,
    }


def _document(result: Fit, percents: tuple[float, ...], times: tuple[float, ...]) -> dict[str, Any]:
    return {
        "format": 1,
        **_brief(result),
        "method": result.method,
        "fixed": result.fixed,
        "units": result.units,
        "failures": result.failures,
        "r_squared": result.r_squared,
        "confidence": result.confidence,
        "standard_errors": {name: result.standard_error(name) for name in result.parameters},
        "bounds": {name: result.estimate(name)[1:] for name in result.parameters},
        "mean_life": result.mean_life()._asdict(),
        "b_lives": [{"percent": percent, **result.b_life(percent)._asdict()} for percent in percents],
        "reliability": [{"time": time, **result.reliability(time)._asdict()} for time in times],
    }


@click.command("fit", short_help="Fit a life law to failure records.")
@click.argument("data", type=click.Path())
@click.option(
    "--law",
    "laws",
    type=click.Choice([*LAWS, "all"], case_sensitive=False),
    multiple=True,
    help="The law to fit. Several, or none for all, are ranked by AICc.",
)
@click.option(
    "--method",
    type=click.Choice(["mle", "rank"]),
    **default_of(fit, "method"),
    help="Maximum likelihood or rank regression.",
)
@positions_option
@click.option(
    "--fix",
    "fixed",
    metavar="NAME=NUMBER",
    multiple=True,
    callback=caseless_assignments,
    help="Hold a parameter at a value. May be repeated.",
)
@click.option("--confidence", type=float, **default_of(fit, "confidence"), help="Of the two-sided bounds.")
@click.option(
    "--b-life",
    "percents",
    metavar="PERCENT",
    type=float,
    multiple=True,
    default=[10],
    show_default=True,
    help="Give the time by which this percentage has failed. May be repeated.",
)
@click.option(
    "--time",
    "times",
    metavar="T",
    type=float,
    multiple=True,
    help="Give the reliability at this time. May be repeated.",
)
@click.option(
    "--one-means",
    type=click.Choice(["failed", "censored"]),
    help="What 1 means in a status column of 0 and 1.",
)
@report_option
@plot_option
@table_options
def command(
    data: str,
    laws: tuple[str, ...],
    fixed: dict[str, str],
    percents: tuple[float, ...],
    times: tuple[float, ...],
    one_means: str | None,
    report: str | None,
    plot: str | None,
    reading: dict[str, Any],
    csv_path: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Fit a life law to the failure records in DATA, a CSV file or a workbook.

    DATA has the columns time, status (F or S) and count, or lower, upper and count.

    \b
    Examples:
      firerel fit examples/pump_lives.csv
      firerel fit examples/pump_lives.csv --law weibull --b-life 1 --time 500
      firerel fit examples/hose_inspections.csv --law dn --fix nu=0.5
    """
    names = LAWS if not laws or "all" in laws else tuple(dict.fromkeys(laws))
    if len(names) > 1 and (fixed or settings["method"] == "rank"):
        raise InputError("--fix and --method rank need one --law")
    outputs = Outputs([data], report, plot, None)
    ranking = None
    with collected_warnings() as messages:
        records = read_life_data(data, one_means=one_means, **reading)
        if len(names) == 1:
            held = {name: number_in_text(value, name) for name, value in fixed.items()}
            result = fit(records, names[0], fixed=held, **settings)
        else:
            ranking = rank_laws(records, names, confidence=settings["confidence"])
            result = ranking.fits[0]
            warn_all(result.warnings)
    estimates = _estimates(result, percents, times)
    if csv_path:
        rows = [
            [one.law.name, name, *three, one.loglik, one.aicc]
            for one in (ranking.fits if ranking else [result])
            for name, three in _estimates(one, percents, times).items()
        ]
        write_csv(csv_path, ["law", "quantity", "estimate", "lower", "upper", "loglik", "aicc"], rows)
    if as_json:
        ranked = {"ranking": list(map(_brief, ranking.fits)), "unfitted": ranking.unfitted} if ranking else {}
        print_json(_document(result, percents, times) | ranked | {"warnings": messages})
    else:
        if ranking:
            print_ranking(ranking)
        print_fit(result, estimates)
    outputs.write_plot(result)
    outputs.write_report(lambda: fit_page(data, result, estimates, ranking, messages))
