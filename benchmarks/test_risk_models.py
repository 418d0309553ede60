"""Loading and solving the public event trees beside SCRAM, and every gate of a tree beside its top alone."""

import json
import re
import statistics
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

import firerel_fast as ff
from scram_peer import needs_scram

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")


SCRAM_PATIENCE = 60


def entries(corpus):
    """Each model's files, time and answers. The answers are None where the corpus has none."""
    folder = corpus / "corpus" / "event_trees"
    for entry in json.loads((folder / "expected.json").read_text()):
        if "sequences" in entry:
            yield [str(folder / name) for name in entry["files"]], entry.get("time", 1), entry["sequences"]


def best_of(rounds, function, *arguments):
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        result = function(*arguments)
        times.append(time.perf_counter() - start)
    return result, min(times)


def ours(paths, mission):
    result = ff.sequences(ff.load(paths), mission)
    assert result.converged
    return {(x.name, row.name): row.probability[0] for x in result.initiating_events for row in x.sequences}


def scram(paths, mission):
    command = ["scram", "--bdd", "--probability", "1", "--limit-order", "1", "--mission-time", str(mission)]
    return subprocess.run([*command, *paths], check=True, capture_output=True, timeout=SCRAM_PATIENCE).stdout


def without_frequencies(path, folder):
    """SCRAM refuses that element of the MHTGR files."""
    copy = folder / Path(path).name
    copy.write_bytes(re.sub(rb"<frequency>.*?</frequency>", b"", Path(path).read_bytes(), flags=re.S))
    return copy


@needs_scram
def test_event_trees(benchmark, record, corpus, tmp_path):
    solved = [entry for entry in entries(corpus) if entry[2]]
    start_up = min(best_of(3, scram, *entry[:2])[1] for entry in solved if "single_expression" in entry[0][0])
    rows = []
    for paths, mission, truth in solved:
        found, seconds = best_of(3, ours, paths, mission)
        expected = {(start, name): value for start, values in truth.items() for name, value in values.items()}
        assert found == pytest.approx(expected, rel=1e-4, abs=0)
        try:
            report, theirs = best_of(
                1, scram, [without_frequencies(path, tmp_path) for path in paths], mission
            )
        except subprocess.TimeoutExpired:
            continue
        assert len(list(ElementTree.fromstring(report).iter("sequence"))) == len(expected)
        rows.append((seconds, max(theirs - start_up, 0), "scram" not in paths[0].split("/")[-2]))
    benchmark.pedantic(ours, solved[0][:2])
    total = f"The {len(rows)} models that SCRAM solves in a minute, in total"
    record(total, sum(row[0] for row in rows))
    record(total, sum(row[1] for row in rows), peer="SCRAM", ratio=10)
    reactors = sorted((row for row in rows if row[2]), key=lambda row: row[1] / row[0])
    median = f"The {len(reactors)} reactor models among them, at the median ratio"
    record(median, reactors[len(reactors) // 2][0])
    record(median, reactors[len(reactors) // 2][1], peer="SCRAM")


def test_event_trees_that_scram_does_not_solve(benchmark, record, corpus):
    """tests/event_trees checks these answers by sampling."""
    others = [entry[:2] for entry in entries(corpus) if entry[2] is None]
    benchmark.pedantic(lambda: [ours(*entry) for entry in others], rounds=2)
    record(f"The {len(others)} models for which the corpus has no answer, in total")


def test_every_gate(benchmark, record, corpus):
    folder = corpus / "corpus" / "openpsa"
    cases = [case for case in json.loads((folder / "expected.json").read_text()) if case.get("scram_seconds")]
    rows = []
    for case in cases:
        model = ff.load(folder / case["file"])
        (found, seconds), (_, alone) = best_of(3, ff.gate_probabilities, model), best_of(3, ff.solve, model)
        assert found[model.top] == pytest.approx(case["probability"], rel=1e-5, abs=0)
        rows.append((seconds / alone, seconds, alone))
    benchmark.pedantic(ff.gate_probabilities, (model,))
    for title, row in (("at the median", statistics.median_high(rows)), ("at the worst", max(rows))):
        case = f"Every gate of {len(rows)} Aralia trees, {title}"
        record(case, row[1])
        record(case, row[2], peer="ours for the top alone")
