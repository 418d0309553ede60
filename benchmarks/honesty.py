"""Counts how often the true error of the Markov method exceeds the reported one, and prints a Markdown table.

    python benchmarks/honesty.py [MODELS [FIRST_SEED]]

Pairs of components are checked against their closed form. Random trees with fitted laws are checked against a
much tighter solve with no reductions of the tree, and those with exact laws against the reference solver.
Stations are solved by the closure, and checked against their split model.
"""

import contextlib
import itertools
import math
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import firerel_fast as ff

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from conformance.agreement import causes_are_open
from random_models import random_model
from random_stations import random_station
from result_numbers import misses, numbers
from simulated import forced
from two_components import Pair

FIRST_SEED = 500_000
"""The error estimates were calibrated on lower seeds."""
RTOLS = (1e-2, 1e-3, 1e-4)
TIGHTER = 50
SECONDS_FOR_A_SOLVE = 3
REQUESTS = [{}, {}, {"causes": True}, {"mttf": True}, {"measure": "unavailability"}]
RATES = [{"density": True}, {"uptime": True}]


class TooSlowError(Exception):
    pass


def solve(model, times, **options):
    deadline = time.process_time() + SECONDS_FOR_A_SOLVE

    def watch(stage, fraction):
        if time.process_time() > deadline:
            raise TooSlowError

    options = {"method": "markov", "threads": 1, "max_memory": "500MB", "progress": watch} | options
    return ff.solve(model, times, **options)


# A trial returns two functions: one for the result, or None if it is not of the kind, and one for the truth.


def pair_trial(seed):
    pair = Pair.draw(seed)
    return (
        lambda: solve(pair.model(), pair.times, rtol=RTOLS[seed % 3]),
        lambda: {("top", index): (pair.unreliability(time), 0) for index, time in enumerate(pair.times)},
    )


def random_question(seed, laws, most, requests, periods=None):
    rng = np.random.default_rng(seed)
    shares = {"repair": 0.4, "crews": 0.2, "load": 0.7, "negation": 0.15}
    features = {name: rng.random() < share for name, share in shares.items()}
    size = int(rng.integers(2, most + 1))
    model = random_model(seed, laws=laws, components=size, periods=periods, **features)
    request = requests[rng.integers(len(requests))]
    if causes_are_open(model):
        request = request | {"causes": False}
    last = 10 ** rng.uniform(-1.5, 0.7)
    times = [[last], [last / rng.uniform(1.5, 10), last], [last] if periods else [last, math.inf]]
    return model, times[rng.choice(3, p=[0.55, 0.35, 0.1])], request


def against_a_tighter_solve(seed, model, times, request):
    rtol = RTOLS[seed % 2]

    def result():
        found = solve(model, times, rtol=rtol, **request)
        return found if any("Fitted" in note or "Followed" in note for note in found.notes) else None

    return result, lambda: solve(model, times, rtol=rtol / TIGHTER, reduce={"parts", "axes"}, **request)


def fitted_trial(seed):
    return against_a_tighter_solve(seed, *random_question(seed, "general", 10, REQUESTS + RATES))


def maintained_trial(seed):
    requests = [{}, {"measure": "unavailability"}, {"uptime": True}, {"cost": True}]
    return against_a_tighter_solve(seed, *random_question(seed, "general", 10, requests, "mixed"))


def exact_trial(seed):
    model, times, request = random_question(seed, "phased", 8, REQUESTS)
    return lambda: solve(model, times, **request), lambda: solve(model, times, method="reference", **request)


def station_trial(seed):
    rng = np.random.default_rng(seed)
    laws, units = ("general", rng.integers(3, 6)) if seed % 3 == 0 else ("erlang", rng.integers(4, 9))
    model, last = random_station(seed, int(units), laws), 10 ** rng.uniform(-1, 0.2)
    times = [last / rng.uniform(1.5, 5), last]
    request = [{}, {}, {"causes": True}, {"density": True}, {"measure": "unavailability"}][rng.integers(5)]

    def result():
        with forced("pairs"):
            found = solve(model, times, **request)
        return found if any("in pairs" in note for note in found.notes) else None

    return result, lambda: solve(model, times, rtol=1e-3 / TIGHTER, **request)


TRIALS = (
    ("Pairs with fitted laws, against closed forms", pair_trial, 0.2),
    (f"Trees with fitted laws, against `rtol` / {TIGHTER}", fitted_trial, 0.4),
    (f"Maintained trees, against `rtol` / {TIGHTER}", maintained_trial, 0.2),
    ("Stations by the closure, against the split model", station_trial, 0.1),
    ("Trees with exact laws, against the reference solver", exact_trial, 0.1),
)


def verdict(result, truth):
    """The worst true error over the reported one, that of the last probability, and whether rtol was met."""
    found = misses(result, truth)
    last = "top", len(result.time) - 1
    if not isinstance(truth, dict):
        truth = numbers(truth)
    (value, error), (true_value, _) = numbers(result).get(last, (0, 0)), truth.get(last, (0, 0))
    return (
        max(found.values(), default=0),
        error / abs(value - true_value) if value != true_value else math.nan,
        result.converged,
    )


def judge(trial, seed):
    """ "beyond" if the model was refused or too slow, and None if it is not of the trial's kind."""
    warnings.simplefilter("ignore")
    with contextlib.suppress(ff.LimitError, ff.InputError, TooSlowError):
        solved, truth = trial(seed)
        if (result := solved()) is None:
            return None
        row = verdict(result, truth())
        if row[0] > 1:
            print(
                f"{trial.__name__}({seed}): the true error is {row[0]:.3g} times the reported",
                file=sys.stderr,
            )
        return row
    return "beyond"


def verdicts(trial, count, first_seed):
    """Draws until `count` models are judged. Also returns how many were beyond reach."""
    judged, beyond, seeds = [], 0, itertools.count(first_seed)
    with ProcessPoolExecutor() as pool:
        while len(judged) < count:
            batch = list(
                pool.map(judge, itertools.repeat(trial), itertools.islice(seeds, count - len(judged)))
            )
            judged += [row for row in batch if isinstance(row, tuple)]
            beyond += batch.count("beyond")
    return judged, beyond


def print_row(name, judged, beyond, with_median=True):
    ratios, slack, converged = np.array(judged).T
    counts = [len(judged), beyond, int(converged.sum()), int((ratios > 1).sum())]
    median = f"{np.nanmedian(slack):,.0f}" if with_median else ""
    cells = [name, *(f"{count:,}" for count in counts), f"{ratios.max():.2f}", median]
    print(f"| {' | '.join(cells)} |", flush=True)


def main(count=2000, first_seed=FIRST_SEED):
    counts = "Models | Judged | Left out | Met `rtol` | Error too small"
    print(f"| {counts} | Worst true / reported | Median reported / true |")
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    all_judged, all_beyond = [], 0
    for name, trial, share in TRIALS:
        judged, beyond = verdicts(trial, round(share * count), first_seed)
        print_row(name, judged, beyond)
        all_judged, all_beyond = all_judged + judged, all_beyond + beyond
    print_row("All", all_judged, all_beyond, with_median=False)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
