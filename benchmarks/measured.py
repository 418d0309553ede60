"""Solves that report their own time and peak of memory, to be called in a child process."""

import time

import firerel_fast as ff
from child_process import peak_memory


def solve(source, *arguments, **options):
    """`source` is a function that makes the model. Its time counts only if it is `ff.load`."""
    before = peak_memory()
    start = time.perf_counter()
    model = source(*arguments)
    if source is not ff.load:
        start = time.perf_counter()
    result = ff.solve(model, **options)
    return {
        "seconds": time.perf_counter() - start,
        "memory": peak_memory(),
        "added memory": peak_memory() - before,
        "probability": float(result.probability[-1]),
        "error": float(result.error[-1]),
        **{key: getattr(result, key) for key in ("converged", "equations", "steps")},
    }
