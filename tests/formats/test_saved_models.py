"""A model file of each released format opens whole. The files are never written again."""

from pathlib import Path

import firerel_fast as ff
from firerel_fast import Component, Gate

EVERYTHING = ff.Model(
    name="Насосная «1»",
    time_unit="h",
    measure="unavailability",
    top="top",
    parameters={"base": 0.002},
    components={
        "a": Component(ff.Weibull(900, 1.5), ff.LogNormal(2, 0.5), label="Duty pump"),
        "b": Component(ff.Erlang(3, 0.004), ff.Fixed(8), dormancy=0.25, initial=0.01),
        "c": Component(ff.Gamma(2.5, 400), ff.Normal(10, 2), susceptible=0.9),
        "d": Component(ff.DM(700, 0.6), restored=0.3),
        "e": ff.DN(800, 0.7),
        "f": ff.PhaseType([0.75, 0.25], [[-0.03, 0.02], [0.005, -0.02]]),
        "g": ff.Probability(0.02),
        "h": ff.Formula("0.5 * base"),
        "i": ff.Exponential(0.001),
        "j": ff.Exponential(0.001),
    },
    house_events={"winter": True},
    gates={
        "top": Gate("or", ["pumps", "order", "first", "vote", "odd"], label="No water"),
        "pumps": Gate("wsp", ["a", "b"], late=True),
        "order": Gate("pand", ["c", "d"], exclusive=True),
        "first": Gate("por", ["e", "f"]),
        "vote": Gate("atleast", ["g", "h", "cold"], k=2),
        "cold": Gate("and", ["winter", "i", "j"]),
        "odd": Gate("xor", ["g", "dry"]),
        "dry": Gate("not", ["winter"]),
        "shock": Gate("pdep", ["e", "c"], probability=0.4),
        "turn": Gate("seq", ["d", "f"]),
        "either": Gate("mutex", ["c", "e"]),
    },
    load=[ff.LoadRule("a and not c", ["b"], 1.5)],
    crews=[ff.Crew(["a", "b", "c"], 2)],
    common_causes={"twins": ff.CommonCause("beta", ["i", "j"], [0.1])},
)


def test_format_1():
    assert ff.load(Path(__file__).with_name("model_format_1.toml")) == EVERYTHING
