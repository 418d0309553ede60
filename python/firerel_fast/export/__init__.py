"""A model's chain and graphs, in the files that other tools read."""

from firerel_fast.export._chain import save_chain
from firerel_fast.export._dot import states_dot, tree_dot
from firerel_fast.export._svg import tree_svg

__all__ = ["save_chain", "states_dot", "tree_dot", "tree_svg"]
