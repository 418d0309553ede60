"""Turns MEF's expressions into laws and formulas, and reads common-cause groups."""

import math
from collections.abc import Callable, Mapping
from xml.etree.ElementTree import Element

from firerel_fast._support import _limits
from firerel_fast._support._checks import suggestion
from firerel_fast.errors import InputError
from firerel_fast.formats._mef_names import Names, content, label
from firerel_fast.model import CommonCause, Component, Formula
from firerel_fast.model._elements import ElementError, fresh_name
from firerel_fast.model._evaluate import Evaluator
from firerel_fast.model._formula import TIME, Tree, call, calls, leaves
from firerel_fast.model._functions import DEVIATES, FUNCTIONS
from firerel_fast.model._validate import listing

_SPELLINGS = {"glm": "GLM", "weibull": "Weibull", "value_histogram": "histogram"}
TAGS = {name: _SPELLINGS.get(name, name.replace("_", "-")) for name in FUNCTIONS}
HISTOGRAMS = {"weights": "histogram", "values": "value_histogram"}
"""For each meaning of a bin's second number, the function that a `<histogram>` is."""
GROUP_MODELS = {"beta": "beta-factor", "mgl": "MGL", "alpha": "alpha-factor", "phi": "phi-factor"}

_FUNCTION_OF = {tag.lower(): name for name, tag in TAGS.items()}
_GROUP_MODEL_OF = {written.lower(): model for model, written in GROUP_MODELS.items()}
_UNSCALED_UNITS = ("", "hours", "hours-1", "bool", "int", "float", "demands")
_HISTOGRAM_REMARK = (
    "the second number of a histogram's bin is taken as its weight, as in SCRAM; in the MEF standard it is "
    "the bin's value. Choose with --histogram weights or --histogram values"
)


def _unit(element: Element) -> str:
    return element.get("unit", "").strip().lower()


def _as_law(tree: Tree) -> Tree:
    """Undoes the spelling of a GLM of rate 0 that we write for SCRAM."""
    match tree:
        case ("mul", float(start), ("exp", ("mul", float(pace), ("t",)))) if 0 <= start <= 1 and pace < 0:
            return ("glm", start, 0.0, -pace, TIME)
    return tree


class ValueReader:
    def __init__(self, names: Names, given: Mapping[str, float], histogram: str | None) -> None:
        """`histogram` is None where nobody has said what a histogram means."""
        self.names, self.documents = names, names.documents
        self._functions = _FUNCTION_OF | {"histogram": HISTOGRAMS[histogram or "weights"]}
        self._is_histogram_open = histogram is None
        self._open_histograms: list[Element] = []
        self._other_units: dict[str, None] = {}
        self._scaled = {
            name: None
            for name, (element, _) in names.defined["parameter"].items()
            if _unit(element) not in _UNSCALED_UNITS
        }
        self._scaled_numbers: list[Element] = []
        self._kept_factors: list[Tree] = []
        self._test: Callable[[Element], bool] | None = None
        definitions = names.defined["parameter"]
        self.parameters = {
            name: Formula._of(given[name] if name in given else self._expression_in(element, scope))
            for name, (element, scope) in definitions.items()
        }
        try:
            self.evaluator = Evaluator(self.parameters)
        except ElementError as error:
            raise self._error(definitions[str(error.path[1])][0], error) from None
        self._uncertain: set[str] = set()
        for name in self.evaluator.order:
            if self._is_uncertain(self.parameters[name]._tree):
                self._uncertain.add(name)
        self._alike: dict[Tree, Component] = {}

    def warnings(self) -> list[str]:
        found = [
            f"units are not converted, and these parameters {cause}: {listing(names)}"
            for cause, names in (
                ("are not in hours", self._scaled),
                ("are used with another unit than they are defined with", self._other_units),
            )
            if names
        ]
        for elements, remark in (
            (self._scaled_numbers, "units are not converted, and this value is not in hours"),
            (self._open_histograms, _HISTOGRAM_REMARK),
        ):
            found += [f"{self.documents.place(element)}: {remark}" for element in elements[:1]]
        return found

    def _error(self, element: Element, cause: object) -> InputError:
        """For a value out of range, which the other meaning of a histogram may explain."""
        return self.documents.error(
            element, f"{cause}{f' ({_HISTOGRAM_REMARK})' * bool(self._open_histograms)}"
        )

    def _parameter(self, reference: Element, scope: str) -> str:
        name = self.names.resolve(reference, scope)
        if _unit(reference) not in _UNSCALED_UNITS:
            self._scaled[name] = None
        if _unit(reference) and _unit(self.names.element(name, "parameter")) not in ("", _unit(reference)):
            self._other_units[name] = None
        return name

    def _expression_in(self, element: Element, scope: str) -> Tree:
        return self._expression(self.names.only_child(element, "expression"), scope, 0)

    def expression(
        self, element: Element, scope: str = "", test: Callable[[Element], bool] | None = None
    ) -> Tree:
        """`test` answers the tests of events, which only a path of an event tree can."""
        self._test = test
        try:
            return self._expression(element, scope, 0)
        finally:
            self._test = None

    def parameter_named(self, name: str, user: Element) -> Tree:
        if (found := self.names.find(name, "", ("parameter",))) is None:
            raise self.documents.error(user, f"the parameter {name!r} is not defined")
        return found

    def constant(self, tree: Tree, element: Element) -> float:
        """At the means of its deviates."""
        try:
            if self.evaluator.depends_on_time(tree):
                raise InputError("a condition cannot depend on time")
            return self.evaluator.constant(tree)
        except InputError as error:
            raise self._error(element, error) from None

    def shared(self, tree: Tree) -> Tree:
        """Makes a parameter of an expression with a deviate, so that all its users get one draw."""
        if not calls(tree) & DEVIATES:
            return tree
        name = fresh_name(f"collected {len(self.parameters)}", self.parameters)
        self.parameters[name] = Formula._of(tree)
        return name

    def kept(self, tree: Tree) -> float | Formula:
        """A number, or a formula whose parameters stay in the model."""
        if isinstance(tree, float):
            return tree
        self._kept_factors.append(tree)
        return Formula._of(tree)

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
        if tag == "parameter":
            return self._parameter(element, scope)
        if _unit(element) not in _UNSCALED_UNITS:
            self._scaled_numbers.append(element)
        if tag in ("float", "int"):
            return self._number(element)
        if self._test and tag in ("test-initiating-event", "test-functional-event"):
            return float(self._test(element))
        if tag in ("bool", "constant"):
            return float(self.documents.truth(element))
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
        pair = {"histogram": "bin", "switch": "case"}.get(tag.lower())
        if pair == "bin" and self._is_histogram_open:
            self._open_histograms.append(element)
        children = self._pairs(element, pair) if pair else element
        arguments = [self._expression(child, scope, depth + 1) for child in children]
        try:
            return call(self._functions[tag.lower()], arguments)
        except InputError as error:
            raise self.documents.error(element, error) from None

    def _is_uncertain(self, tree: Tree) -> bool:
        if isinstance(tree, tuple):
            return tree[0] in DEVIATES or any(map(self._is_uncertain, tree[1:]))
        return tree in self._uncertain

    def component(self, name: str, element: Element, scope: str) -> Component:
        """From the expression in the element. A formula is kept where it has a deviate or is no law."""
        if len(element) == 1 and element[0].tag == "float" and "unit" not in element[0].attrib:
            tree: Tree = self._number(element[0])
        elif not content(element):
            raise self.documents.error(element, f"{name!r} has no probability")
        else:
            tree = _as_law(self._expression_in(element, scope))
        component = self._alike.get(tree)
        if component is None:
            written = Component(Formula._of(tree))
            try:
                resolved = self.evaluator.resolved(written)
            except InputError as error:
                raise self._error(element, f"{name!r}: {error}") from None
            component = self._alike[tree] = written if self._is_uncertain(tree) else resolved
        return component

    def used_parameters(self) -> dict[str, Formula]:
        """Those that the formulas which were kept refer to."""
        kept = (tree for tree, component in self._alike.items() if isinstance(component.life, Formula))
        used = {leaf for tree in (*kept, *self._kept_factors) for leaf in leaves(tree)}
        for name in reversed([*self.evaluator.order, *(self.parameters.keys() - self.evaluator.order)]):
            if name in used:
                used.update(leaves(self.parameters[name]._tree))
        return {name: formula for name, formula in self.parameters.items() if name in used}

    def _factor(self, element: Element, scope: str) -> float | Formula:
        """A formula is kept where it has a deviate."""
        tree = self._expression_in(element, scope)
        try:
            value = self.evaluator.factor(tree)
        except InputError as error:
            raise self._error(element, error) from None
        return self.kept(tree) if self._is_uncertain(tree) else value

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
        by_level: dict[int, float | Formula] = {}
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
