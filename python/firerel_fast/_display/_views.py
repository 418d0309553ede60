"""What every result offers: a plot, a data frame and a notebook view."""

from collections.abc import Sequence
from html import escape
from itertools import islice
from typing import Any

from firerel_fast._display._plotting import styled
from firerel_fast._display._text_tables import rounded
from firerel_fast._support._extras import optional

_NOTEBOOK_ROWS = 30


def html_table(header: Sequence[str], rows: Sequence[Sequence[str]], caption: str = "") -> str:
    lines = [f"<caption>{escape(caption)}</caption>"] if caption else []
    for tag, row in (("th", header), *(("td", row) for row in rows[:_NOTEBOOK_ROWS])):
        lines.append(f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)}</tr>")
    if len(rows) > _NOTEBOOK_ROWS:
        lines.append(f'<tr><td colspan="{len(header)}">and more</td></tr>')
    # The class keeps Jupyter from reading a label's dollar signs as mathematics.
    return f'<table class="mathjax_ignore tex2jax_ignore">{"".join(lines)}</table>'


class Viewable:
    """A subclass gives its columns, and draws itself."""

    def _draw(self, ax: Any) -> None:
        raise NotImplementedError

    def _columns(self) -> dict[str, Any]:
        raise NotImplementedError

    def plot(self, ax: Any = None) -> Any:
        """Draws on the Matplotlib axes, or on new ones, and returns them. Needs the `report` extra."""
        return styled(self._draw, ax)

    def to_frame(self) -> Any:
        """The numbers as a pandas data frame. Needs the `report` extra."""
        return optional("pandas", "report").DataFrame(self._columns())

    def _repr_html_(self) -> str:
        columns = self._columns()
        rows = islice(zip(*columns.values(), strict=True), _NOTEBOOK_ROWS + 1)
        cells = [[cell if isinstance(cell, str) else rounded(cell, 6) for cell in row] for row in rows]
        return html_table(list(columns), cells)
