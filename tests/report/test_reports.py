"""Reports, plots and CSV, above all with labels that look like markup or formulas."""

import csv
import html
import re
import sys
from xml.etree import ElementTree

import matplotlib
import pygraphviz
import pytest
from matplotlib.figure import Figure

import firerel_fast as ff
from commands import EXAMPLES, run, succeed

matplotlib.use("agg")

LABELS = ["Насос №1", "<b>bold</b> & co", '"so" \\N &lt;', "=1+1", "_cost $5 or $6", "<script>x()</script>"]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Each component is a cause of its own, and is named as it is labelled."""
    components = {
        text: ff.Component(ff.Exponential(0.1 * rank), label=text) for rank, text in enumerate(LABELS, 1)
    }
    model = ff.Model(top="top", components=components, gates={"top": ff.Gate("or", LABELS)}, name=LABELS[1])
    model.save(path := tmp_path_factory.mktemp("awkward") / "model.toml")
    return path


def texts_of(svg):
    return {"".join(node.itertext()) for node in ElementTree.fromstring(svg).iterfind(".//{*}text")}


def test_labels_stay_text_in_the_page_its_pictures_and_the_csv(awkward, tmp_path):
    files = {"--report": tmp_path / "r.html", "--plot": tmp_path / "p.svg", "--csv": tmp_path / "c.csv"}
    succeed(
        "solve", awkward, "--time", 1, "--causes", "--cutsets", 3, "--importance", *sum(files.items(), ())
    )
    page = files["--report"].read_text("utf-8")
    pictures = re.findall(r"<figure>(<svg.*?</svg>)", page, re.DOTALL)
    assert len(pictures) == 3
    for svg in [*pictures, files["--plot"].read_text("utf-8")]:
        assert set(LABELS) <= texts_of(svg)
    assert set(LABELS) <= {html.unescape(cell) for cell in re.findall(r"<td[^>]*>(.*?)</td>", page)}
    assert page.count("<script") == page.count("</script") == 2
    assert not re.search(r'(src|href)="(?!#)', page)
    headings = re.findall(r"<h2.*?>(.*?)</h2>", page)
    assert headings[:6] == [
        "Fault tree",
        "Over time",
        "All figures",
        "States",
        "Cut sets and importance",
        "Inputs",
    ]

    header, *rows = csv.reader(files["--csv"].read_text("utf-8-sig").splitlines())
    assert {f"cause: {text}" for text in LABELS} <= set(header)
    assert (len(rows), float(rows[-1][1])) == (51, pytest.approx(0.8775435717))


def test_a_leading_equals_sign_is_no_formula_in_a_study(awkward, tmp_path):
    succeed("sensitivity", awkward, "--time", 1, "--csv", tmp_path / "s.csv", "--plot", tmp_path / "s.svg")
    assert "\n'=1+1.life.stretch," in (tmp_path / "s.csv").read_text("utf-8-sig")
    assert f"{LABELS[4]}.life.stretch" in texts_of((tmp_path / "s.svg").read_bytes())


@pytest.mark.parametrize("options", [[], ["--states"]])
def test_labels_stay_text_in_dot(awkward, tmp_path, options):
    succeed("export", awkward, "-o", tmp_path / "g.dot", *options)
    assert set(LABELS) <= texts_of(pygraphviz.AGraph(tmp_path / "g.dot").draw(format="svg", prog="dot"))


@pytest.mark.parametrize(
    ("arguments", "heading"),
    [
        (["fit", EXAMPLES / "pump_lives.csv"], "Laws compared"),
        (["fit", EXAMPLES / "pump_lives.csv", "--law", "normal", "--method", "rank"], "Probability plot"),
        (["fit", EXAMPLES / "hose_inspections.csv", "--law", "weibull"], "Turnbull estimate"),
        (["residual", "--life", "weibull:scale=30,shape=2.5", "--usage", "20"], "Over time"),
        (["residual", EXAMPLES / "cable_lines.csv", "--time", 5], "All lines"),
        (["fleet", EXAMPLES / "hanoi_fleet.csv", "--rates", "observed"], "Readiness over time"),
        (["solve", EXAMPLES / "fitted_pumps.toml", "--mttf"], "Mean time to failure"),
    ],
)
def test_each_command_writes_a_report_and_a_plot(arguments, heading, tmp_path):
    succeed(*arguments, "--report", tmp_path / "r.html", "--plot", tmp_path / "p.png")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert heading in page
    assert f"firerel-fast {ff.__version__}" in page
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_results_plot_on_given_axes_and_become_frames_and_notebook_tables(awkward):
    model = ff.load(awkward)
    results = [
        ff.solve(model, 1, points=5, causes=True),
        ff.life.fit(EXAMPLES / "pump_lives.csv"),
        ff.life.residual_life(ff.Weibull(30, 2), 10, time=[1, 5]),
        ff.fleet.readiness(ff.fleet.Rates([1, 2], [1, 1])),
        ff.studies.sweep(model, {f"{LABELS[1]}.life.rate": [1, 2], f"{LABELS[4]}.life.rate": [1, 2, 3]}, 1),
        ff.studies.sensitivity(model, 1),
        ff.studies.uncertainty(model, 1, laws={f"{LABELS[0]}.life.rate": ff.Gamma(2, 1)}, samples=20),
    ]
    for result, rows in zip(results, [5, 2, 5, 1, 6, 6, 3], strict=True):
        axes = Figure().subplots()
        assert result.plot(axes) is axes
        assert axes.has_data()
        assert len(result.to_frame()) == rows
        assert "<td>" in result._repr_html_()
        assert "<b>" not in result._repr_html_()
    assert results[0].plot().get_ylabel() == "Unreliability"
    assert results[0].to_frame()["unreliability"].tolist() == results[0].probability.tolist()


@pytest.mark.parametrize(
    ("option", "module", "extra"),
    [
        ("--report", "pygraphviz", "report"),
        ("--plot", "matplotlib", "report"),
        ("--scheduler", "distributed", "dask"),
    ],
)
def test_a_missing_extra_is_named_in_one_line(awkward, option, module, extra, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, module, None)
    result = run("solve", awkward, "--time", 1, option, tmp_path / "out.png")
    assert (result.exit_code, result.stderr) == (
        2,
        f'Error: this needs {module}: pip install "firerel-fast[{extra}]"\n',
    )


def test_outputs_are_checked_before_solving(awkward, tmp_path):
    before = awkward.read_bytes()
    for option, path, message in [
        ("--csv", awkward, "overwrite"),
        ("--plot", tmp_path / "p.gif", "suffix"),
        ("--report", tmp_path / "no/r.html", "folder"),
    ]:
        result = run("solve", awkward, "--time", 1, option, path)
        assert (result.exit_code, result.stdout) == (2, "")
        assert message in result.stderr
    assert awkward.read_bytes() == before


def test_the_page_shows_the_maintenance(tmp_path):
    part = ff.Component(
        ff.Exponential(1), ff.Exponential(5), detected=0.5, defect=ff.Erlang(2, 3), repair_cost=7
    )
    plans = {"test": ff.Inspection(2, ["a"], finds=0.9, label=LABELS[1])}
    model = ff.Model(top="a", components={"a": part}, inspections=plans, costs=ff.Costs(downtime=30))
    model.save(tmp_path / "m.toml")
    succeed("solve", tmp_path / "m.toml", "--time", 5, "--report", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    cells = {html.unescape(cell) for cell in re.findall(r"<td[^>]*>(.*?)</td>", page)}
    assert {"erlang: phases 2, rate 3", "detected 0.5, repair_cost 7", "every 2, finds 0.9", "30"} <= cells
    assert f"Inspection “{LABELS[1]}”: every 2, finds 0.9." in html.unescape(page)
