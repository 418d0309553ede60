"""The split Markov model, for use with other solvers."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from firerel_fast import _core
from firerel_fast._checks import check_choice, positive, whole
from firerel_fast._resources import resources
from firerel_fast._state_event import MEASURES, StateEventModel, explore, read_only
from firerel_fast.model import Model

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import LinearOperator

PHASE_FITS = ("auto", "moments")
_MORE_THAN_ANY_FIT = 1000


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
        if not isinstance(model, StateEventModel):
            tree, model = model, explore(model, measure=measure, max_memory=max_memory)
            measure = measure or tree.measure
        self.state_events: StateEventModel = model
        self._core: _core.SplitGenerator = _core.SplitGenerator(
            model._core,
            _core.Measure.__members__[check_choice(measure or MEASURES[0], MEASURES, "measure")],
            _core.PhaseFit.__members__[check_choice(phase_fit, PHASE_FITS, "phase fit")],
            0.0 if time is None else time if time == np.inf else positive(time, "time"),
            min(whole(phases, "phases", 1), _MORE_THAN_ANY_FIT),
            bool(reduce),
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
        return read_only(self.state_events.failed[self.state])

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
        from scipy.sparse.linalg import LinearOperator

        def forward(cells: NDArray[Any]) -> NDArray[Any]:
            if np.iscomplexobj(cells):
                return np.asarray(forward(cells.real) + 1j * forward(cells.imag))
            return self._core.apply(cells)

        shape = (self.equations,) * 2
        return LinearOperator(shape, forward, lambda cells: self._matrix @ cells, dtype=np.float64)

    @cached_property
    def _matrix(self) -> "csr_array":
        return self.matrix()

    def __repr__(self) -> str:
        return f"<SplitModel: {self.equations} equations>"
