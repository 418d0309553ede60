"""`firerel sweep`."""

from typing import Any

import click
import numpy as np

from firerel_fast.cli._model_options import model_options
from firerel_fast.cli._options import (
    assignments,
    default_of,
)
from firerel_fast.cli._study_options import study_options, subject
from firerel_fast.errors import InputError
from firerel_fast.model import Model
from firerel_fast.studies import sweep
from firerel_fast.studies._runs import MOST_VARIANTS


def _values(name: str, text: str) -> Any:
    try:
        if ":" not in text:
            return [float(item) for item in text.split(",")]
        first, last, count, *spacing = text.split(":")
        ends = np.array([first, last], dtype=float)
        if (
            1 <= int(count) <= MOST_VARIANTS
            and np.isfinite(ends).all()
            and (not spacing or (spacing == ["log"] and ends.min() > 0))
        ):
            return (np.geomspace if spacing else np.linspace)(ends[0], ends[1], int(count))
    except ValueError:
        pass
    raise InputError(
        f"{name}: write the values as 1,2,5 or FIRST:LAST:COUNT or FIRST:LAST:COUNT:log, not {text!r}"
    )


@click.command("sweep", short_help="Solve a model over a grid of parameter values.")
@model_options
@click.option(
    "--vary",
    metavar="PARAMETER=VALUES",
    multiple=True,
    required=True,
    callback=assignments,
    help="A list, or FIRST:LAST:COUNT, with :log for equal ratios. May be repeated.",
)
@click.option(
    "--interpolate/--no-interpolate",
    **default_of(sweep, "interpolate"),
    help="Along a long axis, where that meets rtol.",
)
@study_options
def command(model: Model, vary: dict[str, str], **options: Any) -> tuple[Any, str]:
    """Solve MODEL for each combination of parameter values.

    A parameter is named like pump.life.scale, pump.repair.rate, pump.dormancy or load.1.factor.

    \b
    Example:
      firerel sweep examples/platform.toml --time 10000 --vary manual_drive.life.scale=2000:8000:7
    """
    result = sweep(model, {name: _values(name, text) for name, text in vary.items()}, **options)
    return result, f"{subject(result)}, at {result.value.size:,} points from {result.solves:,} solves."
