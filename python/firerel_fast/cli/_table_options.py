"""The options of every command that reads a table of data or writes one."""

import functools
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import click

from firerel_fast._support._warnings import warn_all
from firerel_fast._tables import TableOptions
from firerel_fast._tables._dates import ORDERS
from firerel_fast.cli._files import check_outputs, csv_option
from firerel_fast.cli._options import (
    caseless_assignments,
    encoding_option,
    json_option,
    with_options,
)
from firerel_fast.cli._printing import print_line
from firerel_fast.errors import FirerelWarning


def _picks(
    ctx: click.Context, parameter: click.Parameter, given: tuple[str, ...]
) -> dict[str, list[str]] | None:
    picks: dict[str, list[str]] = {}
    for item in given:
        heading, sign, value = (part.strip() for part in item.partition("="))
        if not (heading and sign):
            raise click.BadParameter(f"{item!r} is not of the form COLUMN=VALUE")
        picks.setdefault(heading.casefold(), []).append(value)
    return picks or None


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
    click.option(
        "--dates",
        type=click.Choice(ORDERS),
        help="The order in a date such as 01/02/2024.  [default: detect]",
    ),
    click.option(
        "--where",
        metavar="COLUMN=VALUE",
        multiple=True,
        callback=_picks,
        help="Use only these rows. Repeat it for more values or more columns.",
    ),
    csv_option,
    json_option,
)
_MOST_LISTED = 20
READING = "How the table was read"
"""The title of a report's first section."""

as_of_option = click.option(
    "--as-of", metavar="DATE", help="The end of the records, for units that still run."
)
since_option = click.option("--since", metavar="DATE", help="The first day that a log of dates covers.")


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Put it last. The command has a `data` argument, and gets `reading`, `csv_path` and `as_json`."""

    @functools.wraps(command)
    def with_reading(**options: Any) -> None:
        check_outputs([options.get(key) for key in ("csv_path", "report", "plot")], [options["data"]])
        reading = {key: options.pop(key) for key in TableOptions.__annotations__}
        command(reading=reading, **options)

    return with_options(with_reading, _OPTIONS)


def _listed(items: list[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + f" and {more:,} more" * (more > 0)


def print_reading(columns: Mapping[str, Any] | None) -> None:
    """Opens a result with how its table was read."""
    if columns is None:
        return
    used = [
        f"{kind} = {repr(one['heading']) if one['heading'] else 'column ' + str(one['number'])}"
        + f" in {one['unit']}" * (one["unit"] not in (None, "date"))
        for kind, one in columns["used"].items()
    ]
    rows, total = columns["rows"], columns["rows_in_table"]
    count = f"{rows:,} of {total:,} rows" if rows < total else f"{rows:,} row{'s' * (rows > 1)}"
    print_line(f"Read {count} of {columns['source']}: {_listed(used)}.")
    if columns["ignored"]:
        print_line(f"Ignored: {_listed(list(map(repr, columns['ignored'])))}.")
    for remark in columns["remarks"]:
        print_line(remark)
    print_line()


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
