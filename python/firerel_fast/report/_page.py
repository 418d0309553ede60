"""One self-contained page: no script, and nothing fetched."""

import hashlib
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.resources import files
from typing import Any, NamedTuple

from firerel_fast import _core
from firerel_fast._display._plotting import image
from firerel_fast._display._text_tables import Table
from firerel_fast._support._atomic_write import write_text
from firerel_fast._support._extras import optional

_MOST_ROWS = 250


class Picture(NamedTuple):
    svg: str
    """Trusted: Matplotlib and Graphviz escape the text in it."""


@dataclass
class Page:
    kind: str
    title: str
    answers: list[tuple[str, str, str]]
    """Each a name, a value and its error."""
    warnings: Sequence[str]
    sections: dict[str, list[str | Table | Picture]] = field(default_factory=dict)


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


def write_page(page: Page, path: str, inputs: Iterable[str], command: str) -> None:
    rows = [
        ["Program", f"firerel-fast {_core.version}"],
        ["Written", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"],
        ["Command", command],
        *(_fingerprint(name) for name in inputs if os.path.isfile(name)),
    ]
    page.sections["Version and files"] = [Table("", ["", ""], rows, 2)]
    environment = optional("jinja2", "report").Environment(autoescape=True, trim_blocks=True)
    template = environment.from_string(files("firerel_fast.report").joinpath("page.html").read_text("utf-8"))
    write_text(path, template.render(page=page, most_rows=_MOST_ROWS))
