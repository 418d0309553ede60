"""Accelerated tests: stress stretches the whole life, and leaves the law's shape as it is.

ln(scale) = intercept + coefficient * term, summed over the stresses (Nelson, Accelerated Testing, 1990).
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Unpack

import numpy as np

from firerel_fast._display._views import Viewable
from firerel_fast._support._arguments import by_name
from firerel_fast._support._checks import check_choice, check_keys, finite
from firerel_fast._support._warnings import warn_all
from firerel_fast._tables import Table
from firerel_fast._tables._headers import folded
from firerel_fast.errors import InputError
from firerel_fast.laws._special import Array
from firerel_fast.life._data import LifeData
from firerel_fast.life._fit import Fit, fit_quietly, law_at
from firerel_fast.life._mle import NoMaximumError
from firerel_fast.life._probability_plot import draw_fits
from firerel_fast.life._read_data import LifeOptions, Sample, read_sample
from firerel_fast.life._space import Space, checked_fixed
from firerel_fast.life._uncertain import Estimate, Quantity

RELATIONS = {"arrhenius": "activation_eV", "power": "exponent", "exponential": "slope"}
"""With the name of the coefficient."""
_KELVIN_PER_EV = 11604.518
_TO_KELVIN = {"°C": (273.15, 1.0), "K": (0.0, 1.0), "°F": (459.67, 5 / 9), "°R": (0.0, 5 / 9)}
_SCALES = {
    "°C": "c|с|celsius|centigrade|цельс.*",
    "K": "k|к|kelvins?|кельв.*",
    "°F": "f|fahrenheit",
    "°R": "r|rankine",
}
_SEEMS_KELVIN = 273.0
_MOST_DRAWN = 5


class _Stress(NamedTuple):
    name: str
    relation: str
    scale: str
    """Of a temperature."""

    def term(self, level: Any) -> Any:
        """NaN where the level is out of range."""
        if self.relation == "exponential":
            return level
        if self.relation == "power":
            return np.log(np.where(level > 0, level, np.nan))
        shift, size = _TO_KELVIN[self.scale]
        return _KELVIN_PER_EV / np.where(level > -shift, (level + shift) * size, np.nan)

    @property
    def floor(self) -> str:
        return "0" if self.relation == "power" else "absolute zero"


def _temperature_scale(heading: str) -> str | None:
    words = re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])|[°º]", " ", heading)))
    last = re.sub(r"^(temp|deg(rees?)?)(?=.)", "", words[-1]) if words else ""
    return next((scale for scale, names in _SCALES.items() if re.fullmatch(names, last)), None)


def _read_stress(table: Table, name: str, relation: str) -> tuple[_Stress, Array, Array]:
    """With each row's level and term."""
    key = f"stress {name}"
    levels, scale = table.numbers(key, signed=True), ""
    if relation == "arrhenius":
        stated = _temperature_scale(table.heading(key))
        scale = table.read[key] = stated or "°C"
        if not stated:
            doubt = f"{table.heading(key)!r} states no unit, and is taken in degrees Celsius"
            if levels.min() > _SEEMS_KELVIN:
                table.notes.append(f"{table.name}: {doubt}; for kelvins, end its heading with (K)")
            table.remarks.append(f"{doubt}.")
    stress = _Stress(name, relation, scale)
    terms = stress.term(levels)
    table.refuse(np.isnan(terms), key, f"{{}} must be above {stress.floor} for the {relation} relation")
    table.refuse(np.abs(terms) > 1e100, key, "{} is too large")
    return stress, levels, terms


def _log_scale(space: Space, points: Array) -> Array:
    place = space.parameters(points)[space.names.index(space.place)]
    return place if space.law == "lognormal" else np.log(place) * (-1 if space.law == "exponential" else 1)  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class StressFit(Viewable):
    """ln(scale) = intercept + coefficient * term. The term is 11604.518 / kelvin for "arrhenius", the
    stress's logarithm for "power", and the stress itself for "exponential".
    """

    columns: Mapping[str, Any]
    """How the table was read."""
    _fit: Fit = field(repr=False)
    """In the middle of the test, where the standardised terms are 0."""
    _stresses: tuple[_Stress, ...] = field(repr=False)
    _levels: Array = field(repr=False)
    """A row for each record."""
    _centre: Array = field(repr=False)
    _width: Array = field(repr=False)

    @property
    def loglik(self) -> float:
        return self._fit.loglik

    @property
    def aicc(self) -> float:
        return self._fit.aicc

    def _quantities(self) -> dict[str, tuple[Quantity, bool]]:
        """Each with whether it may be negative."""
        space, relations = self._fit._space, [stress.relation for stress in self._stresses]

        def intercept(points: Array) -> Array:
            return _log_scale(space, points) - space.slopes(points) @ (self._centre / self._width)

        def coefficient(index: int) -> Quantity:
            return lambda points: space.slopes(points)[:, index] / self._width[index]

        found: dict[str, tuple[Quantity, bool]] = {"intercept": (intercept, True)}
        for index, (name, relation, _) in enumerate(self._stresses):
            found[RELATIONS[relation] + f"_{name}" * (relations.count(relation) > 1)] = (
                coefficient(index),
                True,
            )
        return found | ({space.spread: self._fit._parameter(space.spread)[1:]} if space.spread else {})

    @property
    def parameters(self) -> dict[str, float]:
        point = self._fit._uncertainty.point[None]
        return {name: float(quantity(point)[0]) for name, (quantity, _) in self._quantities().items()}

    def _parameter(self, name: str) -> tuple[float, Quantity, bool]:
        return self.parameters[check_choice(name, self.parameters, "parameter")], *self._quantities()[name]

    def estimate(self, parameter: str) -> Estimate:
        return self._fit._uncertainty.estimate(*self._parameter(parameter))

    def standard_error(self, parameter: str) -> float:
        return self._fit._uncertainty.standard_error(*self._parameter(parameter))

    def _standard(self, levels: Array) -> Array:
        terms = [stress.term(levels[..., index]) for index, stress in enumerate(self._stresses)]
        return (np.stack(terms, axis=-1) - self._centre) / self._width  # type: ignore[no-any-return]

    def _at(self, levels: Array) -> Fit:
        fit, point = self._fit, self._fit._uncertainty.point
        space, data = replace(fit._space, stress=tuple(self._standard(levels).tolist())), fit._data
        with np.errstate(all="ignore"):
            pace = np.exp((space.stress - self._standard(self._levels)) @ space.slopes(point[None])[0])
            if not (np.abs(np.log(pace)) < 200).all():
                raise InputError("the stress lies too far from those tested for a law to be given")
            entry, truncation = (None if age is None else age * pace for age in (data.entry, data.truncation))
            moved = LifeData(
                data.lower * pace, data.upper * pace, data.count, entry=entry, truncation=truncation
            )
            return replace(fit, law=law_at(space, point), _space=space, _data=moved)

    def at(self, stress: float | Mapping[str, float]) -> Fit:
        """The law at a stress, in the unit of its column. For several stresses, give each by its name."""
        names = [one.name for one in self._stresses]
        given = dict(stress) if isinstance(stress, Mapping) else {names[0]: stress}
        check_keys(given, names, "the stresses")
        if missing := [name for name in names if name not in given]:
            raise InputError(f"give the level of each stress, as in --at {missing[0]}=VALUE")
        levels = np.array([finite(given[name], f"the level of {name}") for name in names])
        for one, level in zip(self._stresses, levels, strict=True):
            if np.isnan(one.term(level)):
                raise InputError(f"the level of {one.name} must be above {one.floor}, not {level:g}")
        return self._at(levels)

    def _tested(self, most: int) -> dict[str, Fit]:
        """The fit at some of the levels that were tested, each with its own records."""
        levels, where = np.unique(self._levels, axis=0, return_inverse=True)
        fits = {}
        for index in np.unique(np.linspace(0, len(levels) - 1, most).round().astype(int)):
            fit = self._at(levels[index])
            data = fit._data._take(where.ravel() == index)
            fits[self._label(levels[index])] = replace(
                fit, units=data.units, failures=data.failures, _data=data
            )
        return fits

    def _formula(self) -> str:
        place = {"lognormal": "mu", "exponential": "ln(mean)"}.get(
            self._fit.law.name, f"ln({self._fit._space.place})"
        )
        forms = {"arrhenius": f"{_KELVIN_PER_EV} / ({{}} in kelvins)", "power": "ln({})", "exponential": "{}"}
        pairs = zip(list(self.parameters)[1:], self._stresses, strict=False)
        return (
            f"{place} = intercept +"
            f" {' + '.join(f'{key} * {forms[one.relation].format(one.name)}' for key, one in pairs)}."
        )

    def _label(self, levels: Any) -> str:
        return ", ".join(f"{one.name} = {level:g}" for one, level in zip(self._stresses, levels, strict=True))

    def _draw(self, ax: Any) -> None:
        draw_fits(ax, self._tested(_MOST_DRAWN))

    def _columns(self) -> dict[str, Any]:
        rows = [(name, *self.estimate(name)) for name in self.parameters]
        return dict(zip(("parameter", *Estimate._fields), zip(*rows, strict=True), strict=True))


def stress_columns(stress: Any) -> dict[str, str]:
    """For `read_sample`."""
    if not (relations := by_name(stress, "the stresses")):
        raise InputError('name a stress and its relation, as in {"temp": "arrhenius"}')
    for relation in relations.values():
        check_choice(relation, RELATIONS, "relation of life to stress")
    return {f"stress {name}": name for name in relations}


def stress_fit(
    sample: Sample, stress: Mapping[str, str], law: str, fixed: Any, confidence: float, bounds: str
) -> StressFit:
    space = Space(law, checked_fixed(law, fixed), 1.0)
    if law == "normal":
        raise InputError("the normal law cannot be fitted under --stress; use the lognormal law")
    if space.place in space.fixed:
        raise InputError(f"the {space.place} follows from the stress, and cannot be fixed")
    data, table = sample.data, sample.table
    stresses, levels, terms = zip(*(_read_stress(table, *pair) for pair in stress.items()), strict=True)
    levels_by_row, by_stress = np.stack(levels, axis=1)[sample.rows], np.array(terms)[:, sample.rows]
    failed = np.compress((data.upper < np.inf) & (data.count > 0), by_stress, axis=1)
    for one, row in zip(stresses, failed, strict=True):
        if not row.size or row.min() == row.max():
            raise NoMaximumError(
                f"{table.name}: the effect of {one.name!r} needs failures at two or more levels"
            )
    centre, width = failed.mean(axis=1), failed.std(axis=1)
    standard = (by_stress - centre[:, None]) / width[:, None]
    if len(stresses) > 1 and np.linalg.eigvalsh(np.corrcoef(failed))[0] < 1e-9:
        raise NoMaximumError(
            f"{table.name}: the stresses change together, so their effects cannot be told apart"
        )
    fit = fit_quietly(data, law, "mle", fixed, "mean", confidence, table.notes, bounds, standard.T)
    return StressFit(table.account(), fit, stresses, levels_by_row, centre, width)


def fit_stress(
    table: Any,
    stress: Mapping[str, str],
    law: str = "weibull",
    *,
    fixed: Mapping[str, float] | None = None,
    confidence: float = 0.95,
    bounds: str = "fisher",
    **options: Unpack[LifeOptions],
) -> StressFit:
    """Fits an accelerated test. `stress` maps headings to "arrhenius", "power" or "exponential"."""
    result = stress_fit(
        read_sample(table, options, stress_columns(stress)), stress, law, fixed, confidence, bounds
    )
    warn_all(result._fit.warnings)
    return result
