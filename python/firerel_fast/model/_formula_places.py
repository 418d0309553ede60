"""Where a model holds formulas."""

from collections.abc import Iterator
from typing import Any

from firerel_fast.model._formula import Formula, Tree
from firerel_fast.model._model import Model

Place = tuple[Any, ...]
"""The model's section, the element's name or index, its field, and what lies within that."""


def formulas(model: Model) -> Iterator[tuple[Place, Tree]]:
    for name, formula in model.parameters.items():
        yield ("parameters", name), formula._tree
    for name, part in model.components.items():
        if isinstance(part.life, Formula):
            yield ("components", name, "life"), part.life._tree
    for name, group in model.common_causes.items():
        for index, factor in enumerate(group.factors):
            if isinstance(factor, Formula):
                yield ("common_causes", name, "factors", index), factor._tree
    for name, tree in model.event_trees.items():
        if isinstance(tree.frequency, Formula):
            yield ("event_trees", name, "frequency"), tree.frequency._tree
        for index, sequence in enumerate(tree.sequences):
            if isinstance(sequence.factor, Formula):
                yield ("event_trees", name, "sequences", index), sequence.factor._tree
