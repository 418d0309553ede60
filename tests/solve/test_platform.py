"""The fire lift's platform drive, against the paper's table and against a simulation of the true laws."""

import pickle

import numpy as np
import pytest

from firerel_fast import explore, solve
from known_models import known

# By cause: the paper's figure, the unit of its last digit, the true value and its standard error.
TABLE = {
    ("gearbox",): (0.032191, 1e-6, 0.02651414, 2e-8),
    ("motor", "manual_drive"): (0.01656, 1e-5, 0.016825, 1e-6),
    ("distributor", "manual_drive"): (0.022254, 1e-6, 0.022587, 1e-6),
    ("main_pump", "backup_pump", "manual_drive"): (0.0034073, 1e-7, 0.0034066, 3e-7),
    ("pto", "backup_pump", "manual_drive"): (0.00062329, 1e-8, 0.0006318, 1e-7),
}
PLATFORM = known("platform.toml")


def test_states_and_events():
    chain = explore(PLATFORM)
    assert (len(chain.states), np.sum(~chain.failed), len(chain.events)) == (38, 14, 59)
    assert chain.failed[chain.events[:, 2]].sum() == 24
    assert {cause for causes in chain.causes for cause in causes} == set(TABLE)


@pytest.mark.parametrize(("reduce", "equations"), [(False, 4864), (True, 709)])
def test_the_two_moment_fit_gives_the_papers_table(reduce, equations):
    result = solve(PLATFORM, 10000, causes=True, phase_fit="moments", reduce=reduce)
    assert (result.states, result.equations, len(result.causes)) == (38, equations, 5)
    for cause in result.causes:
        printed, unit, true, standard_error = TABLE[cause.events]
        assert abs(cause.probability[0] - printed) <= unit
        assert abs(cause.probability[0] - true) <= cause.error[0] + 3 * standard_error
    assert not result.converged
    assert "two-moment fit misses rtol" in result.warnings[-1]


def test_a_two_moment_result_pickles_with_its_errors():
    result = pickle.loads(pickle.dumps(solve(PLATFORM, 10000, phase_fit="moments")))
    assert result.error[0] == pytest.approx(0.0750355 - 0.0699646, rel=0.02)


@pytest.mark.parametrize("rtol", [1e-3, 1e-4])
def test_the_default_fit_gives_the_true_table(rtol):
    result = solve(PLATFORM, 10000, causes=True, rtol=rtol)
    assert (result.converged, result.method, len(result.causes)) == (True, "markov", 5)
    for cause in result.causes:
        _, _, true, standard_error = TABLE[cause.events]
        assert cause.error[0] <= rtol * cause.probability[0]
        assert abs(cause.probability[0] - true) <= cause.error[0] + 3 * standard_error
    assert sum(cause.probability[0] for cause in result.causes) == pytest.approx(result.probability[0], 1e-12)
    assert (result.causes[0].labels, round(result.causes[0].share[0], 3)) == (("Gearbox",), 0.379)


def test_a_curve_is_held_to_its_last_value():
    curve = solve(PLATFORM, 10000, points=21, causes=True)
    point = solve(PLATFORM, 2500)
    assert curve.probability[0] == 0
    assert np.all(np.diff(curve.probability) > 0)
    assert np.all(curve.error <= 1e-3 * curve.probability[-1])
    assert abs(curve.probability[5] - point.probability[0]) <= curve.error[5] + point.error[0]


def test_each_run_gives_the_same_digits():
    first, second = (solve(PLATFORM, 10000, threads=threads) for threads in (1, 3))
    assert (first.probability[0], first.error[0]) == (second.probability[0], second.error[0])
