"""`firerel recurrent`."""

import math
import os
from typing import Any

import click

from firerel_fast._display._text_tables import counted
from firerel_fast.cli._files import Outputs, plot_option, report_option
from firerel_fast.cli._fit_findings import print_steps
from firerel_fast.cli._fit_options import bounds_option, confidence_option, one_means_option, unit_option
from firerel_fast.cli._fit_text import headline, print_estimates
from firerel_fast.cli._printing import print_json, print_line, recorded
from firerel_fast.cli._table_options import (
    READING,
    as_of_option,
    collected_warnings,
    print_reading,
    since_option,
    table_options,
)
from firerel_fast.life import Estimate, Recurrence, recurrent
from firerel_fast.report._page import Page
from firerel_fast.report._page import plot as picture

_NOTABLE = 0.05
_METHOD = (
    "The mean cumulative count is Nelson's, with Lawless and Nadeau's variance. The power-law process"
    " is fitted by"
    " maximum likelihood, and takes a repair to leave a unit as old as it was. The bounds on a count"
    " are on its mean."
)


def _trend(result: Recurrence) -> str:
    score, p_value = result.trend
    if math.isnan(score):
        return "There are too few failures to test for a trend."
    verdict = f"Failures come {'faster' if score > 0 else 'more slowly'} with age"
    verdict = verdict if p_value < _NOTABLE else "The records show no trend"
    return f"{verdict}: Laplace's statistic is {score:.4g}, with p = {p_value:.3g}."


def _show(result: Recurrence, estimates: dict[str, Estimate]) -> None:
    print_line(
        f"The mean cumulative count, from {counted(result.failures, 'failure')} of"
        f" {counted(result.units, 'unit')}."
    )
    sides = [f"{side} {100 * result.confidence:g}%" for side in ("Lower", "Upper")]
    print_steps(["Age", "Failures of a unit", *sides], list(result.cumulative))
    print_line()
    print_line(_trend(result))
    print_line("The power-law process, whose mean count is (t / scale)^shape:")
    print_estimates(estimates, result.confidence)
    print_line(f"Log-likelihood {result.loglik:.3f}.")


@click.command("recurrent", short_help="Analyse the failures of units that are repaired and go on.")
@click.argument("data", type=click.Path())
@click.option(
    "--ahead",
    metavar="T",
    type=float,
    multiple=True,
    help="Give the failures to expect as each unit runs this much more. May be repeated."
    "  [default: a tenth of the greatest age]",
)
@click.option(
    "--time",
    "times",
    metavar="T",
    type=float,
    multiple=True,
    help="Give a unit's mean count by this age. May be repeated.",
)
@confidence_option
@bounds_option
@since_option
@as_of_option
@unit_option
@one_means_option
@report_option
@plot_option
@table_options
def command(
    data: str,
    ahead: tuple[float, ...],
    times: tuple[float, ...],
    report: str | None,
    plot: str | None,
    reading: dict[str, Any],
    csv_path: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Give the mean cumulative count, a trend test, the power-law process and the failures to expect next.

    DATA has the columns id, time (the unit's age) and status (F for a failure, S for the end of watching),
    or id and date.

    \b
    Example:
      firerel recurrent examples/engine_repairs.csv --ahead 500
    """
    outputs = Outputs([data], report, plot, csv_path)
    with collected_warnings() as messages:
        result = recurrent(data, **settings, **reading)
    ahead = ahead or (float(f"{result._unit / 10:.1g}"),)
    parameters = {name: result.estimate(name) for name in result.parameters}
    counts = {time: result.mean_count(time) for time in times}
    expected = {more: result.expected_failures(more) for more in ahead}
    estimates = parameters | {f"mean count by {time:.10g}": one for time, one in counts.items()}
    estimates |= {f"failures of all units in the next {more:.10g}": one for more, one in expected.items()}
    outputs.write_csv(result)
    if as_json:
        document = {
            **{
                key: getattr(result, key)
                for key in ("columns", "parameters", "loglik", "units", "failures", "confidence")
            },
            "standard_errors": {name: result.standard_error(name) for name in parameters},
            "bounds": {name: one[1:] for name, one in parameters.items()},
            "trend": {"test": "laplace", **result.trend._asdict()},
            "cumulative": result.cumulative._asdict(),
            "mean_count": [{"time": time, **one._asdict()} for time, one in counts.items()],
            "expected": [{"ahead": more, **one._asdict()} for more, one in expected.items()],
        }
        print_json({"format": 1, **document, "warnings": messages})
    else:
        print_reading(result.columns)
        _show(result, estimates)

    def page() -> Page:
        sections: dict[str, list[Any]] = {
            READING: recorded(lambda: print_reading(result.columns)),
            "Mean cumulative count": [picture(result)],
            "Estimates": recorded(lambda: _show(result, estimates)),
            "Method": [_METHOD],
        }
        title = f"The units in {os.path.basename(data)}"
        return Page("Recurrent failures", title, headline(estimates, result.confidence), messages, sections)

    outputs.write_plot(result)
    outputs.write_report(page)
