"""Plain readings of a lowered model, for tests of the model layer and the file formats."""

import itertools
import math

from firerel_fast.model._lower import lower

_TRUTH = {
    "all": lambda values, k: all(values),
    "any": lambda values, k: any(values),
    "at_least": lambda values, k: sum(values) >= k,
    "negation": lambda values, k: not values[0],
    "parity": lambda values, k: sum(values) % 2 == 1,
}


def unavailability(component, time):
    life, repair, _, initial, susceptible = component[:5]
    if life.family == "table":
        return dict(zip(life.parameters[::2], life.parameters[1::2], strict=True))[time]
    if repair is not None:
        rate = life.hazard_factor * sum(life.parameters)
        total = rate + repair.parameters[0]
        return rate / total + (initial - rate / total) * math.exp(-total * time)
    hazard = {
        "never": lambda: 0.0,
        "exponential": lambda rate: rate * time,
        "weibull": lambda scale, shape: (time / scale) ** shape,
    }[life.family](*life.parameters)
    return initial - (1 - initial) * susceptible * math.expm1(-life.hazard_factor * hazard)


def truth(core, failed, node):
    """The state of a node, given those of the components. Triggers must be components."""
    failed, gates = list(failed), core.gates
    for trigger, dependents, *_ in core.dependencies:
        for dependent in dependents:
            failed[dependent] |= failed[trigger]

    def value(node):
        if node < len(failed):
            return failed[node]
        kind, inputs, k, *_ = gates[node - len(failed)]
        return _TRUTH[kind]([value(child) for child in inputs], k)

    return value(node)


def brute_force(model, time=1.0):
    """The top event's probability in a small static model, summed over all states."""
    core = lower(model, [time]).core
    chances = [unavailability(component, time) for component in core.components]
    return sum(
        math.prod(p if down else 1 - p for p, down in zip(chances, failed, strict=True))
        for failed in itertools.product((False, True), repeat=len(chances))
        if truth(core, failed, core.top)
    )


def by_name(model, times=(1.0, 5000.0)):
    """All that the core is told, with names for numbers, so that the order of elements does not count."""
    lowered = lower(model, times)
    core, names = lowered.core, lowered.names

    def law(form):
        return form and (form.family, form.parameters, form.hazard_factor)

    def named(nodes):
        return [names[node] for node in nodes]

    nodes = [(law(life), law(repair), *rest[:3]) for life, repair, *rest in core.components]
    nodes += [(kind, named(inputs), *rest) for kind, inputs, *rest in core.gates]
    return {
        "top": names[core.top],
        "nodes": dict(zip(names, nodes, strict=True)),
        "dependencies": [(names[trigger], named(nodes), p) for trigger, nodes, p, _ in core.dependencies],
        "restrictions": [(kind, named(inputs)) for kind, inputs in core.restrictions],
        "load": [(names[when], named(on), factor) for when, on, factor in core.load],
        "crews": [(count, named(serves)) for count, serves in core.crews],
    }
