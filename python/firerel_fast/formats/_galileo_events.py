"""The attributes of a Galileo basic event."""

import re
from collections.abc import Callable, Mapping

from firerel_fast._support._checks import check_choice, non_negative, probability, shown, suggestion, whole
from firerel_fast.errors import InputError
from firerel_fast.laws import Erlang, Exponential, Law, LogNormal, Probability, Weibull
from firerel_fast.model import Component
from firerel_fast.model._evaluate import evaluate
from firerel_fast.model._formula import TIME, leaves, parse

_KEY = re.compile(r"(?:^|(?<=\s))([^\W\d]\w*) ?=")
_LIFE_KEYS = ("lambda", "phases", "shape", "scale", "rate", "mean", "stddev")
# `prio` acts only through repair units, which are refused.
_KEYS = (*_LIFE_KEYS, "prob", "dorm", "repair", "res", "cov", "repl", "interval", "prio")
_UNSUPPORTED = {"aph": "a phase-type file", "maintain": "maintenance"}
_ONLY_ONE = {"cov": "imperfect coverage", "repl": "replication"}


def number(key: str, text: str, parameters: Mapping[str, float], *, ends_statement: bool = True) -> float:
    """A plain number, or arithmetic on numbers and parameters. `ends_statement`: a ';' should follow."""
    try:
        return float(text) if text not in parameters else parameters[text]
    except ValueError:
        pass
    try:
        tree = parse(text)
        for leaf in leaves(tree):
            if (name := "t" if leaf == TIME else leaf) not in parameters:
                raise InputError(f"unknown parameter {name!r}{suggestion(name, parameters)}")
        return evaluate(tree, parameters.__getitem__, parameters.get("t", 0.0))
    except InputError as error:
        hint = str(error)
        if re.fullmatch(r"\d+,\d\S*", text):
            hint = "write a decimal point"
        elif " " in text and ends_statement:
            hint += "; is a ';' missing?"
        raise InputError(f"{key} must be a number, not {shown(text)} ({hint})") from None


def _life(values: Mapping[str, float]) -> Law:
    given = [key for key in _LIFE_KEYS if key in values]
    match given:
        case ["lambda"] | ["lambda", "phases"]:
            rate, phases = (
                non_negative(values["lambda"], "lambda"),
                whole(values.get("phases", 1), "phases", 1),
            )
            return Erlang(phases, rate) if rate and phases > 1 else Exponential(rate)
        case ["shape", "scale" | "rate" as scale]:
            return Weibull(values[scale], values["shape"])
        case ["mean", "stddev"]:
            return LogNormal(values["mean"], values["stddev"])
        case [] if "prob" in values:
            return Probability(probability(values["prob"], "prob"))
    cause = f"no law is given by {' with '.join(given)}" if given else "it has no law"
    raise InputError(f"{cause}; give lambda, lambda with phases, shape with scale, mean with stddev, or prob")


def basic_event(
    attributes: str, parameters: Mapping[str, float], warn: Callable[[str], None]
) -> tuple[Component, float]:
    """The component, and its `interval`, which acts only through an inspection."""
    before, *pieces = _KEY.split(attributes)
    if before:
        raise InputError(f"expected an attribute such as lambda=0.001, not {shown(before.strip())}")
    values: dict[str, float] = {}
    for key, text in zip(map(str.lower, pieces[::2]), pieces[1::2], strict=True):
        if key in _UNSUPPORTED:
            raise InputError(f"the attribute {key!r} ({_UNSUPPORTED[key]}) is not supported")
        value = number(check_choice(key, _KEYS, "attribute"), text.strip(), parameters)
        if key in _ONLY_ONE and value != 1:
            raise InputError(f"the attribute {key!r} ({_ONLY_ONE[key]}) is supported only as {key}=1")
        if values.setdefault(key, value) is not value:
            warn(f"{key} is given twice, and the first is used")
    return component_of(values), values.get("interval", 0.0)


def component_of(values: Mapping[str, float]) -> Component:
    """From the attributes' numbers."""
    life = _life(values)
    dormancy = non_negative(values["dorm"], "dorm") if "dorm" in values else None
    if values.keys().isdisjoint(("repair", "prob", "res")):
        return Component(life, None, dormancy)
    repair_rate = non_negative(values.get("repair", 0.0), "repair")
    return Component(
        life,
        Exponential(repair_rate) if repair_rate else None,
        dormancy,
        susceptible=1.0 if isinstance(life, Probability) else probability(values.get("prob", 1.0), "prob"),
        restored=probability(values.get("res", 0.0), "res"),
    )
