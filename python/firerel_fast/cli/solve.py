"""`firerel solve`."""

import warnings
from typing import Any

import click

from firerel_fast._request import METHODS
from firerel_fast._result_text import result_remarks, result_tables
from firerel_fast._solve import solve
from firerel_fast._split import PHASE_FITS
from firerel_fast._state_event import MEASURES
from firerel_fast.cli._model_options import model_options
from firerel_fast.cli._output import print_json, print_line, print_table, progress_bar
from firerel_fast.errors import FirerelWarning
from firerel_fast.model import Model


@click.command("solve", short_help="Find how likely the top event is, when, and by which cause.")
@model_options
@click.option(
    "--time",
    "times",
    metavar="T",
    type=float,
    multiple=True,
    help="A time, or inf for the long run. May be repeated.",
)
@click.option("--points", metavar="N", type=int, help="Give a curve of N points from 0 to the time.")
@click.option(
    "--measure",
    type=click.Choice(MEASURES),
    help="Whether the event has occurred by the time, or holds at it.  "
    "[default: unreliability; for Open-PSA files, unavailability]",
)
@click.option("--gate", metavar="NAME", help="Analyse this event of the tree, not its top.")
@click.option("--causes", is_flag=True, help="Divide the unreliability among its causes.")
@click.option("--mttf", is_flag=True, help="Give the mean time to the first failure.")
@click.option("--density", is_flag=True, help="Give the failure density and the hazard.")
@click.option(
    "--uptime",
    is_flag=True,
    help="Give the mean availability, failure frequency, expected failures, and mean up and down times.",
)
@click.option(
    "--rtol",
    metavar="R",
    type=float,
    default=1e-3,
    show_default=True,
    help="The relative error allowed in each probability.",
)
@click.option(
    "--phase-fit",
    type=click.Choice(PHASE_FITS),
    default="auto",
    show_default=True,
    help="moments: match only each law's mean and variance.",
)
@click.option(
    "--reduce/--no-reduce",
    default=True,
    show_default=True,
    help="Make the model as small as it can be first.",
)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="auto",
    show_default=True,
    help="auto simulates only what no Markov model can do. reference is plain SciPy.",
)
@click.option("--verify", is_flag=True, help="Solve by a Markov model and by simulation, and compare.")
@click.option("--seed", metavar="N", type=int, default=0, show_default=True, help="Of a simulation.")
@click.option(
    "--effort",
    metavar="X",
    type=float,
    default=1.0,
    show_default=True,
    help="Scales the work after which a simulation gives up on rtol.",
)
@click.option("--threads", metavar="N", type=int, help="[default: one for each core]")
@click.option(
    "--max-memory", metavar="SIZE", help="Such as 4GB.  [default: a safe share of what is available]"
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(model: Model, times: tuple[float, ...], as_json: bool, **options: Any) -> None:
    """Find how likely MODEL's top event is, when, and by which cause.

    MODEL is a TOML, Galileo or Open-PSA file. Each number comes with a bound on its error.

    \b
    Examples:
      firerel solve examples/platform.toml --time 10000 --causes
      firerel solve examples/platform.toml --time 10000 --points 21 --density
      firerel solve examples/platform.toml --mttf --json
      firerel solve plant.dft --time inf --measure unavailability --uptime
    """
    with warnings.catch_warnings(), progress_bar() as progress:
        warnings.simplefilter("ignore", FirerelWarning)  # The result lists them all.
        result = solve(model, times, progress=progress, **options)
    if as_json:
        print_json(result.to_dict())
    else:
        if model.name:
            print_line(model.name)
            print_line()
        for title, header, rows, text_columns in result_tables(result, model.time_unit):
            if title:
                print_line(title)
            print_table(header, rows, text_columns=text_columns)
            print_line()
        for line in result_remarks(result, model.time_unit):
            print_line(line)
    for message in result.warnings:
        warnings.warn(message, FirerelWarning, stacklevel=1)
