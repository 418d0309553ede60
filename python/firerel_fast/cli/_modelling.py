"""`firerel modelling`."""

import re
from typing import Any

import click

from firerel_fast._display._text_tables import counted
from firerel_fast._tables import write_csv
from firerel_fast.cli._fit_options import positions_option
from firerel_fast.cli._options import (
    default_of,
)
from firerel_fast.cli._printing import figure, print_json, print_line, print_table
from firerel_fast.cli._table_options import collected_warnings, print_reading, table_options
from firerel_fast.errors import InputError
from firerel_fast.life import Modelling, statistical_modelling
from firerel_fast.life._equipment import Equipment, model_equipment
from firerel_fast.life._modelling import Spread


def _random_numbers(_: click.Context, __: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    # A random number is never 0, so "0," can only open a decimal fraction.
    words = re.sub(r"(?<![\d.])0,(?=\d)", "0.", text).replace(",", " ").replace(";", " ").split()
    try:
        return [float(word) for word in words]
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list of numbers such as 0.60,0.33,0.55") from None


def _document(result: Modelling) -> dict[str, Any]:
    return {
        "life": result.life.to_table(),
        "lives": result.lives,
        "parameters": result.law.parameters,
        "repeats": result.repeats,
        "coverage": result.coverage,
        **{name: spread._asdict() for name, spread in result.measures.items()},
    }


def _print_one(result: Modelling) -> None:
    tail = 50 * (1 - result.coverage)
    header = ["", "True", "First sample", "Median", f"{tail:.4g}%", f"{100 - tail:.4g}%", "Mean", "SD"]
    print_table(
        header, [[name.replace("_", " "), *map(figure, spread)] for name, spread in result.measures.items()]
    )


def _print_equipment(rows: list[Equipment]) -> None:
    def cells(spread: Spread | None) -> list[str]:
        return (
            ["-", "-"]
            if spread is None
            else [figure(spread.true), f"{figure(spread.lower)} to {figure(spread.upper)}"]
        )

    between = f"{100 * rows[0].modelling.coverage:g}% of estimates"
    print_table(
        ["Equipment", "Unit", "Mean life", "Reliability", between, "Availability", between],
        [
            [
                name,
                unit,
                figure(result.life.mean_life()),
                *cells(result.measures.get("reliability")),
                *cells(result.measures.get("availability")),
            ]
            for name, unit, result in rows
        ],
        text_columns=2,
    )


@click.command("modelling", short_help="Draw lives, fit them, and see how far the estimates spread.")
@click.argument("data", metavar="[EQUIPMENT]", type=click.Path(), required=False)
@click.option("--life", metavar="LAW", help="The law to draw from, such as weibull:scale=100,shape=2.")
@click.option("--mission", type=float, help="The length of a mission, in the life's unit: hours or km.")
@click.option("--repair-time", type=float, help="The mean time of a repair.")
@click.option(
    "--speed",
    type=float,
    **default_of(statistical_modelling, "speed"),
    help="The life used in one unit of repair time: km an hour, for a life in km.",
)
@click.option(
    "--draws", type=int, **default_of(statistical_modelling, "draws"), help="The lives in each sample."
)
@click.option(
    "--random-numbers",
    metavar="X,X,...",
    callback=_random_numbers,
    help="The first sample's survival probabilities. They set --draws.",
)
@click.option(
    "--repeats", type=int, **default_of(statistical_modelling, "repeats"), help="The number of samples."
)
@click.option("--seed", type=int, **default_of(statistical_modelling, "seed"), help="Of the random numbers.")
@click.option(
    "--method",
    type=click.Choice(["rank", "mle"]),
    **default_of(statistical_modelling, "method"),
    help="Rank regression or maximum likelihood.",
)
@positions_option
@click.option(
    "--coverage",
    type=float,
    **default_of(statistical_modelling, "coverage"),
    help="The share of the repeats in the range shown.",
)
@table_options
def command(
    data: str | None,
    life: str | None,
    reading: dict[str, Any],
    csv_path: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Draw lives, fit a Weibull law to them, and give mission reliability and the availability coefficient.

    Repeating this shows how far the estimates from so few lives can be trusted. The table EQUIPMENT
    has a row for each kind, with the columns equipment, scale, shape, mission, repair_time and speed.

    \b
    Examples:
      firerel modelling --life weibull:scale=100,shape=2 --mission 1.2 --repair-time 4
      firerel modelling examples/fire_equipment.csv
    """
    if data is None and life is None:
        raise InputError("give --life, or a table of equipment")
    columns = None
    with collected_warnings() as messages:
        if data is None:
            rows = [Equipment("", "", statistical_modelling(life, **settings))]
        else:
            rows, columns = model_equipment(data, life, settings, **reading)
    first = rows[0].modelling
    if csv_path:
        lines = (
            [name, unit, key, *spread]
            for name, unit, result in rows
            for key, spread in result.measures.items()
        )
        write_csv(csv_path, ["equipment", "unit", "measure", *Spread._fields], lines)
    if as_json:
        kinds = [{"name": name, "unit": unit, **_document(result)} for name, unit, result in rows]
        print_json(
            {
                "format": 1,
                **(_document(first) if data is None else {"columns": columns, "equipment": kinds}),
                "warnings": messages,
            }
        )
        return
    print_reading(columns)
    print_line(f"Weibull fits to {counted(first.repeats, 'sample')} of {first.lives.size:,} lives.")
    if data is None:
        _print_one(first)
    else:
        _print_equipment(rows)
