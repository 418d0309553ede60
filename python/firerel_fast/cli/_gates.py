"""`firerel gates`."""

from typing import Any

import click

from firerel_fast._display._text_tables import Table, with_error
from firerel_fast._solving._gates import gate_probabilities
from firerel_fast.cli._event_options import event_options, show, solved, when
from firerel_fast.cli._files import Outputs
from firerel_fast.cli._model_options import model_options
from firerel_fast.model import Model
from firerel_fast.model._arguments import MEASURES


@click.command("gates", short_help="Give every gate's probability, from one solve.")
@model_options
@click.option("--gate", "gates", metavar="NAME", multiple=True, help="Only this event. May be repeated.")
@click.option("--measure", type=click.Choice(MEASURES), help="[default: the model's]")
@event_options
def command(
    model: Model,
    gates: tuple[str, ...],
    plot: str | None,
    csv_path: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Give the probability of every gate of MODEL.

    \b
    Example:
      firerel gates examples/platform.toml --time 10000
    """
    outputs = Outputs(model._cache["files"], None, plot, csv_path)
    result = solved(gate_probabilities, model, gates=gates or None, **options)
    tables = [
        Table(
            result.measure.capitalize() + when(result, at, model.time_unit),
            ["Gate", "Probability", "Error"],
            [
                [name, *with_error(value[at], error[at])]
                for name, value, error in zip(result.names, result.probability, result.error, strict=True)
            ],
            1,
        )
        for at in range(len(result.time))
    ]
    show(result, tables, as_json, outputs)
