"""What `fit` shares with `modelling` and `recurrent`."""

import click

from firerel_fast.life._rank import POSITIONS
from firerel_fast.life._uncertain import BOUNDS

positions_option = click.option(
    "--positions",
    type=click.Choice(list(POSITIONS)),
    default="mean",
    show_default=True,
    help="Rank regression's plotting positions: i / (N + 1), or median ranks.",
)
confidence_option = click.option(
    "--confidence", type=float, default=0.95, show_default=True, help="Of the two-sided bounds."
)
bounds_option = click.option(
    "--bounds",
    type=click.Choice(BOUNDS),
    default=BOUNDS[0],
    show_default=True,
    help="From the observed information, or from the likelihood ratio.",
)
one_means_option = click.option(
    "--one-means",
    type=click.Choice(["failed", "censored"]),
    help="What 1 means in a status column of 0 and 1.",
)
unit_option = click.option(
    "--unit", metavar="UNIT", help="Of the results, such as hours.  [default: the table's; days for dates]"
)
