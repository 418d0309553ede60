"""Seeded random models for other tools' formats, with awkward names and corner cases."""

import random
from contextlib import suppress

import firerel_fast as ff
from firerel_fast import CommonCause, Component, Formula, Gate
from firerel_fast.model._lower import lower
from random_models import random_model

HARMLESS = [
    *("a", "1", "0.5", "a.b", "a-b", "a--b", "-a", "b-", "_", "a_1", "and", "toplevel", "param", "lambda=2"),
    *("a;b", "a,b", "a'b", "#a", "a]", "a/b", "<a>&amp;", "tree", "failed", "init", "true", "насос"),
    *("Kühler", "µC", "m²", "ǅ", "ș", "ẞ", "𝐀", "泵", "ポンプ", "a·b", "٣", "😀", "a\xa0b", "x" * 1000),
]
HARMFUL = [
    "Pump(1)",
    "a+",
    "a[0]",
    "a|b",
    "a\\b",
    "$a",
    "a b",
    " ",
    "a//b",
    "a/*b",
    "c0_0",
    "c1_seq",
    "c2_pdep",
]
LABELS = ["", "", "two\nlines", "/* open", "*/ ; // <&> \"'", " ", "\xa0", "é\0"]

FORMULAS = [
    *("0", "1", "p", "add(0.25)", "mean(p)", "max(0.3)", "and(2) / 4", "or(0) + 0.1", "1e-310", "-(-0.5)"),
    *(
        "glm(0.3, 0, 0.5, t)",
        "glm(0.3, 0, 0, t)",
        "glm(p, 0, p, 2 * t)",
        "glm(0.3, zero, 1, t)",
        "glm(1, 2, 0, t)",
    ),
    *(
        "exponential(0, t)",
        "exponential(normal_deviate(1, 1), t)",
        "exponential(rate, t)",
        "weibull(1, 2, 0.5, t)",
    ),
    *("periodic_test(0, 0.3, 0.1, t)", "periodic_test(1, 0.25, 0, t)", "periodic_test(1, 1, 0.3, 0.1, t)"),
    *("periodic_test(1, 0, 0.25, 0.5, t)", "periodic_test(1, 2, 3, 0.3, 0.1, 0.1, 0, 1, 0.9, 0.1, t)"),
    "periodic_test(1, 2, 3, 0.3, 0.05, 0.1, 0.1, 0, 0.9, 0.1, t)",
    *(
        "uniform_deviate(0.2, 0.2)",
        "uniform_deviate(0, 1)",
        "uniform_deviate(-0.1, 0.5)",
        "normal_deviate(0.2, 0)",
    ),
    *(
        "normal_deviate(0.5, 0.05)",
        "normal_deviate(0.2, 0.1)",
        "normal_deviate(0.2, zero)",
        "beta_deviate(1, 1)",
    ),
    *(
        "lognormal_deviate(0.1, 1, 0.95)",
        "lognormal_deviate(0.1, 10, 0.95)",
        "lognormal_deviate(0.01, 3, 0.95)",
    ),
    *(
        "lognormal_deviate(-2, 0)",
        "lognormal_deviate(-1, 1)",
        "gamma_deviate(2, 0.1)",
        "gamma_deviate(0.1, 0.9)",
    ),
    *("beta_deviate(2, 50)", "histogram(0, 0.5, 3, 1, 1)", "histogram(0, 0.5, 30, 2, 1)"),
    *("value_histogram(0, 0.5, 0.1, 1, 0.3)", "ite(1, 0.5, 7)", "ite(1, 0.5, log(0))", "switch(0.5)"),
    *(
        "switch(lt(t, 0.5), 0.1, gt(p, 0), 0.2, 0.3)",
        "min(1, t / 4)",
        "1 / (1 + t)",
        "0.5 / t",
        "pow(0, 0) / 2",
    ),
    *("acos(0.9)", "abs(sin(t))", "mod(7, 4) / 10", "1 - exp(-t)", "sqrt(p)", "tanh(t)", "floor(1.5) / pi()"),
]
PARAMETERS = {"p": "uniform_deviate(0.1, 0.3)", "zero": 0, "rate": "2 * 'µ 1'", "µ 1": 0.25}
GROUPS = [
    *(("beta", [factor]) for factor in (0, 1, 0.2, Formula("p"), Formula("beta_deviate(1, 2)"))),
    *(("mgl", [0.3]), ("mgl", [0]), ("alpha", [1]), ("alpha", [0, 1]), ("alpha", [0.5, Formula("p")])),
    *(("phi", [1]), ("phi", [0.75, 0.25]), ("phi", [Formula("p"), Formula("1 - p")])),
]


def _renamed(rng, model, pool):
    names = [*model.components, *model.gates, *model.house_events]
    fresh = rng.sample(pool, len(pool))
    new = {name: fresh.pop() if fresh and rng.random() < 0.5 else name for name in names}
    return model.replace(
        name=rng.choice(LABELS),
        time_unit=rng.choice(LABELS),
        top=new[model.top],
        components={new[n]: part._replace(label=rng.choice(LABELS)) for n, part in model.components.items()},
        gates={
            new[name]: gate._replace(inputs=[new[x] for x in gate.inputs], label=rng.choice(LABELS))
            for name, gate in model.gates.items()
        },
        house_events={new[name]: state for name, state in model.house_events.items()},
        common_causes={
            rng.choice(pool): group._replace(members=[new[member] for member in group.members])
            for group in model.common_causes.values()
        },
    )


def _with_odd_gates(rng, model, kinds):
    """A new top over gates of one input, of an input twice and of house events; or else an inner top."""
    gates, houses = dict(model.gates), {"on": True, "off": False} if rng.random() < 0.4 else {}
    events = [*model.components, *houses]
    kind, inputs = rng.choice(kinds), rng.choices(events, k=rng.randint(1, 3))
    gates["odd"] = Gate(kind, inputs, k=rng.randint(1, len(inputs)) if kind == "atleast" else None)
    gates["root"] = Gate(rng.choice(["and", "or"]), [model.top, "odd"])
    top = rng.choice([*["root"] * 8, model.top, rng.choice(events)])
    return model.replace(top=top, gates=gates, house_events={**model.house_events, **houses})


def static_model(seed):
    """One that MEF can hold."""
    rng = random.Random(seed)
    model = random_model(seed, components=3 + seed % 3, dynamic=False, negation=True, extras=False)
    corners = [
        Component(ff.Probability(0.3), ff.Exponential(0.5)),
        Component(ff.Exponential(0), initial=0.4),
        Component(ff.Exponential(2), ff.Exponential(1), restored=1, initial=0.5),
        Component(ff.Exponential(2), ff.Exponential(1), susceptible=0.4, drawn_once=True),
        Component(ff.Weibull(2, 1.5), susceptible=0.5, restored=0.25),
    ]
    components = {n: rng.choice(corners) if rng.random() < 0.3 else x for n, x in model.components.items()}
    # The seeds go through the lists in turn, so that a short run meets every entry.
    components["c0"] = Component(Formula(FORMULAS[seed % len(FORMULAS)]))
    groups = {}
    if len(components) > 2 and seed % 2:
        kind, factors = GROUPS[seed // 2 % len(GROUPS)]
        members = list(components)[1 : rng.randint(3, 4)]
        components |= dict.fromkeys(
            members, rng.choice([ff.Probability(0.2), ff.Exponential(1), Formula("p")])
        )
        groups["group"] = CommonCause(kind, members, factors, "probability")
    model = model.replace(
        components=components, common_causes=groups, parameters=PARAMETERS, measure="unavailability"
    )
    return _renamed(rng, _with_odd_gates(rng, model, ["and", "or", "atleast", "xor"]), HARMLESS + HARMFUL)


def dynamic_model(seed):
    """One that Galileo can hold."""
    rng = random.Random(seed)
    model = random_model(seed, components=3 + seed % 3, extras=False)
    corners = [ff.Erlang(2, 2), ff.Erlang(3, 2), ff.Weibull(2, 1), ff.Exponential(0), ff.Exponential(1e-5)]
    corners += [ff.Probability(0), ff.Probability(1), ff.Probability(0.5), ff.Weibull(1, 2)]
    components = {
        name: part._replace(life=rng.choice(corners)) if rng.random() < 0.2 else part
        for name, part in model.components.items()
    }
    gates = dict(model.gates)
    if rng.random() < 0.2:
        gates["rule"] = Gate(rng.choice(["seq", "mutex"]), rng.sample(list(components), rng.randint(1, 2)))
    model = model.replace(components=components, gates=gates)
    if rng.random() < 0.5:
        with suppress(ff.InputError):  # The odd gate may join two spare modules.
            odd = _with_odd_gates(rng, model, ["and", "or", "atleast", "pand", "por"])
            lower(odd).core.check()
            model = odd
    return _renamed(rng, model, HARMLESS + HARMFUL * (seed % 4 == 0))
