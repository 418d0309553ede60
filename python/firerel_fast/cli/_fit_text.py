"""The results of `firerel fit` as text and as a report."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from firerel_fast.cli._printing import figure, print_line, print_table, recorded
from firerel_fast.cli._table_options import READING, print_reading
from firerel_fast.life import Estimate, Fit, LifeData, Ranking
from firerel_fast.life._law_text import law_text
from firerel_fast.report._page import Page, plot

_MOST_RECORDS = 200


class Finding(NamedTuple):
    """A result, in each form that the command gives."""

    title: str
    document: dict[str, Any]
    show: Callable[[], None]
    table: Callable[[], tuple[list[str], list[list[Any]]]]
    answers: list[tuple[str, str, str]]
    picture: Any
    caption: str
    method: str


def headline(estimates: Mapping[str, Estimate], confidence: float) -> list[tuple[str, str, str]]:
    """The answers that open a report."""
    return [
        (name, f"{value:.5g}", f"{lower:.4g} to {upper:.4g} ({confidence:.0%})" * (lower == lower))
        for name, (value, lower, upper) in estimates.items()
    ]


def print_estimates(
    estimates: Mapping[str, Estimate], confidence: float, fixed: Sequence[str] = (), width: int = 4
) -> None:
    header = ["", "Estimate"] + [f"{side} {100 * confidence:g}%" for side in ("Lower", "Upper")]
    rows = [
        [f"{name} (fixed)" if name in fixed else name, *map(figure, three)]
        for name, three in estimates.items()
    ]
    print_table(header[:width], [row[:width] for row in rows])


def print_ranking(ranking: Ranking) -> None:
    print_line("Laws compared: a lower AICc is better, and a gap under 2 tells little.")
    best = ranking.fits[0].aicc
    rows = [
        [
            one.law.name,
            ", ".join(f"{key} {value:.6g}" for key, value in one.parameters.items()),
            f"{one.loglik:.3f}",
            f"{one.aicc:.2f}",
            figure(round(one.aicc - best, 2)),
            f"{one.ks_distance:.3f}",
        ]
        for one in ranking.fits
    ]
    print_table(
        ["Law", "Parameters", "Log-likelihood", "AICc", "Above best", "KS distance"], rows, text_columns=2
    )
    for reason in ranking.unfitted.values():
        print_line(reason[0].upper() + reason[1:])
    print_line()


def print_fit(result: Fit, estimates: dict[str, Estimate]) -> None:
    method = "maximum likelihood" if result.method == "mle" else "rank regression"
    print_line(
        f"The {result.law.name} law, by {method}: {result.failures:,} of {result.units:,} units failed."
    )
    print_estimates(estimates, result.confidence, result.fixed, 4 if result.method == "mle" else 2)
    quality = (
        f"AICc {result.aicc:.2f}" if result.r_squared is None else f"R squared {figure(result.r_squared)}"
    )
    print_line(f"Log-likelihood {result.loglik:.3f}, {quality}, KS distance {result.ks_distance:.3f}.")
    print_line(f"As an option: {law_text(result.law)}")


def fit_page(
    path: str, finding: Finding, data: LifeData, columns: Mapping[str, Any], messages: list[str]
) -> Page:
    page = Page(
        "Life data analysis", f"{finding.title}, from {os.path.basename(path)}", finding.answers, messages
    )
    ages = {
        "Failed after": data.lower,
        "Failed by": data.upper,
        "Entry": data.entry,
        "Truncation": data.truncation,
    }
    shown = {
        title: values[:_MOST_RECORDS]
        for title, values in (ages | {"Units": data.count}).items()
        if values is not None
    }
    records = [[f"{value:.10g}" for value in row] for row in zip(*shown.values(), strict=True)]
    page.sections = {
        READING: recorded(lambda: print_reading(columns)),
        "Estimates": recorded(finding.show),
        finding.caption: [plot(finding.picture)],
        "Inputs": [
            f"There are {data.lower.size:,} records. A unit that still worked has the upper end inf.",
            *recorded(lambda: print_table(list(shown), records, text_columns=0)),
        ],
        "Method": [finding.method],
    }
    return page
