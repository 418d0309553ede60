"""Counts how often the sampling methods' 95% intervals hold the true value, and prints a Markdown table.

    python benchmarks/intervals.py [MODELS [FIRST_SEED]]

The models are random plants small enough for an exact Markov model, which gives the truth.
"""

import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from random_plants import misses

FIRST_SEED = 200_000
"""The methods were developed on lower seeds."""
FAMILIES = {
    "Independent components": {},
    "With a coupled part": {"coupled": True},
    "With a coupled part, by histories alone": {"coupled": True, "reduce": False, "rtol": 0.03},
}
KINDS = {"probability": "Probability", "density": "Density", "causes": "Causes"}
KINDS |= {"last_failures": "Last failures", "mttf": "MTTF"}


def trial(seed, **options):
    rows, result = misses(seed, effort=0.02, **options)
    for kind, ratio, _ in rows:
        if ratio > 2.5:
            print(f"{options}, seed {seed}: the {kind} is off by {ratio:.3g} intervals", file=sys.stderr)
    return rows, result.converged


def main(count=240, first_seed=FIRST_SEED):
    print(f"| Models | Met `rtol` | Probabilities | {' | '.join(KINDS.values())} | All | Worst |")
    print("| --- | ---: | --- |" + " ---: |" * (len(KINDS) + 2))
    for family, options in FAMILIES.items():
        with ProcessPoolExecutor() as pool:
            trials = list(pool.map(partial(trial, **options), range(first_seed, first_seed + count)))
        ratios, probabilities = defaultdict(list), []
        for kind, ratio, value in (row for rows, _ in trials for row in rows):
            ratios[kind].append(ratio)
            probabilities += [value] if kind == "probability" and value > 0 else []
        everything = np.concatenate(list(ratios.values()))
        cells = [family, f"{sum(converged for _, converged in trials)} of {count}"]
        cells.append(f"{min(probabilities):.0e} to {max(probabilities):.2f}")
        cells += [
            f"{np.mean(np.less_equal(one, 1)):.1%} of {len(one)}"
            for one in (*map(ratios.get, KINDS), everything)
        ]
        print(f"| {' | '.join(cells)} | {everything.max():.2f} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
