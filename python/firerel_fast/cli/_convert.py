"""`firerel convert`."""

import os

import click

from firerel_fast._support._warnings import warn_all
from firerel_fast.cli._files import check_outputs
from firerel_fast.cli._model_options import model_options
from firerel_fast.errors import InputError
from firerel_fast.formats._files import DIALECTS, FORMATS, save, to_text
from firerel_fast.model import Model


class _Convert(click.Command):
    def invoke(self, ctx: click.Context) -> None:
        """Takes the last path as the output where no option names one, as `cp` does."""
        paths, output = ctx.params["model_paths"], ctx.params["output"]
        if output is None and ctx.params["target"] is None:
            if len(paths) < 2:
                raise click.UsageError("name the file to write, or give --to for standard output", ctx)
            *paths, output = paths
            # `convert *.xml` must not overwrite the last of a model's files.
            if os.path.isfile(output) and os.path.splitext(output)[1] == os.path.splitext(paths[0])[1]:
                raise InputError(f"{output} exists and may be an input; to replace it, name it with --output")
        ctx.params.update(model_paths=paths, output=output)
        super().invoke(ctx)


@click.command("convert", cls=_Convert, short_help="Write a model in another format.")
@model_options
@click.option("-o", "--output", type=click.Path(), help="The file to write.  [default: the last path]")
@click.option(
    "--to",
    "target",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="The format, where the suffix does not tell. Without --output, print the result.",
)
@click.option(
    "--to-dialect",
    type=click.Choice(DIALECTS, case_sensitive=False),
    default=DIALECTS[0],
    show_default=True,
    help="Whose meaning a written Galileo file has.",
)
def command(model: Model, output: str | None, target: str | None, to_dialect: str) -> None:
    """Write a model as TOML (.toml), Galileo (.dft), Storm's JSON (.json) or Open-PSA MEF (.xml).

    What the target cannot hold is refused by name, and nothing is written.

    \b
    Examples:
      firerel convert tree.dft tree.toml
      firerel convert trees.xml data.xml --top no_cooling -o cooling.dft
      firerel convert old.dft --dialect dftcalc --to galileo
    """
    warn_all(model.warnings)
    if output is None or output == "-":
        click.echo(to_text(model, target or "toml", to_dialect).encode(), nl=False)
        return
    check_outputs([output], model._cache["files"])
    save(model, output, format=target, dialect=to_dialect)
