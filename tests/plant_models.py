"""Plant-size models for the tests and the benchmarks."""

import json

import numpy as np

import firerel_fast as ff

MISSION = 43_800


def shared_plants(corpus):
    """The expected figures, by the model's name."""
    entries = json.loads((corpus / "plants" / "expected.json").read_text())
    return {entry["file"].removesuffix(".toml"): entry for entry in entries}


def with_coupled_parts(model):
    """Three of the repaired components get a warm standby, two share a load, and five share a crew."""
    components, gates = dict(model.components), dict(model.gates)
    names = [name for name, component in components.items() if component.repair]
    for name in names[0:30:10]:
        duty = components[f"{name}_duty"] = components.pop(name)
        components[f"{name}_standby"] = duty._replace(dormancy=0.3)
        gates[name] = ff.Gate("wsp", [f"{name}_duty", f"{name}_standby"])
    load = [ff.LoadRule(names[2], [names[5]], 1.5), ff.LoadRule(names[5], [names[2]], 1.5)]
    return model.replace(components=components, gates=gates, load=load, crews=[ff.Crew(names[12:17])])


def site(zones=10, coupled=True):
    """A site's fire protection: 20 components for water, power and control, and 8 in each zone.

    A zone is unprotected while it has neither sprinklers nor a hydrant. The figures are made up.
    """
    rng = np.random.default_rng(7)
    components, gates = {}, {}

    def add(name, years, hours, **more):
        life = ff.Weibull(round(years * 8760 * rng.uniform(0.7, 1.4), -3), round(rng.uniform(1.2, 3), 1))
        repair = hours and ff.LogNormal(round(np.log(hours * rng.uniform(0.7, 1.4)), 1), 0.6)
        components[name] = ff.Component(life, repair or None, **more)
        return name

    def gate(name, kind, *inputs):
        gates[name] = ff.Gate(kind, inputs)
        return name

    def pair(name, years, hours):
        standby = add(f"{name}_2", years, hours, dormancy=0.3 if coupled else None)
        return gate(f"{name}s", "wsp" if coupled else "and", add(f"{name}_1", years, hours), standby)

    transformers = [add(f"transformer_{number}", 12, 120) for number in (1, 2)]
    grid = gate("no_grid", "or", add("feeder", 4, 6), gate("no_transformer", "and", *transformers))
    power = gate(
        "no_power", "and", grid, gate("no_generator", "or", add("generator", 5, 40), add("fuel", 20, 12))
    )
    water = gate(
        "no_water",
        "and",
        add("town_main", 8, 20),
        gate("no_tank", "or", add("tank", 60, 0), add("inlet", 25, 16)),
    )
    pressure = gate("no_pressure", "or", water, power, pair("sprinkler_pump", 4, 48), add("strainer", 15, 8))
    control = gate(
        "no_control", "or", pair("panel", 9, 10), gate("no_supply", "and", grid, add("battery", 6, 24))
    )
    ring = gate(
        "no_ring", "or", pair("hydrant_pump", 5, 36), add("ring_main", 30, 30), add("ring_valve", 25, 10)
    )
    ring = gate("no_hydrant_water", "or", ring, gate("no_source", "and", water, add("pond_intake", 3, 60)))
    unprotected = []
    for zone in (f"zone_{number}" for number in range(1, zones + 1)):
        detectors = gate(f"{zone}_undetected", "and", add(f"{zone}_smoke", 5, 12), add(f"{zone}_heat", 8, 12))
        own = add(f"{zone}_deluge_valve", 14, 20), add(f"{zone}_card", 12, 8), add(f"{zone}_pipe", 50, 40)
        sprinklers = gate(f"{zone}_no_sprinklers", "or", pressure, control, detectors, *own)
        hoses = gate(f"{zone}_no_hose", "and", add(f"{zone}_hose", 6, 24), add(f"{zone}_spare_hose", 40, 0))
        hydrant = gate(f"{zone}_no_hydrant", "or", ring, add(f"{zone}_hydrant", 18, 30), hoses)
        unprotected.append(gate(f"{zone}_unprotected", "and", sprinklers, hydrant))
    gates["two_zones"] = ff.Gate("atleast", unprotected, k=2)
    top = gate("protection_lost", "and", gate("a_zone_unprotected", "or", *unprotected), "uncovered")
    # One zone alone is covered by the works brigade, unless that is out.
    gate("uncovered", "or", "two_zones", add("brigade_tender", 1, 400))
    couplings = {
        "load": [ff.LoadRule(a, [b], 1.6) for a, b in (transformers, transformers[::-1])],
        "crews": [ff.Crew(["town_main", "inlet", "ring_main", "ring_valve", "pond_intake"])],
    }
    return ff.Model(
        top=top, components=components, gates=gates, time_unit="h", **(couplings if coupled else {})
    )
