"""Trees with known answers: the pitfalls, by closed forms, and the Galileo corpus, by Storm."""

import json
import math
import os
from pathlib import Path

import numpy as np
import pytest

import firerel_fast as ff
from conformance.agreement import STORM_IS_WRONG

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")

PITFALLS = Path(__file__).parents[1] / "pitfalls"


def galileo_corpus():
    if not (corpus := os.environ.get("FIREREL_CORPUS")):
        return [pytest.param(None, None, marks=pytest.mark.skip(reason="FIREREL_CORPUS is not set"))]
    folder = Path(corpus, "corpus/galileo")
    rows = json.loads((folder / "expected.json").read_text())
    rows = [row for row in rows if row["unreliability"] is not None and row["file"] not in STORM_IS_WRONG]
    return [pytest.param(folder / row["file"], row, id=row["file"]) for row in rows]


@pytest.mark.parametrize("reduce", [True, False])
@pytest.mark.parametrize(
    "known", json.loads((PITFALLS / "expected.json").read_text()), ids=lambda row: row["file"]
)
def test_pitfalls(known, reduce):
    result = ff.solve(ff.load(PITFALLS / known["file"]), time=[known["time"]], reduce=reduce)
    assert result.probability[0] == pytest.approx(known["probability"], rel=1e-9, abs=0)


@pytest.mark.parametrize(("path", "known"), galileo_corpus())
def test_galileo_corpus(path, known):
    model = ff.load(path)
    result = ff.solve(model, time=[1], mttf="mttf" in known)
    # Storm solves a tree with dependencies as a Markov automaton, less exactly.
    rel = 1e-4 if any(gate.type in ("fdep", "pdep") for gate in model.gates.values()) else 1e-5
    least = known["unreliability"]
    assert least * (1 - rel) <= result.probability[0] <= known.get("unreliability_max", least) * (1 + rel)
    if "mttf" in known:
        assert result.mttf == pytest.approx(float(known["mttf"]), rel=1e-4, abs=0)


def test_the_spare_that_storm_never_activates(corpus):
    """The file's own comment says so. Survival is exp(-t) * (exp(-2t) + exp(-3t) - exp(-5t))."""
    result = ff.solve(ff.load(corpus / "corpus/galileo/storm/spare_contains_spare.dft"), time=[1], mttf=True)
    assert result.probability[0] == pytest.approx(1 - math.exp(-3) - math.exp(-4) + math.exp(-6), rel=1e-9)
    assert result.mttf == pytest.approx(1 / 3 + 1 / 4 - 1 / 6, rel=1e-9)


def test_the_parallel_processor_by_simulation(corpus):
    """Storm's 0.01806 is eight standard errors too low.

    Each of four triads fails with two of its three processors, and has one cold spare. Each of four network
    elements fails one processor of every triad, the last one the spares.
    """
    histories, draw = 1_000_000, np.random.default_rng(0).exponential
    network = draw(1 / 0.017, (histories, 4))
    lost = np.zeros(histories, bool)
    for _ in range(4):
        first, second, third = np.sort(np.minimum(draw(1 / 0.11, (histories, 3)), network[:, :3])).T
        spare = np.minimum(first + draw(1 / 0.11, histories), network[:, 3])
        lost |= (third < 1) | (second < 1) & (spare < 1)
    result = ff.solve(ff.load(corpus / "corpus/galileo/toy/ftpp_standard.dft"), time=[1])
    assert result.probability[0] == pytest.approx(lost.mean(), abs=3 * lost.std() / math.sqrt(histories))
