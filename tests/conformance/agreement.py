"""What the conformance tests share: their seeds, their kinds of model, and when two results agree."""

import math
import os

import firerel_fast as ff
from random_models import random_model

KINDS = {
    "static": {"dynamic": False},
    "negation": {"dynamic": False, "negation": True, "repair": True},
    "dynamic": {},
    "load": {"laws": "phased", "load": True},
    "repair": {"laws": "phased", "repair": True},
    "crews": {"crews": True, "load": True},
    "everything": {"laws": "phased", "crews": True, "load": True, "negation": True},
    "rivals": {"rivals": True, "repair": True},
    "overlap": {"overlap": True},
    "overlap with repair": {"overlap": True, "repair": True},
    "transient": {"transient": True},
    "transient with repair": {"transient": True, "crews": True, "load": True, "negation": True},
}

STORM_IS_WRONG = {"storm/spare_contains_spare.dft", "toy/ftpp_standard.dft"}
"""Files of the Galileo corpus. `test_known_trees.py` derives their right values."""


def seeds(count):
    """A quick subset. FIREREL_SEEDS=300 runs that many of each kind instead."""
    return range(int(os.environ.get("FIREREL_SEEDS", count)))


def model_of(kind, seed):
    options = KINDS[kind]
    most = 6 if options.get("repair") or options.get("crews") else 8
    return random_model(seed, components=3 + seed % (most - 2), **options)


def below(model, name):
    """The event and all that lie under it."""
    inputs = model.gates[name].inputs if name in model.gates else ()
    return {name}.union(*(below(model, child) for child in inputs))


def causes_are_open(model):
    """With renewal or NOT, a cycle of dependents can keep itself failed. The rules name no cause for that."""
    negates = any(gate.type in ("not", "xor") for gate in model.gates.values())
    is_renewed = model.inspections or model.replacements
    if not (negates or is_renewed or any(part.repair for part in model.components.values())):
        return False
    links = [gate.inputs for gate in model.gates.values() if gate.type in ("fdep", "pdep")]
    for name in [*model.components, *model.gates]:
        reached = set()
        for _ in links:
            for trigger, *dependents in links:
                if below(model, trigger) & {name, *reached}:
                    reached.update(dependents)
        if name in reached:
            return True
    return False


def numbers(result):
    """Each number of a result and its error, under a name."""
    series = {"probability": result} | {tuple(sorted(cause.events)): cause for cause in result.causes or ()}
    found = {
        (name, float(time)): (float(value), float(error))
        for name, part in series.items()
        for time, value, error in zip(result.time, part.probability, part.error, strict=True)
    }
    if result.mttf is not None:
        found["mttf"] = result.mttf, result.mttf_error
    return found


def differences(first, second, rel=None):
    """The numbers that differ by more than `rel`, or by default by more than their two errors."""
    left, right = numbers(first), numbers(second)
    found = {}
    for key in left.keys() | right.keys():
        (a, a_error), (b, b_error) = left.get(key, (0, 0)), right.get(key, (0, 0))
        if not math.isclose(a, b, rel_tol=rel or 1e-12, abs_tol=0 if rel else a_error + b_error):
            found[key] = a, b
    return found


def against_reference(model, rel=None, **options):
    return differences(ff.solve(model, **options), ff.solve(model, method="reference", **options), rel)
