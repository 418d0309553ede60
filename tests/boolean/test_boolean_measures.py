"""Probability, cut sets and importance of static trees, against truth tables and exact fractions."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import pytest
from scipy.stats import binom

from firerel_fast import Gate, Model, Probability, cut_sets, importance, solve


def fixed(gates, chances, top="top"):
    return Model(top=top, components={name: Probability(p) for name, p in chances.items()}, gates=gates)


def random_tree(seed, values):
    rng = random.Random(seed)
    chances = {f"e{i}": rng.choice(values) for i in range(rng.randint(3, 8))}
    kinds = ["and", "or", "and", "or", "atleast"] + ["not", "xor"] * (seed % 2)
    gates, unused = {}, []
    for number in range(rng.randint(2, 12)):
        kind = rng.choice(kinds)
        inputs = rng.sample([*chances, *gates], 1 if kind == "not" else rng.randint(2, 3))
        if kind != "not" and unused and unused[-1] not in inputs:
            inputs.append(unused[-1])
        gates[f"g{number}"] = Gate(kind, inputs, rng.randint(1, len(inputs)) if kind == "atleast" else None)
        unused = [name for name in unused if name not in inputs] + [f"g{number}"]
    gates["top"] = Gate(rng.choice(["and", "or"]), unused)
    return gates, chances


def holds(gates, failed):
    true = set(failed)
    for name, gate in gates.items():
        count, size = sum(child in true for child in gate.inputs), len(gate.inputs)
        rules = {"and": count == size, "or": count > 0, "not": count == 0, "xor": count % 2 == 1}
        if count >= gate.k if gate.type == "atleast" else rules[gate.type]:
            true.add(name)
    return "top" in true


def failing_states(gates, names):
    subsets = itertools.chain.from_iterable(itertools.combinations(names, n) for n in range(len(names) + 1))
    return [frozenset(subset) for subset in subsets if holds(gates, subset)]


def exact_probability(states, chances):
    exact = {name: Fraction(p) for name, p in chances.items()}
    return sum(math.prod(p if name in state else 1 - p for name, p in exact.items()) for state in states)


def close(expected, rel=1e-9):
    return pytest.approx(float(expected), rel=rel, abs=0, nan_ok=True)


def ratio(a, b):
    return a / b if b else math.copysign(math.inf, a) if a else math.nan


@pytest.mark.parametrize("seed", range(80))
def test_cut_sets_match_the_truth_table(seed):
    gates, chances = random_tree(seed, [0, 0.001, 0.01, 0.1, 0.1, 0.37, 0.9, 1])
    states = failing_states(gates, chances)
    minimal = {s: math.prod(chances[e] for e in s) for s in states if not any(t < s for t in states)}
    model = fixed(gates, chances)
    for max_order, cutoff in itertools.product([None, 0, 1, 2, 3], [0, 1e-4, 0.01]):
        kept = {
            events: p
            for events, p in minimal.items()
            if p >= cutoff * (1 - 1e-12) and (max_order is None or len(events) <= max_order)
        }
        found = cut_sets(model, max_order=max_order, cutoff=cutoff, limit=1000)
        assert found.count == len(found.sets) == len(kept)
        assert found.by_order == Counter(map(len, kept))
        assert {frozenset(cut.events): close(cut.probability) for cut in found.sets} == kept
        first = cut_sets(model, max_order=max_order, cutoff=cutoff, limit=2).sets
        assert [close(cut.probability) for cut in first] == sorted(kept.values(), reverse=True)[:2]


@pytest.mark.parametrize("seed", range(80))
def test_importance_matches_exact_fractions(seed):
    # Under NOT, paths of opposite sign can cancel, so only the coherent trees get the extreme values.
    values = [0, 0.013, 0.2, 0.37, 0.9, 1] if seed % 2 else [0, 1e-30, 1e-12, 0.3, 1 - 2**-50, 1]
    gates, chances = random_tree(seed, values)
    states = failing_states(gates, chances)
    top = exact_probability(states, chances)
    model = fixed(gates, chances)
    result = importance(model)
    assert result.probability == close(top)
    assert solve(model, time=1).probability[0] == close(top)
    for name, q in chances.items():
        failed, working = (exact_probability(states, chances | {name: state}) for state in (1, 0))
        row = result[name]
        assert (row.if_failed, row.if_working) == (close(failed), close(working))
        assert (row.raw, row.rrw) == (close(ratio(failed, top)), close(ratio(top, working)))
        if seed % 2:
            assert row.birnbaum == pytest.approx(float(failed - working), rel=1e-9, abs=1e-15)
        else:
            assert row.birnbaum == close(failed - working)
            assert row.criticality == close(ratio((failed - working) * Fraction(q), top))
            assert row.fussell_vesely == close(ratio(top - working, top))


def test_a_failure_that_helps_has_negative_importance():
    gates = {"b_works": Gate("not", ["b"]), "top": Gate("and", ["a", "b_works"])}
    model = fixed(gates, {"a": 0.5, "b": 0.25})
    row = importance(model)["b"]
    assert (row.birnbaum, row.raw, row.rrw) == (-0.5, 0, 0.75)
    assert row.criticality == row.fussell_vesely == close(-1 / 3)
    assert [cut.events for cut in cut_sets(model).sets] == [("a",)]


def test_a_faint_effect_survives_beside_a_likely_cause():
    ring = {f"pair{i}": Gate("and", [f"e{i}", f"e{(i + 1) % 5}"]) for i in range(5)}
    chances = {"e0": 0.5, "e1": 0.5, "e2": 1e-100, "e3": 1e-100, "e4": 1e-100}
    result = importance(fixed(ring | {"top": Gate("or", list(ring))}, chances))
    assert result["e3"].birnbaum == close(1e-100)


@pytest.mark.parametrize(("n", "k", "p"), [(60, 30, 0.3), (300, 100, 0.01), (20_000, 10_000, 0.47)])
def test_wide_votes_match_the_binomial_law(n, k, p):
    chances = {f"e{i}": p for i in range(n)}
    result = importance(fixed({"top": Gate("atleast", list(chances), k)}, chances))
    assert result.probability == close(binom.sf(k - 1, n, p))
    for row in (result["e0"], result[f"e{n - 1}"]):
        assert row.birnbaum == close(binom.pmf(k - 1, n - 1, p))
        assert row.if_failed == close(binom.sf(k - 2, n - 1, p))
        assert row.if_working == close(binom.sf(k - 1, n - 1, p))


def test_a_wide_vote_with_negated_and_certain_inputs():
    chances = {f"e{i}": 0.4 for i in range(200)} | {"never": 0, "inverse": 0.6}
    gates = {"works": Gate("not", ["inverse"]), "top": Gate("atleast", [*list(chances)[:-1], "works"], 90)}
    result = importance(fixed(gates, chances))
    assert result["inverse"].birnbaum == close(-binom.pmf(89, 200, 0.4))
    assert result["inverse"].if_failed == close(binom.sf(89, 200, 0.4))
    assert result["never"].if_failed == close(binom.sf(88, 201, 0.4))


def test_counts_pass_64_bits():
    chances = {f"e{i}": 0.1 for i in range(100)}
    result = cut_sets(fixed({"top": Gate("atleast", list(chances), 50)}, chances))
    assert result.count == result.by_order[50] == math.comb(100, 50)


def test_orders_beyond_the_table_still_count():
    n = 150
    chances = {f"{letter}{i}": 0.5 for letter in "abc" for i in range(n)}
    gates = {f"both{i}": Gate("and", [f"b{i}", f"c{i}"]) for i in range(n)}
    gates |= {f"stage{i}": Gate("or", [f"a{i}", f"both{i}"]) for i in range(n)}
    model = fixed(gates | {"top": Gate("and", [f"stage{i}" for i in range(n)])}, chances)
    result = cut_sets(model)
    assert result.count == 2**n
    assert result.by_order == {n + extra: math.comb(n, extra) for extra in range(100)}
    assert cut_sets(model, max_order=2 * n).by_order[2 * n] == 1
    assert cut_sets(model, cutoff=0.5 ** (n + 2)).count == 1 + n + math.comb(n, 2)


@pytest.mark.parametrize("overlap", [False, True])
def test_a_chain_of_100_000_gates(overlap):
    n, p = 100_000, 0.001
    gates = {"g0": Gate("and", ["e0", "e1"])}
    for i in range(1, n):
        gates[f"h{i}"] = Gate("and", [f"e{i}", f"e{i + 1}" if overlap else "e0"])
        gates[f"g{i}"] = Gate("or", [f"g{i - 1}", f"h{i}"])
    model = fixed(gates, {f"e{i}": p for i in range(n + 1)}, top=f"g{n - 1}")
    last_works, last_failed = 1 - p, p  # With no two neighbours failed so far.
    for _ in range(n):
        last_works, last_failed = (last_works + last_failed) * (1 - p), last_works * p
    expected = 1 - last_works - last_failed if overlap else p * (1 - (1 - p) ** (n - 1))
    assert importance(model, components=[]).probability == close(expected, rel=1e-8)
    assert cut_sets(model).by_order == {2: n if overlap else n - 1}
