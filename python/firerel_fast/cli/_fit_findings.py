"""Puts each kind of result of `firerel fit` into the forms that the command gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from firerel_fast._display._plotting import COLOURS, legend
from firerel_fast._display._views import Viewable
from firerel_fast.cli._fit_text import Finding, headline, print_estimates, print_fit, print_ranking
from firerel_fast.cli._printing import figure, print_line, print_table
from firerel_fast.life import Estimate, Fit, Fits, LifeData, LowerBounds, Ranking, StressFit, Survival
from firerel_fast.life._fit import percent_fraction
from firerel_fast.life._parts import Significance
from firerel_fast.life._space import Space

_MOST_STEPS = 30
_NOTABLE = 0.05
_HEADER = ["law", "quantity", "estimate", "lower", "upper", "loglik", "aicc"]
_PAPER = "Probability plot"


class Asked(NamedTuple):
    percents: tuple[float, ...]
    times: tuple[float, ...]


def _method(fit: Fit) -> str:
    if fit.method == "rank":
        return "Least squares on probability paper, with ranks adjusted for suspensions. It gives no bounds."
    source = "likelihood ratio" if fit._uncertainty.is_slow else "observed information"
    return f"Maximum likelihood. The bounds are two-sided, from the {source}."


def _lives(
    asked: Asked, mean: Estimate, lives: list[Estimate], survivals: list[Estimate]
) -> tuple[dict[str, Estimate], dict[str, Any]]:
    """By the names that people read, and for the JSON."""
    by_percent, by_time = (
        list(zip(asked.percents, lives, strict=True)),
        list(zip(asked.times, survivals, strict=True)),
    )
    return {
        "mean life": mean,
        **{f"B{percent:g} life": life for percent, life in by_percent},
        **{f"reliability at {time:.10g}": chance for time, chance in by_time},
    }, {
        "mean_life": mean._asdict(),
        "b_lives": [{"percent": percent, **life._asdict()} for percent, life in by_percent],
        "reliability": [{"time": time, **chance._asdict()} for time, chance in by_time],
    }


def _brief(result: Fit | StressFit) -> dict[str, Any]:
    fit = result if isinstance(result, Fit) else result._fit
    return {"law": fit.law.name, "parameters": result.parameters, "loglik": fit.loglik, "aicc": fit.aicc}


def _facts(result: Fit | StressFit, estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    fit = result if isinstance(result, Fit) else result._fit
    return {
        **_brief(result),
        **{
            key: getattr(fit, key)
            for key in ("method", "fixed", "units", "failures", "r_squared", "confidence")
        },
        "standard_errors": {name: result.standard_error(name) for name in result.parameters},
        "bounds": {name: estimates[name][1:] for name in result.parameters},
    }


def _rows(fit: Fit, estimates: Mapping[str, Estimate]) -> list[list[Any]]:
    return [[fit.law.name, name, *three, fit.loglik, fit.aicc] for name, three in estimates.items()]


def of_fit(fit: Fit, asked: Asked) -> Finding:
    lives, listed = _lives(
        asked, fit.mean_life(), [*map(fit.b_life, asked.percents)], [*map(fit.reliability, asked.times)]
    )
    estimates = {name: fit.estimate(name) for name in fit.parameters} | lives
    return Finding(
        f"The {fit.law.name} law",
        _facts(fit, estimates) | listed | {"ks_distance": fit.ks_distance},
        lambda: print_fit(fit, estimates),
        lambda: (_HEADER, _rows(fit, estimates)),
        headline({name: estimates[name] for name in (*fit.parameters, "mean life")}, fit.confidence),
        fit,
        _PAPER,
        _method(fit),
    )


def of_ranking(ranking: Ranking, asked: Asked) -> Finding:
    best = of_fit(ranking.fits[0], asked)
    briefs = [_brief(fit) | {"ks_distance": fit.ks_distance} for fit in ranking.fits]

    def show() -> None:
        print_ranking(ranking)
        best.show()

    return best._replace(
        document=best.document | {"ranking": briefs, "unfitted": ranking.unfitted},
        show=show,
        table=lambda: (_HEADER, [row for fit in ranking.fits for row in of_fit(fit, asked).table()[1]]),
    )


def of_bounds(result: LowerBounds, asked: Asked) -> Finding:
    law, nan, inf = result.law, math.nan, math.inf
    place = Space(law.name, {}, 1).place
    parameters = {name: Estimate(value, value, value) for name, value in law.parameters.items()}
    bound = law.parameters[place]
    parameters[place] = Estimate(nan, 0, bound) if place == "rate" else Estimate(nan, bound, inf)
    quantiles = [
        Estimate(nan, law.quantile(percent_fraction(percent, "a B-life")), inf) for percent in asked.percents
    ]
    chances = [Estimate(nan, law.sf(time), 1.0) for time in asked.times]
    lives, listed = _lives(asked, Estimate(nan, law.mean_life(), inf), quantiles, chances)
    estimates = parameters | lives | {"MTBF, at a constant rate": Estimate(nan, result.mtbf, inf)}

    def show() -> None:
        print_line(
            f"None of {result.units:,} units failed. These are one-sided bounds, under the {law.name} law."
        )
        print_estimates(estimates, result.confidence, [name for name in parameters if name != place])

    document = {
        "law": law.name,
        "parameters": {name: one.value for name, one in parameters.items()},
        "units": result.units,
        "failures": 0,
        "confidence": result.confidence,
        "one_sided": True,
        "bounds": {name: one[1:] for name, one in parameters.items()},
        "lower_bounds": ({} if place == "rate" else {place: bound}) | {"mtbf": result.mtbf},
    }
    return Finding(
        "Lower bounds on life",
        document | listed,
        show,
        lambda: (_HEADER, [[law.name, name, *three, nan, nan] for name, three in estimates.items()]),
        [
            (name, f"over {one.lower:.5g}", f"one-sided, {result.confidence:.0%}")
            for name, one in lives.items()
        ],
        result,
        "Reliability",
        "Nothing has failed. The bound is the law under which that has a probability of one less"
        " the confidence.",
    )


def print_steps(header: list[str], columns: list[Any]) -> None:
    """Of a long curve, some that are evenly spread."""
    size = len(columns[0])
    kept = np.unique(np.linspace(0, size - 1, min(size, _MOST_STEPS)).astype(int))
    print_table(header, [[figure(column[index]) for column in columns] for index in kept], text_columns=0)
    if kept.size < size:
        print_line(f"These are {kept.size} of {size:,} steps; --csv and --json give all.")


def of_survival(curve: Survival, data: LifeData, asked: Asked) -> Finding:
    columns, title = curve._columns(), f"The {curve.method.title()} estimate"
    chances = {f"reliability at {time:.10g}": curve.at(time) for time in asked.times}
    shares = [percent_fraction(percent, "a B-life") for percent in asked.percents]
    rows = curve.reliability, curve.lower, curve.upper
    ages = [
        Estimate(*(float(curve.time[row <= 1 - share + 1e-12].min(initial=np.inf)) for row in rows))
        for share in shares
    ]
    ages = [Estimate(*(age if age < math.inf else math.nan for age in three)) for three in ages]
    lives, listed = _lives(asked, Estimate(*[math.nan] * 3), ages, list(chances.values()))
    del lives["mean life"], listed["mean_life"]

    def show() -> None:
        print_line(f"{title}: {data.failures:,} of {data.units:,} units failed.")
        sides = [f"{side} {100 * curve.confidence:g}%" for side in ("Lower", "Upper")]
        print_steps(["Time", "Reliability", *sides], list(columns.values()))
        print_line()
        print_estimates(lives, curve.confidence)

    facts = {
        "method": curve.method,
        "units": data.units,
        "failures": data.failures,
        "confidence": curve.confidence,
    }
    return Finding(
        title,
        facts | {"survival": columns} | listed,
        show,
        lambda: (list(columns), np.transpose(list(columns.values())).tolist()),
        headline(lives, curve.confidence),
        curve,
        "Reliability",
        "Maximum likelihood without a law. The bounds hold at each time on its own, and are taken"
        " on ln(-ln R).",
    )


def _in_parts(
    kind: str, parts: Mapping[str, Finding], pooled: Finding | None, test: Significance | None, name: str
) -> Finding:
    verdict = ""
    if test:
        differ = (
            "The groups differ"
            if test.p_value < _NOTABLE
            else "The records do not show that the groups differ"
        )
        verdict = f"{differ}: the {name} statistic is {test.statistic:.4g}, with p = {test.p_value:.3g}."
    sections = {f"The {kind} {label!r}": part for label, part in parts.items()}
    sections |= {f"All {kind}s together": pooled} if pooled else {}

    def show() -> None:
        for number, (title, part) in enumerate(sections.items()):
            if number:
                print_line()
            print_line(title)
            part.show()
        if verdict:
            print_line()
            print_line(verdict)

    first = next(iter(parts.values()), pooled)
    assert first is not None
    document = (pooled.document if pooled else {}) | {
        f"{kind}s": {label: part.document for label, part in parts.items()}
    }
    answers = [(f"{label}: {one[0]}", *one[1:]) for label, part in parts.items() for one in part.answers[-1:]]
    return first._replace(
        title=f"Life by {kind}",
        document=document
        | ({"difference": test and {"test": name, **test._asdict()}} if kind == "group" else {}),
        show=show,
        table=lambda: (
            [kind, *first.table()[0]],
            [[label, *row] for label, part in parts.items() for row in part.table()[1]],
        ),
        answers=answers[: len(COLOURS)],
    )


def of_fits(kind: str, fits: Fits, pooled: Finding | None, asked: Asked) -> Finding:
    parts = {name: of_fit(fit, asked) for name, fit in fits.fits.items()}
    finding = _in_parts(kind, parts, pooled, fits.difference, "likelihood-ratio")
    return finding._replace(document=finding.document | {f"unfitted_{kind}s": fits.unfitted}, picture=fits)


@dataclass(frozen=True)
class _Curves(Viewable):
    curves: Mapping[str, Survival]

    def _draw(self, ax: Any) -> None:
        pairs = zip(self.curves.items(), COLOURS, strict=False)
        lines = [(curve._draw_curve(ax, colour), name) for (name, curve), colour in pairs]
        legend(
            ax,
            lines,
            f"The first {len(lines)} of {len(self.curves)}" if len(lines) < len(self.curves) else None,
        )


def of_curves(kind: str, parts: Mapping[str, Finding], pooled: Finding, test: Significance | None) -> Finding:
    curves = _Curves({name: part.picture for name, part in parts.items()})
    return _in_parts(kind, parts, pooled, test, "log-rank")._replace(picture=curves)


def of_stress(tried: list[StressFit], levels: Mapping[str, float], asked: Asked) -> Finding:
    """The best law comes first."""
    result, fit = tried[0], tried[0]._fit
    estimates = {name: result.estimate(name) for name in result.parameters}
    used = of_fit(result.at(levels), asked) if levels else None
    label = ", ".join(f"{name} = {level:g}" for name, level in levels.items())

    def show() -> None:
        if len(tried) > 1:
            print_line("Laws compared: a lower AICc is better, and a gap under 2 tells little.")
            rows = [[one._fit.law.name, f"{one.loglik:.3f}", f"{one.aicc:.2f}"] for one in tried]
            print_table(["Law", "Log-likelihood", "AICc"], rows)
            print_line()
        print_line(f"The {fit.law.name} law under stress: {fit.failures:,} of {fit.units:,} units failed.")
        print_line(result._formula())
        print_estimates(estimates, fit.confidence, fit.fixed)
        print_line(f"Log-likelihood {fit.loglik:.3f}, AICc {fit.aicc:.2f}.")
        print_line()
        print_line(f"At {label}:" if used else "Give --at LEVEL for the law at a chosen stress.")
        if used:
            used.show()

    def table() -> tuple[list[str], list[list[Any]]]:
        at_use = [[law, f"{name} at {label}", *rest] for law, name, *rest in used.table()[1]] if used else []
        return _HEADER, _rows(fit, estimates) + at_use

    document = _facts(result, estimates) | {"stress": {one.name: one.relation for one in result._stresses}}
    document |= {"at": {"stress": levels, **used.document}} if used else {}
    document |= {"ranking": list(map(_brief, tried))} if len(tried) > 1 else {}
    answers = headline(estimates, fit.confidence) + [
        (f"{one[0]} at {label}", *one[1:]) for one in (used.answers[-1:] if used else [])
    ]
    title = f"The {fit.law.name} law under stress"
    return Finding(
        title, document, show, table, answers, result, _PAPER, f"{result._formula()} {_method(fit)}"
    )
