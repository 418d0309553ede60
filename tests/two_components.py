"""Random pairs of components under an AND, whose unreliability is one integral of SciPy's laws."""

from dataclasses import dataclass

import numpy as np
from scipy import integrate, stats

from firerel_fast import Gate, LoadRule, Model


def random_law(rng):
    scale = 10 ** rng.uniform(-0.5, 0.5)
    shape = np.exp(rng.uniform(np.log(0.5), np.log(5)))
    spread = rng.uniform(0.3, 1.2)
    laws = [
        *[stats.weibull_min(shape, scale=scale)] * 5,
        stats.gamma(shape, scale=scale / shape),
        stats.lognorm(spread, scale=scale),
        stats.fatiguelife(spread, scale=scale),
        stats.invgauss(spread**2, scale=scale / spread**2),
    ]
    return laws[rng.integers(len(laws))]


@dataclass
class Pair:
    """While both work, the first runs at speed 1 and the second at `standby`; the survivor at `alone`."""

    first: object
    second: object
    standby: float
    alone: float
    times: list

    @classmethod
    def draw(cls, seed):
        rng = np.random.default_rng(seed)
        last = 10 ** rng.uniform(-1.5, 0.6)
        times = [last] if rng.random() < 0.6 else [last / rng.uniform(1.5, 10), last]
        standby = rng.choice([0, rng.uniform(0.05, 1), 1])
        return cls(random_law(rng), random_law(rng), float(standby), rng.uniform(1, 3), times)

    def model(self):
        return Model(
            top="both",
            components={"a": self.first, "b": self.second},
            gates={"both": Gate("and", ["a", "b"])},
            load=[
                LoadRule("not a", ["b"], self.standby),
                LoadRule("a", ["b"], self.alone),
                LoadRule("b", ["a"], self.alone),
            ],
        )

    def _path(self, time, early, early_speed, late, late_speed):
        """The probability that `early` fails first and `late` follows by `time`."""
        if early_speed == 0:
            return 0.0

        def density(moment):
            age = late_speed * moment
            follows = late.cdf(age + self.alone * (time - moment)) - late.cdf(age)
            return early_speed * np.nan_to_num(early.pdf(early_speed * moment), posinf=0) * follows

        with np.errstate(all="ignore"):
            return integrate.tanhsinh(density, 0, time, rtol=1e-10, minlevel=6).integral

    def unreliability(self, time):
        return self._path(time, self.first, 1, self.second, self.standby) + self._path(
            time, self.second, self.standby, self.first, 1
        )
