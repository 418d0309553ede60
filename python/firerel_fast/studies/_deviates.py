"""Draws the random deviates in a model's formulas."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from firerel_fast.model import Formula, Model
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._formula import Tree
from firerel_fast.model._functions import DEVIATES


def _draw(name: str, arguments: list[float], rng: np.random.Generator) -> float:
    if name == "histogram":
        bounds, weights = [arguments[0], *arguments[1::2]], np.array(arguments[2::2])
        chosen = rng.choice(len(weights), p=weights / weights.sum())
        return float(rng.uniform(bounds[chosen], bounds[chosen + 1]))
    if len(arguments) == 3:
        mean, error_factor, level = arguments
        sigma = math.log(error_factor) / abs(NormalDist().inv_cdf(level)) if level != 0.5 else 0.0
        arguments = [math.log(mean) - sigma**2 / 2, sigma]
    return float(getattr(rng, name.removesuffix("_deviate"))(*arguments))


def _has_deviate(tree: Tree) -> bool:
    return isinstance(tree, tuple) and (tree[0] in DEVIATES or any(map(_has_deviate, tree[1:])))


class Deviates:
    """A deviate in a parameter is drawn once for all its users. Its own arguments stand at their means."""

    def __init__(self, model: Model) -> None:
        self._evaluator = Evaluator(model.parameters)
        formulas: dict[tuple[Any, ...], Any] = {
            ("parameters", name): f for name, f in model.parameters.items()
        }
        formulas |= {("components", name, "life"): part.life for name, part in model.components.items()}
        self.trees = {
            place: f._tree
            for place, f in formulas.items()
            if isinstance(f, Formula) and _has_deviate(f._tree)
        }

    def draw(self, rng: np.random.Generator) -> dict[tuple[Any, ...], Formula]:
        def drawn(tree: Tree) -> Tree:
            if not isinstance(tree, tuple):
                return tree
            if tree[0] in DEVIATES:
                return _draw(tree[0], [self._evaluator.constant(argument) for argument in tree[1:]], rng)
            return (tree[0], *map(drawn, tree[1:]))

        return {place: Formula._of(drawn(tree)) for place, tree in self.trees.items()}
