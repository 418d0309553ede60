"""The options of every command that reads a table of data or writes one."""

import functools
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from firerel_fast.cli._outputs import check_outputs, csv_option
from firerel_fast.errors import FirerelWarning


def pairs(_: click.Context, parameter: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    """The callback of an option that takes NAME=VALUE, and may be repeated."""
    values: dict[str, str] = {}
    for item in given:
        name, _sign, value = (part.strip() for part in item.partition("="))
        if not (name and value):
            raise click.BadParameter(f"{item!r} is not of the form {parameter.metavar}")
        if name.lower() in values:
            raise click.BadParameter(f"{name!r} is given twice")
        values[name.lower()] = value
    return values


_OPTIONS = (
    click.option(
        "--column",
        "columns",
        metavar="KIND=HEADING",
        multiple=True,
        callback=pairs,
        help="A column that is not found by its name, by heading or by number. May be repeated.",
    ),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or by number."),
    click.option(
        "--encoding", metavar="NAME", help="The file's encoding, such as cp1251.  [default: detect]"
    ),
    click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark.  [default: detect]"
    ),
    csv_option,
    click.option("--json", "as_json", is_flag=True, help="Print the results as one JSON object."),
)


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Put it last. The command has a `data` argument, and gets `reading`, `csv_path` and `as_json`."""

    @functools.wraps(command)
    def with_reading(**options: Any) -> None:
        check_outputs([options.get(key) for key in ("csv_path", "report", "plot")], [options["data"]])
        reading = {key: options.pop(key) for key in ("columns", "sheet", "encoding", "decimal")}
        command(reading=reading, **options)

    decorated: Callable[..., None] = with_reading
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Shows each distinct warning on leaving, and fills the list with them for the JSON."""
    messages: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FirerelWarning)
            yield messages
    finally:
        messages += dict.fromkeys(str(warning.message) for warning in caught)
        for message in messages:
            warnings.warn(message, FirerelWarning, stacklevel=1)


def figure(value: float) -> str:
    """Six digits, or as many as it takes to tell a probability from 1."""
    if value != value:
        return "-"
    return f"{value:.6g}" if not 1e-13 < 1 - value < 1e-4 else f"{1 - float(f'{1 - value:.3g}'):.15g}"
