"""Which parameter moves the result most: what to improve first."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Unpack

from firerel_fast._display._plotting import COLOURS, axis_title, note
from firerel_fast._display._views import Viewable
from firerel_fast._support._arguments import distinct_names
from firerel_fast._support._checks import finite
from firerel_fast.errors import InputError
from firerel_fast.model import Model
from firerel_fast.model._formula_places import Place
from firerel_fast.studies._parameters import STRETCH, WHOLE_NUMBERS, locate, places
from firerel_fast.studies._runs import Answers, Runner, StudyOptions

_MOST_BARS = 15
_USUAL_CHANGE = 0.1
_PROBABILITIES = ("p", "initial", "susceptible", "restored", "probability", "detected", "finds")


class Effect(NamedTuple):
    parameter: str
    value: float
    """The parameter's own."""
    elasticity: float
    """The result's change in percent for each percent of the parameter's."""
    error: float
    """Of the elasticity, from the solves."""
    lowered: float
    """The result with the parameter divided by 1 + `change`."""
    raised: float
    """The result with it multiplied by that."""


@dataclass(frozen=True, eq=False)
class Sensitivity(Viewable):
    quantity: str
    time: float | None
    value: float
    """The result as the model stands."""
    error: float
    change: float
    effects: tuple[Effect, ...]
    """The largest first."""
    converged: bool
    warnings: tuple[str, ...]

    def _draw(self, ax: Any) -> None:
        effects = self.effects[:_MOST_BARS][::-1]
        sizes = [effect.elasticity for effect in effects]
        colours = [COLOURS[size > 0] for size in sizes]
        ax.barh(range(len(effects)), sizes, xerr=[effect.error for effect in effects], color=colours)
        ax.set_yticks(range(len(effects)), [effect.parameter for effect in effects], parse_math=False)
        if all(map(math.isnan, sizes)):
            note(ax, f"The result is {self.value:g}, so no change of it has a percentage")
        ax.axvline(0, color="#222222", linewidth=0.8)
        ax.set_xlabel(f"{axis_title(self.quantity)}: change in %, for 1% more of the parameter")

    def _columns(self) -> dict[str, Any]:
        return dict(zip(Effect._fields, zip(*self.effects, strict=True), strict=True))


def _by_differences(
    runner: Runner, moves: dict[str, tuple[Place, float]], factor: float
) -> tuple[list[Effect], Answers]:
    """The first answer is that of the model as it stands."""
    pairs = [
        (place, value / factor, min(value * factor, 1) if place[-1] in _PROBABILITIES else value * factor)
        for place, value in moves.values()
    ]
    answers = runner.run([{}, *({place: value} for place, *values in pairs for value in values)])
    effects = []
    for index, (name, (_, low, high)) in enumerate(zip(moves, pairs, strict=True)):
        (down, up), errors = (array[2 * index + 1 : 2 * index + 3].tolist() for array in answers[:2])
        elasticity = error = math.nan
        if 0 < min(down, up) <= max(down, up) < math.inf:
            elasticity = math.log(up / down) / math.log(high / low)
            error = (errors[0] / down + errors[1] / up) / math.log(high / low)
        effects.append(Effect(name, moves[name][1], elasticity, error, down, up))
    return effects, answers


def _moves(model: Model, parameters: Iterable[str] | None) -> dict[str, tuple[Place, float]]:
    known = places(model)
    if parameters is None:
        parameters = [
            name for name, (place, value) in known.items() if place[3:] in [(STRETCH,), ("p",)] and value
        ]
    names = distinct_names(parameters, "parameters")
    if not names:
        raise InputError("there is no parameter to rank; name some")
    for name in names:
        place, value = locate(known, name), known[name][1]
        if place[-1] in WHOLE_NUMBERS or not abs(value) > 0:
            raise InputError(f"{name} cannot move by a share of its value, {value:g}; sweep it")
    return {name: known[name] for name in names}


def sensitivity(
    model: Model,
    time: float | None = None,
    *,
    parameters: Iterable[str] | None = None,
    change: float = _USUAL_CHANGE,
    **options: Unpack[StudyOptions],
) -> Sensitivity:
    """Ranks parameters by their effect on the result, moving each up and down by the share `change`.

    By default they are the length of each life and each repair, and each fixed probability. A `change` of 0
    gives the derivatives themselves, which take a few solves in all instead of two for each parameter.
    """
    moves = _moves(model, parameters)
    change = finite(change, "the change")
    if not 0 <= change < 1:
        raise InputError(f"the change must be at least 0 and below 1, not {change:g}")
    if change > 0 and 1 + change == 1:
        raise InputError(f"a change of {change:g} is lost in rounding")
    runner = Runner(model, time, options)
    effects, converged, remarks = [], True, []
    if change == 0 and (found := runner.slopes({name: place for name, (place, _) in moves.items()})):
        own = found.value, found.error
        for name, (elasticity, error) in found.elasticities.items():
            effects.append(Effect(name, moves.pop(name)[1], elasticity, error, found.value, found.value))
    if moves:
        moved, answers = _by_differences(runner, moves, 1 + (change or _USUAL_CHANGE))
        effects += moved
        own, converged = (float(answers.value[0]), float(answers.error[0])), answers.converged
        if change == 0:
            names = next(iter(moves)) + (f" and {len(moves) - 1} more" if len(moves) > 1 else "")
            remarks.append(
                f"no derivative was found for {names}, so a change of {_USUAL_CHANGE:.0%} was used"
            )
    effects.sort(key=lambda effect: 1 if math.isnan(effect.elasticity) else -abs(effect.elasticity))
    warnings = runner.remarks(converged, *remarks)
    return Sensitivity(runner.quantity, runner.time, *own, change, tuple(effects), converged, warnings)
