"""`firerel states`."""

import click

from firerel_fast._chains._state_event import explore
from firerel_fast._solving._result import FORMAT
from firerel_fast._support._warnings import warn_all
from firerel_fast.cli._model_options import model_options
from firerel_fast.cli._options import (
    memory_option,
)
from firerel_fast.cli._printing import print_json, print_line, print_table, progress_bar
from firerel_fast.model import Model
from firerel_fast.model._arguments import MEASURES

_MOST_ROWS = 2000


@click.command("states", short_help="List a model's states and events.")
@model_options
@click.option(
    "--measure",
    type=click.Choice(MEASURES),
    help="unavailability goes on past the top event.  [default: the model's]",
)
@memory_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, with all rows.")
def command(model: Model, measure: str | None, max_memory: str | None, as_json: bool) -> None:
    """List the states that MODEL can reach, and the events between them.

    \b
    Example:
      firerel states examples/platform.toml
    """
    warn_all(model.warnings)
    with progress_bar() as progress:
        chain = explore(model, measure=measure, max_memory=max_memory, progress=progress)
    shown = slice(None if as_json else _MOST_ROWS)
    states = [
        {"failed": bool(failed), "initial": initial, "down": down, "causes": causes}
        for failed, initial, down, causes in zip(
            chain.failed[shown], chain.initial, chain.states, chain.causes, strict=False
        )
    ]
    events = [
        {
            "source": source,
            "event": chain.processes[process],
            "target": target,
            "speed": chain.speed[source, process],
            "weight": weight,
        }
        for (source, process, target), weight in zip(
            chain.events[shown].tolist(), chain.weights, strict=False
        )
    ]
    if as_json:
        print_json({"format": FORMAT, "states": states, "events": events})
        return
    print_table(
        ["State", "System", "Failed components", "Causes"],
        (
            [
                str(state),
                "failed" if failed else "works",
                ", ".join(down),
                "; ".join(" + ".join(cause) for cause in causes),
            ]
            for state, (failed, down, causes) in enumerate(
                zip(chain.failed[shown], chain.states, chain.causes, strict=False)
            )
        ),
        text_columns=4,
    )
    print_line()
    print_table(
        ["Event", "From", "To", "Speed", "Probability"],
        (
            [row["event"], str(row["source"]), str(row["target"]), f"{row['speed']:g}", f"{row['weight']:g}"]
            for row in events
        ),
    )
    print_line()
    print_line(repr(chain).removeprefix("<StateEventModel: ").removesuffix(">") + ".")
    if max(len(chain.failed), len(chain.events)) > _MOST_ROWS:
        print_line(f"Each table stops at {_MOST_ROWS:,} rows; --json gives all.")
