"""A fleet from its MTBF, its totals or its work orders."""

import json

import pytest

import firerel_fast as fr
from commands import succeed
from firerel_fast.fleet import read_fleet

MONTH = 30.4375
ORDERS = {"asset_id": ["A", "B", "a"], "date": ["2024-01-05", "2024-02-01", "2024-03-01"]}


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ({"MTBF (h)": [1200, 2400], "MTTR (min)": [2880, 1440]}, {}),
        ({"MTBF, days": [50, 100], "Fix (s)": [172800, 86400]}, {"columns": {"repair": 2}}),
        ({"failures per 1000 hours": [1 / 1.2, 1 / 2.4], "repair days": [2, 1]}, {}),
        ({"failures": [2, 1], "total downtime (h)": [96, 24]}, {"period": 100}),
        ({"failures": [2, 1], "downtime (h)": [96, 24], "period (days)": [100, 100]}, {}),
        ({"failures": [2, 1], "mean repair days": [2, 1], "operating hours": [2400, 2400]}, {}),
        (ORDERS | {"downtime (h)": [96, 24, 0]}, {"period": 100}),
        (ORDERS | {"downtime (h)": [48, 24, None]}, {"since": "2024-01-01", "as_of": "2024-04-09"}),
        (ORDERS | {"closed": ["2024-01-09", "2024-02-02", "2024-03-01"]}, {"period": 100}),
        (ORDERS | {"closed": ["2024-01-06", "2024-02-02", ""]}, {"period": 100, "as_of": "2024-03-03"}),
        ({"vehicle": ["A", "B", "A"], "repair days": [3, 1, 1]}, {"period": 100}),
    ],
)
def test_every_form_gives_the_same_rates(table, options):
    found = read_fleet(table, **options)
    assert found.failures_per_month == pytest.approx([2 * MONTH / 100, MONTH / 100])
    assert found.repair_days == pytest.approx([2, 1])


def test_orders_that_overlap_count_their_time_once():
    orders = {"vehicle": ["A"] * 3, "opened": ["2024-01-03", "2024-01-01", "2024-01-04"]}
    found = read_fleet(orders | {"closed": ["2024-01-04", "2024-01-06", "2024-01-07"]}, period=100)
    assert found.repair_days == pytest.approx([2])


def test_a_vehicle_whose_repairs_take_no_time_is_always_ready(tmp_path):
    (tmp_path / "a.csv").write_text("vehicle,date,downtime (h)\nA,2024-01-01,0\nB,2024-04-09,24")
    found = json.loads(succeed("fleet", tmp_path / "a.csv", "--bays", 1, "--json"))
    assert found["mean_ready"] == pytest.approx([1 + 100 / 101])
    assert "taken to cover 100 days" in found["warnings"][0]


def test_much_downtime_is_pointed_out():
    with pytest.warns(fr.FirerelWarning, match="0.5 vehicles were in fact ready"):
        read_fleet({"failures": [5], "total downtime (days)": [50]}, period=100)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ({"x per km": [1], "mttr": [1]}, {"columns": {"failures": 1}}, "in km, which cannot be converted"),
        ({"Interval (h)": [1], "mttr": [1]}, {"columns": {"failures": 1}}, "is a time, not a rate"),
        (
            {"failures a month": [1], "Fix (shifts)": [1]},
            {"columns": {"failures": 1, "repair": 2}},
            "in shifts",
        ),
        ({"MTBF (km)": [1], "mttr": [1]}, {"columns": {"failures": 1}}, "cannot be converted"),
        ({"failures": [2], "repair days": [4]}, {"period": 9}, "or their total"),
        ({"failures": [2], "total downtime": [40]}, {"period": 9}, "longer than the period"),
        ({"failures per day": [2], "mttr": [4]}, {"period": 9}, "holds rates"),
        (ORDERS | {"closed": ["2024-01-01", "", ""]}, {}, "row 1, column 'closed'"),
        (ORDERS | {"downtime (h)": [1, 1, 1]}, {"period": 9}, "span more days"),
    ],
)
def test_refusals(table, options, message):
    with pytest.raises(fr.InputError, match=message):
        read_fleet(table, **options)
