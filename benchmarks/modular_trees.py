"""Large modular trees in which no two lives are alike, and their unreliability by quadrature."""

import numpy as np

import firerel_fast as ff

TIME = 1000
UNIT = 5
"""Basic events in a unit, which fails with a cold-standby pair, with a parallel pair or with a lone part."""
FAN = 10
"""A train fails with two of its ten units, and the tree with any train."""


def _lives(size):
    generator = np.random.default_rng(size)
    scales = generator.uniform(5_000, 20_000, (size // UNIT, UNIT)) * [1, 1, 1, 1, 10]
    return scales, generator.uniform(1.1, 2.5, scales.shape)


def model(size):
    scales, shapes = _lives(size)
    lives = map(ff.Weibull, scales.ravel().tolist(), shapes.ravel().tolist())
    components = {f"e{number}": life for number, life in enumerate(lives)}
    gates, level = {}, []
    for unit in range(size // UNIT):
        duty, standby, left, right, lone = (f"e{UNIT * unit + i}" for i in range(UNIT))
        gates[f"spare{unit}"] = ff.Gate("csp", (duty, standby))
        gates[f"pair{unit}"] = ff.Gate("and", (left, right))
        gates[f"unit{unit}"] = ff.Gate("or", (f"spare{unit}", f"pair{unit}", lone))
        level.append(f"unit{unit}")
    kind, k = "atleast", 2
    while len(level) > 1:
        above = {f"{level[i]}+": ff.Gate(kind, level[i : i + FAN], k=k) for i in range(0, len(level), FAN)}
        gates |= above
        level, kind, k = list(above), "or", None
    return ff.Model(top=level[0], components=components, gates=gates)


def unreliability(size):
    scales, shapes = _lives(size)
    ended = -np.expm1(-((TIME / scales) ** shapes))
    nodes, weights = np.polynomial.legendre.leggauss(200)
    # The duty part's failure time, at evenly weighted levels of its own distribution.
    failure = scales[:, :1] * (-np.log1p(-ended[:, :1] * (nodes + 1) / 2)) ** (1 / shapes[:, :1])
    spare = ended[:, 0] * (-np.expm1(-(((TIME - failure) / scales[:, 1:2]) ** shapes[:, 1:2])) @ weights) / 2
    works = ((1 - spare) * (1 - ended[:, 2] * ended[:, 3]) * (1 - ended[:, 4])).reshape(-1, FAN)
    return 1 - np.prod(works.prod(axis=1) * (1 + (1 / works - 1).sum(axis=1)))
