"""Runs `firerel` in this process."""

from pathlib import Path

from click.testing import CliRunner

from firerel_fast.cli.main import main

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def succeed(*arguments):
    result = run(*arguments)
    assert result.exit_code == 0, result.stderr
    return result.stdout
