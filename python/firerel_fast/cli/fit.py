"""`firerel fit`."""

import os
from typing import Any

import click

from firerel_fast._tables import warn_all, write_csv
from firerel_fast.cli._fit_options import positions_option
from firerel_fast.cli._output import print_json, print_line, print_table, recorded
from firerel_fast.cli._outputs import Outputs, plot_option, report_option
from firerel_fast.cli._table_options import collected_warnings, figure, pairs, table_options
from firerel_fast.errors import InputError
from firerel_fast.life import Estimate, Fit, Ranking, fit, rank_laws, read_life_data
from firerel_fast.life._space import LAWS
from firerel_fast.life._usage import law_text, number_in_text
from firerel_fast.report._page import Page
from firerel_fast.report._page import plot as picture

_MOST_RECORDS = 200
_METHODS = {
    "mle": "Maximum likelihood. The bounds are two-sided, from the observed information.",
    "rank": "Least squares on probability paper, with ranks adjusted for suspensions. It gives no bounds.",
}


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


def _print_ranking(ranking: Ranking) -> None:
    best = ranking.fits[0].aicc
    rows = [
        [
            one.law.name,
            ", ".join(f"{key} {value:.6g}" for key, value in one.parameters.items()),
            f"{one.loglik:.3f}",
            f"{one.aicc:.2f}",
            figure(round(one.aicc - best, 2)),
        ]
        for one in ranking.fits
    ]
    print_table(["Law", "Parameters", "Log-likelihood", "AICc", "Above best"], rows, text_columns=2)
    for reason in ranking.unfitted.values():
        print_line(reason[0].upper() + reason[1:])
    print_line()


def _print_fit(result: Fit, estimates: dict[str, Estimate]) -> None:
    method = "maximum likelihood" if result.method == "mle" else "rank regression"
    print_line(
        f"The {result.law.name} law, by {method}: {result.failures:,} of {result.units:,} units failed."
    )
    header = ["", "Estimate"] + [f"{side} {100 * result.confidence:g}%" for side in ("Lower", "Upper")]
    width = 4 if result.method == "mle" else 2
    rows = [
        [f"{name} (fixed)" if name in result.fixed else name, *map(figure, three)]
        for name, three in estimates.items()
    ]
    print_table(header[:width], [row[:width] for row in rows])
    quality = (
        f"AICc {result.aicc:.2f}" if result.r_squared is None else f"R squared {figure(result.r_squared)}"
    )
    print_line(f"Log-likelihood {result.loglik:.3f}, {quality}. As an option: {law_text(result.law)}")


def _page(
    data: str, result: Fit, estimates: dict[str, Estimate], ranking: Ranking | None, messages: list[str]
) -> Page:
    def bounds(estimate: Estimate) -> str:
        return f"{estimate.lower:.4g} to {estimate.upper:.4g} ({result.confidence:.0%})" * (
            result.method == "mle"
        )

    answers = [
        (name, f"{estimates[name].value:.5g}", bounds(estimates[name]))
        for name in (*result.parameters, "mean life")
    ]
    page = Page(
        "Life data analysis",
        f"The {result.law.name} law, fitted to {os.path.basename(data)}",
        answers,
        messages,
    )
    page.sections = {
        "": recorded(lambda: _print_fit(result, estimates)),
        "Probability plot": [picture(result)],
    }
    if ranking:
        page.sections["Laws compared"] = [
            "A lower AICc is better; a gap under 2 tells little.",
            *recorded(lambda: _print_ranking(ranking)),
        ]
    records = [
        [f"{low:.10g}", f"{high:.10g}", f"{count:.0f}"]
        for low, high, count in zip(
            result._data.lower[:_MOST_RECORDS], result._data.upper, result._data.count, strict=False
        )
    ]
    page.sections["Inputs"] = [
        f"There are {result._data.lower.size:,} records. A unit that still worked has the upper end inf.",
        *recorded(lambda: print_table(["Failed after", "Failed by", "Units"], records, text_columns=0)),
    ]
    page.sections["Method"] = [_METHODS[result.method]]
    return page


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
    default="mle",
    show_default=True,
    help="Maximum likelihood or rank regression.",
)
@positions_option
@click.option(
    "--fix",
    "fixed",
    metavar="NAME=NUMBER",
    multiple=True,
    callback=pairs,
    help="Hold a parameter at a value. May be repeated.",
)
@click.option("--confidence", type=float, default=0.95, show_default=True, help="Of the two-sided bounds.")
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
            _print_ranking(ranking)
        _print_fit(result, estimates)
    outputs.write_plot(result)
    outputs.write_report(lambda: _page(data, result, estimates, ranking, messages))
