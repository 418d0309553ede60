"""Work handed to a `concurrent.futures` executor."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from firerel_fast import _core
from firerel_fast._support._checks import shown
from firerel_fast._support._extras import optional
from firerel_fast.errors import InputError, LimitError

if TYPE_CHECKING:
    from concurrent.futures import Executor

_T = TypeVar("_T")
_CONNECT_SECONDS = 10


def _check(executor: object) -> None:
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise InputError(f"expected a concurrent.futures executor, not {shown(executor)}")


def gather(
    executor: "Executor",
    function: Callable[..., _T],
    tasks: Iterable[Any],
    done: Callable[[], None] | None = None,
) -> list[_T]:
    """The answers in order. On an error or Ctrl-C, the tasks not yet begun are withdrawn."""
    from concurrent.futures import BrokenExecutor

    _check(executor)
    futures = []
    try:
        futures += [executor.submit(function, task) for task in tasks]
        answers = []
        for future in futures:
            answers.append(future.result())
            if done is not None:
                done()
    except BrokenExecutor as error:
        raise LimitError(f"the executor lost a worker, and does not run its tasks again: {error}") from error
    finally:
        for future in futures:
            future.cancel()
    return answers


def _simulate(task: bytes) -> bytes:
    return _core.run_task(task, _core.Resources(1))


def scatter(executor: "Executor") -> Callable[[list[bytes]], list[bytes]]:
    """For the core's simulation tasks."""
    _check(executor)
    return lambda tasks: gather(executor, _simulate, tasks)


@contextmanager
def cluster(address: str | None) -> Iterator["Executor | None"]:
    """An executor on the Dask scheduler at this address, or None without one."""
    if address is None:
        yield None
        return
    distributed = optional("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} has no workers") from None
        try:
            yield client.get_executor(pure=False)
        except distributed.KilledWorker as error:
            raise LimitError(f"a task ended every worker that took it: {error}") from None
