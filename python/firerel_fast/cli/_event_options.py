"""What the commands that solve many events share."""

import warnings
from collections.abc import Callable
from typing import Any

import click

from firerel_fast._display._text_tables import Table
from firerel_fast._solving._solve import solve
from firerel_fast._support._warnings import warn_all
from firerel_fast.cli._files import Outputs, csv_option, plot_option
from firerel_fast.cli._options import (
    Command,
    default_of,
    json_option,
    memory_option,
    threads_option,
    with_options,
)
from firerel_fast.cli._printing import print_json, print_line, print_table, progress_bar
from firerel_fast.errors import FirerelWarning

_OPTIONS = (
    click.option("--time", metavar="T", type=float, multiple=True, help="A time, or inf. May be repeated."),
    click.option("--mean", is_flag=True, help="Give the mean from 0 to the time, not the value at the time."),
    click.option("--rtol", metavar="R", type=float, **default_of(solve, "rtol"), help="Of each probability."),
    click.option("--reduce/--no-reduce", **default_of(solve, "reduce"), help="Make the model smaller first."),
    click.option(
        "--method", type=click.Choice(["auto", "markov", "simulate"]), **default_of(solve, "method")
    ),
    click.option("--seed", metavar="N", type=int, **default_of(solve, "seed"), help="Of a simulation."),
    click.option("--effort", metavar="X", type=float, **default_of(solve, "effort"), help="As in solve."),
    threads_option,
    memory_option,
    plot_option,
    csv_option,
    json_option,
)


def event_options(command: Command) -> Command:
    return with_options(command, _OPTIONS)


def solved(function: Callable[..., Any], subject: Any, time: tuple[float, ...], **options: Any) -> Any:
    with warnings.catch_warnings(), progress_bar() as progress:
        warnings.simplefilter("ignore", FirerelWarning)  # The result lists them all.
        return function(subject, time or None, progress=progress, **options)


def when(result: Any, index: int, unit: str) -> str:
    """Empty for a model that was solved without a time."""
    time = f"{result.time[index]:.10g} {unit}".rstrip()
    return f", mean up to {time}" if result.mean else f" at {time}" * bool(result.time.any())


def show(result: Any, tables: list[Table], as_json: bool, outputs: Outputs) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        for title, header, rows, text_columns in tables:
            print_line(title)
            print_table(header, rows, text_columns=text_columns)
            print_line()
        for note in result.notes:
            print_line(note)
    warn_all(result.warnings)
    outputs.write_csv(result)
    outputs.write_plot(result)
