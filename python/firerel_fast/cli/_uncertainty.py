"""`firerel uncertainty`."""

from typing import Any

import click

from firerel_fast.cli._model_options import model_options
from firerel_fast.cli._options import (
    assignments,
    default_of,
)
from firerel_fast.cli._study_options import study_options, subject
from firerel_fast.model import Model
from firerel_fast.studies import uncertainty


@click.command("uncertainty", short_help="Give percentiles of the result under uncertain parameters.")
@model_options
@click.option(
    "--law",
    "laws",
    metavar="PARAMETER=LAW",
    multiple=True,
    callback=assignments,
    help="Such as pump.life.scale=uniform:low=900,high=1200. May be repeated.",
)
@click.option("--samples", metavar="N", type=int, **default_of(uncertainty, "samples"))
@click.option(
    "--percent",
    "percents",
    type=float,
    multiple=True,
    default=[5, 50, 95],
    show_default=True,
    help="May be repeated.",
)
@study_options
def command(model: Model, **options: Any) -> tuple[Any, str]:
    """Draw MODEL's uncertain parameters many times, and give percentiles of the result.

    Laws that the file fits to data are uncertain, and so are its Open-PSA deviates; --law adds more.

    \b
    Example:
      firerel uncertainty examples/fitted_pumps.toml --time 1000 --samples 200
    """
    result = uncertainty(model, **options)
    heading = f"{subject(result)} has the mean {result.mean:.4g} over {result.samples.size:,} draws."
    return result, f"{heading} Each percentile has a 95% interval."
