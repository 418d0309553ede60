"""`firerel schema`."""

from importlib.resources import files

import click


@click.command("schema", short_help="Print the JSON Schema of a model or a result.")
@click.argument("kind", type=click.Choice(["model", "result"]))
def command(kind: str) -> None:
    """Print the JSON Schema of a TOML model file, or of the output of `firerel solve --json`."""
    click.echo(files("firerel_fast").joinpath("schemas", f"{kind}.schema.json").read_text("utf-8"), nl=False)
