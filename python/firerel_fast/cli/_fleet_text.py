"""The results of `firerel fleet` as text and as a report, from its JSON document."""

import math
import os
from typing import Any

import numpy as np

from firerel_fast._display._text_tables import counted
from firerel_fast.cli._printing import figure, print_line, print_table, recorded
from firerel_fast.cli._table_options import READING, print_reading
from firerel_fast.fleet import Readiness
from firerel_fast.report._page import Page, plot

_MODELS = {
    "failure_fit": "failures per 1,000 km",
    "repair_fit": "repair days",
    "wear_fit": "ln(failures per 1,000 km)",
}
_TERMS = {"mileage": "Per 1,000 km", "age": "Per year of age", "constant": "Constant"}
_MOST_COUNTS = 7
_MOST_REPLACEMENTS = 10


def _print_fits(document: dict[str, Any]) -> None:
    rows = [
        [
            f"{make}: {title}" if make else title,
            *(f"{fit[term]:.6g} ({fit['standard_errors'][term]:.2g})" for term in _TERMS),
            f"{fit['r_squared']:.3f}",
        ]
        for make, fits in {"": document, **document["groups"]}.items()
        for key, title in _MODELS.items()
        if (fit := fits[key])
    ]
    if rows:
        print_table(
            ["Model (standard error)", *_TERMS.values(), "R squared"],
            [[cell.replace("nan", "-") if i else cell for i, cell in enumerate(row)] for row in rows],
        )
        print_line()


def _print_readiness(title: str, rows: list[tuple[str, float, Any]], need: int | None) -> None:
    """Shows a few counts from where the probabilities are neither 0 nor 1."""
    tails = np.array([row[2] for row in rows])
    size = tails.shape[1] - 1
    low = max(int(np.count_nonzero(tails.min(axis=0) > 0.999)) - 1, 1)
    high = max(int(np.count_nonzero(tails.max(axis=0) > 0.001)) - 1, low)
    counts = sorted({*np.linspace(low, high, _MOST_COUNTS).round().astype(int), min(need or low, size)})
    print_table(
        [title, "Mean ready", *(f"P(>= {k})" for k in counts)],
        [[label, f"{mean:.6g}", *(figure(at_least[k]) for k in counts)] for label, mean, at_least in rows],
    )


def print_fleet(document: dict[str, Any]) -> None:
    _print_fits(document)
    bays, size, need = document["bays"], len(document["vehicles"]), document.get("need", {})
    with_bays = "unlimited bays" if bays is None else counted(bays, "bay")
    how = (
        f"; simulated, probabilities within {max(document['error']):.2g}"
        if document["method"] == "simulate"
        else ""
    )
    print_line(
        f"Readiness of {counted(size, 'vehicle')} with {with_bays}, from the {document['rates']} rates{how}."
    )
    days = ["long run" if time == math.inf else f"{time:g}" for time in document["time"]]
    _print_readiness(
        "Day", list(zip(days, document["mean_ready"], document["at_least"], strict=True)), need.get("ready")
    )
    if "forecast" in document:
        print_line()
        years = [
            (f"{year['years']:g}", year["mean_ready"], year["at_least"]) for year in document["forecast"]
        ]
        _print_readiness("Years ahead", years, need.get("ready"))
    if need:
        print_line()
        print_line(f"To keep {need['ready']} ready with probability {need['probability']:g}:")
        print_line(f"  vehicles needed, with {with_bays}: {need['vehicles'] or 'no number is enough'}")
        print_line(f"  bays needed, with {counted(size, 'vehicle')}: {need['bays'] or 'no number is enough'}")
    if "replace" in document:
        print_line()
        first = document["replace"][:_MOST_REPLACEMENTS]
        print_table(
            ["Replace first", "Gain in mean ready"], [[one["name"], f"{one['gain']:.4f}"] for one in first]
        )


def fleet_page(data: str, document: dict[str, Any], curve: Readiness, messages: list[str]) -> Page:
    last, size = int(np.argmax(document["time"])), len(document["vehicles"])
    day, error = document["time"][last], document["error"][last]
    when = "in the long run" if day == math.inf else f"on day {day:g}"
    count = min(document.get("need", {}).get("ready", size), size)
    answers = [
        (f"Mean ready {when}", f"{document['mean_ready'][last]:.5g} of {size:,}", f"± {error * size:.1e}"),
        (
            f"Probability of {count:,} or more ready",
            f"{document['at_least'][last][count]:.5g}",
            f"± {error:.1e}",
        ),
    ]
    vehicles = [
        [one["name"], f"{one['failures_per_month']:.4g}", f"{one['repair_days']:.4g}"]
        for one in document["vehicles"]
    ]
    how = "simulated" if document["method"] == "simulate" else "solved exactly"
    page = Page("Fleet readiness", f"The vehicles in {os.path.basename(data)}", answers, messages)
    page.sections = {
        READING: recorded(lambda: print_reading(document["columns"])),
        "Readiness over time": [plot(curve)],
        "Rates and readiness": recorded(lambda: print_fleet(document)),
        "Inputs": [
            f"The {document['rates']} rates, in order of priority for repair.",
            *recorded(lambda: print_table(["Vehicle", "Failures a month", "Repair days"], vehicles)),
        ],
        "Method": [f"Each vehicle is ready or failed, for exponential times. The Markov model was {how}."],
    }
    return page
