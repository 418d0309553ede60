"""Fault trees with wear-out, repair and load sharing, solved fast and with an honest error."""

import importlib as _importlib
import typing as _typing

from firerel_fast._core import version as __version__
from firerel_fast.errors import FirerelError, FirerelWarning, InputError, LimitError, MissingExtraError
from firerel_fast.formats import load, save
from firerel_fast.laws import (
    DM,
    DN,
    Erlang,
    Exponential,
    Fixed,
    Gamma,
    Law,
    LogNormal,
    Normal,
    PhaseType,
    Probability,
    Weibull,
)
from firerel_fast.model import (
    CommonCause,
    Component,
    Costs,
    Crew,
    EventSequence,
    EventTree,
    Formula,
    Gate,
    Inspection,
    LoadRule,
    Model,
    Replacement,
)

if _typing.TYPE_CHECKING:
    from firerel_fast import export as export
    from firerel_fast import fleet as fleet
    from firerel_fast import life as life
    from firerel_fast import studies as studies
    from firerel_fast._boolean import CutSets, Importance, cut_sets, importance
    from firerel_fast._chains._split import SplitModel
    from firerel_fast._chains._state_event import StateEventModel, explore
    from firerel_fast._solving._gates import GateProbabilities, gate_probabilities
    from firerel_fast._solving._result import Result
    from firerel_fast._solving._sequences import Sequences, sequences
    from firerel_fast._solving._solve import solve

__all__ = [
    "DM",
    "DN",
    "CommonCause",
    "Component",
    "Costs",
    "Crew",
    "CutSets",
    "Erlang",
    "EventSequence",
    "EventTree",
    "Exponential",
    "FirerelError",
    "FirerelWarning",
    "Fixed",
    "Formula",
    "Gamma",
    "Gate",
    "GateProbabilities",
    "Importance",
    "InputError",
    "Inspection",
    "Law",
    "LimitError",
    "LoadRule",
    "LogNormal",
    "MissingExtraError",
    "Model",
    "Normal",
    "PhaseType",
    "Probability",
    "Replacement",
    "Result",
    "Sequences",
    "SplitModel",
    "StateEventModel",
    "Weibull",
    "__version__",
    "cut_sets",
    "explore",
    "gate_probabilities",
    "importance",
    "load",
    "save",
    "sequences",
    "solve",
]

# Imported at first use: building or converting a model needs none of them, nor NumPy.
_LAZY_PACKAGES = ("export", "fleet", "life", "studies")
_LAZY_NAMES = {
    "Result": "_solving._result",
    "solve": "_solving._solve",
    **dict.fromkeys(["GateProbabilities", "gate_probabilities"], "_solving._gates"),
    **dict.fromkeys(["Sequences", "sequences"], "_solving._sequences"),
    "SplitModel": "_chains._split",
    **dict.fromkeys(["StateEventModel", "explore"], "_chains._state_event"),
    **dict.fromkeys(["CutSets", "Importance", "cut_sets", "importance"], "_boolean"),
}


def __getattr__(name: str) -> object:
    if name in _LAZY_PACKAGES:
        return _importlib.import_module(f"{__name__}.{name}")
    if name not in _LAZY_NAMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(_importlib.import_module(f"{__name__}.{_LAZY_NAMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, *_LAZY_PACKAGES]
