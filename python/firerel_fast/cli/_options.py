"""The options that several commands take."""

from collections.abc import Callable, Sequence
from typing import Any

import click

Command = Callable[..., None]

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
threads_option = click.option("--threads", metavar="N", type=int, help="[default: one for each core]")
memory_option = click.option(
    "--max-memory", metavar="SIZE", help="Such as 4GB.  [default: a safe share of what is available]"
)
encoding_option = click.option(
    "--encoding", metavar="NAME", help="The file's encoding, such as cp1251.  [default: detect]"
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Hand the work to this Dask cluster.  [default: local]"
)


def default_of(function: Any, name: str) -> dict[str, Any]:
    """An option's default is that of the function's keyword argument, so the two cannot drift apart."""
    return {"default": function.__kwdefaults__[name], "show_default": True}


def with_options(command: Command, options: Sequence[Callable[[Any], Any]]) -> Command:
    """The help lists them in the order given."""
    for option in reversed(options):
        command = option(command)
    return command


def outcome_options(command: Command) -> Command:
    options = (
        click.option(
            "--sequence", metavar="NAME", help="Analyse this sequence of an event tree, not the top."
        ),
        click.option(
            "--end-state", metavar="NAME", help="Analyse this end state of the event trees, not the top."
        ),
    )
    return with_options(command, options)


def assignments(_: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    """The callback of an option that takes NAME=TEXT, and may be repeated."""
    values: dict[str, str] = {}
    for item in given:
        name, _sign, value = (part.strip() for part in item.partition("="))
        if not (name and value):
            raise click.BadParameter(f"{item!r} is not of the form {parameter.metavar}")
        if name in values:
            raise click.BadParameter(f"{name!r} is given twice")
        values[name] = value
    return values


def caseless_assignments(
    ctx: click.Context, parameter: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    """The same, with the names in lower case."""
    parts = (item.partition("=") for item in given)
    return assignments(ctx, parameter, tuple(name.lower() + sign + value for name, sign, value in parts))
