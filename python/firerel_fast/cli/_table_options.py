"""The options of every command that reads a table of data or writes one."""

import functools
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from firerel_fast._support._warnings import warn_all
from firerel_fast.cli._files import check_outputs, csv_option
from firerel_fast.cli._options import (
    caseless_assignments,
    encoding_option,
    json_option,
    with_options,
)
from firerel_fast.errors import FirerelWarning

_OPTIONS = (
    click.option(
        "--column",
        "columns",
        metavar="KIND=HEADING",
        multiple=True,
        callback=caseless_assignments,
        help="A column that is not found by its name, by heading or by number. May be repeated.",
    ),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or by number."),
    encoding_option,
    click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark.  [default: detect]"
    ),
    csv_option,
    json_option,
)


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Put it last. The command has a `data` argument, and gets `reading`, `csv_path` and `as_json`."""

    @functools.wraps(command)
    def with_reading(**options: Any) -> None:
        check_outputs([options.get(key) for key in ("csv_path", "report", "plot")], [options["data"]])
        reading = {key: options.pop(key) for key in ("columns", "sheet", "encoding", "decimal")}
        command(reading=reading, **options)

    return with_options(with_reading, _OPTIONS)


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
        warn_all(messages)
