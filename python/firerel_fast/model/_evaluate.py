"""Gives formulas their values, and recognises those that are a life law."""

import math
from collections.abc import Callable, Mapping
from graphlib import CycleError, TopologicalSorter

from firerel_fast._support._checks import suggestion
from firerel_fast.errors import InputError
from firerel_fast.laws import Exponential, Probability, Weibull
from firerel_fast.model._elements import CommonCause, Component, Inspection, element_error
from firerel_fast.model._formula import TIME, Formula, Tree, leaves
from firerel_fast.model._functions import FUNCTIONS
from firerel_fast.model._periodic_test import as_maintained
from firerel_fast.model._structure import describe_cycle


def evaluate(tree: Tree, value_of: Callable[[str], float], time: float = math.nan) -> float:
    if isinstance(tree, str):
        return value_of(tree)
    if not isinstance(tree, tuple):
        return tree
    if tree == TIME:
        return time
    name, *arguments = tree
    if name in ("ite", "switch"):
        cases = zip(arguments[::2], arguments[1::2], strict=False)
        arguments = [next((then for test, then in cases if evaluate(test, value_of, time)), arguments[-1])]
    values = [evaluate(argument, value_of, time) for argument in arguments]
    try:
        value = float(FUNCTIONS[name].compute(*values))
        if math.isnan(value):
            raise ValueError("it is not a number")
    except (ValueError, ArithmeticError) as error:
        shown = ", ".join(f"{value:g}" for value in values[:12]) + ", ..." * (len(values) > 12)
        raise InputError(f"{name}({shown}) has no value: {error}") from None
    return value


class Evaluator:
    """Evaluates formulas over a set of parameters, which may refer to each other."""

    def __init__(self, parameters: Mapping[str, Formula]) -> None:
        self._trees = {name: formula._tree for name, formula in parameters.items()}
        self._constants: dict[str, float] = {}
        self._timed: dict[str, Tree] = {}
        self._by_time: dict[float, dict[str, float | InputError]] = {}
        uses = {name: [x for x in leaves(tree) if x in self._trees] for name, tree in self._trees.items()}
        try:
            self.order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            cause = f"it is defined by itself: {describe_cycle(cycle)}"
            raise element_error(("parameters", cycle[0]), cause) from None
        for name in self.order:
            tree = self._trees[name]
            try:
                if self.depends_on_time(tree):
                    self._timed[name] = self._followed(tree)
                else:
                    self._constants[name] = self.constant(tree)
            except InputError as error:
                raise element_error(("parameters", name), error) from None

    def _followed(self, tree: Tree) -> Tree:
        return self._timed.get(tree, tree) if isinstance(tree, str) else tree

    def depends_on_time(self, tree: Tree) -> bool:
        """Also refuses an unknown parameter."""
        used = leaves(tree)
        for leaf in used:
            if leaf != TIME and leaf not in self._trees:
                raise InputError(f"unknown parameter {leaf!r}{suggestion(leaf, self._trees)}")
        return any(leaf == TIME or leaf in self._timed for leaf in used)

    def constant(self, tree: Tree) -> float:
        """The value of a formula that does not depend on time."""
        return evaluate(tree, self._constants.__getitem__)

    def probability(self, tree: Tree, time: float) -> float:
        values = self._by_time.setdefault(time, {})

        def value_of(name: str) -> float:
            value = values[name] if name in values else self._constants[name]
            if isinstance(value, InputError):
                raise value
            return value

        for name, definition in () if values else self._timed.items():
            try:
                values[name] = evaluate(definition, value_of, time)
            except InputError as error:
                values[name] = error  # It matters only on a branch that is taken.
        value = evaluate(tree, value_of, time)
        if not 0 <= value <= 1:
            raise InputError(f"the formula gives {value:g} at time {time:g}, which is no probability")
        return value

    def factor(self, tree: Tree) -> float:
        if self.depends_on_time(tree):
            raise InputError("a common-cause factor cannot depend on time")
        return self.constant(tree)

    def resolved_group(self, group: CommonCause) -> CommonCause:
        """The group with a number for each factor."""
        factors = (self.factor(x._tree) if isinstance(x, Formula) else x for x in group.factors)
        return group._replace(factors=tuple(factors))

    def _pace(self, tree: Tree) -> float | None:
        """The positive constant by which the formula multiplies the time, if that is all it does."""
        tree = self._followed(tree)
        if tree == TIME:
            return 1.0
        if not isinstance(tree, tuple) or tree[0] not in ("mul", "div"):
            return None
        timed = [place for place in range(1, len(tree)) if self.depends_on_time(tree[place])]
        if len(timed) != 1 or self._followed(tree[timed[0]]) != TIME or (tree[0] == "div" and timed != [1]):
            return None
        pace = self.constant((*tree[: timed[0]], 1.0, *tree[timed[0] + 1 :]))
        return pace if pace > 0 else None

    def _law_call(self, tree: Tree) -> tuple[str, list[float], float] | None:
        """For a law of time with constant arguments: its name, those arguments and the pace of its time."""
        tree = self._followed(tree)
        if not isinstance(tree, tuple) or tree[0] not in ("exponential", "weibull", "glm", "periodic_test"):
            return None
        name, *arguments = tree
        pace = self._pace(arguments.pop())
        if pace is None or any(map(self.depends_on_time, arguments)):
            return None
        values = [self.constant(argument) for argument in arguments]
        self.constant((name, *values, 0.0))  # Checks the arguments' ranges.
        return name, values, pace

    def tested(self, component: Component) -> tuple[Component, Inspection | None] | None:
        """The component and the inspection that a `periodic_test` stands for, if any are exactly that."""
        call = self._law_call(component.life._tree) if isinstance(component.life, Formula) else None
        return as_maintained(component, *call[1:]) if call and call[0] == "periodic_test" else None

    def resolved(self, component: Component) -> Component:
        """The component with a law in place of its formula, where one is the same at all times."""
        if not isinstance(component.life, Formula):
            return component
        tree = component.life._tree
        if not self.depends_on_time(tree):
            return component._replace(life=Probability(self.constant(tree)))
        if (call := self._law_call(tree)) is None:
            return component
        name, values, pace = call
        if name == "exponential":
            return component._replace(life=Exponential(rate=values[0] * pace))
        if name == "weibull" and values[2] == 0:
            return component._replace(life=Weibull(scale=values[0] / pace, shape=values[1]))
        if name == "glm":
            repair = Exponential(rate=values[2] * pace) if values[2] else None
            return component._replace(
                life=Exponential(rate=values[1] * pace), repair=repair, initial=values[0]
            )
        return component
