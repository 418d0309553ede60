"""Each field of a component counts wherever components are compared or kept. A new one needs a row here."""

import math
import pickle

import pytest

import firerel_fast as ff
from firerel_fast import Component, Gate, Model
from simulated import assert_covers, simulate

PLAIN = Component(ff.Exponential(1), ff.Exponential(2), dormancy=0.5, susceptible=0.9)
OTHER_VALUES = {
    "life": ff.Exponential(1.5),
    "repair": ff.Exponential(3),
    "dormancy": 0.1,
    "initial": 0.2,
    "susceptible": 0.6,
    "restored": 0.3,
    "label": "Another",
    "drawn_once": True,
    "detected": 0.5,
    "defect": ff.Exponential(2),
    "replace_at": 0.4,
    "repair_cost": 3.0,
    "replacement_cost": 2.0,
    "transient": True,
}
REQUEST = {"time": 2, "measure": "unavailability"}
each_field = pytest.mark.parametrize("field", Component._fields)


def twins(field=None):
    """Two standby pairs, alike but for one field of one spare."""
    other = PLAIN._replace(**{field: OTHER_VALUES[field]}) if field else PLAIN
    return Model(
        top="top",
        components={"a": PLAIN, "b": PLAIN, "c": PLAIN, "d": other},
        gates={"top": Gate("and", ["g", "h"]), "g": Gate("wsp", ["a", "b"]), "h": Gate("wsp", ["c", "d"])},
    )


@each_field
def test_it_counts_in_comparing_and_saving(field, tmp_path):
    model = twins(field)
    model.save(tmp_path / "model.toml")
    assert ff.load(tmp_path / "model.toml") == pickle.loads(pickle.dumps(model)) == model != twins()


@pytest.mark.parametrize("field", [field for field in Component._fields if field != "replace_at"])
@pytest.mark.parametrize("reduction", ["parts", "symmetry"])
def test_unlike_twins_are_not_merged(field, reduction):
    expected = ff.solve(twins(field), method="reference", **REQUEST).probability
    assert ff.solve(twins(field), reduce={reduction}, **REQUEST).probability == pytest.approx(
        expected, rel=1e-8
    )
    alike = ff.solve(twins(), **REQUEST).probability
    assert (alike == pytest.approx(expected, rel=1e-4)) == (field == "label" or field.endswith("cost"))


@pytest.mark.parametrize("reduction", ["parts", "symmetry"])
def test_a_twin_with_an_age_limit_is_not_merged(reduction):
    """The reference solver takes no age limit. The spare lasts 1 unit, unless it is renewed before."""
    lasting = Component(ff.Fixed(1), dormancy=1.0)
    parts = dict.fromkeys("ac", ff.Exponential(1)) | {"b": lasting, "d": lasting._replace(replace_at=0.4)}
    model = twins().replace(components=parts)
    either = model.replace(gates={**model.gates, "top": Gate("or", ["g", "h"])})
    result = simulate(either, reduce={reduction}, **REQUEST)
    assert_covers(result.probability, result.error, -math.expm1(-2))
