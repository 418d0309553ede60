"""`firerel solve`."""

import warnings
from dataclasses import replace
from typing import Any

import click
import numpy as np

from firerel_fast._chains._split import PHASE_FITS
from firerel_fast._display._text_tables import Table
from firerel_fast._solving._job import Job
from firerel_fast._solving._request import METHODS, SolveRequest, make_job
from firerel_fast._solving._result import Result
from firerel_fast._solving._result_text import result_remarks, result_tables
from firerel_fast._solving._solve import result_of, solve
from firerel_fast._support._executors import cluster
from firerel_fast._support._warnings import warn_all
from firerel_fast.cli._extra_analyses import Extras, extra_analyses
from firerel_fast.cli._files import Outputs, csv_option, plot_option, report_option
from firerel_fast.cli._model_options import model_options
from firerel_fast.cli._options import (
    default_of,
    json_option,
    memory_option,
    scheduler_option,
    threads_option,
)
from firerel_fast.cli._printing import print_json, print_line, print_table, progress_bar
from firerel_fast.errors import FirerelWarning
from firerel_fast.model import Model
from firerel_fast.model._arguments import MEASURES

_POINTS = 51


def _curve(job: Job, result: Result) -> Result | None:
    """Up to the last finite time, or else three times the MTTF. None where that leaves no span."""
    if job.curve:
        return result
    last = max([time for time in job.times if 0 < time < np.inf], default=3 * (result.mttf or 0))
    if not 0 < last < np.inf:
        return None
    return result_of(replace(job, times=np.linspace(0, last, _POINTS).tolist(), curve=True, mttf=False))


def _ends(job: Job, result: Result) -> Result:
    """What stands in for a curve: the times asked for, or else the start and the long run."""
    return result if job.times else result_of(replace(job, times=[0.0, np.inf], mttf=False))


def _page(job: Job, result: Result, curve: Result | None, more: Extras) -> Any:
    from firerel_fast.report._solve_page import solve_page

    with progress_bar() as progress:
        return solve_page(
            replace(job, executor=None, progress=progress), result, curve, more.tables, more.cut_set_caveats
        )


def _print(model: Model, result: Result, more: list[Table]) -> None:
    if model.name:
        print_line(model.name)
        print_line()
    for title, header, rows, text_columns in (*result_tables(result), *more):
        if title:
            print_line(title)
        print_table(header, rows, text_columns=text_columns)
        print_line()
    for line in result_remarks(result):
        print_line(line)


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
    help="Give the mean availability and unavailability, the failure frequency, the expected failures, "
    "and the mean up and down times. With inspections, also PFDavg and PFH.",
)
@click.option("--cost", is_flag=True, help="Give the expected cost and its rate, and what they go to.")
@click.option(
    "--cutsets",
    "cut_sets",
    metavar="N",
    type=click.IntRange(0),
    help="Also list the N most probable minimal cut sets.",
)
@click.option("--importance", is_flag=True, help="Also give each component's importance.")
@click.option(
    "--rtol",
    metavar="R",
    type=float,
    **default_of(solve, "rtol"),
    help="The relative error allowed in each probability.",
)
@click.option(
    "--phase-fit",
    type=click.Choice(PHASE_FITS),
    **default_of(solve, "phase_fit"),
    help="moments: match only each law's mean and variance.",
)
@click.option(
    "--reduce/--no-reduce",
    **default_of(solve, "reduce"),
    help="Make the model as small as it can be first.",
)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    **default_of(solve, "method"),
    help="auto simulates only what no Markov model can do. reference is plain SciPy.",
)
@click.option("--verify", is_flag=True, help="Solve by a Markov model and by simulation, and compare.")
@click.option("--seed", metavar="N", type=int, **default_of(solve, "seed"), help="Of a simulation.")
@click.option(
    "--effort",
    metavar="X",
    type=float,
    **default_of(solve, "effort"),
    help="Scales the work after which a simulation gives up on rtol.",
)
@threads_option
@memory_option
@scheduler_option
@report_option
@plot_option
@csv_option
@json_option
def command(
    model: Model,
    times: tuple[float, ...],
    verify: bool,
    cut_sets: int | None,
    importance: bool,
    scheduler: str | None,
    report: str | None,
    plot: str | None,
    csv_path: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Find how likely MODEL's top event is, when, and by which cause.

    MODEL is a TOML, Galileo, Storm JSON or Open-PSA file. Each number comes with an estimate of its error.

    \b
    Examples:
      firerel solve examples/platform.toml --time 10000 --causes
      firerel solve examples/platform.toml --time 10000 --points 21 --density
      firerel solve examples/platform.toml --time 10000 --causes --report platform.html
      firerel solve examples/platform.toml --mttf --json
      firerel solve plant.dft --time inf --measure unavailability --uptime
    """
    outputs = Outputs(model._cache["files"], report, plot, csv_path)
    with warnings.catch_warnings(), cluster(scheduler) as executor, progress_bar() as progress:
        warnings.simplefilter("ignore", FirerelWarning)  # The results list them all.
        job = make_job(SolveRequest(model=model, time=times, progress=progress, executor=executor, **options))
        result = result_of(job, verify)
        more = extra_analyses(job, cut_sets, importance)
        curve = _curve(job, result) if outputs.has_picture or csv_path else None
        drawn = curve or (_ends(job, result) if plot or csv_path else result)
    result = replace(result, warnings=tuple(dict.fromkeys([*result.warnings, *more.warnings])))
    if as_json:
        print_json(result.to_dict() | more.document)
    else:
        _print(model, result, more.tables)
    warn_all(result.warnings)
    outputs.write_csv(result if len(result.time) > 1 else drawn)
    outputs.write_plot(drawn)
    outputs.write_report(lambda: _page(job, result, curve, more))
