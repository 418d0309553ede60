"""`firerel sequences`."""

from typing import Any

import click

from firerel_fast._display._text_tables import Table
from firerel_fast._solving._sequences import Sequences, sequences
from firerel_fast._solving._sequences_text import sequence_tables
from firerel_fast.cli._event_options import event_options, show, solved, when
from firerel_fast.cli._files import Outputs, report_option
from firerel_fast.cli._model_options import risk_model_options
from firerel_fast.cli._printing import progress_bar
from firerel_fast.model import Model


def _page(models: list[Model], result: Sequences, tables: list[Table], options: dict[str, Any]) -> Any:
    from firerel_fast.report._sequences_page import sequences_page

    shared = {key: value for key, value in options.items() if key not in ("time", "mean")}
    with progress_bar() as progress:
        return sequences_page(models, result, tables, shared | {"progress": progress})


@click.command("sequences", short_help="Solve event trees, and sum their sequences by end state.")
@risk_model_options
@event_options
@report_option
def command(
    models: list[Model],
    report: str | None,
    plot: str | None,
    csv_path: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Give the probability of each sequence in MODEL, if its initiating event comes at the time.

    Several files are several models if each stands alone, and else parts of one.
    End states are summed over all.

    \b
    Examples:
      firerel sequences examples/warehouse_fire.toml --time 43800 --mean --report fire.html
      firerel sequences trees.xml systems.xml data.xml --time 24 --json
    """
    outputs = Outputs([path for model in models for path in model._cache["files"]], report, plot, csv_path)
    result = solved(sequences, models, **options)
    tables = [
        table
        for at in range(len(result.time))
        for table in sequence_tables(result, at, when(result, at, models[0].time_unit))
    ]
    show(result, tables, as_json, outputs)
    outputs.write_report(lambda: _page(models, result, tables, options))
