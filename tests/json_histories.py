"""Histories of a tree in Storm's JSON, straight from the file and with no code of the package.

It takes exponential events, static gates, `seq`, `mutex`, `fdep` and `transient`, and no dependent that a
rule can block. Each event proposes failures as a Poisson process, and the rules take or drop each proposal.
"""

import json
from graphlib import TopologicalSorter

import numpy as np


class _Tree:
    def __init__(self, path):
        document = json.loads(path.read_text())
        nodes = [node["data"] for node in document["nodes"]]
        row = {node["id"]: number for number, node in enumerate(nodes)}
        self.top = row[document["toplevel"]]
        self.rates = np.array([float(node.get("rate", 0)) for node in nodes])
        self.is_transient = np.array([node.get("transient", False) for node in nodes])
        inputs = {row[node["id"]]: [row[child] for child in node.get("children", ())] for node in nodes}
        self.gates, self.rules = [], {"seq": [], "mutex": [], "fdep": []}
        for number in TopologicalSorter(inputs).static_order():
            kind, children = nodes[number]["type"], inputs[number]
            if kind in self.rules:
                self.rules[kind].append(children)
            elif kind != "be":
                needed = {"or": 1, "and": len(children), "vot": nodes[number].get("voting")}[kind]
                self.gates.append((number, children, int(needed)))

    def update(self, failed):
        for gate, children, needed in self.gates:
            failed[gate] = failed[children].sum(axis=0, dtype=np.int16) >= needed

    def step(self, before, events):
        """`before` has a column for each history, and `events` the proposal of each."""
        failed = before.copy()
        failed[events, np.arange(len(events))] = True
        self.update(failed)
        counts = failed[self.top] | ~self.is_transient[events]
        for children in self.rules["seq"]:
            counts &= (failed[children[:-1]] >= failed[children[1:]]).all(axis=0)
        for children in self.rules["mutex"]:
            counts &= failed[children].sum(axis=0) < 2
        failed = np.where(counts, failed, before)
        while due := [rule for rule in self.rules["fdep"] if (failed[rule[0]] > failed[rule[1:]]).any()]:
            for trigger, *dependents in due:
                failed[dependents] |= failed[trigger]
            self.update(failed)
        return failed


def unreliability(path, time, histories, seed=0):
    """The share of the histories that have failed, and its standard error."""
    tree, rng = _Tree(path), np.random.default_rng(seed)
    total = tree.rates.sum()
    proposals = rng.poisson(total * time, histories)
    failed = np.zeros((len(tree.rates), histories), bool)
    failures = 0
    while (goes_on := (proposals > 0) & ~failed[tree.top]).any():
        proposals = proposals[goes_on] - 1
        events = rng.choice(len(tree.rates), len(proposals), p=tree.rates / total)
        failed = tree.step(failed.compress(goes_on, axis=1), events)
        failures += failed[tree.top].sum()
    share = failures / histories
    return share, np.sqrt(share * (1 - share) / histories)
