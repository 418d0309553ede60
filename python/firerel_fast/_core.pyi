from collections.abc import Callable

class Resources:
    def __init__(
        self, threads: int = 0, max_memory: int = 0, progress: Callable[[str, float], None] | None = None
    ) -> None: ...
