"""`solve`: from a model to a result."""

from collections.abc import Collection
from time import perf_counter
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from firerel_fast._chains._state_event import StateEventModel
from firerel_fast._solving._answers import result_fields
from firerel_fast._solving._cross_checks import verified, with_fit_error
from firerel_fast._solving._job import Job
from firerel_fast._solving._request import SolveRequest, make_job
from firerel_fast._solving._result import Result
from firerel_fast._support._arguments import flag
from firerel_fast._support._resources import Progress
from firerel_fast._support._warnings import warn_all
from firerel_fast.model import Model

if TYPE_CHECKING:
    from concurrent.futures import Executor


def solve(
    model: Model | StateEventModel,
    time: ArrayLike | None = None,
    *,
    points: int | None = None,
    measure: str | None = None,
    gate: str | None = None,
    causes: bool = False,
    mttf: bool = False,
    density: bool = False,
    uptime: bool = False,
    state_probabilities: bool = False,
    rtol: float = 1e-3,
    phase_fit: str = "auto",
    reduce: bool | Collection[str] = True,
    method: str = "auto",
    verify: bool = False,
    seed: int = 0,
    effort: float = 1.0,
    threads: int | None = None,
    max_memory: float | str | None = None,
    progress: Progress | None = None,
    executor: "Executor | None" = None,
    cost: bool = False,
) -> Result:
    """How likely the model's top event is, when, and by which cause.

    Args:
        time: A time or a list of times; `math.inf` gives the long run. It may be left out for the MTTF alone,
            or where nothing depends on it.
        points: Draw a curve of this many points from 0 to `time`, held to `rtol` of its largest value.
        measure: "unreliability" (the event has occurred by then) or "unavailability" (it holds then).
            By default the model's own, unless another argument implies one.
        gate: The event to analyse, if not the top event.
        causes: Divide the unreliability among its causes.
        mttf: Give the mean time to the first failure.
        density: Give the failure density and the hazard.
        uptime: Give the mean availability and unavailability, the failure frequency, the expected number of
            failures, and the mean up and down times.
        cost: Give the expected cost before each time, its mean rate, and their parts.
        state_probabilities: Give the probability of each state of `explore(model)`.
        rtol: The relative error allowed in each probability and in the MTTF.
        phase_fit: "auto", or "moments" for the paper's two-moment fit. The errors of the latter come from a
            second, automatic solve, which runs when one of them, `causes`, `converged` or `warnings` is read.
        reduce: Whether to make the model smaller first, or the names of the reductions to use: "simplify",
            "parts", "forget", "symmetry", "truncate", "axes".
        method: "auto", "markov", "simulate", or "reference" for the plain SciPy solver.
        verify: Solve both by a Markov model and by simulation, and compare.
        seed: Of a simulation.
        effort: Scales the work after which a simulation gives up on `rtol`.
        threads: By default one for each core. The result does not depend on it.
        max_memory: Bytes, or text such as "4GB". By default a safe share of what is available.
        progress: Called now and then with the stage's name and its finished fraction (negative if unknown).
        executor: A `concurrent.futures` executor to run a simulation on. The result does not depend on it.

    Raises:
        InputError: The model or an argument is not valid.
        LimitError: The job would pass a limit. The message says what it needs and what to change.

    Warns with `FirerelWarning` if `rtol` was not met.
    """
    request = SolveRequest(
        model=model,
        time=time,
        points=points,
        measure=measure,
        gate=gate,
        causes=causes,
        mttf=mttf,
        density=density,
        uptime=uptime,
        cost=cost,
        state_probabilities=state_probabilities,
        rtol=rtol,
        phase_fit=phase_fit,
        reduce=reduce,
        method=method,
        seed=seed,
        effort=effort,
        threads=threads,
        max_memory=max_memory,
        progress=progress,
        executor=executor,
    )
    return result_of(make_job(request), flag(verify, "verify"))


def result_of(job: Job, verify: bool = False) -> Result:
    start = perf_counter()
    raw = job.run()
    is_moment_fit = job.phase_fit == "moments" and job.method != "simulate"
    if is_moment_fit and not verify:
        values = result_fields(job, raw, perf_counter() - start)
        known = {
            k: v
            for k, v in values.items()
            if not k.endswith(("error", "causes", "last_failures", "cost_parts", "converged", "warnings"))
        }
        return Result._deferring(
            known, lambda: result_fields(job, with_fit_error(job, raw), values["seconds"])
        )
    if is_moment_fit:
        raw = with_fit_error(job, raw)
    if verify:
        raw = verified(job, raw)
    result = Result(**result_fields(job, raw, perf_counter() - start))
    if not result.converged and not is_moment_fit:
        warn_all(result.warnings[-1:])
    return result
