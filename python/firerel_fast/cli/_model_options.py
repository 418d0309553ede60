"""The arguments of every command that reads a model."""

import functools
from collections.abc import Callable
from typing import Any

import click

from firerel_fast.cli._options import (
    encoding_option,
    with_options,
)
from firerel_fast.formats._files import DIALECTS, HISTOGRAMS, load, load_each_or_all

_READING = ("top", "dialect", "parameters", "encoding", "histogram", "alignment")


def _parameters(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, float]:
    values: dict[str, float] = {}
    for item in given:
        name, _sign, number = (part.strip() for part in item.rpartition("="))
        try:
            value = float(number)
        except ValueError:
            name = ""
        if not name:
            raise click.BadParameter(f"{item!r} is not of the form NAME=NUMBER")
        if values.setdefault(name, value) is not value:
            raise click.BadParameter(f"{name!r} is given twice")
    return values


_OPTIONS = (
    click.argument("model_paths", metavar="MODEL...", nargs=-1, required=True, type=click.Path()),
    click.option("--top", metavar="NAME", help="The event to analyse, in place of the file's top event."),
    click.option(
        "--dialect",
        type=click.Choice(DIALECTS, case_sensitive=False),
        default=DIALECTS[0],
        show_default=True,
        help="Whose meaning a Galileo file has.",
    ),
    click.option(
        "--histogram",
        type=click.Choice(HISTOGRAMS, case_sensitive=False),
        help="What the bins of an MEF histogram hold: weights as in SCRAM, or values as in the standard.",
    ),
    click.option(
        "--alignment",
        metavar="NAME",
        help="An MEF alignment to average over, or one of its phases.  [default: the only alignment]",
    ),
    click.option(
        "--param",
        "parameters",
        metavar="NAME=NUMBER",
        multiple=True,
        callback=_parameters,
        help="The value of one of the file's parameters. May be repeated.",
    ),
    encoding_option,
)


def model_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds MODEL... and the options for reading it. The command gets the loaded `model` in their place.

    Put it directly under `@click.command`. The command shows `model.warnings` itself.
    """

    @functools.wraps(command)
    def with_model(model_paths: tuple[str, ...], **options: Any) -> None:
        reading = {key: options.pop(key) for key in _READING}
        command(model=load(model_paths, **reading), **options)

    return with_options(with_model, _OPTIONS)


def risk_model_options(command: Callable[..., None]) -> Callable[..., None]:
    """Likewise, but the command gets `models`: files that each stand alone are read apart."""

    @functools.wraps(command)
    def with_models(model_paths: tuple[str, ...], **options: Any) -> None:
        reading = {key: options.pop(key) for key in _READING}
        command(models=load_each_or_all(model_paths, **reading), **options)

    return with_options(with_models, _OPTIONS)
