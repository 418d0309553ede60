"""Loading and solving the Aralia fault trees, beside SCRAM.

Start-up is left out on both sides: we run in this process, and SCRAM's clock is put back by the time that it
takes on a model of two events.
"""

import json
import os
import shutil
import statistics
import subprocess
import time
import timeit
from pathlib import Path
from xml.etree import ElementTree

import pytest

import firerel_fast

_ROUNDS = 2
_HARDEST = "cea9601"
_TRIVIAL = """<opsa-mef><define-fault-tree name="tree">
<define-gate name="top"><or><basic-event name="a"/><basic-event name="b"/></or></define-gate>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.1"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


def _groups():
    """The trees that SCRAM solves, and the same without the one that takes most of the time."""
    if not os.environ.get("FIREREL_CORPUS"):
        return [pytest.param("", {}, marks=pytest.mark.skip(reason="FIREREL_CORPUS is not set"))]
    folder = Path(os.environ["FIREREL_CORPUS"]) / "corpus" / "openpsa"
    cases = json.loads((folder / "expected.json").read_text())
    trees = {str(folder / case["file"]): case["probability"] for case in cases if case.get("scram_seconds")}
    others = {path: value for path, value in trees.items() if Path(path).stem != _HARDEST}
    return [
        pytest.param(f"Aralia, the {len(trees)} trees that SCRAM solves, in total", trees, id="all"),
        pytest.param(f"The same without `{_HARDEST}`", others, id="others"),
    ]


class _Scram:
    """Runs SCRAM, and keeps a clock that leaves out its start-ups."""

    def __init__(self):
        self.start_up = self.skipped = 0.0

    def clock(self):
        return time.perf_counter() - self.skipped

    def report(self, path):
        command = ["scram", "--bdd", "--probability", "1", "--limit-order", "1", str(path)]
        output = subprocess.run(command, check=True, capture_output=True).stdout
        self.skipped += self.start_up
        return output

    def seconds(self, path):
        start = self.clock()
        self.report(path)
        return self.clock() - start


_SCRAM = _Scram()


@pytest.fixture(scope="module")
def scram(tmp_path_factory):
    if shutil.which("scram") is None:
        pytest.skip("scram is not installed")
    path = tmp_path_factory.mktemp("scram") / "trivial.xml"
    path.write_text(_TRIVIAL)
    _SCRAM.start_up = min(_SCRAM.seconds(path) for _ in range(10))
    return _SCRAM


@pytest.mark.parametrize(("group", "trees"), _groups())
def test_firerel(benchmark, record, group, trees):
    def solve_all():
        return [firerel_fast.solve(firerel_fast.load(path), time=1).probability[0] for path in trees]

    record(group)
    found = benchmark.pedantic(solve_all, rounds=_ROUNDS)
    assert found == pytest.approx(list(trees.values()), rel=1e-5, abs=0)


@pytest.mark.benchmark(timer=_SCRAM.clock)
@pytest.mark.parametrize(("group", "trees"), _groups())
def test_scram(benchmark, record, scram, group, trees):
    record(group, peer="SCRAM", ratio=2 if "total" in group else None)
    benchmark.extra_info["start_up_seconds"] = scram.start_up
    reports = benchmark.pedantic(lambda: [scram.report(path) for path in trees], rounds=_ROUNDS)
    found = [float(ElementTree.fromstring(r).find(".//sum-of-products").get("probability")) for r in reports]
    assert found == pytest.approx(list(trees.values()), rel=1e-5, abs=0)


@pytest.mark.parametrize(("group", "trees"), _groups()[:1])
def test_the_median_tree(benchmark, record, scram, group, trees):
    """The tests above check the answers."""

    def seconds(path):
        return timeit.timeit(lambda: firerel_fast.solve(firerel_fast.load(path), time=1), number=1)

    def median(timed):
        return statistics.median(min(timed(path) for _ in range(_ROUNDS)) for path in trees)

    case = group.replace("in total", "at the median")
    record(case, benchmark.pedantic(median, [seconds]))
    record(case, median(scram.seconds), peer="SCRAM")


def test_a_tree_that_scram_does_not_solve(benchmark, record, corpus):
    path = corpus / "corpus/openpsa/das9701.xml"
    record("`das9701`")
    result = benchmark.pedantic(lambda: firerel_fast.solve(firerel_fast.load(path), method="markov"))
    check = firerel_fast.solve(firerel_fast.load(path), method="simulate", rtol=0.05)
    assert abs(result.probability[0] - check.probability[0]) <= 2 * check.error[0]


@pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")
def test_a_tree_too_large_for_an_exact_diagram(benchmark, record, child, corpus):
    """The sampled interval and the true bounds check each other."""
    path = corpus / "corpus/openpsa/nus9601.xml"
    runs = []
    for name, options in (
        ("to 1%", {"rtol": 0.01}),
        ("to 0.1%", {}),
        ("by bounds alone", {"rtol": 0.01, "method": "markov"}),
    ):
        with child:
            runs.append(run := child.call("measured.solve", firerel_fast.load, path, **options))
        case = f"`nus9601`, {name}: {run['probability']:.4g} ± {run['error'] / run['probability']:.2%}"
        record(case, run["seconds"], limit=60)
        record(f"`nus9601`, {name}, peak memory", run["memory"], unit="bytes", limit=4e9)
    benchmark.pedantic(firerel_fast.load, (path,))
    assert runs[0]["converged"]
    for run in runs[1:]:
        assert abs(run["probability"] - runs[0]["probability"]) <= run["error"] + 2 * runs[0]["error"]
