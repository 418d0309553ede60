"""The report of a solved fault tree. It opens with what the reader must decide."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

from firerel_fast._chains._state_event import explore
from firerel_fast._display._text_tables import Table, counted
from firerel_fast._drawing._fault_tree import with_rule_gates
from firerel_fast._solving._job import Job
from firerel_fast._solving._result import Result
from firerel_fast._solving._result_text import result_remarks, result_tables
from firerel_fast._solving._solve import result_of
from firerel_fast.errors import FirerelError
from firerel_fast.export._dot import outline_dot
from firerel_fast.model import Model
from firerel_fast.model._describe import label_of
from firerel_fast.model._lower import lower
from firerel_fast.model._model import has_any_cost
from firerel_fast.report._causes import leading_causes
from firerel_fast.report._explorer import Colouring
from firerel_fast.report._further import attempt, is_boolean, is_maintained, rough
from firerel_fast.report._improvements import improvements, top_figure
from firerel_fast.report._inputs import input_tables, title_of
from firerel_fast.report._page import Answer, Block, Page, Picture, answer, graph, plot
from firerel_fast.report._tree import tree_section, when
from firerel_fast.report._upkeep import upkeep_section

_MOST_STATES = 24
_MEANINGS = {
    "unreliability": "The unreliability is the probability that it has occurred by the time.",
    "unavailability": "The unavailability is the probability that it holds at the time.",
    "mean unavailability": "The mean unavailability is the share of the time in which it holds. The "
    "unavailability at one time rises between two tests and falls at each.",
}


def _state_section(model: Model, job: Job) -> Iterator[str | Picture]:
    if lower(model).core.component_count > 12:
        return
    with contextlib.suppress(FirerelError):
        chain = explore(model, measure=job.measure, gate=job.gate, max_memory="2MB")
        if len({causes or state for state, causes in enumerate(chain.causes)}) <= _MOST_STATES:
            merged = "; it stands for all states with that cause" * any(chain.causes)
            yield (
                f"The system has {counted(len(chain.failed), 'state')} "
                f"and {counted(len(chain.events), 'event')}. "
                f"A box lists what has failed. In a red one the top event holds{merged}. "
                "A two-headed arrow is a failure and its repair."
            )
            yield graph(
                outline_dot(chain, {name: part.label or name for name, part in model.components.items()})
            )


def _answers(result: Result, means: Result | None, costed: Result | None) -> Iterator[Answer]:
    def at_the_end(name: str, solved: Result, key: str, word: str) -> Answer:
        last = solved.time.argmax()
        error = solved.error if key == "probability" else getattr(solved, f"{key}_error")
        title = f"{name} {when(solved.time[last], solved.time_unit, word)}"
        return answer(title, getattr(solved, key)[last], error[last], solved.method)

    if means is not None and means.time.max() < math.inf:
        name = "Mean unavailability" + " (PFDavg)" * bool(means.proof_tested)
        yield at_the_end(name, means, "mean_unavailability", "up to")
    if len(result.time):
        word = "by" if result.measure == "unreliability" else "at"
        yield at_the_end(result.measure.capitalize(), result, "probability", word)
    if result.mttf is not None:
        yield answer(
            "Mean time to failure", result.mttf, result.mttf_error or 0, result.method, result.time_unit
        )
    if costed is not None:
        name, key = ("Expected cost", "cost") if costed.time.max() < math.inf else ("Cost rate", "cost_rate")
        yield at_the_end(name, costed, key, "up to")


def _over_the_period(model: Model, job: Job, result: Result) -> tuple[Result | None, Result | None]:
    """The results that hold the mean unavailability and the costs, where the model calls for them."""
    wants_mean = (
        is_maintained(model) and job.measure == "unavailability" and result.mean_unavailability is None
    )
    wants_cost = has_any_cost(model) and result.cost is None
    further = None
    if (wants_mean or wants_cost) and max(job.times, default=0) > 0:
        asked = replace(job, measure="unavailability", uptime=wants_mean, cost=wants_cost, means_only=True)
        further = attempt(asked, result_of)
    solved = [one for one in (result, further) if one is not None]
    return (
        next((one for one in solved if one.mean_unavailability is not None), None),
        next((one for one in solved if one.cost is not None and has_any_cost(model)), None),
    )


def _boolean_section(model: Model, job: Job, tables: list[Table], caveats: list[str]) -> Iterator[Block]:
    """A cut set's probability ignores load, order and repair, so it stands only where it holds."""
    for table in tables:
        holds = is_boolean(model, job.measure, max(job.times))
        if table.header[0] == "Events" and not holds:
            yield table._replace(header=table.header[:-1], rows=[row[:-1] for row in table.rows])
            yield (
                "These sets show only the logic of the tree. They have no probability here, since in this "
                "model it is no product of the members' own. The leading causes above heed every rule."
            )
            continue
        yield table
        if table.header[0] == "Events":
            yield from caveats
        elif not holds:
            yield (
                "The probability is that of the component being failed at the time. The other figures come "
                "from solving the whole model with it failed from the start, and with it never failing. "
                "Criticality is no share here, so rank by Fussell-Vesely."
            )


def _curve_section(model: Model, curve: Result | None) -> Iterator[Block]:
    if curve is not None:
        yield plot(curve)
        if is_maintained(model) and curve.measure == "unavailability":
            yield f"The line joins {len(curve.time):,} points, and misses the tests between them."


def solve_page(job: Job, result: Result, curve: Result | None, more: list[Table], caveats: list[str]) -> Page:
    """`more` holds the tables of cut sets and importance. The cut sets' `caveats` stand beside them."""
    model = job.model
    assert isinstance(model, Model)
    top = job.gate or model.top
    quick = rough(job, result.method == "simulate")
    means, costed = _over_the_period(model, quick, result)
    quantity = job.measure if means is None else "mean unavailability"

    causes = leading_causes(model, quick, result, means is not None)
    asked = replace(quick, mttf=not job.times, uptime=means is not None, means_only=means is not None)
    gains = improvements(
        model,
        asked,
        quantity if job.times else "failure rate, 1 / MTTF,",
        top_figure(model),
        causes.part_taken,
    )
    colourings = [
        Colouring("Importance", f"Importance to the {quantity if job.times else 'MTTF'}.", gains.importance),
        Colouring("Part in the causes", "The share of failures in which it takes part.", causes.part_taken),
    ]
    if not gains.is_complete:
        colourings.reverse()
    span = float(curve.time.max()) if curve else 0
    tree = tree_section(model, with_rule_gates(model, [top]), quick, span, means is not None, colourings)

    meaning = _MEANINGS[quantity] if job.times else ""
    tables = [table for table in result_tables(result) if len(table.rows) > 1 or len(table.header) > 3]
    sections: dict[str, list[Block]] = {
        "": [f"The top event is “{label_of(model, top)}”. {meaning}", causes.bars, gains.bars],
        "Schedule and costs": upkeep_section(model, max(job.times, default=math.inf), costed),
        "Fault tree": list(tree),
        "Over time": list(_curve_section(model, curve)),
        "All figures": list(tables),
        "States": list(_state_section(model, job)),
        "Cut sets and importance": [*_boolean_section(model, job, more, caveats)],
        "Inputs": list(input_tables(model)),
        "Method": [
            f"Asked for a relative error of {job.rtol:g}: {'met' if result.converged else 'NOT met'}.",
            *result_remarks(result),
        ],
    }
    page = Page(
        "Fault tree analysis",
        title_of(model),
        list(_answers(result, means, costed)),
        [x for x in result.warnings if x not in caveats],
    )
    page.sections = {heading: blocks for heading, blocks in sections.items() if blocks}
    return page
