"""Minimal cut sets and importance measures."""

from firerel_fast.boolean._cut_sets import CutSet, CutSets, cut_sets
from firerel_fast.boolean._importance import ComponentImportance, Importance, importance

__all__ = ["ComponentImportance", "CutSet", "CutSets", "Importance", "cut_sets", "importance"]
