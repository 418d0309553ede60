"""Fixtures of the benchmarks. `table.py` turns what they record into the table."""

import os
import sys
from pathlib import Path

import pytest

from child_process import Child

FOLDER = Path(__file__).parent
sys.path.append(str(FOLDER))


@pytest.fixture(scope="session")
def corpus():
    """The folder of outside data sets, which are not ours to ship."""
    folder = os.environ.get("FIREREL_CORPUS")
    if not folder:
        pytest.skip("FIREREL_CORPUS is not set")
    return Path(folder)


@pytest.fixture
def child():
    """A fresh process, in which the modules of this folder can be called."""
    with Child(FOLDER) as process:
        yield process


@pytest.fixture
def record(benchmark):
    """Puts a figure in the table. Ours and a peer's meet in one row if they name the same `case`.

    `value` is in seconds, or in the `unit` "bytes", or is text. It defaults to the benchmark's best time.
    `ratio` is the least that the peer's figure over ours should be, and `limit` the most that ours should be.
    """

    def add(case, value=None, *, unit="seconds", peer=None, ratio=None, limit=None):
        benchmark.group = benchmark.group or case
        figure = {"case": case, "value": value, "unit": unit, "peer": peer, "ratio": ratio, "limit": limit}
        benchmark.extra_info.setdefault("figures", []).append(figure)

    return add
