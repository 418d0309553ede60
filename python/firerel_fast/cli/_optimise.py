"""`firerel optimise`."""

import math
from typing import Any

import click

from firerel_fast._display._text_tables import rounded, with_error
from firerel_fast.cli._model_options import model_options
from firerel_fast.cli._options import assignments
from firerel_fast.cli._study_options import search_options
from firerel_fast.errors import InputError
from firerel_fast.model import Model
from firerel_fast.studies import Optimum, optimise
from firerel_fast.studies._optimise import AIMS


def _numbers(name: str, text: str, form: str) -> list[float]:
    try:
        if text.count(":") == form.count(":"):
            return [float(item) for item in text.split(":")]
    except ValueError:
        pass
    raise InputError(f"{name}: write {form}, not {text!r}")


def _summary(result: Optimum) -> str:
    span = "in the long run" if result.time == math.inf else f"up to time {result.time:g}"
    value, error = with_error(result.value, result.error)
    share = f", or {abs(result.saving) / result.as_written:.1%}" if result.as_written > 0 else ""
    change, amount = "saves" if result.saving >= 0 else "adds", rounded(abs(result.saving), 4)
    best = "The least" if result.meets_limits else "Nearest to the limits, the"
    lines = [
        f"{best} {result.quantity.replace('_', ' ')} {span} is {value} (error {error}).",
        f"As written it is {rounded(result.as_written)}, so this {change} {amount}{share}.",
        *(f"The {name} is then {rounded(figure)}." for name, figure in result.limited.items()),
    ]
    return "\n".join(lines)


@click.command("optimise", short_help="Find the intervals at which a cost or a probability is least.")
@model_options
@click.option(
    "--vary",
    metavar="PARAMETER=LOW:HIGH",
    multiple=True,
    required=True,
    callback=assignments,
    help="A parameter and its range. May be repeated.",
)
@click.option("--time", metavar="T", type=float, required=True, help="The span to plan for; may be inf.")
@click.option(
    "--minimise",
    "--minimize",
    type=click.Choice(AIMS),
    default=AIMS[0],
    show_default=True,
    help="The unavailability is the mean up to the time. In the long run, the cost is a rate.",
)
@click.option(
    "--limit",
    metavar="FIGURE=MOST",
    multiple=True,
    callback=assignments,
    help="Such as unavailability=1e-3. May be repeated.",
)
@search_options
def command(model: Model, vary: dict[str, str], limit: dict[str, str], **options: Any) -> tuple[Any, str]:
    """Find the parameter values at which MODEL's cost, unavailability or unreliability is least.

    Parameters are named as for sweep, such as proof_test.every or seal.replace_at.

    \b
    Example:
      firerel optimise examples/shutdown_valve.toml --time 87600 --vary proof_test.every=2000:30000
    """
    ranges = {name: _numbers(name, text, "LOW:HIGH") for name, text in vary.items()}
    limits = {name: _numbers(name, text, "a number")[0] for name, text in limit.items()}
    result = optimise(
        model, {name: (low, high) for name, (low, high) in ranges.items()}, limit=limits, **options
    )
    return result, _summary(result)
