"""The files that a command writes besides its text: a report, a plot and a CSV table."""

import os
import shlex
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import click

from firerel_fast.errors import InputError

if TYPE_CHECKING:
    from firerel_fast.report._page import Page

COMMAND_LINE = "firerel.command_line"

report_option = click.option(
    "--report", metavar="FILE.html", type=click.Path(), help="Also write a self-contained report."
)
plot_option = click.option(
    "--plot", metavar="FILE", type=click.Path(), help="Also write a plot, as PNG or SVG."
)
csv_option = click.option(
    "--csv", "csv_path", metavar="FILE", type=click.Path(), help="Also write the results as CSV."
)


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Refuses, before any work is done, what could not be written or would overwrite an input."""
    paths = [path for path in outputs if path is not None]
    sources = [path for path in inputs if path and os.path.isfile(path)]
    for path in paths:
        if os.path.exists(path) and any(os.path.samefile(path, source) for source in sources):
            raise InputError(f"writing {path} would overwrite the input")
        if not os.path.isdir(os.path.dirname(os.path.abspath(path))):
            raise InputError(f"cannot write {path}: its folder does not exist")
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        raise InputError("each output needs a file of its own")


class Outputs:
    def __init__(
        self, inputs: Iterable[str | None], report: str | None, plot: str | None, csv_path: str | None
    ) -> None:
        self._inputs = [path for path in inputs if path]
        self._report, self._plot, self._csv = report, plot, csv_path
        self.has_picture = bool(report or plot)
        check_outputs([report, plot, csv_path], self._inputs)
        if report:
            from firerel_fast.report._page import require_libraries

            require_libraries()
        if plot:
            from firerel_fast._display._plotting import image_format

            image_format(plot)

    def write_plot(self, result: Any) -> None:
        if self._plot:
            from firerel_fast._display._plotting import save_plot

            save_plot(result, self._plot)

    def write_csv(self, result: Any) -> None:
        if self._csv:
            from firerel_fast._tables import write_csv

            columns = result._columns()
            write_csv(self._csv, list(columns), zip(*columns.values(), strict=True))

    def write_report(self, make_page: Callable[[], "Page"]) -> None:
        if self._report:
            from firerel_fast.report._page import write_page

            words = click.get_current_context().meta.get(COMMAND_LINE, ())
            write_page(make_page(), self._report, self._inputs, shlex.join(["firerel", *words]))
