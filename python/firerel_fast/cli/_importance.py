"""`firerel importance`."""

from collections.abc import Iterable
from typing import Any

import click

from firerel_fast._boolean._importance import ComponentImportance, importance, ranked
from firerel_fast._display._text_tables import rounded
from firerel_fast._support._warnings import warn_all
from firerel_fast.cli._model_options import model_options
from firerel_fast.cli._options import (
    default_of,
    json_option,
    memory_option,
    outcome_options,
    threads_option,
)
from firerel_fast.cli._printing import print_json, print_line, print_table, progress_bar
from firerel_fast.model import Model
from firerel_fast.model._arguments import MEASURES

_COLUMNS = {
    "probability": "Probability",
    "birnbaum": "Birnbaum",
    "criticality": "Criticality",
    "fussell_vesely": "Fussell-Vesely",
    "raw": "RAW",
    "rrw": "RRW",
}


def importance_cells(rows: Iterable[ComponentImportance]) -> tuple[list[str], list[list[str]]]:
    return ["Component", *_COLUMNS.values()], [
        [row.name, *(rounded(getattr(row, key)) for key in _COLUMNS)] for row in rows
    ]


@click.command("importance", short_help="Rank the components by how much they matter.")
@model_options
@outcome_options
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
@click.option("--rtol", type=float, **default_of(importance, "rtol"), metavar="R", help="Of each solve.")
@threads_option
@memory_option
@json_option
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
    warn_all(model.warnings)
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
    subject = options["sequence"] or options["end_state"] or model.top
    print_line(f"{result.measure.capitalize()} of {subject}{when}: {result.probability:.6g}")
    print_line()
    print_table(*importance_cells(rows))
