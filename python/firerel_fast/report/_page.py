"""One self-contained page. It fetches nothing, and runs no script but its own."""

import base64
import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.resources import files
from typing import Any, NamedTuple

from firerel_fast import _core
from firerel_fast._display._plotting import image
from firerel_fast._display._text_tables import Table, with_error
from firerel_fast._drawing._rules import Rule
from firerel_fast._support._atomic_write import write_text
from firerel_fast._support._extras import optional

MOST_BARS = 6
MOST_ROWS = 250
_SMALL_ERROR = 0.005
"""Of a share. A larger one is shown."""


class Picture(NamedTuple):
    svg: str
    """Trusted: Matplotlib, Graphviz and `_drawing` escape the text in it."""
    scrolls: bool = False
    """Whether it keeps its size on a narrow page."""


class Bar(NamedTuple):
    name: str
    share: float
    figure: str


class Bars(NamedTuple):
    """A short ranking. Neighbours stand side by side on a wide page."""

    title: str
    bars: Sequence[Bar]
    note: str


class Explorer(NamedTuple):
    """A fault tree: on sheets for print and for use without script, and as cards for `explorer.js`."""

    sheets: Sequence[str]
    sheets_note: str
    symbols: Sequence[tuple[str, str]]
    """Each a picture and its meaning. These, the sheets and the cards are trusted as a `Picture` is."""
    rules: Sequence[Rule]
    cards: Sequence[str]
    data: dict[str, Any]


Block = str | Table | Picture | Bars | Explorer
Answer = tuple[str, str, str]
"""A name, a value and its error."""


@dataclass
class Page:
    kind: str
    title: str
    answers: list[Answer]
    warnings: Sequence[str]
    sections: dict[str, list[Block]] = field(default_factory=dict)


def answer(name: str, value: float, error: float, method: str, unit: str = "") -> Answer:
    figure, margin = with_error(value, error)
    kind = "95% interval" if method == "simulate" else "estimated error"
    return name, f"{figure} {unit}".rstrip(), margin and (f"± {margin} ({kind})" if error else "exact")


def percent(share: float, error: float) -> str:
    if error > _SMALL_ERROR:
        return f"{100 * share:.1f} ± {100 * error:.1f}%"
    return f"{share:.1%}" if share >= 5e-4 else "under 0.1%"


def amount(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= value < 1e15 else f"{value:.4g}"


def used_columns(table: Table) -> Iterator[Table]:
    """The table without its empty columns, or nothing if all are empty."""
    if used := [at for at in range(len(table.header)) if any(row[at] for row in table.rows)]:
        header, *rows = ([row[at] for at in used] for row in (table.header, *table.rows))
        yield Table(table.title, header, rows, sum(at < table.text_columns for at in used))


def require_libraries() -> None:
    for module in ("jinja2", "matplotlib", "pygraphviz"):
        optional(module, "report")


def _picture(document: bytes) -> Picture:
    text = document.decode()
    return Picture(text[text.index("<svg") :])


def plot(result: Any) -> Picture:
    return _picture(image(result, "svg"))


def graph(dot: str) -> Picture:
    return _picture(optional("pygraphviz", "report").AGraph(string=dot).draw(format="svg", prog="dot"))


def _fingerprint(path: str) -> list[str]:
    with open(path, "rb") as file:
        return [os.path.basename(path), f"SHA-256 {hashlib.file_digest(file, 'sha256').hexdigest()}"]


def _source(name: str) -> str:
    return files("firerel_fast.report").joinpath(name).read_text("utf-8")


def write_page(page: Page, path: str, inputs: Iterable[str], command: str) -> None:
    rows = [
        ["Program", f"firerel-fast {_core.version}"],
        ["Written", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"],
        ["Command", command],
        *(_fingerprint(name) for name in inputs if os.path.isfile(name)),
    ]
    page.sections["Version and files"] = [Table("", ["", ""], rows, 2)]
    jinja = optional("jinja2", "report")
    environment = jinja.Environment(
        loader=jinja.FunctionLoader(_source), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    blocks = (block for section in page.sections.values() for block in section)
    script = (
        _source("explorer.js") if any(isinstance(block, Explorer) and block.cards for block in blocks) else ""
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    template = environment.get_template("page.html")
    write_text(path, template.render(page=page, most_rows=MOST_ROWS, script=script, digest=digest))
