"""`firerel sensitivity`."""

from typing import Any

import click

from firerel_fast.cli._model_options import model_options
from firerel_fast.cli._options import (
    default_of,
)
from firerel_fast.cli._study_options import study_options, subject
from firerel_fast.model import Model
from firerel_fast.studies import sensitivity


@click.command("sensitivity", short_help="Rank parameters by their effect: what to improve first.")
@model_options
@click.option(
    "--of",
    "names",
    metavar="PARAMETER",
    multiple=True,
    help="May be repeated.  [default: the length of each life and repair]",
)
@click.option(
    "--change",
    type=float,
    **default_of(sensitivity, "change"),
    help="The share by which each is moved. 0 gives the derivatives, much faster.",
)
@study_options
def command(model: Model, names: tuple[str, ...], **options: Any) -> tuple[Any, str]:
    """Rank MODEL's parameters by how much they move the result.

    The elasticity is the result's change in percent for each percent of the parameter's. A stretch makes a
    life or a repair longer.

    \b
    Example:
      firerel sensitivity examples/platform.toml --time 10000
    """
    result = sensitivity(model, parameters=names or None, **options)
    how = f"Each parameter moves by {result.change:.0%}" if result.change else "These are its derivatives"
    return result, f"{subject(result)} is {result.value:.5g}. {how}."
