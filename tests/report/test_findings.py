"""The figures that a report finds by itself, against closed forms."""

import html
import json
import math
import re

import pytest
from scipy.integrate import quad

import firerel_fast as ff
from commands import succeed
from firerel_fast.report import _causes, _further, _solve_page, _tree


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.setattr(
        _solve_page, "plot", lambda _: ""
    )  # It takes most of the time, and has tests of its own.

    def written(model, *options, command="solve"):
        model.save(tmp_path / "m.toml")
        succeed(command, tmp_path / "m.toml", *options, "--report", tmp_path / "r.html")
        return (tmp_path / "r.html").read_text("utf-8")

    return written


def ranking(page, title):
    section = re.search(f"<h3>{title}</h3>(.*?)</table>", page, re.S)[1]
    rows = re.findall(r'<th scope="row">(.*?)</th>.*<td>([\d.,]+)', section)
    return {html.unescape(name): float(figure.replace(",", "")) for name, figure in rows}


def answers(page):
    return {
        name: float(x) for name, x in re.findall(r'class="answer"><span>(.*?)</span><strong>([^< ]*)', page)
    }


def figures(page):
    tree = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    return {one["name"]: float(one["figures"][-1].split()[0]) for one in tree["elements"] if "figures" in one}


def percents(**shares):
    return pytest.approx({name.replace("_", " + "): 100 * share for name, share in shares.items()}, abs=0.6)


def station(pumps="and", part=ff.Exponential, **more):
    gates = {"top": ff.Gate("or", ["v", "pumps"]), "pumps": ff.Gate(pumps, ["a", "b"])}
    return ff.Model(
        top="top", components={"v": part(0.1), "a": part(0.5), "b": part(0.4)}, gates=gates, **more
    )


def test_a_static_tree(report):
    page = report(station(part=ff.Probability), "--cutsets", 2)
    total = 1 - 0.9 * 0.8
    assert ranking(page, "Leading causes") == percents(a_b=0.2 / total, v=0.1 / total)
    assert ranking(page, "What to improve first") == percents(
        a=1 - 0.1 / total, b=1 - 0.1 / total, v=1 - 0.2 / total
    )
    assert figures(page) == {"top": 0.28, "pumps": 0.2, "v": 0.1, "a": 0.5, "b": 0.4}
    assert "<td>2</td><td>0.2</td>" in page


def test_a_cold_spare_has_causes_and_its_cut_sets_no_probability(report):
    def pumps_last(t):
        return 5 * math.exp(-0.4 * t) - 4 * math.exp(-0.5 * t)

    page = report(station("csp"), "--time", 2, "--cutsets", 2)
    total = 1 - math.exp(-0.2) * pumps_last(2)
    by_valve = quad(lambda t: 0.1 * math.exp(-0.1 * t) * pumps_last(t), 0, 2)[0] / total
    by_pump = 1 + math.expm1(-0.2) / total
    assert answers(page) == {"Unreliability by 2": pytest.approx(total)}
    assert ranking(page, "Leading causes") == percents(v=by_valve, a_b=1 - by_valve)
    assert ranking(page, "What to improve first") == percents(
        a=by_pump, b=by_pump, v=1 - (1 - pumps_last(2)) / total
    )
    assert figures(page)["pumps"] == pytest.approx(1 - pumps_last(2), rel=5e-3)
    assert '<td class="text">a, b</td><td>2</td></tr>' in page
    assert "They have no probability here" in page
    assert "bound" not in page[: page.index("<script>")]


def test_the_unavailability_of_a_dynamic_tree_is_divided_among_its_cut_sets(report):
    page = report(station("pand"), "--time", 2, "--measure", "unavailability")
    valve, a, b = (-math.expm1(-2 * rate) for rate in (0.1, 0.5, 0.4))
    in_order = b + 0.4 / 0.9 * math.expm1(-1.8)
    total = valve + in_order - valve * in_order
    both_and_top = in_order + (a * b - in_order) * valve
    assert ranking(page, "Leading causes") == percents(v=valve / total, a_b=both_and_top / total)


def test_a_spare_stays_cold_in_the_findings(report):
    pages = [report(station("csp"), "--time", 2, "--measure", x) for x in ("unavailability", "unreliability")]
    assert ranking(pages[0], "Leading causes") == ranking(pages[1], "Leading causes")
    spare = pytest.approx(1 - 5 * math.exp(-0.8) + 4 * math.exp(-1), rel=5e-3)
    assert figures(pages[0])["b"] == figures(pages[1])["b"] == spare


def test_a_gate_gets_findings_of_its_own(report):
    page = report(station(part=ff.Probability), "--gate", "pumps")
    assert ranking(page, "What to improve first") == percents(a=1, b=1)
    assert figures(page).keys() == {"pumps", "a", "b"}


def test_a_maintained_model_opens_with_its_means_its_schedule_and_its_costs(report):
    def mean(down):
        return quad(lambda t: down(*(-math.expm1(-rate * t) for rate in (0.1, 0.5, 0.4))), 0, 1)[0]

    model = station(
        part=lambda rate: ff.Component(ff.Exponential(rate), detected=0),
        inspections={"test": ff.Inspection(1, ["v", "a", "b"], cost=70)},
        costs=ff.Costs(downtime=1000),
        measure="unavailability",
    )
    page = report(model, "--time", 5)
    total, valve, pumps = (
        mean(lambda v, a, b: v + a * b - v * a * b),
        mean(lambda v, a, b: v),
        mean(lambda v, a, b: a * b),
    )
    found = answers(page)
    assert next(iter(found.items())) == (
        "Mean unavailability (PFDavg) up to 5",
        pytest.approx(total, rel=5e-3),
    )
    assert found["Expected cost up to 5"] == pytest.approx(4 * 70 + 5000 * total, rel=5e-3)
    assert ranking(page, "Leading causes") == percents(v=valve / total, a_b=pumps / total)
    assert ranking(page, "What to improve first") == percents(
        v=1 - pumps / total, a=1 - valve / total, b=1 - valve / total
    )
    assert ranking(page, "Where the money goes") == pytest.approx(
        {"Downtime": 5000 * total, "Inspections": 280}, rel=5e-3
    )
    assert "<td>1</td><td>4</td><td>70</td><td>280</td>" in page
    assert figures(page)["pumps"] == pytest.approx(pumps, rel=5e-3)


def test_the_mttf_alone_ranks_by_the_failure_rate(report):
    parts = {"a": ff.Exponential(1), "b": ff.Exponential(3)}
    page = report(ff.Model(top="top", components=parts, gates={"top": ff.Gate("or", ["a", "b"])}), "--mttf")
    assert (
        ranking(page, "Leading causes") == ranking(page, "What to improve first") == percents(b=0.75, a=0.25)
    )


def test_a_finding_that_passes_a_limit_is_said_to_be_missing(report, monkeypatch):
    def refuse(*_, **__):
        raise ff.LimitError("too large")

    monkeypatch.setattr(_further, "_SECONDS", -1)
    monkeypatch.setattr(_causes, "result_of", refuse)
    monkeypatch.setattr(_tree, "gate_probabilities", refuse)
    page = report(station("csp"), "--time", 2)
    assert page.count("not found within the limits of a report") == 3
    assert figures(page) == {}


def test_event_trees(report):
    ways = [
        ff.EventSequence("held", {"v": False}, "safe"),
        ff.EventSequence("fought", {"v": True, "pumps": False}, "safe"),
        ff.EventSequence("lost", {"v": True, "pumps": True}, "loss"),
    ]
    model = station(part=ff.Probability, event_trees={"fire": ff.EventTree(ways, 2)})
    page = report(model, command="sequences")
    assert answers(page) == pytest.approx({"Frequency of “safe”": 1.96, "Frequency of “loss”": 0.04})
    assert ranking(page, "What leads to “safe”") == percents(held=0.9 / 0.98, fought=0.08 / 0.98)
    assert ranking(page, "What to improve first against “loss”") == percents(v=1, a=1, b=1)
    assert "against “safe”" not in page
    drawn = re.findall(r">([\d.]+)</tspan>", re.search(r'class="scrolls">.*?</svg>', page, re.S)[0])
    assert [*map(float, drawn)] == [0.9, 0.08, 0.02, 1.8, 0.16, 0.04]
    assert figures(page) == {"v": 0.1, "pumps": 0.2, "a": 0.5, "b": 0.4}


def test_event_trees_rank_by_the_mean_if_that_is_asked_for(report):
    ways = [ff.EventSequence("held", {"top": False}), ff.EventSequence("lost", {"top": True})]
    model = station(event_trees={"fire": ff.EventTree(ways)})
    page = report(model, "--time", 2, "--mean", command="sequences")

    def mean(*rates):
        def down(t):
            v, a, b = (-math.expm1(-rate * t) for rate in rates)
            return v + a * b - v * a * b

        return quad(down, 0, 2)[0] / 2

    by_valve, by_pump = (1 - mean(*rates) / mean(0.1, 0.5, 0.4) for rates in ((0, 0.5, 0.4), (0.1, 0, 0)))
    assert ranking(page, "What to improve first against “lost”") == percents(v=by_valve, a=by_pump, b=by_pump)
