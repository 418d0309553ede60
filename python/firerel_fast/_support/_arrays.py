"""Arrays from users, and arrays for them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from firerel_fast._support._checks import shown
from firerel_fast.errors import InputError

Array = NDArray[np.float64]


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array


def refuse_masked(given: Any, what: str) -> None:
    """NumPy would take a masked entry for the number that it hides."""
    if isinstance(given, np.ndarray) and np.any(getattr(given, "mask", False)):
        raise InputError(f"{what} must have no masked entries")


def real_array(given: Any, what: str) -> Array:
    """A copy. NaN and infinity pass; text, bools, complex numbers and masked entries do not."""
    refuse_masked(given, what)
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{what} has rows of unequal length") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"{what} must hold numbers, not {shown(given)}")
    with np.errstate(over="ignore"):
        return array.astype(np.float64)
