"""The command group: finds each command, and turns errors and warnings into messages."""

import importlib
import warnings
from typing import Any

import click

from firerel_fast import __version__
from firerel_fast.errors import FirerelWarning, InputError, LimitError

# Each is a module of this package with a `command`, imported only when it is needed.
_COMMANDS: tuple[str, ...] = (
    "solve",
    "states",
    "check",
    "convert",
    "fit",
    "fleet",
    "modelling",
    "residual",
    "cutsets",
    "importance",
)

_BAD_INPUT = 2
_LIMIT_REACHED = 3
_INTERRUPTED = 130


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"firerel_fast.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("always", FirerelWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except InputError as error:
                message, status = f"Error: {error}", _BAD_INPUT
            except LimitError as error:
                message, status = f"Error: {error}", _LIMIT_REACHED
            except MemoryError:
                message, status = "Error: the machine ran out of memory.", _LIMIT_REACHED
            except KeyboardInterrupt:
                message, status = "Interrupted.", _INTERRUPTED
        click.echo(message, err=True)
        ctx.exit(status)


@click.group("firerel", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="firerel")
def main() -> None:
    """How likely a system is to fail, when, and by which cause.

    \b
    Examples:
      firerel solve examples/platform.toml --time 10000 --causes
      firerel solve --help

    Exit status: 0 done, 2 bad input, 3 a limit was reached.
    """
