"""Drawings as SVG files."""

from firerel_fast._drawing._event_tree import event_tree
from firerel_fast._drawing._fault_tree import TreeArt, with_rule_gates
from firerel_fast._drawing._svg import framed, packed
from firerel_fast.model import Model
from firerel_fast.model._arguments import checked_model
from firerel_fast.model._event_trees import asked_events


def tree_svg(model: Model) -> str:
    """The model's event trees, and its fault trees with the symbols of IEC 61025 and a key to their rules."""
    drawings = [event_tree(model, name, {}) for name in checked_model(model).event_trees]
    if roots := [*[model.top] * bool(model.top), *dict.fromkeys(asked_events(model.event_trees.values()))]:
        drawings.append(TreeArt(model, with_rule_gates(model, roots)).whole())
    return framed(packed(drawings, 0), model.name or model.top or "Event trees")
