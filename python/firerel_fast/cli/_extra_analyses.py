"""Cut sets and importance beside a solve, at its last time."""

from typing import Any, NamedTuple

from firerel_fast._boolean import cut_sets, importance
from firerel_fast._boolean._cut_sets import format_count
from firerel_fast._display._text_tables import Table
from firerel_fast._solving._job import Job
from firerel_fast.cli._cutsets import cut_set_text
from firerel_fast.cli._importance import importance_cells
from firerel_fast.errors import InputError
from firerel_fast.model import Model


class Extras(NamedTuple):
    tables: list[Table]
    document: dict[str, Any]
    warnings: list[str]
    cut_set_caveats: list[str]
    """Those of the warnings that are about the cut sets alone."""


def extra_analyses(job: Job, most_sets: int | None, with_importance: bool) -> Extras:
    extras = Extras([], {}, [], [])
    if most_sets is None and not with_importance:
        return extras
    if job.gate is not None or not job.times:
        raise InputError("--cutsets and --importance need a time, and take --top in place of --gate")
    assert isinstance(job.model, Model)
    shared: dict[str, Any] = {"measure": job.measure, "max_memory": job.max_memory, "progress": job.progress}
    if most_sets is not None:
        found = cut_sets(job.model, max(job.times), limit=most_sets, **shared)
        rows = [[cut_set_text(cut), str(cut.order), f"{cut.probability:.5g}"] for cut in found.sets]
        title = f"Minimal cut sets: {len(rows):,} of {format_count(found.count)}"
        extras.tables.append(Table(title, ["Events", "Order", "Probability"], rows, 1))
        count = found.count if found.count < 10**1000 else format_count(found.count)
        extras.document["cut_sets"] = {"count": count, "sets": [cut._asdict() for cut in found.sets]}
        extras.warnings.extend(found.warnings)
        extras.cut_set_caveats.extend(found.warnings)
    if with_importance:
        ranking = importance(job.model, max(job.times), rtol=job.rtol, threads=job.threads, **shared)
        extras.tables.append(Table("Importance", *importance_cells(ranking), 1))
        extras.document["importance"] = [row._asdict() for row in ranking]
        extras.warnings.extend(ranking.warnings)
    return extras
