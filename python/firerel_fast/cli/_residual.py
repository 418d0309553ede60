"""`firerel residual`."""

import math
import warnings
from typing import Any

import click
import numpy as np

from firerel_fast._tables import write_csv
from firerel_fast.cli._files import Outputs, plot_option, report_option
from firerel_fast.cli._options import (
    default_of,
)
from firerel_fast.cli._printing import figure, print_json, print_line, print_table, recorded
from firerel_fast.cli._table_options import collected_warnings, print_reading, table_options
from firerel_fast.errors import FirerelWarning, InputError
from firerel_fast.laws import Fixed, Law
from firerel_fast.life import ResidualLife, residual_life, strength_over_load
from firerel_fast.life._law_text import any_law, law_text
from firerel_fast.life._lines import RANKINGS, read_and_rank
from firerel_fast.report._page import Page
from firerel_fast.report._page import plot as picture

_POINTS = 61
_METHOD = (
    "Numerical integration of the exact laws. A figure whose relative error may pass 1e-6 has a warning."
)


def _measures(result: ResidualLife) -> dict[str, Any]:
    return {key: getattr(result, key) for key in ("survived", "reliability", "mean", "gamma_life")}


def _row(result: ResidualLife) -> list[float]:
    return [result.survived, *result.reliability.tolist(), result.mean, result.gamma_life]


def _headings(time: tuple[float, ...], gamma: float) -> tuple[list[str], list[str]]:
    """For people and for CSV."""
    return (
        [
            "Survived",
            *(f"Lasts {t:.10g} more" for t in time),
            "Mean residual life",
            f"{gamma:.10g}% residual life",
        ],
        ["survived", *(f"reliability_{t:.10g}" for t in time), "mean", "gamma_life"],
    )


def _page(
    title: str, answers: dict[str, float], laws: dict[str, Law], messages: list[str], **more: list[Any]
) -> Page:
    page = Page(
        "Residual life",
        title,
        [
            (name, figure(value), "" if messages else "relative error under 1e-6")
            for name, value in answers.items()
        ],
        messages,
    )
    inputs = recorded(
        lambda: print_table(["", ""], [[name, law_text(law)] for name, law in laws.items()], text_columns=2)
    )
    page.sections = {name.replace("_", " ").capitalize(): blocks for name, blocks in more.items()}
    page.sections |= {"Inputs": inputs, "Method": [_METHOD]}
    return page


def _curve(life: Law, usage: Law, age: float | None, result: ResidualLife) -> ResidualLife:
    last = max(
        [time for time in (3 * result.mean, result.gamma_life, *result.time) if 0 < time < math.inf],
        default=1,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FirerelWarning)  # The result itself has given them.
        return residual_life(life, usage, time=np.linspace(0, last, _POINTS), gamma=result.gamma, age=age)


def _strength(strength: str, load: str, outputs: Outputs, csv_path: str | None, as_json: bool) -> None:
    with collected_warnings() as messages:
        result = strength_over_load(strength, load)
    if csv_path:
        write_csv(csv_path, result._fields, [result])
    answers = {"P(strength > load)": result.reliability, "P(strength <= load)": result.failure}
    if as_json:
        print_json({"format": 1, **result._asdict(), "warnings": messages})
    else:
        for name, value in answers.items():
            print_line(f"{name:21}{figure(value)}")
    laws = {"Strength": any_law(strength), "Load": any_law(load)}
    outputs.write_report(lambda: _page("Strength against load", answers, laws, messages))


def _one_line(case: dict[str, Any], outputs: Outputs, csv_path: str | None, as_json: bool) -> None:
    with collected_warnings() as messages:
        result = residual_life(**case)
    titles, keys = _headings(case["time"], case["gamma"])
    if csv_path:
        write_csv(csv_path, keys, [_row(result)])
    if as_json:
        print_json(
            {
                "format": 1,
                "time": result.time,
                "gamma": result.gamma,
                **_measures(result),
                "warnings": messages,
            }
        )
    else:
        print_table(["Measure", "Value"], zip(titles, map(figure, _row(result)), strict=True))
    if outputs.has_picture:
        life, usage = any_law(case["life"]), any_law(case["usage"])
        curve = _curve(life, usage, case["age"], result)
        laws = {
            "Life": life,
            "Usage" if case["age"] is None else f"Usage, times the age {case['age']:g}": usage,
        }
        answers = dict(zip(titles, _row(result), strict=True))
        outputs.write_plot(curve)
        outputs.write_report(
            lambda: _page("An item that still works", answers, laws, messages, over_time=[picture(curve)])
        )


def _table(data: str, case: dict[str, Any], outputs: Outputs, csv_path: str | None, as_json: bool) -> None:
    with collected_warnings() as messages:
        found, columns = read_and_rank(data, **case)
    lines = list(enumerate(found, 1))
    titles, keys = _headings(case["time"], case["gamma"])

    def show() -> None:
        cells = [[str(rank), line.name, *map(figure, _row(line.residual))] for rank, line in lines]
        if any(line.age is not None and line.usage != Fixed(1) for _, line in lines):
            print_line("Each usage is taken for one unit of age, and multiplied by the line's age.")
        print_table(["Rank", "Line", *titles], cells, text_columns=2)

    if csv_path:
        rows = (
            [rank, line.name, law_text(line.life), law_text(line.usage), line.age, *_row(line.residual)]
            for rank, line in lines
        )
        write_csv(csv_path, ["rank", "line", "life", "usage", "age", *keys], rows)
    if as_json:
        ranked = [{"rank": rank, "line": line.name, **_measures(line.residual)} for rank, line in lines]
        settings = {"time": case["time"], "gamma": case["gamma"]}
        print_json({"format": 1, "columns": columns, **settings, "lines": ranked, "warnings": messages})
    else:
        print_reading(columns)
        show()
    if outputs.has_picture:
        first = lines[0][1]
        curve = _curve(first.life, first.usage, first.age, first.residual)
        answers = dict(zip(titles[-2:], _row(first.residual)[-2:], strict=True))
        laws = {
            f"{rank}. {line.name}: {kind}": getattr(line, kind)
            for rank, line in lines
            for kind in ("life", "usage")
        }
        title = f"The most urgent of {len(lines):,} lines: {first.name}"
        outputs.write_plot(curve)
        outputs.write_report(
            lambda: _page(
                title,
                answers,
                laws,
                messages,
                how_the_table_was_read=recorded(lambda: print_reading(columns)),
                all_lines=recorded(show),
                the_most_urgent_line=[picture(curve)],
            )
        )


@click.command("residual", short_help="Residual life after a random amount of use.")
@click.argument("data", metavar="[LINES]", type=click.Path(), required=False)
@click.option("--life", metavar="LAW", help="The law of the whole life.")
@click.option("--usage", metavar="LAW", help="The law of the life used so far, or a number.")
@click.option(
    "--age",
    type=float,
    help="The calendar age. A usage is then that of one unit of age; without one, the age is the life used.",
)
@click.option(
    "--time",
    metavar="T",
    type=float,
    multiple=True,
    help="Give the probability of lasting this much more. May be repeated.",
)
@click.option(
    "--gamma",
    type=float,
    **default_of(residual_life, "gamma"),
    help="The percentage of the gamma-percent residual life.",
)
@click.option(
    "--rank-by",
    type=click.Choice(RANKINGS),
    default=RANKINGS[0],
    show_default=True,
    help="The measure that orders LINES, lowest first.",
)
@click.option("--strength", metavar="LAW", help="With --load: give P(strength > load) instead.")
@click.option("--load", metavar="LAW", help="The law of the load, or a number.")
@report_option
@plot_option
@table_options
def command(
    data: str | None,
    rank_by: str,
    strength: str | None,
    load: str | None,
    report: str | None,
    plot: str | None,
    reading: dict[str, Any],
    csv_path: str | None,
    as_json: bool,
    **case: Any,
) -> None:
    """How much life is left in an item that still works, or in each line of the table LINES.

    A LAW is written as weibull:scale=30,shape=2.5. Besides the laws of a model there are uniform and
    simpson, each with low and high. LINES has the columns line, life, usage and age; the options serve
    the rows that lack one.

    \b
    Examples:
      firerel residual --life weibull:scale=30,shape=2.5 --usage uniform:low=10,high=30 --time 5
      firerel residual examples/cable_lines.csv --time 5 --csv ranked.csv
      firerel residual --strength normal:mean=420,sd=35 --load lognormal:mu=5.4,sigma=0.15
    """
    outputs = Outputs([data], report, plot, None)
    if strength is not None or load is not None:
        others = data or case["time"] or any(case[key] is not None for key in ("life", "usage", "age"))
        if strength is None or load is None or others:
            raise InputError("--strength and --load go together, and without the options of residual life")
        if plot:
            raise InputError("strength against load has nothing to plot")
        _strength(strength, load, outputs, csv_path, as_json)
    elif data is not None:
        _table(data, {**case, "options": reading, "by": rank_by}, outputs, csv_path, as_json)
    elif case["life"] is None or (case["usage"] is None and case["age"] is None):
        raise InputError("give --life and --usage or --age, or a table of lines, or --strength and --load")
    else:
        _one_line(case | {"usage": 1 if case["usage"] is None else case["usage"]}, outputs, csv_path, as_json)
