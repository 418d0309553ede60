"""Counts how often the true error of the Markov method exceeds the reported one, and prints a Markdown table.

    python benchmarks/honesty.py [MODELS [FIRST_SEED]]

Pairs of components are checked against their closed form. Random trees with fitted laws are checked against a
much tighter solve with no reductions of the tree, and those with exact laws against the reference solver.
"""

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
from two_components import Pair

FIRST_SEED = 200_000
"""The error estimates were calibrated on lower seeds."""
RTOLS = (1e-2, 1e-3, 1e-4)
TIGHTER = 50
SECONDS_FOR_A_MODEL = 6
UPTIME = ("mean_availability", "failure_frequency", "expected_failures", "mean_up_time", "mean_down_time")


class TooSlowError(Exception):
    pass


def solver(**common):
    deadline = time.process_time() + SECONDS_FOR_A_MODEL

    def watch(stage, fraction):
        if time.process_time() > deadline:
            raise TooSlowError

    options = {"method": "markov", "threads": 1, "max_memory": "500MB", "progress": watch} | common
    return lambda **own: ff.solve(**options | own)


def numbers(result):
    """Each finite number of the result with its error, by name."""
    series = {"top": (result.probability, result.error), "mttf": ([result.mttf], [result.mttf_error])}
    series |= {tuple(sorted(cause.events)): (cause.probability, cause.error) for cause in result.causes or ()}
    for name in ("density", "hazard", *UPTIME):
        if getattr(result, name) is not None:
            series[name] = getattr(result, name), getattr(result, f"{name}_error")
    return {
        (name, index): (value, error)
        for name, pairs in series.items()
        for index, (value, error) in enumerate(zip(*pairs, strict=True))
        if value is not None and math.isfinite(value)
    }


def pair_trial(seed):
    pair = Pair.draw(seed)
    result = solver(model=pair.model(), time=pair.times)(rtol=RTOLS[seed % 3])
    return result, {("top", index): (pair.unreliability(time), 0) for index, time in enumerate(pair.times)}


def tree_solver(seed, laws, requests):
    rng = np.random.default_rng(seed)
    features = {
        name: rng.random() < share for name, share in (("repair", 0.4), ("crews", 0.2), ("load", 0.7))
    }
    size = int(rng.integers(2, 6 if laws == "general" else 7))
    model = random_model(seed, laws=laws, components=size, negation=rng.random() < 0.15, **features)
    request = requests[rng.integers(len(requests))]
    if causes_are_open(model):
        request = request | {"causes": False}
    last = 10 ** rng.uniform(-1.5, 0.7)
    times = [[last], [last / rng.uniform(1.5, 10), last], [last, math.inf]][
        rng.choice(3, p=[0.55, 0.35, 0.1])
    ]
    return solver(model=model, time=times, **request)


REQUESTS = [{}, {}, {"causes": True}, {"mttf": True}, {"measure": "unavailability"}]


def fitted_trial(seed):
    solve = tree_solver(seed, "general", [*REQUESTS, {"density": True}, {"uptime": True}])
    rtol = RTOLS[seed % 2]
    result = solve(rtol=rtol)
    if not any("Fitted" in note for note in result.notes):
        return None
    tighter = numbers(solve(rtol=rtol / TIGHTER, reduce={"parts", "axes"}))
    # A fit's error is an upper estimate. Granting all of it would hide misses.
    return result, {key: (value, error / 10) for key, (value, error) in tighter.items()}


def exact_trial(seed):
    solve = tree_solver(seed, "phased", REQUESTS)
    return solve(), numbers(solve(method="reference"))


def judge(trial, seed):
    """The worst true error over the reported one, and whether rtol was met.

    "beyond" if the model was refused or too slow, and None if it is not of the trial's kind.
    """
    warnings.simplefilter("ignore")
    try:
        if (outcome := trial(seed)) is None:
            return None
    except (ff.LimitError, TooSlowError):
        return "beyond"
    result, truth = outcome
    worst = 0
    for key, (value, error) in numbers(result).items():
        true_value, doubt = truth.get(key, (value, 0))
        if (distance := abs(value - true_value) - doubt) > 0:
            worst = max(worst, distance / error if error else math.inf)
    if worst > 1:
        print(f"{trial.__name__}({seed}): the true error is {worst:.3g} times the reported", file=sys.stderr)
    return worst, result.converged


def verdicts(trial, count, first_seed):
    """Draws until `count` models are judged. Also returns how many were beyond reach."""
    judged, beyond, seeds = [], 0, itertools.count(first_seed)
    with ProcessPoolExecutor() as pool:
        while len(judged) < count:
            batch = list(
                pool.map(judge, itertools.repeat(trial), itertools.islice(seeds, count - len(judged)))
            )
            judged += [verdict for verdict in batch if isinstance(verdict, tuple)]
            beyond += batch.count("beyond")
    return judged, beyond


def main(count=500, first_seed=FIRST_SEED):
    print(
        "| Models | Judged | Left out | Met `rtol` | Error too small | True / reported: 99% below | Worst |"
    )
    print("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
    for name, trial in (
        ("Pairs with fitted laws, against closed forms", pair_trial),
        (f"Trees with fitted laws, against `rtol` / {TIGHTER}", fitted_trial),
        ("Trees with exact laws, against the reference solver", exact_trial),
    ):
        judged, beyond = verdicts(trial, count, first_seed)
        ratios, converged = np.array(judged).T
        counts = [len(judged), beyond, int(converged.sum()), int((ratios > 1).sum())]
        cells = [name, *map(str, counts), f"{np.quantile(ratios, 0.99):.2f}", f"{ratios.max():.2f}"]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
