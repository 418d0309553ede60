"""Seeded stations whose units are all coupled, by unlike load rules, a standby and a crew."""

import random

import firerel_fast as ff


def random_station(seed, units, laws="erlang"):
    """With lives of about 1. The laws are "erlang", which a split model solves exactly, or "general"."""
    draw = random.Random(seed)
    names = [f"u{index}" for index in range(units)]
    repaired = draw.choice([0, 0, 0.6, 1])
    repair_time = 10 ** draw.uniform(-1.6, -0.5)

    def law(mean, is_life):
        if laws == "erlang" or (not is_life and draw.random() < 0.4):
            phases = draw.choice([2, 2, 3, 4] if is_life else [1, 2])
            return ff.Erlang(phases, phases / mean)
        if is_life and draw.random() < 0.8:
            return ff.Weibull(mean, draw.uniform(1.2, 3.2))
        return ff.Gamma(shape := draw.uniform(1.3, 3.5), mean / shape)

    components = {
        name: ff.Component(
            law(draw.uniform(0.6, 1.6), True),
            law(repair_time * draw.uniform(0.7, 1.4), False) if draw.random() < repaired else None,
        )
        for name in names
    }
    gates, inputs = {}, names
    if units > 4 and draw.random() < 0.3:
        gates["standby"] = ff.Gate("csp", names[:2])
        inputs = ["standby", *names[2:]]
    gates["top"] = ff.Gate("atleast", inputs, k=draw.choice([2, 3, 3, 4][: len(inputs) - 1]))
    strength = 10 ** draw.uniform(-1, 0.3)
    load = []
    for index in range(draw.randint(1, 3)):
        causes = draw.sample(names, draw.randint(2, units))
        gates[f"strain{index}"] = ff.Gate("atleast", causes, k=draw.choice([1, 1, 2]))
        factor = (1 + strength * draw.uniform(0.5, 1)) ** draw.choice([1, 1, 1, 1, -1])
        load.append(
            ff.LoadRule(f"strain{index}", draw.sample(names, draw.randint(units // 2, units)), factor)
        )
    served = [name for name in names if components[name].repair]
    crews = [ff.Crew(served)] if len(served) > 1 and draw.random() < 0.4 else []
    return ff.Model(top="top", components=components, gates=gates, load=load, crews=crews)


def worn_station(units, repair=None, unlike=False):
    """Lost when three Weibull units are failed. A failure loads all by 15%, or some in its own way."""
    draw = random.Random(units)
    names = [f"u{index}" for index in range(units)]
    scale = (units / 16) ** 0.45
    components = {
        name: ff.Component(ff.Weibull(scale * draw.uniform(4000, 9000), draw.uniform(1.4, 2.9)), repair)
        for name in names
    }
    gates = {f"down_{count}": ff.Gate("atleast", names, k=count) for count in (1, 2, 3)}
    load = [ff.LoadRule(f"down_{count}", names, 1.15) for count in (1, 2)]
    if unlike:
        load = [
            ff.LoadRule(
                name,
                draw.sample([other for other in names if other != name], units // 2),
                draw.uniform(1.1, 1.5),
            )
            for name in names
        ]
        gates = {"down_3": gates["down_3"]}
    return ff.Model(top="down_3", components=components, gates=gates, load=load)
