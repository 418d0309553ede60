"""`firerel importance`."""

import math
import warnings
from collections.abc import Iterable
from typing import Any

import click

from firerel_fast.boolean._importance import ComponentImportance, importance, ranked
from firerel_fast.boolean._request import MEASURES
from firerel_fast.cli._model_options import model_options
from firerel_fast.cli._output import print_json, print_line, print_table, progress_bar
from firerel_fast.errors import FirerelWarning
from firerel_fast.model import Model

_COLUMNS = {
    "probability": "Probability",
    "birnbaum": "Birnbaum",
    "criticality": "Criticality",
    "fussell_vesely": "Fussell-Vesely",
    "raw": "RAW",
    "rrw": "RRW",
}


def _cell(value: float) -> str:
    return "undefined" if math.isnan(value) else f"{value:.5g}"


def importance_cells(rows: Iterable[ComponentImportance]) -> tuple[list[str], list[list[str]]]:
    return ["Component", *_COLUMNS.values()], [
        [row.name, *(_cell(getattr(row, key)) for key in _COLUMNS)] for row in rows
    ]


@click.command("importance", short_help="Rank the components by how much they matter.")
@model_options
@click.option("--time", type=float, metavar="T", help="The mission time; may be inf.")
@click.option("--measure", type=click.Choice(MEASURES), help="Of the top event.  [default: the model's]")
@click.option("--component", "names", metavar="NAME", multiple=True, help="Only this one. May be repeated.")
@click.option(
    "--sort",
    type=click.Choice([key.replace("_", "-") for key in _COLUMNS]),
    default="fussell-vesely",
    show_default=True,
    help="The column to rank by.",
)
@click.option("--limit", type=click.IntRange(min=0), metavar="N", help="Show only the first N components.")
@click.option("--rtol", type=float, default=1e-3, show_default=True, metavar="R", help="Of each solve.")
@click.option("--threads", type=int, metavar="N", help="[default: one for each core]")
@click.option("--max-memory", metavar="SIZE", help="Such as 4GB.  [default: a safe share of what is free]")
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
def command(
    model: Model, names: tuple[str, ...], sort: str, limit: int | None, as_json: bool, **options: Any
) -> None:
    """Give each component's importance to the top event.

    P is the top event's probability, P1 the same with the component failed from the start, P0 with the
    component never failing, and q the component's own probability.

    \b
      Birnbaum        P1 - P0
      Criticality     (P1 - P0) q / P
      Fussell-Vesely  (P - P0) / P
      RAW             P1 / P
      RRW             P / P0

    \b
    Examples:
      firerel importance examples/platform.toml --time 10000
      firerel importance plant.xml --sort raw --limit 10 --json
    """
    for warning in model.warnings:
        warnings.warn(warning, FirerelWarning, stacklevel=1)
    with progress_bar() as progress:
        result = importance(model, components=names or None, progress=progress, **options)
    rows = ranked(result, sort.replace("-", "_"))[:limit]
    if as_json:
        print_json(
            {
                "format": 1,
                "measure": result.measure,
                "time": result.time,
                "probability": result.probability,
                "converged": result.converged,
                "components": [row._asdict() for row in rows],
                "warnings": [*model.warnings, *result.warnings],
            }
        )
        return
    when = "" if result.time is None else f" at {result.time:g} {model.time_unit}".rstrip()
    print_line(f"{result.measure.capitalize()} of {model.top}{when}: {result.probability:.6g}")
    print_line()
    print_table(*importance_cells(rows))
