"""Spells expressions so that SCRAM takes them, and finds what it may still refuse or get wrong.

SCRAM checks each argument over a rough range of what it may be when deviates are drawn, even for a point
result. The ranges here follow those of SCRAM 0.16.2, and tests/interop/test_peers.py keeps them honest.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from graphlib import TopologicalSorter
from itertools import product
from statistics import NormalDist

from firerel_fast.model import Model
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._formula import TIME, Tree
from firerel_fast.model._functions import DEVIATES, FUNCTIONS

_Range = tuple[float, float]

_ANY_TIME = (0.0, 1e30)
_LEAST = math.ulp(0.0)
"""The lower end of a range that is open at 0."""
_OF_MANY = ("add", "sub", "mul", "div", "min", "max", "mean")
_FIXED_RANGES = {
    **dict.fromkeys(("not", "and", "or", "eq", "df", "lt", "gt", "leq", "geq"), (0.0, 1.0)),
    **dict.fromkeys(("exponential", "glm", "weibull", "periodic_test"), (0.0, 1.0)),
    **dict.fromkeys(("sin", "cos"), (-1.0, 1.0)),
    **dict.fromkeys(("asin", "atan"), (-math.pi / 2, math.pi / 2)),
    "acos": (0.0, math.pi),
}
# By function and number of arguments, a letter for each: + above 0, 0 not negative, p a probability.
_DOMAINS = {
    ("exponential", 2): "00",
    ("glm", 4): "p+00",
    ("weibull", 4): "++00",
    ("periodic_test", 4): "++00",
    ("periodic_test", 5): "+0+00",
    ("periodic_test", 11): "+00+0p+ pp0",
    ("log", 1): "+",
    ("log10", 1): "+",
    ("sqrt", 1): "0",
    ("acos", 1): "1",
    ("asin", 1): "1",
}
_BOUNDS = {"+": (_LEAST, math.inf), "0": (0, math.inf), "p": (0, 1), "1": (-1, 1), " ": (-math.inf, math.inf)}


def _plain(name: str, arguments: list[Tree]) -> Tree:
    """The same value without the degenerate numbers that SCRAM refuses."""
    match name, arguments:
        case _, [only] if name in _OF_MANY:
            return only
        case "and" | "or", [only]:
            return ("df", only, 0.0)
        case "glm", [start, 0.0, 0.0, _]:
            return start
        case "glm", [start, 0.0, repair_rate, time]:
            pace = -repair_rate if isinstance(repair_rate, float) else ("neg", repair_rate)
            return ("mul", start, ("exp", ("mul", pace, time)))
        case "periodic_test", [0.0, *rest] if len(rest) < 5:
            return 0.0
        case "uniform_deviate", [float(low), float(high)] if low == high:
            return low
        case ("normal_deviate", [float(mean), 0.0]) | ("lognormal_deviate", [float(mean), 1.0, _]):
            return mean
        case "lognormal_deviate", [float(mu), 0.0]:
            return ("exp", mu)
    return (name, *arguments)


def spelled(tree: Tree) -> Tree:
    return _plain(tree[0], [*map(spelled, tree[1:])]) if isinstance(tree, tuple) else tree


def _corners(compute: Callable[..., float], *ranges: _Range) -> _Range:
    values = [float(compute(*corner)) for corner in product(*ranges)]
    return min(values), max(values)


def _deviate_range(name: str, means: list[float]) -> _Range:
    """Raises ValueError for a deviate without spread."""
    first, second = means[:2]
    if name.endswith("histogram"):
        return first, means[-2]
    if name == "gamma_deviate":
        from scipy.special import gammaincc

        return _LEAST, second / float(gammaincc(first, 0.01))
    if name == "beta_deviate":
        from scipy.special import betainc

        return 0.0, 1 / float(betainc(first, second, 0.99))
    if len(means) == 3:
        second = math.log(second) / NormalDist().inv_cdf(means[2])
        first = math.log(first) - second**2 / 2
    if second == (first if name == "uniform_deviate" else 0):
        raise ValueError
    if name == "uniform_deviate":
        return first, second
    if name == "normal_deviate":
        return first - 6 * second, first + 6 * second
    return _LEAST, math.exp(first + 3 * second)


class Ranges:
    """Tells whether SCRAM is sure to take an expression, whatever the mission time."""

    def __init__(self, model: Model) -> None:
        self._evaluator = Evaluator(model.parameters)
        self._parameters: dict[str, _Range] = {}
        """Those that SCRAM takes."""
        for name in self._evaluator.order:
            with suppress(ValueError, ArithmeticError):
                self._parameters[name] = self._range(spelled(model.parameters[name]._tree))

    def _range(self, tree: Tree) -> _Range:
        """Raises ValueError or ArithmeticError where an argument may leave its domain."""
        if isinstance(tree, str):
            if tree not in self._parameters:
                raise ValueError
            return self._parameters[tree]
        if not isinstance(tree, tuple):
            return tree, tree
        if tree == TIME:
            return _ANY_TIME
        name, *arguments = tree
        ranges = [self._range(argument) for argument in arguments]
        for letter, (low, high) in zip(_DOMAINS.get((name, len(ranges)), ""), ranges, strict=False):
            if not _BOUNDS[letter][0] <= low <= high <= _BOUNDS[letter][1]:
                raise ValueError
        if name in DEVIATES:
            if self._evaluator.depends_on_time(tree):
                raise ValueError
            self._evaluator.constant(tree)
            return _deviate_range(name, [self._evaluator.constant(argument) for argument in arguments])
        return self._combined(name, ranges)

    def _combined(self, name: str, ranges: list[_Range]) -> _Range:
        holds_zero = [low <= 0 <= high for low, high in ranges]
        if (
            (name in ("div", "mod") and any(holds_zero[1:]))
            or (name == "pow" and holds_zero[0] and ranges[1][0] <= 0)
            or (name == "periodic_test" and len(ranges) == 11 and ranges[6][1] > ranges[3][0])
        ):
            raise ValueError
        if name in _FIXED_RANGES:
            return _FIXED_RANGES[name]
        if name in ("ite", "switch"):
            ends = [end for branch in (*ranges[1::2], ranges[-1]) for end in branch]
            return min(ends), max(ends)
        compute = FUNCTIONS[name].compute
        if name == "mean":
            return compute(*(low for low, _ in ranges)), compute(*(high for _, high in ranges))
        if name in _OF_MANY:
            return reduce(lambda left, right: _corners(compute, left, right), ranges)
        return _corners(compute, *ranges)

    def takes(self, tree: Tree, *, as_probability: bool) -> bool:
        try:
            low, high = self._range(tree)
        except (ValueError, ArithmeticError):
            return False
        return not as_probability or 0 <= low <= high <= 1


def miscounted_votes(model: Model) -> list[str]:
    """The at-least gates with two inputs that SCRAM may find to be one. It reads 2 of (a, b, b) as a."""
    gates = model.gates
    votes = {name: gate for name, gate in gates.items() if 1 < (gate.k or 0) < len(gate.inputs)}
    if not votes:
        return []
    # Events that are plainly the same get one number, and its negative stands for the opposite. 1 is true.
    numbers = {name: 1 if state else -1 for name, state in model.house_events.items()}
    shapes: dict[object, int] = {}
    for name in TopologicalSorter({name: gate.inputs for name, gate in gates.items()}).static_order():
        shape: object = name
        if gate := gates.get(name):
            inputs = sorted(numbers[child] for child in gate.inputs)
            kind = {1: "or", len(inputs): "and"}.get(gate.k or 0, gate.type)
            if kind in ("and", "or"):
                inputs = sorted(set(inputs) - {1 if kind == "and" else -1})
            if len(inputs) == 1:
                numbers[name] = -inputs[0] if kind == "not" else inputs[0]
            shape = (kind, gate.k if kind == "atleast" else 0, *inputs)
        numbers.setdefault(name, shapes.setdefault(shape, len(shapes) + 2))
    varying = {name: {x for x in gate.inputs if abs(numbers[x]) != 1} for name, gate in votes.items()}
    return [name for name, inputs in varying.items() if len({numbers[x] for x in inputs}) < len(inputs)]
