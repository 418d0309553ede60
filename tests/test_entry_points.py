"""Whatever a function is given, it returns a result or raises one of our errors.

Each case is a valid call, in which one or two arguments are damaged or replaced. FIREREL_FUZZ=N tries N times
as many inputs, and new ones on each run.
"""

import math
import os
from contextlib import suppress
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp
from scipy import stats

import firerel_fast as ff
from firerel_fast import export, fleet, life, studies

MULTIPLIER = float(os.environ.get("FIREREL_FUZZ") or 0)
INF, NAN = math.inf, math.nan

PUMP = ff.Component(ff.Erlang(2, 0.02), repair=ff.Exponential(0.5))
TREE = ff.Model(
    top="dry", components={"a": PUMP, "b": ff.Exponential(0.01)}, gates={"dry": ff.Gate("csp", ["a", "b"])}
)
ARRAYS = {
    "speed": [[1, 1], [0, 2.5], [2.5, 0], [0, 0]],
    "events": [(0, 0, 1), (0, 1, 2), (1, 1, 3), (2, 0, 3)],
    "laws": [ff.Erlang(2, 0.02), ff.Exponential(0.01)],
    "labels": [None, None, None, "both"],
    "initial": [0.5, 0.5, 0, 0],
    "weights": [1, 1, 1, 1],
}
CHAIN = ff.StateEventModel(**ARRAYS)
SPLIT = ff.SplitModel(CHAIN)
RATES = fleet.Rates([1, 2, 3], [2, 1, 4])
TIMES = [120, 340, 500, 610, 900]
VEHICLES = {
    "failures_per_month": [1, 2, 2, 4, 3],
    "repair_days": [1, 2, 3, 2, 4],
    "mileage": [10, 30, 20, 50, 45],
    "age": [1, 2, 4, 5, 9],
    "usage": [1, 1, 2, 1, 2],
}
LAWS = [
    *(ff.Exponential(0), ff.Probability(0), ff.Probability(1), ff.Fixed(0), ff.Fixed(3), ff.Weibull(30, 0.5)),
    *(ff.Exponential(1e300), ff.Exponential(1e-300), life.Uniform(0, 1), ff.LogNormal(0, 1)),
    *(stats.expon(scale=-1), stats.uniform(-1, 1), stats.poisson(3), stats.norm, "weibull:scale=1", "1e400"),
]

# Sizes that are valid but take long, such as a million samples, lie between 7 and 2**31.
EXTREMES = [
    *(0, 1, 2, 3, 7, -1, 0.5, -0.0, 1 - 1e-16, NAN, INF, -INF, 5e-324, 1e-300, 1e-17, 1e300, 1.7e308, -1e300),
    *(2**31, 2**32 + 1, 2**63, 2**64, -(2**63), 10**30),
]
MASKED = np.ma.array([1, 2], mask=[0, 1])
STRANGERS = [
    *(None, True, False, "", "a", "dry", "1", "\ud800", "\0", b"1", 1j, ..., Fraction(1, 3), lambda *_: None),
    *(range(3), (), {}, set(), {1, 2}, {1: 2}, {"a": None}, [[]], [[1], [1, 2]], [None], ["a"], [{}]),
    *(np.float32(2), np.array(1), np.array("a"), np.zeros((0, 3)), MASKED, np.datetime64("2020")),
    *(TREE, CHAIN, RATES, *LAWS),
]
NUMBERS, ODD = st.sampled_from(EXTREMES), st.sampled_from(STRANGERS)
DTYPES = st.sampled_from(["?", "i1", "u1", ">i4", "u8", "f2", "f4", ">f8", "g", "c16", "O", "U3", "m8[s]"])
SHAPES = hnp.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=4)
ANYTHING = NUMBERS | ODD | st.lists(NUMBERS, max_size=5) | st.builds(np.ones, SHAPES, DTYPES)


def recast(value, dtype):
    try:
        with np.errstate(all="ignore"):
            return np.asfortranarray(np.array(value).astype(dtype))
    except (TypeError, ValueError):
        return value


def damaged(value):
    """Values like this one, with one thing wrong."""
    if isinstance(value, dict) and value:
        return st.sampled_from(list(value)).flatmap(
            lambda key: (damaged(value[key]) | ANYTHING).map(lambda item: value | {key: item})
        )
    if isinstance(value, list | tuple) and value:
        one_entry = st.integers(0, len(value) - 1).flatmap(
            lambda i: damaged(value[i]).map(lambda item: [*value[:i], item, *value[i + 1 :]])
        )
        resized = st.sampled_from([value[1:], value[:1], [*value, value[0]], [value], value[::-1]])
        return one_entry | resized | DTYPES.map(partial(recast, value))
    if isinstance(value, ff.Law):
        return st.sampled_from(LAWS)
    return NUMBERS if isinstance(value, int | float) else ODD


def used_chain(**arrays):
    chain = ff.StateEventModel(**arrays)
    assert chain.initial.sum() == pytest.approx(1)
    export.states_dot(chain)
    ff.SplitModel(chain, time=50).matrix()
    return solved(model=chain, time=50, causes=True, mttf=True, state_probabilities=True, effort=1e-5)


def used_split(**arguments):
    split = ff.SplitModel(**arguments)
    assert split.operator() @ split.initial == pytest.approx(split.matrix().T @ split.initial)
    return split.failed


def applied(cells):
    operator = SPLIT.operator()
    for apply in ("__matmul__", "dot", "matvec", "rmatvec", "matmat", "rmatmat"):
        with suppress(ff.FirerelError):
            getattr(operator, apply)(cells)


def solved(**arguments):
    result = ff.solve(**arguments)
    assert np.all((result.probability >= 0) & (result.probability <= 1) & (result.error >= 0))
    return str(result), result._repr_html_(), ff.Result.from_dict(result.to_dict())


def fitted(percent, time, **arguments):
    result = life.fit(**arguments)
    return result._repr_html_(), result.mean_life(), result.b_life(percent), result.reliability(time)


def ranked_intervals(**ends):
    return life.rank_laws(life.LifeData(**ends), ["weibull", "exponential"])


def residual(**arguments):
    result = life.residual_life(**arguments)
    assert np.all((result.reliability >= 0) & (result.reliability <= 1))
    assert 0 <= result.survived <= 1
    assert result.mean >= 0
    assert result.gamma_life >= 0


def interference(**arguments):
    assert sum(life.strength_over_load(**arguments)) == pytest.approx(1)


def ready(failures_per_month, repair_days, names, **arguments):
    result = fleet.readiness(fleet.Rates(failures_per_month, repair_days, names), **arguments)
    assert result.distribution.sum(axis=1) == pytest.approx(1, abs=1e-6)
    return result._repr_html_()


def viewed(study):
    return lambda **arguments: study(**arguments, effort=1e-5)._repr_html_()


LIMITS = {"threads": 1, "max_memory": "50MB", "progress": None}
BAYS = {"bays": 1, "method": "auto", "seed": 0, **LIMITS}
STUDY = {"model": TREE, "time": 50, "mttf": False, "measure": None, "gate": None, "rtol": 0.01, "seed": 0}
STUDY |= {"method": "auto", "executor": None, **LIMITS}
SOLVE = {**STUDY, "time": [10, 50], "points": None, "phase_fit": "auto", "reduce": ["axes"], "verify": False}
SOLVE |= dict.fromkeys(["causes", "density", "uptime", "state_probabilities"], False)
SIMULATE = {"model": TREE, "time": [10, 50], "rtol": 0.2, "seed": 0, "threads": 1}
READING = {"sheet": None, "encoding": None, "decimal": None, "columns": None}
LINES = {"life": ["weibull:scale=30,shape=2"] * 2, "usage": [5, 10], "age": [1, 2]}
WEARS = ff.Weibull(30, 2)
STATIC = TREE.replace(
    components={"a": WEARS, "b": ff.Probability(0.1)}, gates={"dry": ff.Gate("or", ["a", "b"])}
)
SAVED = ff.solve(TREE, 50, causes=True).to_dict()
RECORDS = {"time": TIMES, "failed": [1, 1, 0, 1, 0], "count": [1] * 5}
TESTED = {"time": TIMES, "heat": [90, 90, 80, 90, 80]}
DRAWS = {"draws": 3, "random_numbers": [0.2, 0.5, 0.7], "repeats": 3, "seed": 0, "coverage": 0.9}
UNCERTAIN = {"laws": {"b.life.stretch": WEARS}, "samples": 3, "percents": [5, 95]}


def used_event_tree(frequency, time, **sequence):
    model = TREE.replace(event_trees={"fire": ff.EventTree([ff.EventSequence(**sequence)], frequency)})
    return ff.sequences(model, time).to_dict(), ff.cut_sets(model, time, sequence="s")


CASES = {}


def case(title, function, /, **valid):
    CASES[title] = function, valid


case("arrays", used_chain, **ARRAYS)
case("split", used_split, model=TREE, time=50, phases=2, phase_fit="auto", measure=None, reduce=True)
case("operator", applied, cells=SPLIT.initial.tolist())
case("explore", ff.explore, model=TREE, measure=None, gate=None, max_memory=1e7, progress=None)
case("solve", partial(solved, effort=1e-5), **SOLVE)
case("curve", partial(solved, effort=1e-5, uptime=True), model=TREE, time=50, points=3, mttf=True)
case("simulate", partial(solved, method="simulate", effort=1e-5, causes=True, density=True), **SIMULATE)
case("effort", partial(solved, model=TREE, time=50, method="simulate", rtol=0.2), effort=1)
case("reference", partial(solved, method="reference", mttf=True), **SIMULATE, max_memory=1e8)
case("saved result", lambda document: repr(ff.Result.from_dict(document)), document=SAVED)
case("cut sets", ff.cut_sets, model=TREE, time=50, measure=None, max_order=2, cutoff=0.0, limit=5)
case("importance", ff.importance, model=STATIC, time=50, components=["a"], rtol=0.3, **LIMITS)
case(
    "gates",
    ff.gate_probabilities,
    model=TREE,
    time=50,
    gates=["a"],
    mean=True,
    measure=None,
    rtol=0.3,
    **LIMITS,
)
case(
    "sequences", used_event_tree, name="s", path={"dry": True}, end_state="", factor=0.5, frequency=2, time=50
)
case("tree graph", export.tree_dot, model=TREE)
case("state graph", export.states_dot, chain=CHAIN)

case("intervals", ranked_intervals, lower=[0, 2, 3, 5], upper=[1, 2, 4, INF], count=[1, 2, 1, 3])
case("flags", life.LifeData.from_times, **RECORDS)
case("life table", life.read_life_data, source=RECORDS, one_means=None, **READING)
case("fit", fitted, data=TIMES, law="weibull", fixed={"shape": 2}, confidence=0.9, percent=10, time=100)
case("rank", partial(fitted, percent=10, time=100), data=TIMES, method="rank", positions="mean", fixed=None)
case("late entry", life.LifeData.from_times, time=TIMES, entry=[0, 9, 0, 9, 0], truncation=1000)
case(
    "survival", lambda **ends: life.survival(life.LifeData(**ends)).at(3), lower=[0, 2, 3], upper=[3, 2, INF]
)
case(
    "no failures",
    life.lower_bounds,
    data=life.LifeData([5], [INF]),
    law="dn",
    fixed={"nu": 1},
    confidence=0.9,
)
case("groups", life.fit_groups, table=TESTED, by="heat", law="weibull", where={"heat": [80, 90]}, unit="h")
case("modes", life.fit_modes, table=TESTED, by="heat", law=["weibull"], fixed=None, as_of=None)
case(
    "stress", lambda at, **more: life.fit_stress(**more).at(at), table=TESTED, stress={"heat": "power"}, at=50
)
case("recurrent", life.recurrent, table=RECORDS, as_of=1000, since=None, bounds="fisher")
case("ranking", life.rank_laws, data=TIMES, laws=["gamma", "normal", "lognormal", "dm", "dn"])
case("modelling", life.statistical_modelling, life=WEARS, mission=1, repair_time=2, speed=1, **DRAWS)
case("residual", residual, life=WEARS, usage=life.Uniform(1, 9), time=[0, 5], gamma=90, age=2)
case("strength", interference, strength=WEARS, load=ff.Normal(10, 3))
case("lines", life.rank_lines, table=LINES, life=None, usage=None, age=None, time=[5], by="reliability")

case("fleet table", fleet.read_fleet, source=VEHICLES, **READING)
case("fleet fit", fleet.fit_rates, fleet=VEHICLES)
case("vehicle rates", fleet.vehicle_rates, fleet=VEHICLES, source="wear", years=1)
case("readiness", partial(ready, tolerance=0.1), **vars(RATES), time=[2, INF], failed=["1"], **BAYS)
case("forecast", fleet.forecast, fleet=VEHICLES, years=[0, 1], source="fitted", tolerance=0.1)
case("bays needed", partial(fleet.bays_needed, tolerance=0.1), rates=RATES, ready=2, probability=0.8, **BAYS)
case("vehicles needed", fleet.vehicles_needed, rates=RATES, ready=3, probability=0.9, new=(1, 2))
case("replacement", fleet.replacement_order, rates=RATES, new=(1, 2), **BAYS)

case("parameters", studies.with_parameters, model=TREE, values={"a.life.phases": 3, "a.life.stretch": 2})
case("sweep", viewed(studies.sweep), **STUDY, vary={"b.life.rate": [0.01, 0.02]}, interpolate=True)
case("sensitivity", viewed(studies.sensitivity), model=TREE, time=50, parameters=["b.life.rate"], change=0.1)
case("uncertainty", viewed(studies.uncertainty), model=TREE, time=50, **UNCERTAIN)


@pytest.mark.parametrize("title", CASES)
@pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
def test_only_a_result_or_our_own_error(title, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # Text is taken for a path.
    function, valid = CASES[title]
    function(**valid)

    @settings(
        max_examples=round(3 * (len(valid) + 2) * (MULTIPLIER or 1)),
        derandomize=not MULTIPLIER,
        suppress_health_check=list(HealthCheck),
    )
    @given(st.data())
    def call(data):
        names = data.draw(st.lists(st.sampled_from(list(valid)), min_size=1, max_size=2, unique=True))
        changes = {name: data.draw(damaged(valid[name]) | ANYTHING, name) for name in names}
        with suppress(ff.FirerelError):
            function(**valid | changes)

    call()


def called(title, changes):
    function, valid = CASES[title]
    return function(**valid | changes)


@pytest.mark.parametrize(
    ("title", "changes", "message"),
    [
        ("arrays", {"labels": np.array("a")}, "labels must be a list"),
        ("arrays", {"laws": set(ARRAYS["laws"])}, "laws must be a list"),
        ("split", {"time": np.ones(2)}, "the time must be"),
        ("solve", {"time": MASKED}, "masked"),
        ("solve", {"causes": "false"}, "True or False"),
        ("solve", {"gate": ["a"]}, "gate must be a name"),
        ("solve", {"progress": 1}, "progress must be a function"),
        ("solve", {"executor": "local"}, "executor"),
        ("solve", {"max_memory": -(10**400)}, "memory limit"),
        ("saved result", {"document": SAVED | {"causes": [np.float32(2)]}}, "damaged"),
        ("saved result", {"document": SAVED | {"time": 50}}, "one value for each time"),
        ("tree graph", {"model": CHAIN}, "expected a Model"),
        ("state graph", {"chain": TREE}, "expected a StateEventModel"),
        ("flags", {"failed": [(), 1, 0, 1, 0]}, "flags must be numbers"),
        ("flags", {"time": MASKED, "failed": None, "count": None}, "masked"),
        ("life table", {"source": RECORDS | {"failed": [1, 1, 0, 1, ["a"]]}}, "not a status"),
        ("fit", {"fixed": 2}, "mapping"),
        ("residual", {"gamma": 5e-324}, "percentage"),
        ("lines", {"time": [[1], [1, 2]]}, "times must be numbers"),
        ("fleet fit", {"fleet": VEHICLES | {"mileage": [1e300, 30, 20, 50, 45]}}, "too large or too small"),
        ("fleet fit", {"fleet": VEHICLES | {"usage": [5e-324, 1, 2, 1, 2]}}, "too large or too small"),
        ("bays needed", {"rates": 3}, "expected Rates"),
        ("replacement", {"new": [(), 2]}, "unequal length"),
        ("replacement", {"bays": None, "bay": 1}, "did you mean 'bays'"),
        ("parameters", {"values": {"a.life.phases": None}}, "finite number"),
        ("sensitivity", {"change": 1e-17}, "lost in rounding"),
        ("uncertainty", {"laws": {"b.life.stretch": stats.expon(scale=-1)}}, "cannot draw"),
    ],
)
def test_refusals(title, changes, message):
    with pytest.raises(ff.InputError, match=message):
        called(title, changes)


@pytest.mark.parametrize("shape", [1e-300, 1e300])
def test_an_extreme_fixed_shape_is_fitted(shape):
    assert 0 < life.fit(TIMES, fixed={"shape": shape}).parameters["scale"] <= max(TIMES) * (1 + 1e-12)


def test_fractions_are_numbers():
    assert called("fit", {"percent": Fraction(1, 2)})[2] == called("fit", {"percent": 0.5})[2]
    assert life.residual_life(WEARS, gamma=Fraction(50)).gamma_life == pytest.approx(WEARS.quantile(0.5))


def test_the_operator_takes_any_kind_of_number_and_refuses_the_rest():
    operator, matrix = SPLIT.operator(), SPLIT.matrix()
    cells = np.arange(SPLIT.equations)
    for given_cells in (cells, cells.astype(">f4"), cells * (1 + 2j), np.outer(cells, [1, 2])):
        assert operator @ given_cells == pytest.approx(matrix.T @ given_cells)
        assert operator.H @ given_cells == pytest.approx(matrix @ given_cells)
    for bad in (cells[1:], cells.astype(str), None):
        with pytest.raises(ff.InputError):
            operator @ bad
