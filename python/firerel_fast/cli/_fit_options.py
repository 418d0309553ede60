"""What `fit` and `modelling` share."""

import click

from firerel_fast.life._rank import POSITIONS

positions_option = click.option(
    "--positions",
    type=click.Choice(list(POSITIONS)),
    default="mean",
    show_default=True,
    help="Rank regression's plotting positions: i / (N + 1), or median ranks.",
)
