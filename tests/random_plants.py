"""Small random plants whose laws have exact phases, so that a Markov model gives their true figures.

They have steep lives, repairs as long as lives, latent failures, NOT and failures from the start, and are
scaled to probabilities from 0.9 down to 1e-12.
"""

import math
import warnings

import numpy as np

import firerel_fast as ff
from simulated import forced

TIMES = [0.4, 1.0]
COUPLINGS = ("spare", "crew", "load", "common cause")


def random_plant(seed, stretch, coupled):
    """`stretch` multiplies the lives."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(4, 7))
    steep = rng.integers(count)

    def component(place):
        phases = int(rng.choice([6, 12])) if place == steep else int(rng.integers(1, 4 if count < 6 else 3))
        mean = rng.uniform(0.2, 1.5) * stretch ** (1 / phases)
        stages, length = int(rng.integers(1, 3)), rng.choice([0.003, 0.02, 0.1, 0.7]) * rng.uniform(0.5, 1.5)
        repair = None if rng.random() < 0.2 else ff.Erlang(stages, stages / length)
        initial = 0.1 / stretch if not coupled and rng.random() < 0.08 else 0
        return ff.Component(ff.Erlang(phases, phases / mean), repair, initial=initial)

    components = {f"c{place}": component(place) for place in range(count)}
    inputs, gates = list(components), {}
    if rng.random() < 0.25:
        gates["works"] = ff.Gate("not", [inputs[-1]])
    for number in range(int(rng.integers(2, 5))):
        members = [str(name) for name in rng.choice(inputs, int(rng.integers(2, 4)), replace=False)]
        members += ["works"] * ("works" in gates and inputs[-1] not in members and number % 2 == 0)
        gates[f"g{number}"] = (
            ff.Gate("atleast", members, k=2)
            if members[2:] and "works" not in members and rng.random() < 0.3
            else ff.Gate("and", members)
        )
    sets = [name for name in gates if name != "works"]
    # An AND at the top keeps the planner from dividing the tree.
    gates |= {
        "any": ff.Gate("or", sets),
        "some": ff.Gate("or", inputs),
        "top": ff.Gate("and", ["any", "some"]),
    }
    more = {}
    repaired = [name for name in inputs[:-1] if components[name].repair]
    kind = COUPLINGS[seed % len(COUPLINGS)] if coupled else None
    if kind == "load":
        more["load"] = [ff.LoadRule("c0", ["c1"], 2), ff.LoadRule("c1", ["c0"], 1.5)]
    elif kind == "crew" and len(repaired) > 1:
        more["crews"] = [ff.Crew(repaired[:3])]
    elif kind == "common cause":
        components["shock"] = ff.Component(ff.Exponential(0.2 / stretch**1.5), ff.Exponential(30))
        gates["hits"] = ff.Gate("fdep", ["shock", "c0", "c1"])
    elif kind:
        duty = components["duty"] = components.pop("c0")
        components["standby"] = ff.Component(
            ff.Exponential(2 / stretch), duty.repair, dormancy=rng.choice([0, 0.3])
        )
        gates["c0"] = ff.Gate("wsp", ["duty", "standby"])
    return ff.Model(top="top", components=components, gates=gates, **more)


def quietly(model, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ff.FirerelWarning)
        return ff.solve(model, *arguments, **{"threads": 1} | options)


def scaled_plant(seed, coupled=False):
    """Every third is likely to fail. The others aim at a probability between 1e-2 and 1e-12."""
    rng = np.random.default_rng([seed, 1])
    aim = rng.uniform(0.05, 0.9) if seed % 3 == 0 else 10 ** rng.uniform(-12, -2)
    stretch = 1.0
    for _ in range(4):
        probability = quietly(random_plant(seed, stretch, coupled), 1, method="markov").probability[0]
        stretch = max(stretch * math.sqrt(probability / aim) ** 0.8, 0.3)
    return random_plant(seed, stretch, coupled)


def figures(result):
    """By kind: values and their errors, under keys that another result of the same model has too."""
    found = {"probability": dict(enumerate(zip(result.probability, result.error, strict=True)))}
    if result.density is not None:
        found["density"] = dict(enumerate(zip(result.density, result.density_error, strict=True)))
    if result.mttf is not None:
        found["mttf"] = {0: (result.mttf, result.mttf_error)}
    for name in ("causes", "last_failures"):
        found[name] = {
            row.events: (row.probability[-1], row.error[-1]) for row in getattr(result, name) or ()
        }
    return found


def misses(seed, *, coupled=False, rtol=0.01, **options):
    """For each number: its kind, the true error over the reported one, and its true value. Also the notes."""
    model = scaled_plant(seed, coupled)
    request = [{}, {"causes": True}, {"density": True}, {"mttf": True}][seed // 4 % 4]
    times = None if "mttf" in request else TIMES
    truth = figures(quietly(model, times, method="markov", **request))
    with forced("first"):
        result = quietly(model, times, method="simulate", rtol=rtol, seed=seed, **request | options)
    rows = []
    for kind, numbers in figures(result).items():
        # Shares too small to have been met say nothing about the intervals.
        wanted = sorted(truth[kind], key=lambda key: -truth[kind][key][0])[:2]
        for key in wanted:
            (value, error), (true_value, doubt) = (
                numbers.get(key, (0, rtol * sum(result.probability[-1:]))),
                truth[kind][key],
            )
            if error == math.inf:
                continue
            distance = 0 if value == true_value else abs(value - true_value) - doubt
            rows.append((kind, max(distance, 0) and (distance / error if error else math.inf), true_value))
    return rows, result
