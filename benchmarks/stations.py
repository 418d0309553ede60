"""Pump stations, as our model and as the same Markov chain for SciPy and for Storm."""

from typing import NamedTuple

import numpy as np

import firerel_fast as ff

LOAD = 1.5


class Station(NamedTuple):
    """Lost when `k` pumps are failed. While any is failed, the others age `LOAD` times as fast."""

    lives: list[ff.Erlang]
    repairs: list[ff.Erlang]
    k: int
    time: float

    def model(self):
        names = [f"p{number}" for number in range(1, len(self.lives) + 1)]
        repairs = [law if law.phases > 1 else ff.Exponential(law.rate) for law in self.repairs]
        return ff.Model(
            top="lost",
            components=dict(zip(names, map(ff.Component, self.lives, repairs), strict=True)),
            gates={"lost": ff.Gate("atleast", names, k=self.k), "degraded": ff.Gate("or", names)},
            load=[ff.LoadRule("degraded", names, LOAD)],
        )

    def chain(self):
        """The generator for SciPy, built by whole-array operations. The last cell is the lost state."""
        from scipy import sparse

        from firerel_fast.reference._split import Chain

        pumps = list(zip(self.lives, self.repairs, strict=True))
        down = np.zeros(1, np.int8)
        for life, repair in pumps:
            down = np.add.outer(np.repeat(np.int8([0, 1]), [life.phases, repair.phases]), down).ravel()
        cells = np.flatnonzero(down < self.k).astype(np.int32)
        size = len(cells) + 1
        number = np.full(len(down), size - 1, np.int32)
        number[cells] = np.arange(size - 1)
        speed = np.where(down[cells] > 0, LOAD, 1.0)

        # Each pump goes round a ring of phases, so each cell has one way out for each pump.
        targets, rates = np.empty((len(pumps), size - 1), np.int32), np.empty((len(pumps), size - 1))
        stride = 1
        for pump, (life, repair) in enumerate(pumps):
            ring = life.phases + repair.phases
            phase = cells // stride % ring
            targets[pump] = number[np.where(phase == ring - 1, cells - phase * stride, cells + stride)]
            rates[pump] = np.where(phase < life.phases, life.rate * speed, repair.rate)
            stride *= ring
        starts = np.append(np.arange(size), size - 1).astype(np.int32) * len(pumps)
        inflow = sparse.csc_array((rates.T.ravel(), targets.T.ravel(), starts), shape=(size, size)).tocsr()
        inflow.sum_duplicates()
        initial = np.zeros(size)
        initial[0] = 1
        return Chain(inflow, initial, sparse.csr_array(([1.0], ([0], [size - 1])), shape=(1, size)), [], [])

    def by_uniformisation(self):
        """To the 1e-9 that the core gives for exact laws."""
        from firerel_fast.reference._transient import transient

        return transient(self.chain(), np.array([self.time]), 1e-9)[0].item()

    def by_expm_multiply(self):
        from scipy import sparse
        from scipy.sparse.linalg import expm_multiply

        chain = self.chain()
        generator = (chain.inflow - sparse.diags_array(chain.inflow.sum(axis=0))).tocsr() * self.time
        return expm_multiply(generator, chain.initial)[-1]

    def prism(self):
        """The chain in the PRISM language, with one lost state."""
        pumps = list(enumerate(zip(self.lives, self.repairs, strict=True)))
        count = " + ".join(f"(p{i} >= {life.phases} ? 1 : 0)" for i, (life, _) in pumps)
        lose = " & ".join(["(lost' = true)", *(f"(p{i}' = 0)" for i, _ in pumps)])
        lines = ["ctmc", f"formula down = {count};", "module station", "lost: bool;"]
        lines += [f"p{i}: [0..{life.phases + repair.phases - 1}];" for i, (life, repair) in pumps]
        for i, (life, repair) in pumps:
            fatal = f"(p{i} = {life.phases - 1} & down = {self.k - 1})"
            ring = life.phases + repair.phases
            wear = f"{life.rate} * (down > 0 ? {LOAD} : 1)"
            lines += [
                f"[] !lost & p{i} < {life.phases} & !{fatal} -> {wear}: (p{i}' = p{i} + 1);",
                f"[] !lost & {fatal} -> {wear}: {lose};",
                f"[] p{i} >= {life.phases} -> {repair.rate}: (p{i}' = mod(p{i} + 1, {ring}));",
            ]
        return "\n".join([*lines, "endmodule", 'label "gone" = lost;', ""])


def station(life_phases, repair_phases, k, time=2000, mean_life=2000):
    """Each pump wears and is repaired a little faster than the one before."""
    pace = [1 + number / 10 for number in range(len(life_phases))]
    lives = [ff.Erlang(n, round(n * p / mean_life, 9)) for n, p in zip(life_phases, pace, strict=True)]
    repairs = [ff.Erlang(repair_phases, round(repair_phases * (1 + p) / 100, 9)) for p in pace]
    return Station(lives, repairs, k, time)


def pumps(count):
    """The stations of tests/models/, and larger ones."""
    return station([4] * count, 1, k=3)


UNLIKE = {
    "mixed numbers of phases": station([2, 3, 5, 7, 2, 6, 3, 4, 5], 1, k=3),
    "phased repairs": station([3] * 8, 3, k=3),
    "many states with tiny blocks": station([2, 2] + [1] * 14, 1, k=9, time=500, mean_life=300),
    "a million states with one phase each": station([1] * 21, 1, k=11, time=100, mean_life=150),
    "two components of 40 phases": station([40, 40], 40, k=2, time=5000),
}
