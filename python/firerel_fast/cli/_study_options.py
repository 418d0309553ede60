"""What the three study commands share."""

import functools
import warnings
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import click

from firerel_fast._executors import cluster
from firerel_fast._result import FORMAT
from firerel_fast._state_event import MEASURES
from firerel_fast.cli._output import print_json, print_line, print_table, progress_bar
from firerel_fast.cli._outputs import Outputs, csv_option, plot_option, scheduler_option
from firerel_fast.errors import FirerelWarning
from firerel_fast.model import Model

_OPTIONS = (
    click.option("--time", metavar="T", type=float, help="The time of the probability; may be inf."),
    click.option("--mttf", is_flag=True, help="Study the MTTF in place of a probability."),
    click.option("--measure", type=click.Choice(MEASURES), help="[default: the model's]"),
    click.option("--gate", metavar="NAME", help="Study this event of the tree, not its top."),
    click.option("--rtol", metavar="R", type=float, default=1e-3, show_default=True, help="Of each solve."),
    click.option(
        "--method", type=click.Choice(["auto", "markov", "simulate"]), default="auto", show_default=True
    ),
    click.option("--seed", metavar="N", type=int, default=0, show_default=True, help="Of all random draws."),
    click.option("--threads", metavar="N", type=int, help="[default: one for each core]"),
    click.option(
        "--max-memory", metavar="SIZE", help="Such as 4GB.  [default: a safe share of what is available]"
    ),
    scheduler_option,
    plot_option,
    csv_option,
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
)


def assignments(_: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    """The callback of an option that takes PARAMETER=TEXT. It keeps the name's case."""
    pairs = [[part.strip() for part in item.partition("=")] for item in given]
    if not all(name and text for name, _, text in pairs):
        raise click.BadParameter(f"each must be of the form {parameter.metavar}")
    if len({name for name, _, _ in pairs}) < len(pairs):
        raise click.BadParameter("a parameter is given twice")
    return {name: text for name, _, text in pairs}


def _document(result: Any) -> dict[str, Any]:
    document = asdict(result)
    if "effects" in document:
        document["effects"] = [effect._asdict() for effect in result.effects]
    return {"format": FORMAT, **document}


def study_options(study: Callable[..., tuple[Any, str]]) -> Callable[..., None]:
    """Put it last. The command returns its result and a line to print above the table."""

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
                    cell if isinstance(cell, str) else f"{cell:.2g}" if name == "error" else f"{cell:.5g}"
                    for name, cell in zip(columns, row, strict=True)
                ]
                for row in zip(*columns.values(), strict=True)
            ]
            print_line(heading)
            print_line()
            print_table(list(columns), rows, text_columns=int("parameter" in columns))
        for message in result.warnings:
            warnings.warn(message, FirerelWarning, stacklevel=1)
        outputs.write_csv(result)
        outputs.write_plot(result)

    decorated: Callable[..., None] = command
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def subject(result: Any) -> str:
    return "The MTTF" if result.quantity == "mttf" else f"The {result.quantity} at time {result.time:g}"
