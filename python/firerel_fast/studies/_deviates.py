"""Draws the random deviates in a model's formulas."""

import math
from statistics import NormalDist

import numpy as np

from firerel_fast.errors import InputError
from firerel_fast.model import Formula, Model
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._formula import Tree, calls
from firerel_fast.model._formula_places import Place, formulas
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


class Deviates:
    """A deviate is drawn once for all users of its parameter, or for all members of its group.

    Its own arguments stand at their means, except the values of a `value_histogram`.
    """

    def __init__(self, model: Model) -> None:
        self._evaluator = Evaluator(model.parameters)
        self._groups = model.common_causes
        self._first_member = {
            ("components", member, "life"): ("components", group.members[0], "life")
            for group in self._groups.values()
            for member in group.members
        }
        self._formulas = dict(formulas(model))
        self.trees = {place: tree for place, tree in self._formulas.items() if calls(tree) & DEVIATES}

    def _drawn(self, tree: Tree, rng: np.random.Generator) -> Tree:
        if not isinstance(tree, tuple):
            return tree
        name, *arguments = tree
        if name not in DEVIATES:
            return (name, *(self._drawn(argument, rng) for argument in arguments))
        if self._evaluator.depends_on_time(tree):
            raise InputError(f"cannot draw {Formula._of(tree)}, as its arguments depend on time")
        try:
            self._evaluator.constant(tree)
        except InputError:
            return tree  # It is on a branch that the means do not take. A draw that takes it is not valid.
        values = [self._evaluator.constant(argument) for argument in arguments]
        if name != "value_histogram":
            return _draw(name, values, rng)
        chosen = int(np.searchsorted(values[1::2], rng.uniform(values[0], values[-2])))
        return self._drawn(arguments[2 + 2 * chosen], rng)

    def draw(self, rng: np.random.Generator) -> dict[Place, Formula]:
        drawn: dict[Place, Tree] = {}
        for place, tree in self.trees.items():
            owner = self._first_member.get(place, place)
            if owner not in drawn:
                drawn[owner] = self._drawn(tree, rng)
            drawn[place] = drawn[owner]
        for name, group in self._groups.items():
            if group.model == "phi" and any(isinstance(factor, Formula) for factor in group.factors):
                # Factors that are drawn apart no longer add up to 1.
                places = [("common_causes", name, "factors", index) for index in range(len(group.factors))]
                trees = [drawn.get(at, self._formulas.get(at, group.factors[at[-1]])) for at in places]
                drawn |= {at: ("div", tree, ("add", *trees)) for at, tree in zip(places, trees, strict=True)}
        return {place: Formula._of(tree) for place, tree in drawn.items()}
