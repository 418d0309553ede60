"""A checked request to solve, and its run by the method that was asked for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from firerel_fast import _core
from firerel_fast._chains._state_event import StateEventModel, explore
from firerel_fast._support._resources import Progress, resources
from firerel_fast.errors import InputError
from firerel_fast.model import Model
from firerel_fast.model._lower import lower

if TYPE_CHECKING:
    from concurrent.futures import Executor

REDUCTIONS = ("simplify", "parts", "forget", "symmetry", "truncate", "axes")


@dataclass(frozen=True)
class Job:
    """A checked request. The fields are the arguments of `solve`."""

    model: Model | StateEventModel
    times: list[float]
    curve: bool
    measure: str
    gate: str | None
    causes: bool
    mttf: bool
    density: bool
    uptime: bool
    cost: bool
    state_probabilities: bool
    rtol: float
    phase_fit: str
    reductions: frozenset[str]
    method: str
    seed: int
    effort: float
    threads: int | None
    max_memory: float | str | None
    progress: Progress | None
    executor: "Executor | None"
    cache: _core.Cache | None = None
    means_only: bool = False
    """Whether only the costs and the means over time are wanted."""

    def run(self) -> dict[str, Any]:
        """The core's raw answer, with each cause and last failure as its names and its labels."""
        label: Callable[[str], str] = str
        names: Sequence[str]
        model, node = self.model, None
        if isinstance(model, Model):
            lowered = lower(model, self.times, histories=self.needs_histories())
            label, names = lowered.label, lowered.names
            if self.state_probabilities:
                model = explore(
                    model,
                    measure=self.measure,
                    gate=self.gate,
                    max_memory=self.max_memory,
                    progress=self.progress,
                )
            elif self.gate is not None:
                node = lowered.node(self.gate)
        elif self.gate is not None:
            raise InputError("a state-event model has no gates")
        else:
            names = model._names

        limits = resources(self.threads, self.max_memory, self.progress, self.cache, self.executor)
        if self.method == "reference":
            raw = self._run_reference(node)
        else:
            raw = _core.solve(
                lowered.core if isinstance(model, Model) else model._core, self.core_request(node), limits
            )
        if self.method == "reference" or not isinstance(model, Model):
            raw["last_failures"] = None
        if self.uptime and isinstance(model, Model):
            raw["proof_tested"] = any(row[0] == "inspect" for row in lowered.core.schedules)
        for key in ("causes", "last_failures"):
            if raw[key]:
                named = ((tuple(names[node] for node in nodes), pair) for nodes, pair in raw[key])
                raw[key] = [(events, tuple(map(label, events)), pair) for events, pair in named]
        return raw

    def needs_histories(self) -> bool:
        """Whether more is asked than each component's probability at the given times can tell."""
        figures = (self.causes, self.mttf, self.density, self.uptime, self.cost, math.inf in self.times)
        return self.measure == "unreliability" or self.method in ("simulate", "reference") or any(figures)

    def core_request(self, node: int | None) -> _core.Request:
        request = _core.Request()
        request.times = self.times
        request.curve = self.curve
        request.causes = self.causes
        request.mttf = self.mttf
        request.density = self.density
        request.uptime = self.uptime
        request.cost = self.cost
        request.means_only = self.means_only
        request.state_probabilities = self.state_probabilities
        request.rtol = self.rtol
        request.seed = self.seed
        request.effort = self.effort
        request.gate = node
        request.measure = _core.Measure.__members__[self.measure]
        request.phase_fit = _core.PhaseFit.__members__[self.phase_fit]
        request.method = _core.Method.__members__[self.method]
        for name in REDUCTIONS:
            if name not in self.reductions:
                setattr(request.reductions, name, False)
        return request

    def _run_reference(self, node: int | None) -> dict[str, Any]:
        from firerel_fast.reference._solve import solve

        figures = (self.density, self.uptime, self.cost, self.state_probabilities)
        if not isinstance(self.model, Model) or any(figures):
            raise InputError("the reference solver gives only a fault tree's probability, causes and MTTF")
        lowered = lower(self.model, self.times, histories=True)
        return solve(
            lowered,
            times=self.times,
            measure=self.measure,
            target=node,
            causes=self.causes,
            mttf=self.mttf,
            rtol=self.rtol,
            phase_fit=self.phase_fit,
            reduce="axes" in self.reductions,
            max_memory=self.max_memory,
        )
