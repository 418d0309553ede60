"""A split generator as a SciPy operator."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from firerel_fast import _core
from firerel_fast._support._arrays import real_array
from firerel_fast.errors import InputError


def _typed(method: Callable[..., Any]) -> Callable[..., Any]:
    """SciPy checks the operand's shape. This makes its refusal one of ours."""

    @functools.wraps(method)
    def checked(self: "TransposedGenerator", cells: Any) -> Any:
        try:
            return method(self, cells)
        except InputError:
            raise
        except (ValueError, TypeError) as error:
            raise InputError(f"the operator takes vectors of {self.shape[0]:,} numbers: {error}") from None

    return checked


def _applied(function: Callable[[Any], Any], cells: Any) -> Any:
    if np.iscomplexobj(cells):
        result = _applied(function, cells.real).astype(complex)
        result.imag = _applied(function, cells.imag)
        return result
    if cells.dtype.kind not in "bf":
        cells = real_array(cells, "a vector of cells")
    with np.errstate(over="ignore"):
        return function(np.asarray(cells, np.float64))


class TransposedGenerator(LinearOperator):  # type: ignore[misc]
    """Matrix-free. Only its adjoint calls `matrix`, and only once."""

    def __init__(self, core: _core.SplitGenerator, matrix: Callable[[], Any]) -> None:
        super().__init__(np.float64, (core.size, core.size))
        self._core, self._matrix = core, functools.cache(matrix)

    def _matvec(self, cells: Any) -> Any:
        return _applied(self._core.apply, cells)

    def _rmatvec(self, cells: Any) -> Any:
        return _applied(self._matrix().dot, cells)

    dot = _typed(LinearOperator.dot)
    matvec = _typed(LinearOperator.matvec)
    rmatvec = _typed(LinearOperator.rmatvec)
    matmat = _typed(LinearOperator.matmat)
    rmatmat = _typed(LinearOperator.rmatmat)
    __matmul__ = _typed(LinearOperator.__matmul__)
