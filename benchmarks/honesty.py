"""Counts how often the true error of the Markov method exceeds the reported one, and prints a Markdown table.

    python benchmarks/honesty.py [MODELS]

Pairs of components are checked against their closed form, and random trees against a much tighter solve.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import firerel_fast as ff

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from random_models import random_model
from two_components import Pair

RTOLS = (1e-2, 1e-3, 1e-4)
OPTIONS = {"method": "markov", "threads": 1, "max_memory": "8MB"}


def numbers(result):
    """Each number of the result with its error, by name."""
    found = {
        ("top", index): pair for index, pair in enumerate(zip(result.probability, result.error, strict=True))
    }
    found |= {cause.events: (cause.probability[-1], cause.error[-1]) for cause in result.causes or ()}
    return found | ({"mttf": (result.mttf, result.mttf_error)} if result.mttf not in (None, np.inf) else {})


def pair_trial(seed):
    pair = Pair.draw(seed)
    result = ff.solve(pair.model(), pair.times, rtol=RTOLS[seed % 3], **OPTIONS)
    return result, {("top", index): (pair.unreliability(time), 0) for index, time in enumerate(pair.times)}


def tree_trial(seed):
    model = random_model(
        seed, laws="general", components=3 + seed % 3, repair=seed % 4 > 1, load=True, crews=seed % 8 > 5
    )
    asked = [{}, {"causes": True}, {"mttf": True}, {"measure": "unavailability"}, {}][seed % 5] | OPTIONS
    time = 10 ** np.random.default_rng(seed).uniform(-1, 0.5)
    rtol = RTOLS[seed % 2]
    return ff.solve(model, time, rtol=rtol, **asked), numbers(ff.solve(model, time, rtol=rtol / 50, **asked))


def judge(trial, seed):
    """The worst true error over the reported one, and whether rtol was met. None if the model was refused."""
    warnings.simplefilter("ignore")
    try:
        result, truth = trial(seed)
    except ff.LimitError:
        return None
    misses = [
        (abs(value - truth[key][0]) - truth[key][1] / 10) / error
        for key, (value, error) in numbers(result).items()
        if key in truth and value != truth[key][0]
    ]
    return max([0, *misses]), result.converged, any("Fitted" in note for note in result.notes)


def main(count):
    print(
        "| Models | Solved | With fitted laws | Met `rtol` | Error too small | True / reported, 99% below |"
    )
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for name, trial in (
        ("pairs, against closed forms", pair_trial),
        ("random trees, against rtol / 50", tree_trial),
    ):
        with ProcessPoolExecutor() as pool:
            verdicts = [verdict for verdict in pool.map(judge, [trial] * count, range(count)) if verdict]
        ratios, converged, fitted = np.array(verdicts).T
        cells = [len(verdicts), fitted.sum(), converged.sum(), (ratios > 1).sum()]
        print(
            f"| {count} {name} |", *(f"{cell:.0f} |" for cell in cells), f"{np.quantile(ratios, 0.99):.2f} |"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 500)
