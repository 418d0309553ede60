"""The reference solver's maintenance against closed forms."""

import json
import math

import pytest

import firerel_fast as ff
from firerel_fast import Component, Erlang, Exponential, Gate, Inspection, Model, Replacement
from random_models import random_model

UNIT = Exponential(1)
HIDDEN = Component(UNIT, Exponential(2), detected=0)


def ended(x):
    return -math.expm1(-x)


def solved(model, *times, measure="unavailability", **options):
    return ff.solve(model, times, measure=measure, method="reference", **options)


def close(*values, rel=1e-10):
    return pytest.approx(values, rel=rel, abs=0)


def alone(part, every=1, **options):
    return Model(top="a", components={"a": part}, inspections={"i": Inspection(every, ["a"], **options)})


def both(a, b, **more):
    return Model(top="T", components={"a": a, "b": b}, gates={"T": Gate("and", ["a", "b"])}, **more)


def test_a_result_at_a_date_is_the_one_before_the_action():
    assert solved(alone(UNIT, 0.1), 0.35, 0.3, 0.1 * 3).probability == close(
        ended(0.05), ended(0.1), ended(0.1)
    )


@pytest.mark.parametrize("rate", [1, 1e-9])
def test_the_long_run_and_the_mttf_of_a_tested_pair(rate):
    part = Exponential(rate)
    model = both(part, part, inspections={"i": Inspection(1, ["a", "b"])})
    mean = 1 - 2 * ended(1) + ended(2) / 2 if rate == 1 else rate**2 / 3
    result = solved(model, math.inf, mttf=True)
    assert (*result.probability, result.mttf) == close(mean, (1 - mean) / ended(rate) ** 2, rel=1e-8)
    assert solved(model, math.inf, measure="unreliability").probability == close(1)


def test_the_long_run_is_the_mean_over_the_common_cycle():
    rate = 1e-9
    plans = {"i": Inspection(0.2, ["a"], first=0.5), "j": Inspection(0.3, ["b"], first=0.5)}
    # The integral of (t mod 2)(t mod 3) over one cycle is 8/3 + 4/3 + 5/6 + 14/3, in units of 0.1.
    expected = rate**2 * 0.01 * (8 / 3 + 4 / 3 + 5 / 6 + 14 / 3) / 6
    model = both(Exponential(rate), Exponential(rate), inspections=plans)
    assert solved(model, math.inf).probability == close(expected, rel=1e-8)


def test_random_inspections_that_can_miss():
    # A hidden failure waits 1 / (4 * 0.5), and every repair takes 1 / 2.
    model = alone(HIDDEN._replace(detected=0.25), Exponential(4), finds=0.5)
    assert solved(model, math.inf).probability == close(0.875 / 1.875)


def test_a_random_period_starts_at_the_first_date():
    result = solved(alone(UNIT, Exponential(3), first=2), 2, 2.5, math.inf)
    assert result.probability == close(ended(2), ended(2) / 4, 1 / 4)


def test_a_defect_that_is_found_is_renewed():
    survival = 2 / math.e
    model = alone(Component(UNIT, defect=UNIT))
    assert solved(model, 3, measure="unreliability").probability == close(1 - survival**3)
    assert solved(alone(Erlang(2, 1)), 3, measure="unreliability").probability == close(1 - 4 / math.e**3)


def test_a_hidden_failure_takes_no_crew():
    parts = HIDDEN._replace(initial=1), Component(Exponential(0), Exponential(2), initial=1)
    assert solved(both(*parts, crews=[ff.Crew(["a", "b"])]), 1).probability == close(math.exp(-2))


def test_a_finding_renews_all_unless_a_replacement_goes_before():
    model = both(Erlang(2, 1), Component(UNIT, initial=1)).replace(
        top="a", inspections={"i": Inspection(1, ["a", "b"], renews_all=True)}
    )
    assert solved(model, 2).probability == close(1 - 2 / math.e)
    replaced = model.replace(replacements={"r": Replacement(1, ["b"])})
    assert solved(replaced, 2).probability == close(*solved(alone(Erlang(2, 1)), 2).probability)


def test_a_renewal_ends_a_failure_from_the_start_that_is_still_blocked():
    model = both(UNIT, Component(Exponential(0), initial=1), replacements={"r": Replacement(1, ["b"])})
    model = model.replace(gates={"T": Gate("seq", ["a", "b"])})
    assert solved(model, 3, measure="unreliability").probability == close(ended(1))


def test_a_common_cause_is_hidden_for_all_or_none():
    part = Component(UNIT, Exponential(1e4), detected=0.5)
    model = both(part, part, common_causes={"g": ff.CommonCause("beta", ["a", "b"], [1])})
    assert solved(model, 0.5).probability == close(ended(0.25), rel=1e-3)


@pytest.mark.parametrize(
    ("model", "time", "message"),
    [
        (alone(Component(UNIT, replace_at=2)), 1, "the replace_at of 'a'"),
        (alone(UNIT, 1e-3), 1e3, "dates"),
        (alone(UNIT).replace(replacements={"r": Replacement(math.pi, ["a"])}), math.inf, "no common cycle"),
    ],
)
def test_what_it_cannot_take_is_refused(model, time, message):
    with pytest.raises(ff.LimitError, match=message):
        solved(model, time)


@pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
@pytest.mark.parametrize("seed", range(6))
def test_random_models_agree_with_themselves(seed):
    model = random_model(seed, components=3, laws="phased", crews=True, load=True, periods="mixed")
    full = solved(model, 2, measure="unreliability", causes=True, reduce=False)
    assert solved(model, 2, measure="unreliability").probability == close(*full.probability)
    assert [sum(cause.probability[0] for cause in full.causes)] == close(*full.probability)


def test_the_published_values_of_the_small_inspected_trees(corpus):
    folder = corpus / "corpus/inspected"
    rows = json.loads((folder / "expected.json").read_text())
    for row in (row for row in rows if row["file"].startswith(("repair", "cabinets.2-1"))):
        model = ff.load(folder / row["file"])
        if row["measure"] == "mttf":
            found = solved(model, mttf=True).mttf
        else:
            (found,) = solved(model, float(row["time"]), measure=row["measure"]).probability
        assert [found] == close(row["value"], rel=row["rtol"]), row
