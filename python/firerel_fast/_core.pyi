from collections.abc import Callable, Sequence

class Resources:
    def __init__(
        self, threads: int = 0, max_memory: int = 0, progress: Callable[[str, float], None] | None = None
    ) -> None: ...

class Law:
    def __init__(self, family: str, parameters: Sequence[float], hazard_factor: float = 1.0) -> None: ...
    family: str
    parameters: list[float]
    hazard_factor: float

class Model:
    def __init__(
        self,
        laws: list[Law | tuple[str, Sequence[float]] | tuple[str, Sequence[float], float]],
        components: Sequence[tuple[int, int | None, float, float, float]],
        gates: Sequence[tuple[str, Sequence[int], int, bool, bool]],
        top: int,
        dependencies: Sequence[tuple[int, Sequence[int], float]] = (),
        restrictions: Sequence[tuple[str, Sequence[int]]] = (),
        load: Sequence[tuple[int, Sequence[int], float]] = (),
        crews: Sequence[tuple[int, Sequence[int]]] = (),
        names: Sequence[str] = (),
    ) -> None: ...
    def check(self) -> list[str]: ...
    top: int
    names: list[str]
    component_count: int
    node_count: int
    components: list[tuple[Law, Law | None, float, float, float]]
    gates: list[tuple[str, list[int], int, bool, bool]]
    dependencies: list[tuple[int, list[int], float]]
    restrictions: list[tuple[str, list[int]]]
    load: list[tuple[int, list[int], float]]
    crews: list[tuple[int, list[int]]]
