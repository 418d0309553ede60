"""Laws from a model file's tables and from SciPy."""

import math
from collections.abc import Mapping
from typing import Any

from firerel_fast._support._checks import check_choice, check_keys, finite, positive, shown, suggestion
from firerel_fast.errors import InputError
from firerel_fast.laws._base import Law
from firerel_fast.laws._families import (
    DM,
    DN,
    FAMILIES,
    Erlang,
    Exponential,
    Gamma,
    LogNormal,
    Normal,
    Weibull,
)

_SCIPY_FAMILIES = (
    "expon",
    "erlang",
    "weibull_min",
    "gamma",
    "lognorm",
    "norm",
    "truncnorm",
    "fatiguelife",
    "invgauss",
)


def law_from_table(table: Mapping[str, Any], families: Mapping[str, type[Law]] = FAMILIES) -> Law:
    """Reads a table such as `{"law": "weibull", "scale": 1000, "shape": 2}`."""
    if not isinstance(table, Mapping):
        raise InputError(
            f'a law is a table such as {{ law = "exponential", rate = 0.001 }}, not {shown(table)}'
        )
    parameters = dict(table)
    if "law" not in parameters:
        raise InputError(f"a law's table needs the key 'law'{suggestion('', families)}")
    family = families[check_choice(parameters.pop("law"), families, "law")]
    if family is Exponential:
        check_keys(parameters, ("rate", "mean"), "the exponential law")
    else:
        keys = family.__match_args__
        check_keys(parameters, keys, f"the {family.name} law", required=keys)
    return family(**parameters)


def as_law(law: object) -> Law:
    """One of our laws, that of a fit, or the equal of a frozen `scipy.stats` law. `norm` is cut at 0."""
    if isinstance(law, Law):
        return law
    if isinstance(fitted := getattr(law, "law", None), Law):
        return fitted
    if hasattr(law, "dist") and hasattr(law, "kwds"):
        return _from_scipy(law)
    raise InputError(
        f"expected a law such as Weibull(scale=1000, shape=2) or a frozen scipy.stats law, not {shown(law)}"
    )


def _from_scipy(frozen: Any) -> Law:
    name = frozen.dist.name
    if name not in _SCIPY_FAMILIES:
        raise InputError(f"scipy.stats.{name} is not supported; use one of {', '.join(_SCIPY_FAMILIES)}")
    shape_names = (frozen.dist.shapes or "").replace(",", " ").split()
    given = dict(zip([*shape_names, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
    loc = finite(given.get("loc", 0), f"the loc of scipy.stats.{name}")
    scale = positive(given.get("scale", 1), f"the scale of scipy.stats.{name}")
    if name == "truncnorm":
        cut = finite(given["a"], "the lower end of scipy.stats.truncnorm")
        if given["b"] != math.inf or not math.isclose(cut * scale, -loc, rel_tol=1e-12):
            raise InputError("scipy.stats.truncnorm is supported only when it runs from 0 to infinity")
    if name in ("norm", "truncnorm"):
        return Normal(loc, scale)
    if loc != 0:
        raise InputError(f"scipy.stats.{name} is shifted by loc={loc:g}, and our laws start at 0")
    if name == "expon":
        return Exponential(mean=scale)
    shape = positive(given[shape_names[0]], f"the shape of scipy.stats.{name}")
    match name:
        case "erlang" if shape.is_integer():
            return Erlang(int(shape), 1 / scale)
        case "erlang" | "gamma":
            return Gamma(shape, scale)
        case "weibull_min":
            return Weibull(scale, shape)
        case "lognorm":
            return LogNormal(math.log(scale), shape)
        case "fatiguelife":
            return DM(scale, shape)
    return DN(shape * scale, math.sqrt(shape))
