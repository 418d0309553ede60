"""Text and frames in SVG. All styling is in attributes, so that a drawing looks the same in any program."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

INK, FAINT, LINE = "#1d2630", "#55626f", "#44505c"
FONT_SIZE, LINE_HEIGHT = 11, 13
FONT = f'font-family="Helvetica, Arial, sans-serif" font-size="{FONT_SIZE}" fill="{INK}"'
_MARGIN = 10
_GAP = 28
# The viewer picks the font, so widths are guessed, in ems, for a wide one.
_NARROW, _WIDE, _CAPITAL, _USUAL = 0.36, 1.0, 0.72, 0.61
_PIECE = re.compile(r"[^\s_/-]*[\s_/-]+|[^\s_/-]+")


class Drawing(NamedTuple):
    width: float
    height: float
    body: str


def _ems(char: str) -> float:
    if char in " fijlrt.,:;'|!()[]-/":
        return _NARROW
    if char in "mwMW%@жмшщюЖМШЩЮ" or unicodedata.east_asian_width(char) in "WF":
        return _WIDE
    return _CAPITAL if char.isupper() else _USUAL


def text_width(words: str) -> float:
    return FONT_SIZE * sum(map(_ems, words))


def wrapped(words: str, width: float, most_lines: int) -> list[str]:
    """Breaks after spaces and the joints of names, or else anywhere. An ellipsis stands for the rest."""
    lines = [""]
    for piece in _PIECE.findall(words):
        for part in [piece] if text_width(piece.rstrip()) <= width else piece:
            if lines[-1] and text_width((lines[-1] + part).rstrip()) > width:
                if len(lines) == most_lines:
                    return [*lines[:-1], lines[-1][:-1] + "…"]
                lines.append("")
            lines[-1] += part
    return lines


def escaped(words: str) -> str:
    """XML has no way to write a control character."""
    return escape("".join(char if char.isprintable() else " " for char in words))


def text(x: float, y: float, lines: str | Sequence[str], style: str = "") -> str:
    """`y` is the baseline of the first line."""
    if isinstance(lines, str):
        inner = escaped(lines)
    else:
        inner = "".join(
            f'<tspan x="{x:.7g}" y="{y + row * LINE_HEIGHT:.7g}">{escaped(line)}</tspan>'
            for row, line in enumerate(lines)
        )
    return f'<text x="{x:.7g}" y="{y:.7g}"{" " * bool(style)}{style}>{inner}</text>'


def strokes(path: str, colour: str = LINE) -> str:
    return f'<path d="{path}" fill="none" stroke="{colour}"/>' if path else ""


def moved(x: float, y: float, body: str) -> str:
    return f'<g transform="translate({x:.7g} {y:.7g})">{body}</g>'


def packed(drawings: Iterable[Drawing], width: float, gap: float = _GAP) -> Drawing:
    """In rows, each as full as `width` allows."""
    x = y = right = bottom = 0.0
    parts = []
    for drawing in drawings:
        if x and x + drawing.width > width:
            x, y = 0, bottom + gap
        parts.append(moved(x, y, drawing.body))
        right, bottom = max(right, x + drawing.width), max(bottom, y + drawing.height)
        x += drawing.width + _GAP
    return Drawing(right, bottom, "\n".join(parts))


def framed(drawing: Drawing, title: str, margin: float = _MARGIN) -> str:
    """An `svg` element, which is a whole file too. `title` is for those who cannot see it."""
    width, height = drawing.width + 2 * margin, drawing.height + 2 * margin
    size = f'width="{width:.7g}" height="{height:.7g}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width:.7g} {height:.7g}" {FONT} '
        f'role="img" aria-label="{escaped(title)}"><rect {size} fill="#fff"/>\n'
        f"{moved(margin, margin, drawing.body)}\n</svg>\n"
    )
