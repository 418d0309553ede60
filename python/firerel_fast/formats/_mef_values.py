"""Turns MEF's expressions into laws and formulas, and reads common-cause groups."""

import math
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from firerel_fast._support import _limits
from firerel_fast._support._checks import suggestion
from firerel_fast.errors import InputError
from firerel_fast.formats._mef_names import Names, content, label
from firerel_fast.model import CommonCause, Component, Formula
from firerel_fast.model._elements import ElementError
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._formula import TIME, Tree, call, leaves
from firerel_fast.model._functions import DEVIATES, FUNCTIONS

TAGS = {name: {"glm": "GLM", "weibull": "Weibull"}.get(name, name.replace("_", "-")) for name in FUNCTIONS}
GROUP_MODELS = {"beta": "beta-factor", "mgl": "MGL", "alpha": "alpha-factor", "phi": "phi-factor"}

_FUNCTION_OF = {tag.lower(): name for name, tag in TAGS.items()}
_GROUP_MODEL_OF = {written.lower(): model for model, written in GROUP_MODELS.items()}


class ValueReader:
    def __init__(self, names: Names, given: Mapping[str, float]) -> None:
        self.names, self.documents = names, names.documents
        definitions = names.defined["parameter"]
        self.parameters = {
            name: Formula._of(given[name] if name in given else self._expression_in(element, scope))
            for name, (element, scope) in definitions.items()
        }
        try:
            self.evaluator = Evaluator(self.parameters)
        except ElementError as error:
            raise self.documents.error(definitions[str(error.path[1])][0], error) from None
        self._uncertain: set[str] = set()
        for name in self.evaluator.order:
            if self._is_uncertain(self.parameters[name]._tree):
                self._uncertain.add(name)
        self._alike: dict[Tree, Component] = {}

    def _expression_in(self, element: Element, scope: str) -> Tree:
        return self._expression(self.names.only_child(element, "expression"), scope, 0)

    def _number(self, element: Element) -> float:
        text = self.documents.attribute(element, "value")
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.documents.error(element, f"the value must be a finite number, not {text!r}")
        return value

    def _pairs(self, element: Element, tag: str) -> list[Element]:
        """The children, with each `<bin>` or `<case>` replaced by its two parts."""
        flat = []
        alone = 0 if tag == "bin" else len(element) - 1
        for position, child in enumerate(element):
            if position != alone and (child.tag != tag or len(child) != 2):
                raise self.documents.error(child, f"expected a <{tag}> of two expressions")
            flat += [child] if position == alone else list(child)
        return flat

    def _expression(self, element: Element, scope: str, depth: int) -> Tree:
        tag = element.tag
        if tag in ("float", "int"):
            return self._number(element)
        if tag in ("bool", "constant"):
            return float(self.documents.truth(element))
        if tag == "parameter":
            return self.names.resolve(element, scope)
        if tag in ("system-mission-time", "mission-time"):
            if element.get("unit", "hours") != "hours":
                raise self.documents.error(
                    element, "the mission time must be in hours, as no unit is converted"
                )
            return TIME
        if tag.lower() not in _FUNCTION_OF:
            hint = suggestion(tag, ["float", "int", "parameter", "system-mission-time", *TAGS.values()])
            raise self.documents.error(element, f"the expression <{tag}> is not supported{hint}")
        if depth >= _limits.NESTING.most:
            raise self.documents.error(element, f"the expression is over {_limits.NESTING}")
        pair = {"histogram": "bin", "switch": "case"}.get(tag)
        children = self._pairs(element, pair) if pair else element
        arguments = [self._expression(child, scope, depth + 1) for child in children]
        try:
            return call(_FUNCTION_OF[tag.lower()], arguments)
        except InputError as error:
            raise self.documents.error(element, error) from None

    def _is_uncertain(self, tree: Tree) -> bool:
        if isinstance(tree, tuple):
            return tree[0] in DEVIATES or any(map(self._is_uncertain, tree[1:]))
        return tree in self._uncertain

    def component(self, name: str, element: Element, scope: str) -> Component:
        """From the expression in the element. A formula is kept where it has a deviate or is no law."""
        if len(element) == 1 and element[0].tag == "float":
            tree: Tree = self._number(element[0])
        elif not content(element):
            raise self.documents.error(element, f"{name!r} has no probability")
        else:
            tree = self._expression_in(element, scope)
        component = self._alike.get(tree)
        if component is None:
            written = Component(Formula._of(tree))
            try:
                resolved = self.evaluator.resolved(written)
            except InputError as error:
                raise self.documents.error(element, f"{name!r}: {error}") from None
            component = self._alike[tree] = written if self._is_uncertain(tree) else resolved
        return component

    def used_parameters(self) -> dict[str, Formula]:
        """Those that the formulas which were kept refer to."""
        kept = (tree for tree, component in self._alike.items() if isinstance(component.life, Formula))
        used = {leaf for tree in kept for leaf in leaves(tree)}
        for name in reversed(self.evaluator.order):
            if name in used:
                used.update(leaves(self.parameters[name]._tree))
        return {name: formula for name, formula in self.parameters.items() if name in used}

    def _factor(self, element: Element, scope: str) -> float:
        tree = self._expression_in(element, scope)
        try:
            if self.evaluator.depends_on_time(tree):
                raise InputError("a common-cause factor cannot depend on time")
            return self.evaluator.constant(tree)
        except InputError as error:
            raise self.documents.error(element, error) from None

    def group(self, name: str, element: Element, scope: str) -> tuple[CommonCause, Component]:
        """The group, and the component that each member is."""
        written = self.documents.attribute(element, "model")
        model = _GROUP_MODEL_OF.get(written.lower())
        if model is None:
            hint = suggestion(written, GROUP_MODELS.values())
            raise self.documents.error(element, f"unknown common-cause model {written!r}{hint}")
        parts = content(element)
        distributions = [part for part in parts if part.tag == "distribution"]
        if len(distributions) != 1:
            raise self.documents.error(element, f"common-cause group {name!r} needs one <distribution>")
        first = level = 2 if model == "mgl" else 1
        by_level: dict[int, float] = {}
        for part in (part for part in parts if part.tag not in ("members", "distribution")):
            for factor in part if part.tag == "factors" else [part]:
                if factor.tag != "factor":
                    raise self.documents.error(factor, f"expected <factor>, not <{factor.tag}>")
                if model != "beta" and "level" in factor.attrib:
                    level = self.documents.whole_number(factor, "level")
                if level in by_level:
                    raise self.documents.error(factor, f"the factor of level {level} is given twice")
                by_level[level] = self._factor(factor, scope)
                level += 1
        levels = range(first, first + len(by_level))
        if sorted(by_level) != list(levels):
            cause = f"common-cause group {name!r}: the levels must run from {first} without a gap"
            raise self.documents.error(element, cause)
        factors = [by_level[level] for level in levels]
        group = CommonCause(model, self.names.members[name], factors, "probability", label(element))
        return group, self.component(name, distributions[0], scope)
