"""What each release saves for its successors to read: models that use every key, and the commands' JSON.

At a release, run this file as a script with that release. It writes the folder named after the version, which
is never written again.
"""

import subprocess
import sys
import warnings
from pathlib import Path

import firerel_fast as ff
from firerel_fast import CommonCause, Component, Exponential, Formula, Gate


def every_key():
    twins = {name: Exponential(0.001) for name in ("b1", "b2", "m1", "m2", "m3", "a1", "a2")}
    return ff.Model(
        name='Насосная "1"',
        time_unit="h",
        measure="unavailability",
        top="top",
        parameters={"base": 0.002, "half": "base / 2"},
        components={
            "a": Component(ff.Weibull(900, 1.5), ff.LogNormal(2, 0.5), label="Duty pump"),
            "b": Component(ff.Erlang(3, 0.004), ff.Fixed(8), dormancy=0.25, initial=0.01),
            "c": Component(ff.Gamma(2.5, 400), ff.Normal(10, 2), susceptible=0.9),
            "d": Component(ff.DM(700, 0.6), restored=0.3),
            "e": ff.DN(800, 0.7),
            "f": ff.PhaseType([0.75, 0.25], [[-0.03, 0.02], [0.005, -0.02]]),
            "odd name": Formula("0.5 * half"),
            **dict.fromkeys(["p1", "p2"], ff.Probability(0.02)),
            **dict.fromkeys(["s1", "s2", "s3", "s4"], Component(Exponential(0.002), dormancy=0.5)),
            **twins,
        },
        house_events={"winter": True, "works": False},
        gates={
            "top": Gate("or", ["pumps", "order", "first", "vote", "odd", "cold", "hot"], label="No water"),
            "pumps": Gate("wsp", ["a", "b"], late=True),
            "cold": Gate("csp", ["s1", "plain"]),
            "plain": Gate("spare", ["s2"]),
            "hot": Gate("hsp", ["s3", "s4"]),
            "order": Gate("pand", ["c", "d"], exclusive=True),
            "first": Gate("por", ["e", "f"]),
            "vote": Gate("atleast", ["p1", "p2", "odd name", "group"], k=2),
            "group": Gate("and", ["winter", *twins]),
            "odd": Gate("xor", ["works", "dry"]),
            "dry": Gate("not", ["winter"]),
            "supply": Gate("fdep", ["s3", "s1"]),
            "shock": Gate("pdep", ["e", "c"], probability=0.4),
            "turn": Gate("seq", ["d", "f"]),
            "either": Gate("mutex", ["c", "e"]),
        },
        load=[ff.LoadRule("a and not c", ["b"], 1.5)],
        crews=[ff.Crew(["a", "b", "c"], 2)],
        common_causes={
            "beta": CommonCause("beta", ["b1", "b2"], [0.1], basis="hazard", label="One batch"),
            "mgl": CommonCause("mgl", ["m1", "m2", "m3"], [0.1, 0.2]),
            "alpha": CommonCause("alpha", ["a1", "a2"], [0.9, 0.1], basis="probability"),
            "phi": CommonCause("phi", ["p1", "p2"], [0.75, 0.25]),
        },
    )


def dynamic():
    """What Galileo holds."""
    warm = Component(Exponential(0.002), dormancy=0.5)
    return ff.Model(
        top="top",
        components={
            **dict.fromkeys("abcdefg", warm),
            "h": warm._replace(life=ff.Erlang(2, 0.004)),
            "i": warm._replace(life=ff.Probability(0.1)),
            "j": warm._replace(restored=0.2),
        },
        gates={
            "top": Gate("or", ["pumps", "order", "first", "vote"]),
            "pumps": Gate("wsp", ["a", "b"]),
            "order": Gate("pand", ["c", "d"]),
            "first": Gate("por", ["both", "g"]),
            "both": Gate("and", ["e", "f"]),
            "vote": Gate("atleast", ["h", "i", "j"], k=2),
            "supply": Gate("fdep", ["c", "a"]),
            "shock": Gate("pdep", ["d", "b"], probability=0.4),
            "turn": Gate("seq", ["e", "f"]),
        },
    )


def static():
    """What Open-PSA holds."""
    return ff.Model(
        top="top",
        measure="unavailability",
        parameters={"base": 0.002},
        components={
            "a": Component(ff.Weibull(900, 1.5), label="Duty pump"),
            "b": Component(Exponential(0.001), Exponential(0.1)),
            "c": Formula("5 * base"),
            **dict.fromkeys("de", ff.Probability(0.02)),
            "f": Exponential(0.001),
        },
        house_events={"winter": True},
        gates={
            "top": Gate("or", ["vote", "both", "odd"], label="No water"),
            "vote": Gate("atleast", ["a", "b", "c"], k=2),
            "both": Gate("and", ["d", "e", "winter"]),
            "odd": Gate("xor", ["f", "dry"]),
            "dry": Gate("not", ["winter"]),
        },
        common_causes={"twins": CommonCause("beta", ["d", "e"], [0.1])},
    )


def repairable():
    part = Component(ff.Erlang(2, 0.004), Exponential(0.05), dormancy=0.5, label="Pump")
    return ff.Model(
        top="top",
        time_unit="h",
        components={"a": part, "b": part._replace(label=""), "valve": Exponential(1e-4)},
        gates={"top": Gate("or", ["pumps", "valve"]), "pumps": Gate("wsp", ["a", "b"])},
    )


# By file: the model and the dialect.
MODELS = {
    "every_key.toml": (every_key, "storm"),
    "repairable.toml": (repairable, "storm"),
    "storm.dft": (dynamic, "storm"),
    "dftcalc.dft": (repairable, "dftcalc"),
    "static.xml": (static, "storm"),
}
COMMANDS = {
    "solve_causes": "solve repairable.toml --time 0 --time 500 --causes --mttf --density "
    "--verify --rtol 0.02",
    "solve_uptime": "solve repairable.toml --time 500 --time inf --uptime",
    "solve_simulated": "solve repairable.toml --time 500 --method simulate --rtol 0.05",
    "solve_reference": "solve repairable.toml --time 500 --points 3 --method reference",
    "solve_static": "solve static.xml --time 500 --cutsets 3 --importance",
    "cutsets": "cutsets static.xml --time 500",
    "importance": "importance static.xml --time 500",
    "check": "check every_key.toml",
    "states": "states repairable.toml",
    "sweep": "sweep repairable.toml --time 500 --vary valve.life.rate=1e-4,2e-4",
    "sensitivity": "sensitivity repairable.toml --time 500",
}


def state_probabilities():
    """A result that no command gives."""
    return ff.solve(repairable(), [100, 500], state_probabilities=True).to_dict()


def _write():
    import json

    folder = Path(__file__).with_name(ff.__version__)
    folder.mkdir()
    warnings.simplefilter("ignore", ff.FirerelWarning)
    for name, (make, dialect) in MODELS.items():
        ff.save(make(), folder / name, dialect=dialect)
    for name, line in COMMANDS.items():
        command = [sys.executable, *["-S"] * sys.flags.no_site, "-m", "firerel_fast", *line.split(), "--json"]
        printed = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout
        (folder / f"{name}.json").write_bytes(printed)
    (folder / "solve_states.json").write_text(json.dumps(state_probabilities()) + "\n")


if __name__ == "__main__":
    _write()
