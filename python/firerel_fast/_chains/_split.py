"""The split Markov model, for use with other solvers."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from firerel_fast import _core
from firerel_fast._chains._state_event import StateEventModel, explore
from firerel_fast._support._arguments import checked_time, flag
from firerel_fast._support._arrays import read_only
from firerel_fast._support._checks import check_choice, whole
from firerel_fast._support._resources import resources
from firerel_fast.model import Model
from firerel_fast.model._arguments import checked_measure

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import LinearOperator

PHASE_FITS = ("auto", "moments")
_MORE_THAN_ANY_FIT = 1000


def _horizon(time: float | None) -> float:
    """For the core, to which 0 is no time at all. Any fit is right at time 0, so that gets whole lives."""
    if time is None:
        return 0.0
    return checked_time(time) or np.inf


class SplitModel:
    """A Markov chain whose cells are the states of a model, split by the phases of its laws.

    With Q the generator, the row vector of the cells' probabilities is `initial @ expm(Q * t)`. The automatic
    fit gives each law that needs it `phases` phases, fitted over the ages that it can reach by `time`;
    unlike in `solve`, they are true phase-type laws and are not refined. Without `reduce`, each state has an
    axis for each life, as in the paper.
    """

    def __init__(
        self,
        model: Model | StateEventModel,
        *,
        time: float | None = None,
        phases: int = 4,
        phase_fit: str = "auto",
        measure: str | None = None,
        reduce: bool = True,
        max_memory: float | str | None = None,
    ) -> None:
        measure = checked_measure(measure, model)
        if not isinstance(model, StateEventModel):
            model = explore(model, measure=measure, max_memory=max_memory)
        self._states = model
        self._core: _core.SplitGenerator = _core.SplitGenerator(
            model._core,
            _core.Measure.__members__[measure],
            _core.PhaseFit.__members__[check_choice(phase_fit, PHASE_FITS, "phase fit")],
            _horizon(time),
            min(whole(phases, "phases", 1), _MORE_THAN_ANY_FIT),
            flag(reduce, "reduce"),
            model._lives,
            resources(1, max_memory),
        )

    @property
    def equations(self) -> int:
        return self._core.size

    @cached_property
    def initial(self) -> NDArray[np.float64]:
        """By cell: its probability at time 0."""
        return read_only(self._core.initial())

    @cached_property
    def state(self) -> NDArray[np.int64]:
        """By cell: its state. Final states with the same causes share one cell, which names the first."""
        return read_only(self._core.states().astype(np.int64))

    @cached_property
    def failed(self) -> NDArray[np.bool_]:
        """By cell."""
        return read_only(self._states.failed[self.state])

    def matrix(self) -> "csr_array":
        """The generator Q. Entry (i, j) is the rate from cell i to cell j, and each row sums to 0."""
        from scipy.sparse import csc_array

        rates, rows, first = self._core.matrix()
        index = np.int32 if len(rates) < 2**31 else np.int64
        matrix = csc_array((rates, rows.astype(index), first.astype(index)), (self.equations,) * 2).tocsr()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    def operator(self) -> "LinearOperator":
        """The transpose of Q, applied without a matrix: the probabilities p change by `operator() @ p`.

        Its adjoint, which SciPy uses to estimate norms, builds the matrix when it is first needed.
        """
        from firerel_fast._chains._operator import TransposedGenerator

        return TransposedGenerator(self._core, self.matrix)

    def __repr__(self) -> str:
        return f"<SplitModel: {self.equations} equations>"
