"""What the study commands share."""

import functools
import warnings
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import click

from firerel_fast._display._text_tables import rounded
from firerel_fast._solving._result import FORMAT
from firerel_fast._solving._solve import solve
from firerel_fast._support._executors import cluster
from firerel_fast._support._warnings import warn_all
from firerel_fast.cli._files import Outputs, csv_option, plot_option
from firerel_fast.cli._options import (
    default_of,
    json_option,
    memory_option,
    outcome_options,
    scheduler_option,
    threads_option,
    with_options,
)
from firerel_fast.cli._printing import print_json, print_line, print_table, progress_bar
from firerel_fast.errors import FirerelWarning
from firerel_fast.model import Model
from firerel_fast.model._arguments import MEASURES

_FIGURE_OPTIONS = (
    click.option("--time", metavar="T", type=float, help="The time of the probability; may be inf."),
    click.option("--mttf", is_flag=True, help="Study the MTTF in place of a probability."),
    click.option("--measure", type=click.Choice(MEASURES), help="[default: the model's]"),
)
_OPTIONS = (
    click.option("--gate", metavar="NAME", help="Study this event of the tree, not its top."),
    outcome_options,
    click.option("--rtol", metavar="R", type=float, **default_of(solve, "rtol"), help="Of each solve."),
    click.option(
        "--method",
        type=click.Choice(["auto", "markov", "simulate"]),
        **default_of(solve, "method"),
    ),
    click.option("--seed", metavar="N", type=int, **default_of(solve, "seed"), help="Of all random draws."),
    threads_option,
    memory_option,
    scheduler_option,
    plot_option,
    csv_option,
    json_option,
)


def _document(result: Any) -> dict[str, Any]:
    document = asdict(result)
    if "effects" in document:
        document["effects"] = [effect._asdict() for effect in result.effects]
    return {"format": FORMAT, **document}


def study_options(study: Callable[..., tuple[Any, str]]) -> Callable[..., None]:
    """`search_options`, and those that choose the figure."""
    return with_options(search_options(study), _FIGURE_OPTIONS)


def search_options(study: Callable[..., tuple[Any, str]]) -> Callable[..., None]:
    """Put it last. The command returns its result and the text to print above the table."""

    @functools.wraps(study)
    def command(
        model: Model,
        scheduler: str | None,
        plot: str | None,
        csv_path: str | None,
        as_json: bool,
        **options: Any,
    ) -> None:
        outputs = Outputs(model._cache["files"], None, plot, csv_path)
        with warnings.catch_warnings(), cluster(scheduler) as executor, progress_bar() as progress:
            warnings.simplefilter("ignore", FirerelWarning)  # The result lists them all.
            result, heading = study(model, executor=executor, progress=progress, **options)
        if as_json:
            print_json(_document(result))
        else:
            columns = result._columns()
            rows = [
                [
                    cell if isinstance(cell, str) else rounded(cell, 2 if name == "error" else 5)
                    for name, cell in zip(columns, row, strict=True)
                ]
                for row in zip(*columns.values(), strict=True)
            ]
            for line in (*heading.split("\n"), ""):
                print_line(line)
            print_table(list(columns), rows, text_columns=int("parameter" in columns))
        warn_all(result.warnings)
        outputs.write_csv(result)
        outputs.write_plot(result)

    return with_options(command, _OPTIONS)


def subject(result: Any) -> str:
    return "The MTTF" if result.quantity == "mttf" else f"The {result.quantity} at time {result.time:g}"
