"""Minimal cut sets and importance measures."""

from firerel_fast._boolean._cut_sets import CutSets, cut_sets
from firerel_fast._boolean._importance import Importance, importance

__all__ = ["CutSets", "Importance", "cut_sets", "importance"]
