"""The platform of examples/platform.toml, simulated with NumPy alone: the baseline of the simulator.

All histories of a batch take their next event together. The batch fits in the cache, finished histories are
dropped, and the rules are looked up by a bit mask of the failed components.
"""

import numpy as np

# Power take-off, main pump, backup pump, distributor, motor, manual drive, gearbox.
SCALES = np.array([10_000, 2000, 200, 3000, 4000, 3500, 200_000.0])
SHAPES = np.array([1.2, 1.1, 1.3, 1.1, 1.1, 1.3, 1.2])
MEAN_REPAIR = 50.0
BATCH = 8192


def _rules():
    """By state: whether the platform has failed, and each clock's speed."""
    failed = (np.arange(128) >> np.arange(7)[:, None] & 1).astype(bool)
    pto, main, backup, distributor, motor, manual, gearbox = failed
    supply_lost = pto | main
    no_pressure = supply_lost & backup
    hydraulics_lost = no_pressure | distributor | motor
    stopped = distributor | motor
    ages = [
        ~(stopped | main),
        ~(stopped | pto),
        supply_lost & ~stopped,
        ~(no_pressure | motor),
        ~(no_pressure | distributor),
        hydraulics_lost,
        ~gearbox,
    ]
    repaired = np.arange(7)[:, None] < 5
    return gearbox | (hydraulics_lost & manual), np.where(failed, repaired, ages).astype(float)


TOP, SPEEDS = _rules()
STANDING = np.where(SPEEDS > 0, 0, np.inf)


def _failures(count, mission, rng):
    left = SCALES[:, None] * rng.standard_exponential((7, count)) ** (1 / SHAPES[:, None])
    state, time, failures = np.zeros(count, np.intp), np.zeros(count), 0
    while state.size:
        waits = left + STANDING.take(state, axis=1)
        wait = waits.min(axis=0)
        first = np.zeros(state.size, np.uint8)
        for clock in range(1, 7):  # Faster than argmin along a short axis.
            np.maximum(first, (waits[clock] == wait).view(np.uint8) * np.uint8(clock), out=first)
        first = first.astype(np.intp)
        left -= SPEEDS.take(state, axis=1) * wait
        time += wait
        state ^= 1 << first

        draws = rng.standard_exponential(state.size)
        lives = SCALES[first] * draws ** (1 / SHAPES)[first]
        left[first, np.arange(state.size)] = np.where(state >> first & 1, MEAN_REPAIR * draws, lives)

        within, down = time <= mission, TOP[state]
        failures += np.count_nonzero(within & down)
        going = np.flatnonzero(within & ~down)
        if going.size < state.size:
            left, state, time = left.take(going, axis=1), state[going], time[going]
    return failures


def unreliability(histories, mission, seed=0):
    rng = np.random.default_rng(seed)
    batches = [min(BATCH, histories - done) for done in range(0, histories, BATCH)]
    return sum(_failures(count, mission, rng) for count in batches) / histories
