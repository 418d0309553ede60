"""A fault tree with its figures and colours, for the page and for `explorer.js`."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from firerel_fast._drawing._fault_tree import BUS, COLUMN, TreeArt
from firerel_fast._drawing._sheets import input_mark
from firerel_fast._drawing._svg import FONT, framed
from firerel_fast._drawing._symbols import SYMBOLS, symbol_of
from firerel_fast.model import Model
from firerel_fast.model._describe import label_of, law_text
from firerel_fast.model._structure import descendants
from firerel_fast.report._page import Explorer

_MOST_ELEMENTS = 10_000
"""Beyond this the page would pass some tens of megabytes, so it holds the sheets alone."""
_SHEET_LEVELS, _SHEET_COLUMNS, _MOST_SHEETS = 8, 7, 24
"""Such a sheet can still be read on A4 paper."""
_FILLS = ("#f1f4f7", "#fff3c9", "#fedb8f", "#fdb273", "#f58a6e")
_SHARES = (0.01, 0.05, 0.2, 0.5), ("under 1%", "1% to 5%", "5% to 20%", "20% to 50%", "50% or more")
_CHANCES = (1e-6, 1e-4, 1e-2, 0.1), ("under 1e-6", "to 1e-4", "to 0.01", "to 0.1", "0.1 or more")


class Figures(NamedTuple):
    """Each event's probability as text, by time."""

    measure: str
    times: Sequence[str]
    """Such as "at 100 h". The page opens at the last."""
    by_event: Mapping[str, Sequence[str]]


class Colouring(NamedTuple):
    title: str
    meaning: str
    shares: Mapping[str, float]
    """By component. A gate takes the largest beneath it, so that the colour leads there."""


def _largest_beneath(
    model: Model, names: Mapping[str, None], shares: Mapping[str, float]
) -> dict[str, float]:
    above: dict[str, list[str]] = {}
    for name in names.keys() & model.gates.keys():
        for child in model.gates[name].inputs:
            above.setdefault(child, []).append(name)
    found: dict[str, float] = {}
    for source in sorted(shares.keys() & names.keys(), key=lambda name: -shares[name]):
        queue = [source]
        for name in queue:
            if name not in found:
                found[name] = shares[source]
                queue += above.get(name, ())
    return found


def _facts(model: Model, name: str, colourings: Sequence[Colouring]) -> str:
    facts = [SYMBOLS[symbol_of(model, name)[0]].meaning]
    if (part := model.components.get(name)) is not None:
        laws = {"Defect": part.defect, "Life": part.life, "Repair": part.repair}
        facts = [
            f"{side}: {law_text(law).replace(':', ',', 1)}" for side, law in laws.items() if law is not None
        ]
        facts += [] if part.dormancy is None else [f"Dormancy: {part.dormancy:g}"]
    facts += (f"{one.title}: {one.shares[name]:.1%}" for one in colourings if name in one.shares)
    return ". ".join(facts) + "."


def _elements(art: TreeArt, figures: Figures, colourings: Sequence[Colouring]) -> list[dict[str, Any]]:
    number = {name: at for at, name in enumerate(art.names)}
    rule_number = {rule.tag: at for at, rule in enumerate(art.rules)}
    elements = []
    for name in art.names:
        gate = art.model.gates.get(name)
        marks = [input_mark(gate, at) for at in range(len(gate.inputs))] if gate else []
        texts = figures.by_event.get(name, ())
        lists = {
            "inputs": [number[child] for child in gate.inputs] if gate else [],
            "marks": marks if any(marks) else [],
            "figures": texts[:1] if len(set(texts)) == 1 else texts,
            "rules": [rule_number[rule.tag] for rule in art.rules_on.get(name, ())],
        }
        words = {
            "name": name,
            "label": label_of(art.model, name),
            "facts": _facts(art.model, name, colourings),
        }
        elements.append(words | {key: items for key, items in lists.items() if items})
    return elements


def explorer(
    model: Model, roots: Sequence[str], figures: Figures, colourings: Sequence[Colouring]
) -> Explorer:
    """The first of the `colourings` colours the sheets, or else the probability does."""
    names = descendants(model.gates, roots)
    now = {name: texts[-1] for name, texts in figures.by_event.items()}
    spread = [_largest_beneath(model, names, one.shares) for one in colourings]
    scales: list[dict[str, Any]] = [
        {
            "title": one.title,
            "meaning": f"{one.meaning} A gate has the colour of the highest beneath it.",
            "edges": _SHARES[0],
            "classes": _SHARES[1],
            "values": [values.get(name) for name in names],
        }
        for one, values in zip(colourings, spread, strict=True)
    ]
    if now:
        title = figures.measure.capitalize()
        scales.append({"title": title, "meaning": f"{title}:", "edges": _CHANCES[0], "classes": _CHANCES[1]})
        spread.append({name: float(text.split()[0]) for name, text in now.items()})
    fills = (
        {name: _FILLS[bisect_right(scales[0]["edges"], x)] for name, x in spread[0].items()} if spread else {}
    )

    art = TreeArt(model, roots, now, fills)
    sheets, is_whole = art.sheets(_SHEET_LEVELS, _SHEET_COLUMNS, _MOST_SHEETS)
    is_explorable = len(names) <= _MOST_ELEMENTS
    data = {
        "elements": _elements(art, figures, colourings) if is_explorable else [],
        "roots": list(range(len(art.roots))),
        "rules": [f"{rule.tag}  {rule.meaning}" for rule in art.rules],
        "measure": figures.measure.capitalize(),
        "times": figures.times,
        "scales": scales,
        "fills": _FILLS,
        "font": FONT,
        "column": COLUMN,
        "row": art.row,
        "cardHeight": art.card_height,
        "bus": BUS,
    }
    rest = f"These are the {len(sheets)} sheets nearest the top. “firerel export -o tree.svg” draws all."
    return Explorer(
        [framed(sheet, f"The fault tree, sheet {at}") for at, sheet in enumerate(sheets, 1)],
        "" if is_whole else rest,
        [(framed(icon, "Symbol", 2), meaning) for icon, meaning in art.symbols(len(sheets) > len(art.roots))],
        art.rules,
        [art.card(name) for name in names] if is_explorable else [],
        data,
    )
