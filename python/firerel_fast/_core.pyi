from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

version: str
asserts: bool

class Cache: ...

class Resources:
    def __init__(
        self,
        threads: int = 0,
        max_memory: int = 0,
        progress: Callable[[str, float], None] | None = None,
        cache: Cache | None = None,
        scatter: Callable[[list[bytes]], list[bytes]] | None = None,
    ) -> None: ...

def default_memory() -> int: ...
def available_memory(root: str = "") -> float: ...
def usable_cores(root: str = "") -> int: ...
def run_task(task: bytes, resources: Resources, /) -> bytes: ...
def fleet_readiness(
    vehicles: Sequence[tuple[float, float, bool]],
    bays: int,
    times: Sequence[float],
    method: str,
    tolerance: float,
    seed: int,
    resources: Resources,
    /,
) -> tuple[list[list[float]], list[float], bool, list[str]]: ...

class Law:
    def __init__(self, family: str, parameters: Sequence[float], hazard_factor: float = 1.0) -> None: ...
    family: str
    parameters: list[float]
    hazard_factor: float

class Model:
    def __init__(
        self,
        laws: list[Law | tuple[str, Sequence[float]] | tuple[str, Sequence[float], float]],
        components: Sequence[
            tuple[int, int | None, float, float, float, float, int | None, float, float, float, bool]
        ],
        gates: Sequence[tuple[str, Sequence[int], int, bool, bool]],
        top: int,
        dependencies: Sequence[tuple[int, Sequence[int], float, bool]] = (),
        restrictions: Sequence[tuple[str, Sequence[int]]] = (),
        load: Sequence[tuple[int, Sequence[int], float]] = (),
        crews: Sequence[tuple[int, Sequence[int]]] = (),
        names: Sequence[str] = (),
        schedules: Sequence[
            tuple[str, tuple[str, int, Sequence[int], float | None, float, float, bool]]
        ] = (),
        costs: tuple[float, float] = (0, 0),
    ) -> None: ...
    def check(self) -> list[str]: ...
    top: int
    names: list[str]
    component_count: int
    node_count: int
    components: list[
        tuple[Law, Law | None, float, float, float, float, Law | None, float, float, float, bool]
    ]
    gates: list[tuple[str, list[int], int, bool, bool]]
    dependencies: list[tuple[int, list[int], float, bool]]
    restrictions: list[tuple[str, list[int]]]
    load: list[tuple[int, list[int], float]]
    crews: list[tuple[int, list[int]]]
    schedules: list[tuple[str, Law, list[int], float | None, float, float, bool]]
    costs: tuple[float, float]

class Measure:
    __members__: dict[str, Measure]

class PhaseFit:
    __members__: dict[str, PhaseFit]

class Lever:
    __members__: dict[str, Lever]

class Method:
    __members__: dict[str, Method]

class Reductions:
    simplify: bool
    parts: bool
    forget: bool
    symmetry: bool
    truncate: bool
    axes: bool

class Request:
    times: list[float]
    measure: Measure
    gate: int | None
    causes: bool
    mttf: bool
    density: bool
    uptime: bool
    cost: bool
    means_only: bool
    state_probabilities: bool
    rtol: float
    curve: bool
    phase_fit: PhaseFit
    method: Method
    reductions: Reductions
    seed: int
    effort: float

class StateEventModel:
    def __init__(
        self,
        laws: list[Any],
        events: NDArray[Any],
        speeds: NDArray[np.float64],
        weights: NDArray[np.float64],
        initial: Sequence[tuple[int, float]],
        forgotten: Sequence[tuple[int, int]],
        outcomes: Sequence[tuple[int, Sequence[int]]],
        outcome: NDArray[Any],
        causes: Sequence[Sequence[int]],
        /,
    ) -> None: ...

class SplitGenerator:
    def __init__(
        self,
        model: StateEventModel,
        measure: Measure,
        phase_fit: PhaseFit,
        time: float,
        phases: int,
        reduce: bool,
        always: int,
        resources: Resources,
        /,
    ) -> None: ...
    size: int
    def initial(self) -> NDArray[np.float64]: ...
    def states(self) -> NDArray[np.uint32]: ...
    def apply(self, cells: NDArray[Any], /) -> NDArray[np.float64]: ...
    def matrix(self) -> tuple[NDArray[np.float64], NDArray[np.uint32], NDArray[np.int64]]: ...

def solve(model: Model | StateEventModel, request: Request, resources: Resources, /) -> dict[str, Any]: ...
def derivatives(
    model: Model, levers: Sequence[tuple[int, Lever]], request: Request, resources: Resources, /
) -> dict[str, Any] | None: ...
def solve_events(
    model: Model, nodes: Sequence[int], request: Request, resources: Resources, /
) -> dict[str, Any]: ...
def solve_sequences(
    model: Model,
    paths: Sequence[tuple[int, list[int], list[int], float]],
    request: Request,
    resources: Resources,
    /,
) -> dict[str, Any]: ...
def explore(model: Model, measure: Measure, gate: int | None, resources: Resources, /) -> tuple[Any, ...]: ...
def instruction_sets() -> list[str]: ...
def cut_sets(
    model: Model,
    time: float | None,
    unavailability: bool,
    max_order: int | None,
    cutoff: float,
    limit: int,
    omitted: Sequence[int],
    resources: Resources,
) -> tuple[str, dict[int, str], list[tuple[list[int], float | None]], list[str]]: ...
def importance(
    model: Model,
    time: float,
    unavailability: bool,
    components: Sequence[int],
    rtol: float,
    resources: Resources,
) -> tuple[float, list[tuple[float, ...]], bool, list[str]]: ...
