"""Seeded random dynamic trees against Storm, outside its known faults.

Storm's reductions are off. With them, `seq(a, top, c)` beside an unused `or(c, d)` gives 0.1998 at unit rates
and time, where the Erlang law of two phases gives 0.2642.
"""

from importlib.util import find_spec

import pytest

import firerel_fast as ff
from child_process import Child, ChildError
from conformance.agreement import below, seeds
from random_models import random_model

pytestmark = [
    pytest.mark.skipif(
        not find_spec("stormpy"), reason="stormpy is not installed; it is in the extra 'peers'"
    ),
    pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning"),
]

# Storm leaves the order of dependent failures open, so it gives a range.
QUERIES = [f'P{end}=? [F<=1 "failed"]' for end in ("min", "max")]


@pytest.fixture(scope="module")
def storm():
    with Child() as child:
        yield child


def meets_a_known_fault(model):
    """By the tree's structure alone, never by its result."""
    ordered = {name for name, gate in model.gates.items() if gate.type in ("pand", "por")}
    for gate in model.gates.values():
        for position, name in enumerate(gate.inputs):
            # Storm allows a tie under SEQ, except of a basic event with a gate above it.
            if gate.type == "seq" and any(name in below(model, left) for left in gate.inputs[:position]):
                return True
            # Storm can fail a spare gate that has claimed a spare which can no longer fail.
            if gate.type == "wsp" and position and len(gate.inputs) > 2 and below(model, name) & ordered:
                return True
    return False


def tree_of(seed):
    return random_model(seed, components=3 + seed % 5, extras=False)


@pytest.mark.parametrize("seed", [seed for seed in seeds(40) if not meets_a_known_fault(tree_of(seed))])
def test_random_trees_agree_with_storm(storm, tmp_path, seed):
    path = tmp_path / "tree.dft"
    tree_of(seed).save(path)
    try:
        (least, most), _ = storm.call("storm_peer.fault_tree", path, QUERIES, reductions=False, limit=60)
    except ChildError as error:
        if "empty submatrix" not in str(error):
            raise
        pytest.skip(f"Storm gives no answer: {error}")
    if not least <= most:
        pytest.skip(f"Storm gives the range from {least} to {most}")
    probability = ff.solve(ff.load(path), time=[1]).probability[0]
    assert least * (1 - 1e-4) <= probability <= most * (1 + 1e-4), path.read_text()
