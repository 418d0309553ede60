"""The limits on inputs, which docs/limits.md lists. Each lies far above real use.

They bound the time and memory that reading takes. The core has its own limits for a solve.
"""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from firerel_fast.errors import InputError, LimitError


class Limit(NamedTuple):
    most: int
    what: str
    """Follows the number in a message."""

    def __str__(self) -> str:
        return f"the limit of {self.most:,} {self.what}"

    def check(self, count: float, subject: str) -> None:
        if count > self.most:
            raise InputError(f"{subject} is over {self}")


MIB = 2**20

MODEL_SIZE = Limit(128, "MiB")
MODEL_ITEMS = Limit(10_000_000, "items")
ELEMENTS = Limit(1_000_000, "elements")
INPUTS = Limit(1_000_000, "inputs")
ORDERED_INPUTS = Limit(16_000, "inputs of a pand, por or spare gate")  # The core's too.
NAME_LENGTH = Limit(1_000, "characters")
EXPRESSION_LENGTH = Limit(1_000_000, "characters")
NESTING = Limit(100, "levels of nesting")
GROUP_MEMBERS = Limit(1_000, "members")
SUBSET_MEMBERS = Limit(1_000_000, "members, summed over all subsets that can fail together")
ERLANG_PHASES = Limit(1_000_000, "phases")  # The core's too.
MATRIX_PHASES = Limit(500, "phases")
PATHS = Limit(100_000, "paths")
PATH_LENGTH = Limit(1_000, "forks, or collected formulas and expressions")
PATH_STEPS = Limit(2_000_000, "steps, summed over all paths")

TABLE_SIZE = Limit(256, "MiB")
ROWS = Limit(5_000_000, "rows")
COLUMNS = Limit(16_384, "columns")
LINE_LENGTH = Limit(1_000_000, "characters")
CELLS = Limit(30_000_000, "cells")
UNPACKED_SIZE = Limit(1_024, "MiB unpacked")
WORKBOOK_MEMORY = Limit(3_072, "MiB of memory")
WORKBOOK_TIME = Limit(300, "seconds")


@contextmanager
def within_memory(subject: str) -> Iterator[None]:
    """For an input that is inside the limits, and still too much for a process whose memory is capped."""
    try:
        yield
    except MemoryError as error:
        traceback.clear_frames(error.__traceback__)
        raise LimitError(f"{subject} does not fit in the memory that is available") from None
