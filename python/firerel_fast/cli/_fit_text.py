"""The results of `firerel fit` as text and as a report."""

import os

from firerel_fast.cli._printing import figure, print_line, print_table, recorded
from firerel_fast.life import Estimate, Fit, Ranking
from firerel_fast.life._law_text import law_text
from firerel_fast.report._page import Page, plot

_MOST_RECORDS = 200
_METHODS = {
    "mle": "Maximum likelihood. The bounds are two-sided, from the observed information.",
    "rank": "Least squares on probability paper, with ranks adjusted for suspensions. It gives no bounds.",
}


def print_ranking(ranking: Ranking) -> None:
    best = ranking.fits[0].aicc
    rows = [
        [
            one.law.name,
            ", ".join(f"{key} {value:.6g}" for key, value in one.parameters.items()),
            f"{one.loglik:.3f}",
            f"{one.aicc:.2f}",
            figure(round(one.aicc - best, 2)),
        ]
        for one in ranking.fits
    ]
    print_table(["Law", "Parameters", "Log-likelihood", "AICc", "Above best"], rows, text_columns=2)
    for reason in ranking.unfitted.values():
        print_line(reason[0].upper() + reason[1:])
    print_line()


def print_fit(result: Fit, estimates: dict[str, Estimate]) -> None:
    method = "maximum likelihood" if result.method == "mle" else "rank regression"
    print_line(
        f"The {result.law.name} law, by {method}: {result.failures:,} of {result.units:,} units failed."
    )
    header = ["", "Estimate"] + [f"{side} {100 * result.confidence:g}%" for side in ("Lower", "Upper")]
    width = 4 if result.method == "mle" else 2
    rows = [
        [f"{name} (fixed)" if name in result.fixed else name, *map(figure, three)]
        for name, three in estimates.items()
    ]
    print_table(header[:width], [row[:width] for row in rows])
    quality = (
        f"AICc {result.aicc:.2f}" if result.r_squared is None else f"R squared {figure(result.r_squared)}"
    )
    print_line(f"Log-likelihood {result.loglik:.3f}, {quality}. As an option: {law_text(result.law)}")


def fit_page(
    data: str, result: Fit, estimates: dict[str, Estimate], ranking: Ranking | None, messages: list[str]
) -> Page:
    def bounds(estimate: Estimate) -> str:
        return f"{estimate.lower:.4g} to {estimate.upper:.4g} ({result.confidence:.0%})" * (
            result.method == "mle"
        )

    answers = [
        (name, f"{estimates[name].value:.5g}", bounds(estimates[name]))
        for name in (*result.parameters, "mean life")
    ]
    page = Page(
        "Life data analysis",
        f"The {result.law.name} law, fitted to {os.path.basename(data)}",
        answers,
        messages,
    )
    page.sections = {
        "": recorded(lambda: print_fit(result, estimates)),
        "Probability plot": [plot(result)],
    }
    if ranking:
        page.sections["Laws compared"] = [
            "A lower AICc is better; a gap under 2 tells little.",
            *recorded(lambda: print_ranking(ranking)),
        ]
    records = [
        [f"{low:.10g}", f"{high:.10g}", f"{count:.0f}"]
        for low, high, count in zip(
            result._data.lower[:_MOST_RECORDS], result._data.upper, result._data.count, strict=False
        )
    ]
    page.sections["Inputs"] = [
        f"There are {result._data.lower.size:,} records. A unit that still worked has the upper end inf.",
        *recorded(lambda: print_table(["Failed after", "Failed by", "Units"], records, text_columns=0)),
    ]
    page.sections["Method"] = [_METHODS[result.method]]
    return page
