"""Static trees whose decision diagrams are wide, and ways to check them that need no diagram."""

import math
import random
from fractions import Fraction

import firerel_fast as ff


def tangle(seed, law, events=48, width=24, layers=4, coherent=False):
    """Layers of gates, which read the layer below at random. `law` makes an event from a `Random`."""
    draw = random.Random(seed)
    components = {f"e{index}": law(draw) for index in range(events)}
    gates = {}
    below = list(components)
    for layer in range(layers):
        names = [f"g{layer}_{index}" for index in range(max(3, width >> layer))]
        for name in names:
            inputs = draw.sample(below, min(len(below), draw.randint(3, 4)))
            kind = draw.choice(["or", "or", "vote"] if layer % 2 == 0 else ["and", "vote", "vote"])
            if not coherent and kind == "and" and draw.random() < 0.5:
                gates[f"not_{name}"] = ff.Gate("not", [inputs.pop()])
                inputs.append(f"not_{name}")
            if not coherent and kind == "or" and draw.random() < 0.15:
                kind, inputs = "xor", inputs[:2]
            gates[name] = ff.Gate("atleast", inputs, k=2) if kind == "vote" else ff.Gate(kind, inputs)
        below = names
    gates["top"] = ff.Gate("atleast", below, k=2)
    reached, waiting = set(), ["top"]
    while waiting:
        reached.add(name := waiting.pop())
        waiting += [below for below in (gates[name].inputs if name in gates else ()) if below not in reached]
    return ff.Model(
        top="top",
        components={name: law for name, law in components.items() if name in reached},
        gates={name: gate for name, gate in gates.items() if name in reached},
    )


def square(side, law):
    """Fails with a whole row or a whole column. Any diagram of it has about 2 ** side nodes on a level."""
    cells = [[f"c{row}_{column}" for column in range(side)] for row in range(side)]
    gates = {
        f"line{index}": ff.Gate("and", line) for index, line in enumerate([*cells, *zip(*cells, strict=True)])
    }
    components = {name: law for row in cells for name in row}
    return ff.Model(top="top", components=components, gates={"top": ff.Gate("or", list(gates)), **gates})


def square_probability(side, chance):
    """By inclusion and exclusion, in exact fractions."""
    total = sum(
        (-1) ** (rows + columns)
        * math.comb(side, rows)
        * math.comb(side, columns)
        * Fraction(chance) ** (side * (rows + columns) - rows * columns)
        for rows in range(side + 1)
        for columns in range(side + 1)
    )
    return float(1 - total)
