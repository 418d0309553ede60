"""`firerel export`."""

from pathlib import Path
from typing import Any

import click

from firerel_fast._chains._split import PHASE_FITS, SplitModel
from firerel_fast._chains._state_event import explore
from firerel_fast._support._atomic_write import write_text
from firerel_fast._support._checks import check_choice
from firerel_fast._support._warnings import warn_all
from firerel_fast.cli._files import check_outputs
from firerel_fast.cli._model_options import model_options
from firerel_fast.cli._options import (
    default_of,
    memory_option,
)
from firerel_fast.cli._printing import print_line
from firerel_fast.errors import InputError
from firerel_fast.export import save_chain, states_dot, tree_dot, tree_svg
from firerel_fast.export._chain import CHAIN_SUFFIXES, vectors_path
from firerel_fast.model import Model
from firerel_fast.model._arguments import MEASURES


@click.command("export", short_help="Write the split chain, a graph or a drawing.")
@model_options
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    required=True,
    type=click.Path(),
    help="Ends in .mtx, .npz or .drn for the chain, .dot for a graph, or .svg for a drawing.",
)
@click.option("--states", is_flag=True, help="For .dot: the state graph in place of the tree.")
@click.option("--measure", type=click.Choice(MEASURES), help="[default: the model's]")
@click.option("--time", metavar="T", type=float, help="The mission, over which phases are fitted.")
@click.option(
    "--phases", metavar="N", type=int, **default_of(SplitModel.__init__, "phases"), help="Of each fitted law."
)
@click.option("--phase-fit", type=click.Choice(PHASE_FITS), **default_of(SplitModel.__init__, "phase_fit"))
@click.option(
    "--reduce/--no-reduce",
    **default_of(SplitModel.__init__, "reduce"),
    help="Give a clock an axis only where it needs one.",
)
@memory_option
def command(model: Model, output: str, states: bool, **options: Any) -> None:
    """Write MODEL's split Markov chain as Matrix Market, SciPy's .npz or Storm's DRN, or a graph as DOT.

    SVG gives a drawing of the tree with the standard symbols.

    \b
    Examples:
      firerel export examples/platform.toml --phase-fit moments -o platform.drn
      firerel export examples/platform.toml -o tree.dot
      firerel export examples/platform.toml -o tree.svg
    """
    suffix = check_choice(Path(output).suffix.lower(), (*CHAIN_SUFFIXES, ".dot", ".svg"), "suffix")
    written = [output, vectors_path(output)] if suffix == ".mtx" else [output]
    check_outputs(written, model._cache["files"])
    warn_all(model.warnings)
    if suffix == ".dot":
        chain = (
            explore(model, measure=options["measure"], max_memory=options["max_memory"]) if states else None
        )
        write_text(output, tree_dot(model) if chain is None else states_dot(chain))
    elif states:
        raise InputError("--states is for a .dot file")
    elif suffix == ".svg":
        write_text(output, tree_svg(model))
    else:
        split = SplitModel(model, **options)
        save_chain(split, output)
        print_line(f"Wrote {split.equations:,} equations to {' and '.join(written)}.")
