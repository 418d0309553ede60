"""The symbols of IEC 61025, and the usual ones of dynamic fault trees.

Each hangs from the origin, and the line to its inputs leaves it at (0, HEIGHT).
"""

from typing import NamedTuple

from firerel_fast._drawing._svg import LINE, strokes, text
from firerel_fast.model import Model

HEIGHT = 32
HALF_WIDTH = 20

_AND = "M-16 32V16a16 16 0 0 1 32 0V32Z"
_OR = "M-16 32V20Q-15 7 0 0Q15 7 16 20V32Q0 21-16 32Z"
_OR_STEM = "M0 26.5V32"
_BOX = "M-20 0H20V32H-20Z"
_POINTED = "M-12 0H20V32H-12L-21 16Z"
_SPARES = "M-20 19H20M-7 19V32M2 19V32M11 19V32"
_DYNAMIC = "#dce8f5"


class Symbol(NamedTuple):
    meaning: str
    outline: str
    details: str = ""
    word: str = ""
    baseline: float = 19
    fill: str = "#fff"


SYMBOLS = {
    "or": Symbol("OR: any input", _OR, _OR_STEM),
    "and": Symbol("AND: all inputs", _AND),
    "atleast": Symbol("Vote: at least k of n inputs", _OR, _OR_STEM, "k/n", 21),
    "xor": Symbol(
        "XOR: an odd number of inputs",
        "M-16 28V18Q-15 6 0 0Q15 6 16 18V28Q0 17-16 28Z",
        "M-16 32Q0 21 16 32" + _OR_STEM,
    ),
    "not": Symbol("NOT", "M0 8L15 32H-15ZM0 0a4 4 0 0 0 0 8a4 4 0 0 0 0-8Z"),
    "pand": Symbol("Priority AND: all, from left to right", _AND, "M-16 32L0 0L16 32", fill=_DYNAMIC),
    "por": Symbol(
        "Priority OR: the first before any other", _OR, "M-16 32L0 0L16 32" + _OR_STEM, fill=_DYNAMIC
    ),
    "spare": Symbol("Spare gate", _BOX, _SPARES, "SPARE", 13, _DYNAMIC),
    "csp": Symbol("Cold spare gate", _BOX, _SPARES, "CSP", 13, _DYNAMIC),
    "wsp": Symbol("Warm spare gate", _BOX, _SPARES, "WSP", 13, _DYNAMIC),
    "hsp": Symbol("Hot spare gate", _BOX, _SPARES, "HSP", 13, _DYNAMIC),
    "fdep": Symbol("Dependency: the trigger fails the others", _POINTED, "", "FDEP", fill=_DYNAMIC),
    "pdep": Symbol("Dependency: the trigger may fail the others", _POINTED, "", "PDEP", fill=_DYNAMIC),
    "seq": Symbol(
        "Sequence: they can fail only in order", _BOX, "M-12 23H12M7 19L12 23L7 27", "SEQ", 14, _DYNAMIC
    ),
    "mutex": Symbol(
        "Exclusion: at most one can be failed", _BOX, "M-6 19L6 28M6 19L-6 28", "MUTEX", 14, _DYNAMIC
    ),
    "basic": Symbol("Basic event", "M0 0a14 14 0 0 0 0 28a14 14 0 0 0 0-28Z"),
    "house": Symbol("House event: on or off", "M0 0L15 11V30H-15V11Z", baseline=23),
    "transfer": Symbol("Transfer: goes on at this number", "M0 0L18 30H-18Z", baseline=26),
}


def symbol_of(model: Model, name: str) -> tuple[str, str | None]:
    """The key of the element's symbol, and what is written in it if that is not the symbol's own word."""
    if name in model.house_events:
        return "house", "on" if model.house_events[name] else "off"
    if (gate := model.gates.get(name)) is None:
        return "basic", None
    return gate.type, f"{gate.k}/{len(gate.inputs)}" if gate.type == "atleast" else None


def drawn_symbol(key: str, word: str | None = None) -> str:
    symbol = SYMBOLS[key]
    word = symbol.word if word is None else word
    style = f'text-anchor="middle" font-size="{9 if len(word) > 3 else 10}"'
    return (
        f'<path class="symbol" d="{symbol.outline}" fill="{symbol.fill}" stroke="{LINE}" stroke-width="1.3"/>'
        + strokes(symbol.details)
        + (text(0, symbol.baseline, word, style) if word else "")
    )
