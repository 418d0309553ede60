"""Counts the small dynamic trees of the Galileo corpus that solve with wear-out in place of constant rates.

    FIREREL_CORPUS=folder python benchmarks/weibull_corpus.py

Each life becomes a Weibull law of shape 1.5 with the same mean. The status is 1 if any tree neither solves
nor names the limit that it met.
"""

import argparse
import math
import os
import sys
import warnings
from collections import Counter
from pathlib import Path

import firerel_fast as ff

SHAPE = 1.5
MOST_EVENTS = 20


def worn(part):
    if isinstance(part.life, ff.Probability) or math.isinf(mean := part.life.mean_life()):
        return part
    return part._replace(life=ff.Weibull(mean / math.gamma(1 + 1 / SHAPE), SHAPE))


def outcome(model, memory):
    """The kind of ending, and its details."""
    model = model.replace(components={name: worn(part) for name, part in model.components.items()})
    try:
        result = ff.solve(model, time=[1], max_memory=memory)
    except ff.LimitError as limit:
        return "refused at a limit", str(limit)
    kind = f"solved ({result.method})" if result.converged else f"answered short of `rtol` ({result.method})"
    return kind, f"{result.probability[0]:.6g} ± {result.error[0]:.1g}"


def main():
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from child_process import Child, ChildError

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seconds", type=float, default=120, help="for each tree (default: 120)")
    parser.add_argument("--max-memory", default="4GB", help="for each tree (default: 4GB)")
    options = parser.parse_args()
    if not (corpus := os.environ.get("FIREREL_CORPUS")):
        parser.error("FIREREL_CORPUS is not set")

    warnings.simplefilter("ignore", ff.FirerelWarning)
    counts = Counter()
    with Child(Path(__file__).parent) as child:
        for path in sorted(Path(corpus).glob("corpus/galileo/*/*.dft")):
            model = ff.load(path)
            kinds = {gate.type for gate in model.gates.values()}
            if len(model.components) > MOST_EVENTS or kinds <= {"and", "or", "atleast"}:
                continue
            try:
                kind, detail = child.call(
                    "weibull_corpus.outcome", model, options.max_memory, limit=options.seconds
                )
            except ChildError as error:
                kind, detail = "no answer", error
            counts[kind] += 1
            print(f"{path.parent.name}/{path.name}: {kind}: {detail}", file=sys.stderr)
    print("| Outcome | Trees |\n| --- | ---: |")
    for kind, count in counts.most_common():
        print(f"| {kind.capitalize()} | {count} |")
    return int("no answer" in counts or not counts)


if __name__ == "__main__":
    sys.exit(main())
