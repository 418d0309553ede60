"""`firerel cutsets`."""

import sys
from typing import Any

import click

from firerel_fast._boolean._cut_sets import CutSet, CutSets, cut_sets, format_count
from firerel_fast._support._warnings import warn_all
from firerel_fast.cli._model_options import model_options
from firerel_fast.cli._options import (
    default_of,
    json_option,
    memory_option,
    outcome_options,
)
from firerel_fast.cli._printing import print_json, print_line, print_table, progress_bar
from firerel_fast.model import Model
from firerel_fast.model._arguments import MEASURES


def cut_set_text(cut: CutSet) -> str:
    return ", ".join(cut.events) or "(none: the top event holds while all components work)"


def _print_json(result: CutSets, model: Model, options: dict[str, Any]) -> None:
    digits = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # A count may have more digits than Python prints by default.
    try:
        print_json(
            {
                "format": 1,
                "measure": result.measure,
                "time": result.time,
                "max_order": options["max_order"],
                "cutoff": options["cutoff"],
                "count": result.count,
                "by_order": result.by_order,
                "sets": [cut._asdict() for cut in result.sets],
                "warnings": [*model.warnings, *result.warnings],
            }
        )
    finally:
        sys.set_int_max_str_digits(digits)


def _print_text(result: CutSets, model: Model, options: dict[str, Any]) -> None:
    bounds = [f"of order {options['max_order']} or less"] if options["max_order"] is not None else []
    bounds += [f"of probability {options['cutoff']:g} or more"] if options["cutoff"] else []
    subject = options["sequence"] or options["end_state"] or model.top
    heading = f"{subject} has {format_count(result.count)} minimal cut set{'s' * (result.count != 1)}"
    print_line(f"{heading} {' and '.join(bounds)}".rstrip() + ".")
    if not result.count:
        return
    print_line()
    counts = [(str(order), format_count(count)) for order, count in result.by_order.items()]
    if larger := result.count - sum(result.by_order.values()):
        counts.append(("higher", format_count(larger)))
    print_table(("Order", "Sets"), counts, text_columns=0)
    if not result.sets:
        return
    is_ranked = result.sets[0].probability is not None
    print_line()
    if len(result.sets) < result.count:
        kind = "most probable:" if is_ranked else "smallest (--time ranks them by probability):"
        print_line(f"The {len(result.sets):,} {kind}")
    rows = [
        (cut_set_text(cut), str(cut.order)) + ((f"{cut.probability:.6g}",) if is_ranked else ())
        for cut in result.sets
    ]
    print_table(
        ("Events", "Order", "Frequency" if result.measure == "frequency" else "Probability")[: len(rows[0])],
        rows,
    )


@click.command("cutsets", short_help="Count the minimal cut sets and list the most probable.")
@model_options
@outcome_options
@click.option("--time", type=float, metavar="T", help="The time of the events' probabilities; may be inf.")
@click.option("--measure", type=click.Choice(MEASURES), help="Of each event.  [default: the model's]")
@click.option("--max-order", type=int, metavar="N", help="Leave out sets of more than N events.")
@click.option("--cutoff", type=float, default=0.0, metavar="P", help="Leave out sets less probable than P.")
@click.option("--limit", type=int, **default_of(cut_sets, "limit"), metavar="N", help="List at most N sets.")
@memory_option
@json_option
def command(model: Model, as_json: bool, **options: Any) -> None:
    """Count the minimal cut sets exactly, in all and by order, and list the most probable.

    A cut set is a set of components whose failure makes the top event hold while all others work.
    A dynamic tree gives the sets of its static skeleton; `firerel solve --causes` heeds its dynamics.

    \b
    Examples:
      firerel cutsets examples/platform.toml --time 10000
      firerel cutsets plant.xml --max-order 4 --cutoff 1e-9 --limit 100 --json
    """
    warn_all(model.warnings)
    with progress_bar() as progress:
        result = cut_sets(model, progress=progress, **options)
    (_print_json if as_json else _print_text)(result, model, options)
