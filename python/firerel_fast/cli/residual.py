"""`firerel residual`."""

from typing import Any

import click

from firerel_fast._tables import write_csv
from firerel_fast.cli._output import print_json, print_line, print_table
from firerel_fast.cli._table_options import collected_warnings, figure, print_long_table, table_options
from firerel_fast.errors import InputError
from firerel_fast.life import ResidualLife, rank_lines, residual_life, strength_over_load
from firerel_fast.life._lines import RANKINGS
from firerel_fast.life._usage import law_text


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


def _strength(strength: str, load: str, csv_path: str | None, as_json: bool) -> None:
    with collected_warnings() as messages:
        result = strength_over_load(strength, load)
    if csv_path:
        write_csv(csv_path, result._fields, [result])
    if as_json:
        print_json({"format": 1, **result._asdict(), "warnings": messages})
    else:
        print_line(f"P(strength > load)   {figure(result.reliability)}")
        print_line(f"P(strength <= load)  {figure(result.failure)}")


def _one_line(case: dict[str, Any], csv_path: str | None, as_json: bool) -> None:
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


def _table(data: str, case: dict[str, Any], csv_path: str | None, as_json: bool) -> None:
    with collected_warnings() as messages:
        lines = list(enumerate(rank_lines(data, **case), 1))
    titles, keys = _headings(case["time"], case["gamma"])
    if csv_path:
        rows = (
            [rank, line.name, law_text(line.life), law_text(line.usage), line.age, *_row(line.residual)]
            for rank, line in lines
        )
        write_csv(csv_path, ["rank", "line", "life", "usage", "age", *keys], rows)
    if as_json:
        ranked = [{"rank": rank, "line": line.name, **_measures(line.residual)} for rank, line in lines]
        print_json(
            {"format": 1, "time": case["time"], "gamma": case["gamma"], "lines": ranked, "warnings": messages}
        )
    else:
        cells = [[str(rank), line.name, *map(figure, _row(line.residual))] for rank, line in lines]
        if any(line.age is not None for _, line in lines):
            print_line("Each usage is taken for one unit of age, and multiplied by the line's age.")
        print_long_table(["Rank", "Line", *titles], cells, text_columns=2)


@click.command("residual", short_help="Residual life after a random amount of use.")
@click.argument("data", metavar="[LINES]", type=click.Path(), required=False)
@click.option("--life", metavar="LAW", help="The law of the whole life.")
@click.option("--usage", metavar="LAW", help="The law of the life used so far, or a number.")
@click.option("--age", type=float, help="The calendar age. The usage is then that of one unit of age.")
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
    default=90,
    show_default=True,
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
@table_options
def command(
    data: str | None,
    rank_by: str,
    strength: str | None,
    load: str | None,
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
    if strength is not None or load is not None:
        others = data or case["time"] or any(case[key] is not None for key in ("life", "usage", "age"))
        if strength is None or load is None or others:
            raise InputError("--strength and --load go together, and without the options of residual life")
        _strength(strength, load, csv_path, as_json)
    elif data is not None:
        _table(data, {**case, **reading, "by": rank_by}, csv_path, as_json)
    elif case["life"] is None or case["usage"] is None:
        raise InputError("give --life and --usage, or a table of lines, or --strength and --load")
    else:
        _one_line(case, csv_path, as_json)
