"""Maintained models: those with known answers, and seeded components and plants."""

import json
from pathlib import Path

import numpy as np

import firerel_fast as ff

MISSION = 43_800.0
MODELS = Path(__file__).parent / "maintenance" / "models"
EXPECTED = [entry for entry in json.loads((MODELS / "expected.json").read_text()) if "vary" not in entry]


def lone_component(seed, exact=False):
    """One component with a random mix of all that maintenance offers. Its times are near 1."""
    rng = np.random.default_rng([seed, 13])

    def law(mean):
        phases = int(rng.integers(1, 4))
        if exact or rng.random() < 0.2:
            return ff.Erlang(phases, phases / mean)
        if rng.random() < 0.3:
            return ff.LogNormal(np.log(mean), rng.uniform(0.3, 0.9))
        return ff.Weibull(mean, rng.uniform(0.8, 3))

    repair = [None, law(0.005), law(0.2), None if exact else ff.Fixed(0.03)][rng.integers(4)]
    defect = law(rng.uniform(0.5, 2)) if rng.random() < 0.3 else None
    part = ff.Component(
        law(rng.uniform(0.3, 3)),
        repair,
        initial=rng.choice([0, 0, 0, 0.2]),
        susceptible=rng.choice([1, 1, 1, 1, 0.8]),
        detected=rng.choice([0, 0.6, 1]),
        defect=defect,
        replace_at=rng.choice([0.5, 0.83]) if not exact and not defect and rng.random() < 0.35 else None,
        repair_cost=5,
        replacement_cost=2,
    )
    inspections = {
        f"test{number}": ff.Inspection(
            rng.choice([0.1, 0.25, 0.4, 1]),
            ["unit"],
            rng.choice([None, None, 0.0, 0.15]),
            rng.choice([1, 0.7]),
            cost=0.1,
        )
        for number in range(rng.choice([0, 1, 1, 2]))
    }
    overhauls = (
        {"overhaul": ff.Replacement(rng.choice([1, 2]), ["unit"], cost=1)} if rng.random() < 0.3 else {}
    )
    return ff.Model(
        top="unit",
        components={"unit": part},
        inspections=inspections,
        replacements=overhauls,
        costs=ff.Costs(30, 7),
    )


def inspected_plant(sections=20, seed=0):
    """Five components in each section: two trains of a pump and a valve, and a sensor. All their laws differ.

    The plant is down while two sections are.
    """
    rng = np.random.default_rng(seed)
    components, gates, pumps, valves = {}, {}, [], []
    for section in range(sections):
        for train in (f"{section}a", f"{section}b"):
            pumps.append(f"pump{train}")
            valves.append(f"valve{train}")
            components[pumps[-1]] = ff.Component(
                ff.Weibull(rng.uniform(4e4, 9e4), rng.uniform(1.3, 2.5)),
                ff.LogNormal(3, 0.6),
                detected=0.5,
                repair_cost=3000,
            )
            components[valves[-1]] = ff.Component(
                ff.Weibull(rng.uniform(1e5, 3e5), rng.uniform(1.1, 1.8)),
                ff.Fixed(8),
                detected=0,
                repair_cost=800,
            )
            gates[f"train{train}"] = ff.Gate("or", [pumps[-1], valves[-1]])
        components[f"sensor{section}"] = ff.Component(
            ff.Exponential(rng.uniform(1e-6, 4e-6)), ff.Exponential(0.1)
        )
        gates[f"trains{section}"] = ff.Gate("and", [f"train{section}a", f"train{section}b"])
        gates[f"section{section}"] = ff.Gate("or", [f"trains{section}", f"sensor{section}"])
    gates["plant"] = ff.Gate("atleast", [f"section{section}" for section in range(sections)], k=2)
    return ff.Model(
        top="plant",
        time_unit="h",
        components=components,
        gates=gates,
        inspections={
            "pump_test": ff.Inspection(2190, pumps, cost=2000),
            "valve_test": ff.Inspection(8760, valves, cost=5000),
        },
        costs=ff.Costs(downtime=2e4, failure=1e5),
    )


def figure_of(entry, **options):
    """For an entry of `EXPECTED`: the result, its figure with that figure's error, and the true figure."""
    name, truth = list(entry.items())[-1]
    request = {"mean_unavailability": {"uptime": True}, "cost_rate": {"cost": True}}.get(
        name, {"measure": name}
    )
    result = ff.solve(ff.load(MODELS / entry["file"]), float(entry["time"]), **request, **options)
    keys = (name, f"{name}_error") if hasattr(result, name) else ("probability", "error")
    return result, *(getattr(result, key)[0] for key in keys), truth
