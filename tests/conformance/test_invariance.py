"""A result does not depend on the unit of time, on the names and order of the elements, or on the threads."""

import dataclasses
import math
import random
import re

import numpy as np
import pytest

import firerel_fast as ff
from conformance.agreement import KINDS, causes_are_open, differences, model_of, numbers, seeds
from random_models import random_model

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")

EXACT = 2e-9
TIMES = np.array([0, 0.05, 1.5, math.inf])
TIME_PARAMETERS = {"scale", "mean", "sd", "mu", "time"}


def stretched_law(law, factor):
    if isinstance(law, ff.LogNormal):
        return ff.LogNormal(law.mu + math.log(factor), law.sigma)
    if isinstance(law, ff.PhaseType):
        return ff.PhaseType(law.alpha, np.divide(law.T, factor))
    values = dataclasses.asdict(law)
    values |= {name: values[name] * factor for name in values.keys() & TIME_PARAMETERS}
    return type(law)(**values | {name: values[name] / factor for name in values.keys() & {"rate"}})


def stretched(model, factor):
    """Every time is `factor` times as long."""
    return model.replace(
        components={
            name: part._replace(
                life=stretched_law(part.life, factor),
                repair=part.repair and stretched_law(part.repair, factor),
            )
            for name, part in model.components.items()
        }
    )


def assert_same_in_other_units(model, times, rel, **request):
    plain = ff.solve(model, times, **request)
    for factor in (1e-6, 1e6):
        other = ff.solve(stretched(model, factor), np.multiply(times, factor), **request)
        assert other.converged == plain.converged
        assert other.probability == pytest.approx(plain.probability, rel=rel, abs=0)
        if plain.mttf is not None:
            assert other.mttf == pytest.approx(plain.mttf * factor, rel=rel, abs=0)
        if plain.density is not None:
            assert other.density * factor == pytest.approx(plain.density, rel=rel, abs=0)
        causes = [{c.events: c.probability[-1] for c in result.causes or ()} for result in (plain, other)]
        assert causes[1] == pytest.approx(causes[0], rel=rel, abs=0)


def general_model(seed):
    return random_model(seed, components=3, laws="general", repair=seed % 2, load=True)


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("kind", KINDS)
def test_exact_laws_in_other_units(kind, seed):
    model = model_of(kind, 2000 + seed)
    assert_same_in_other_units(model, TIMES, EXACT, mttf=True, causes=not causes_are_open(model))
    assert_same_in_other_units(model, TIMES, EXACT, measure="unavailability")
    assert_same_in_other_units(model, [0.7], 1e-8, density=True)


@pytest.mark.parametrize("seed", seeds(6))
def test_fitted_laws_in_other_units(seed):
    """Far closer than rtol: the fits themselves must be the same."""
    request = [{"causes": True}, {"mttf": True}, {"measure": "unavailability"}][seed % 3]
    assert_same_in_other_units(
        general_model(2000 + seed), [0.3, 1], 1e-5, rtol=1e-2, method="markov", **request
    )


@pytest.mark.parametrize("seed", seeds(4))
def test_simulation_in_other_units(seed):
    request = {"method": "simulate", "rtol": 0.05, "effort": 0.002}
    assert_same_in_other_units(general_model(2000 + seed), [1], 1e-6, **request)


def shuffled(model, rng):
    """The model under other names and in another order, and the old names by the new.

    What the rules give a priority keeps its order: dependencies, spare gates, and failures from the start.
    """
    old = [*model.components, *model.gates, *model.house_events]
    new = dict(zip(old, rng.sample([f"é{number}" for number in range(100)], len(old)), strict=True))

    def mixed(items, has_priority=lambda item: False):
        ranked = filter(has_priority, items)
        return [next(ranked) if has_priority(item) else item for item in rng.sample(list(items), len(items))]

    def gate_of(gate):
        is_ordered = gate.type not in ("and", "or", "atleast", "xor", "mutex")
        return gate._replace(
            inputs=[new[name] for name in (gate.inputs if is_ordered else mixed(gate.inputs))]
        )

    def starts_failed(name):
        return model.components[name].initial > 0 or isinstance(model.components[name].life, ff.Probability)

    gates = mixed(model.gates, lambda name: model.gates[name].type in ("wsp", "fdep", "pdep"))
    load = [
        ff.LoadRule(
            re.sub(r"\w+", lambda word: new.get(word[0], word[0]), when), [*map(new.get, mixed(on))], factor
        )
        for when, on, factor in mixed(model.load)
    ]
    renamed = ff.Model(
        top=new[model.top],
        components={new[name]: model.components[name] for name in mixed(model.components, starts_failed)},
        gates={new[name]: gate_of(model.gates[name]) for name in gates},
        house_events={new[name]: model.house_events[name] for name in mixed(model.house_events)},
        load=load,
        crews=[crew._replace(serves=[*map(new.get, crew.serves)]) for crew in mixed(model.crews)],
        common_causes={
            name: group._replace(members=[*map(new.get, group.members)])
            for name, group in model.common_causes.items()
        },
    )
    return renamed, {name: before for before, name in new.items()}


def assert_same_when_shuffled(model, seed, rel, **request):
    other, old_name = shuffled(model, random.Random(seed))

    def under_old_names(key):
        if key == "mttf" or key[0] == "probability":
            return key
        names = (re.sub(r"é\d+", lambda name: old_name[name[0]], event) for event in key[0])
        return tuple(sorted(names)), key[1]

    expected = {key: value for key, (value, _) in numbers(ff.solve(model, **request)).items()}
    found = {under_old_names(key): value for key, (value, _) in numbers(ff.solve(other, **request)).items()}
    assert found == pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("seed", seeds(5))
@pytest.mark.parametrize("kind", KINDS)
def test_exact_laws_under_other_names_and_orders(kind, seed):
    model = model_of(kind, 3000 + seed)
    assert_same_when_shuffled(model, seed, EXACT, time=TIMES, mttf=True)
    assert_same_when_shuffled(model, seed, EXACT, time=TIMES, measure="unavailability")
    assert_same_when_shuffled(model, seed, EXACT, time=[1], causes=not causes_are_open(model))


@pytest.mark.parametrize("seed", seeds(6))
def test_fitted_laws_under_other_names_and_orders(seed):
    model = general_model(3000 + seed)
    results = [
        ff.solve(each, [0.3, 1], rtol=1e-2) for each in (model, shuffled(model, random.Random(seed))[0])
    ]
    assert differences(*results) == {}


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("method", ["markov", "simulate"])
def test_threads_change_no_digit(method, seed):
    model = random_model(4000 + seed, components=5, laws="general", repair=seed % 2, load=True)
    request = {"time": [0.3, 1], "rtol": 0.02, "effort": 0.003, "causes": seed % 3 == 0, "method": method}
    one, several = (numbers(ff.solve(model, threads=count, **request)) for count in (1, 5))
    assert one == several
