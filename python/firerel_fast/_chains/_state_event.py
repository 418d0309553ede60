"""State-event models: given as arrays, or explored from a fault tree."""

from collections.abc import Mapping, Sequence, Set
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firerel_fast import _core
from firerel_fast._support._arguments import listed_items
from firerel_fast._support._arrays import read_only, real_array
from firerel_fast._support._checks import shown
from firerel_fast._support._resources import Progress, resources
from firerel_fast.errors import InputError
from firerel_fast.laws import Probability, as_law
from firerel_fast.model import Model
from firerel_fast.model._arguments import checked_gate, checked_measure, checked_model, require_top
from firerel_fast.model._lower import lower

_Causes = tuple[tuple[str, ...], ...]


def _checked_speed(speed: ArrayLike) -> NDArray[np.float64]:
    array = real_array(speed, "speed")
    if array.ndim != 2 or len(array) == 0:
        raise InputError(f"speed must have the shape (states, processes), not {array.shape}")
    if (bad := np.argwhere(~(np.isfinite(array) & (array >= 0)))).size:
        state, process = bad[0]
        raise InputError(
            f"speed[{state}, {process}] must be finite and not negative: {array[state, process]}"
        )
    return array


def _checked_events(events: ArrayLike, speed: NDArray[np.float64]) -> NDArray[np.int64]:
    array = real_array(events, "events")
    array = array.reshape(0, 3) if array.size == 0 else array
    if array.ndim != 2 or array.shape[1] != 3:
        raise InputError(
            f"events must have the shape (events, 3): source, process, target; not {array.shape}"
        )
    states, processes = speed.shape
    ends = (states, processes, states)
    if (bad := np.argwhere(~((array >= 0) & (array < ends) & (array == np.floor(array))))).size:
        row, column = bad[0]
        raise InputError(
            f"event {row}: the {('source', 'process', 'target')[column]} must be a whole number "
            f"from 0 to {ends[column] - 1}, not {array[row, column]:g}"
        )
    whole = array.astype(np.int64)
    lacks_event = speed > 0
    lacks_event[whole[:, 0], whole[:, 1]] = False
    if (bad := np.argwhere(lacks_event)).size:
        raise InputError(f"process {bad[0, 1]} runs in state {bad[0, 0]}, but no event says where it leads")
    return whole


def _checked_initial(initial: Any, states: int) -> list[tuple[int, float]]:
    array = real_array(initial, "initial")
    if array.ndim == 0 and float(array).is_integer() and 0 <= array < states:
        return [(int(array), 1.0)]
    if array.shape != (states,):
        raise InputError(f"initial must be a state below {states}, or a probability for each state")
    return [(int(state), float(array[state])) for state in np.flatnonzero(array)]


def _one_each(items: Any, count: int, what: str, per: str) -> list[Any]:
    is_ordered = not isinstance(items, str | bytes | Set | Mapping)
    if not is_ordered or len(entries := listed_items(items, what)) != count:
        raise InputError(f"{what} must be a list with one entry for each of the {count} {per}")
    return entries


def _law_form(given: Any, process: int) -> tuple[str, Sequence[float]]:
    try:
        law = as_law(given)
    except InputError as error:
        raise InputError(f"process {process}: {error}") from None
    if isinstance(law, Probability):
        raise InputError(f"process {process}: a process needs a law of time, not a probability")
    return law._core_form()


class StateEventModel:
    """A system as states, and clocks that lead from one state to another.

    Process p is a clock with the law `laws[p]`. In state s it runs at `speed[s, p]`; when it ends, the event
    `(s, p, target)` takes the system on. A clock keeps its reading from state to state, and starts afresh
    when it has ended. `labels[s]` is None or "" for a working state, and else names the cause of a failed
    one. `initial` is a state, or a probability for each. Where one clock's end can lead to several states,
    `weights` gives each event's probability.

    >>> from firerel_fast.laws import Weibull
    >>> StateEventModel(
    ...     speed=[[1, 0], [0, 1], [0, 0]],
    ...     events=[(0, 0, 1), (1, 1, 2)],
    ...     laws=[Weibull(1000, 2), Weibull(500, 1.5)],
    ...     labels=[None, None, "both pumps"],
    ... )
    <StateEventModel: 3 states (2 working), 2 events, 1 cause>
    """

    def __init__(
        self,
        speed: ArrayLike,
        events: ArrayLike,
        laws: Sequence[Any],
        labels: Sequence[str | None],
        *,
        initial: int | ArrayLike = 0,
        weights: ArrayLike | None = None,
    ) -> None:
        table = _checked_speed(speed)
        rows = _checked_events(events, table)
        states, processes = table.shape
        forms = [_law_form(law, p) for p, law in enumerate(_one_each(laws, processes, "laws", "processes"))]
        shares = np.ones(len(rows)) if weights is None else real_array(weights, "weights")
        if shares.shape != (len(rows),):
            raise InputError(f"weights must have one entry for each of the {len(rows)} events")

        numbers = {"": 0}
        outcome = []
        for state, label in enumerate(_one_each(labels, states, "labels", "states")):
            if label is not None and not isinstance(label, str):
                raise InputError(f"labels[{state}] must be None or a cause's name, not {shown(label)}")
            outcome.append(numbers.setdefault(str(label or ""), len(numbers)))
        count = len(numbers) - 1

        speeds = table[rows[:, 0], rows[:, 1]]
        ends = np.array([form[0] != "never" for form in forms], dtype=bool)
        kept = np.flatnonzero((speeds > 0) & (shares != 0) & ends[rows[:, 1]])
        kept = kept[np.argsort(rows[kept, 0] * processes + rows[kept, 1], kind="stable")]
        self._set(
            (
                forms,
                rows[kept],
                speeds[kept],
                shares[kept],
                _checked_initial(initial, states),
                [],
                [(0, []), *((1, [cause]) for cause in range(count))],
                np.array(outcome),
                [[cause] for cause in range(count)],
            ),
            names=tuple(numbers)[1:],
            states=None,
            processes=tuple(map(str, range(processes))),
            lives=processes,
        )

    def _set(
        self,
        arguments: tuple[Any, ...],
        names: tuple[str, ...],
        states: Sequence[Sequence[int]] | None,
        processes: tuple[str, ...],
        lives: int,
    ) -> None:
        self._state = (arguments, names, states, processes, lives)
        self._core = _core.StateEventModel(*arguments)
        _, events, self._speeds, weights, self._initial, _, self._outcomes, self._outcome, self._causes = (
            arguments
        )
        self._names = names
        self._failed_components = states
        self._lives = lives
        self.events: NDArray[np.int64] = read_only(events.astype(np.int64))
        """A row of source, process and target for each event that can happen, by source."""
        self.weights: NDArray[np.float64] = read_only(weights)
        self.processes: tuple[str, ...] = processes

    def __getstate__(self) -> tuple[Any, ...]:
        return self._state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._set(*state)

    @cached_property
    def speed(self) -> NDArray[np.float64]:
        """By state and process."""
        speed = np.zeros((len(self._outcome), len(self.processes)))
        speed[self.events[:, 0], self.events[:, 1]] = self._speeds
        return read_only(speed)

    @cached_property
    def initial(self) -> NDArray[np.float64]:
        """By state: its probability at time 0."""
        states, probabilities = zip(*self._initial, strict=True)
        return read_only(np.bincount(states, probabilities, len(self._outcome)))

    @cached_property
    def failed(self) -> NDArray[np.bool_]:
        """By state."""
        return read_only(np.array([failed for failed, _ in self._outcomes], dtype=bool)[self._outcome])

    @cached_property
    def causes(self) -> tuple[_Causes, ...]:
        """By state: the causes that share it, each as its names."""
        named = [tuple(self._names[node] for node in cause) for cause in self._causes]
        by_outcome = [tuple(named[cause] for cause in causes) for _, causes in self._outcomes]
        return tuple(by_outcome[outcome] for outcome in self._outcome)

    @cached_property
    def states(self) -> tuple[tuple[str, ...], ...]:
        """By state: the failed components, if the model was explored from a tree."""
        lists = self._failed_components or [()] * len(self._outcome)
        return tuple(tuple(self._names[node] for node in nodes) for nodes in lists)

    def __repr__(self) -> str:
        working = np.count_nonzero(~self.failed)
        counts = {"event": len(self.events), "cause": len(self._causes)}
        listed = ", ".join(f"{count} {word}{'s' * (count != 1)}" for word, count in counts.items())
        return f"<StateEventModel: {len(self.failed)} states ({working} working), {listed}>"


def explore(
    model: Model,
    *,
    measure: str | None = None,
    gate: str | None = None,
    max_memory: float | str | None = None,
    progress: Progress | None = None,
) -> StateEventModel:
    """Every state that the fault tree can reach, with no reduction.

    For the unreliability, exploring stops where the top event (or `gate`) has occurred, and those states have
    causes. For the unavailability, repairs go on.
    """
    lowered = lower(require_top(checked_model(model)) if gate is None else checked_model(model))
    kind = _core.Measure.__members__[checked_measure(measure, model)]
    node = None if (gate := checked_gate(gate)) is None else lowered.node(gate)
    laws, flat, speeds, weights, initial, forgotten, outcomes, outcome, causes, failed = _core.explore(
        lowered.core, kind, node, resources(None, max_memory, progress)
    )
    count = lowered.core.component_count
    ends = [law.family != "never" for law in laws]
    used = np.flatnonzero(ends).tolist()
    number = np.zeros(len(laws), dtype=np.int64)
    number[used] = range(len(used))
    events = flat.reshape(-1, 3)
    events[:, 1] = number[events[:, 1]]
    forms = [
        (laws[process].family, laws[process].parameters, laws[process].hazard_factor) for process in used
    ]
    forgotten = [(state, int(number[process])) for state, process in forgotten if ends[process]]

    result = object.__new__(StateEventModel)
    result._set(
        (forms, events, speeds, weights, initial, forgotten, outcomes, outcome, causes),
        names=lowered.names[:count],
        states=failed,
        processes=tuple(
            f"{lowered.names[p % count]} {'fails' if p < count else 'is repaired'}" for p in used
        ),
        lives=sum(process < count for process in used),
    )
    return result
