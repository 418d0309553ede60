"""A fault tree from the top down. Each element is a card: a box with its label, over its symbol."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from firerel_fast._drawing._rules import Rule, rules_of
from firerel_fast._drawing._sheets import Node, sheets
from firerel_fast._drawing._svg import (
    FAINT,
    LINE,
    LINE_HEIGHT,
    Drawing,
    escaped,
    moved,
    packed,
    strokes,
    text,
    text_width,
    wrapped,
)
from firerel_fast._drawing._symbols import HALF_WIDTH, HEIGHT, SYMBOLS, drawn_symbol, symbol_of
from firerel_fast.model import Model
from firerel_fast.model._describe import label_of
from firerel_fast.model._elements import DEPENDENCY_TYPES, RESTRICTION_TYPES
from firerel_fast.model._structure import descendants

COLUMN = 140
BUS = 14
"""How far above its inputs the line runs that joins them."""
_BOX_WIDTH, _TEXT_WIDTH, _MOST_LINES = 128, 120, 3
_STEM = 5
_TAG_WIDTH, _TAG_HEIGHT = 22, 13
_TAG_PLACES = [(x, y) for side in ((19, 42), (-41, -64)) for y in (1, 16) for x in side]
_MOST_LEVELS = 40
"""Of a sheet in a file. Placing takes time in proportion to the depth."""
_KEY_WIDTH = 700


def with_rule_gates(model: Model, roots: Sequence[str]) -> list[str]:
    """The roots, and then the dependencies and restrictions that hang under no gate."""
    reached = descendants(model.gates, roots)
    kinds = DEPENDENCY_TYPES | RESTRICTION_TYPES
    return [
        *roots,
        *(name for name, gate in model.gates.items() if gate.type in kinds and name not in reached),
    ]


def _tag(x: float, y: float, tag: str, colour: str) -> str:
    box = f'<rect x="{x}" y="{y}" width="{_TAG_WIDTH}" height="{_TAG_HEIGHT}" rx="4" fill="{colour}"/>'
    return box + text(
        x + _TAG_WIDTH / 2, y + 10, tag, f'text-anchor="middle" font-size="{9 if len(tag) < 4 else 7}"'
    )


class TreeArt:
    """Draws what lies under `roots`. `figures` are written in the boxes, and `fills` colour them."""

    def __init__(
        self,
        model: Model,
        roots: Sequence[str],
        figures: Mapping[str, str] | None = None,
        fills: Mapping[str, str] | None = None,
    ) -> None:
        self.model, self.roots = model, list(dict.fromkeys(roots))
        self.names = descendants(model.gates, roots)
        self.rules = [rule for rule in rules_of(model) if any(name in self.names for name in rule.members)]
        self.rules_on: dict[str, list[Rule]] = {}
        for rule in self.rules:
            for name in dict.fromkeys(rule.members):
                self.rules_on.setdefault(name, []).append(rule)
        self._figures, self._fills = figures or {}, fills or {}
        self._lines = {name: wrapped(label_of(model, name), _TEXT_WIDTH, _MOST_LINES) for name in self.names}
        self._most_lines = max(map(len, self._lines.values()), default=1)
        self._box = 8 + LINE_HEIGHT * (self._most_lines + bool(figures))
        self.card_height = self._box + _STEM + HEIGHT
        self.row = self.card_height + BUS + 10

    def _tags(self, name: str) -> Iterator[str]:
        tags = [(rule.tag, rule.colour) for rule in self.rules_on.get(name, ())]
        if len(tags) > (room := len(_TAG_PLACES)):
            tags[room - 1 :] = [(f"+{len(tags) - room + 1}", "#e6eaee")]
        return (_tag(*place, *tag) for place, tag in zip(_TAG_PLACES, tags, strict=False))

    def card(self, name: str, transfer: int = 0, lines: Sequence[str] = ()) -> str:
        """It hangs from the origin. `lines` take the place of the element's label and figure."""
        figure = "" if lines else self._figures.get(name, "")
        fill = "#fff" if lines else self._fills.get(name, "#fff")
        lines = lines or self._lines[name]
        symbol = (
            drawn_symbol("transfer", str(transfer))
            if transfer
            else drawn_symbol(*symbol_of(self.model, name))
        )
        gate = self.model.gates.get(name)
        if gate and not transfer and (note := "exclusive" * gate.exclusive + "late" * gate.late):
            symbol += text(-HALF_WIDTH - 2, HEIGHT, note, f'text-anchor="end" font-size="9" fill="{FAINT}"')
        first_line = 14 + LINE_HEIGHT * (self._most_lines - len(lines)) / 2
        middle = 'text-anchor="middle"'
        return (
            f"<title>{escaped(label_of(self.model, name))}</title>"
            f'<rect class="box" x="{-_BOX_WIDTH // 2}" width="{_BOX_WIDTH}" height="{self._box}" '
            f'fill="{fill}" stroke="{LINE}"/>{text(0, first_line, lines, middle)}'
            + (
                text(0, self._box - 6, figure, f'class="figure" {middle} font-weight="bold"')
                if figure
                else ""
            )
            + strokes(f"M0 {self._box}v{_STEM}")
            + moved(0, self._box + _STEM, symbol + "".join(self._tags(name)))
        )

    def _node(self, node: Node) -> str:
        rest = []
        if node.first_input and node.level:
            rest = [f"{len(self.model.gates[node.name].inputs) - node.first_input:,} more inputs"]
        mark = text(4, -3, node.mark, f'font-size="9" fill="{FAINT}"') if node.mark else ""
        return self.card(node.name, node.transfer, rest) + mark

    def _sheet(self, nodes: list[Node], number: int | None) -> Drawing:
        """A numbered sheet has a transfer symbol beside its root."""
        left = max(0, HEIGHT + 10 - nodes[0].column * COLUMN) if number else 0

        def x(node: Node) -> float:
            return left + _BOX_WIDTH / 2 + node.column * COLUMN

        parts = [moved(x(node), node.level * self.row, self._node(node)) for node in nodes]
        lines = []
        for node in nodes:
            if node.inputs:
                bus = (node.level + 1) * self.row - BUS
                lines.append(f"M{x(node):.7g} {node.level * self.row + self.card_height}V{bus}")
                lines.append(f"M{x(node.inputs[0]):.7g} {bus}H{x(node.inputs[-1]):.7g}")
                lines += (f"M{x(child):.7g} {bus}v{BUS}" for child in node.inputs)
        if number:
            apex = x(nodes[0]) - _BOX_WIDTH / 2 - HALF_WIDTH - 4
            parts.append(moved(apex, 6, drawn_symbol("transfer", str(number))))
            lines.append(f"M{apex:.7g} 6h{HALF_WIDTH + 4}")
        return Drawing(
            max(map(x, nodes)) + _BOX_WIDTH / 2,
            nodes[-1].level * self.row + self.card_height,
            "\n".join([strokes("".join(lines)), *parts]),
        )

    def sheets(
        self, levels: int = _MOST_LEVELS, columns: int | None = None, most: int | None = None
    ) -> tuple[list[Drawing], bool]:
        """The first `most` sheets, and whether they are all."""
        remaining = sheets(self.model, self.roots, levels, columns)
        taken = list(islice(remaining, most))
        targets = {node.transfer for nodes in taken for node in nodes}
        drawn = [self._sheet(nodes, at if at in targets else None) for at, nodes in enumerate(taken, 1)]
        return drawn, next(remaining, None) is None

    def symbols(self, with_transfer: bool) -> list[tuple[Drawing, str]]:
        """Those that the drawing uses, each with its meaning."""
        used = {symbol_of(self.model, name)[0] for name in self.names} | (
            {"transfer"} if with_transfer else set()
        )
        return [
            (Drawing(2 * HALF_WIDTH, HEIGHT, moved(HALF_WIDTH, 0, drawn_symbol(key))), symbol.meaning)
            for key, symbol in SYMBOLS.items()
            if key in used
        ]

    def whole(self) -> Drawing:
        """Every sheet, over a key to the symbols and the tags."""
        drawn, _ = self.sheets()
        area = sum(sheet.width * sheet.height for sheet in drawn)
        tree = packed(drawn, max(_KEY_WIDTH, 1.5 * area**0.5, *(sheet.width for sheet in drawn)))
        width = max(_KEY_WIDTH, tree.width)
        symbols = (
            Drawing(
                icon.width + 4 + text_width(meaning), HEIGHT, icon.body + text(icon.width + 4, 20, meaning)
            )
            for icon, meaning in self.symbols(len(drawn) > len(self.roots))
        )
        key = [packed(symbols, width, 8)]
        for rule in self.rules:
            lines = wrapped(rule.meaning, _KEY_WIDTH - 2 * _TAG_WIDTH, 2 * _MOST_LINES)
            body = _tag(0, 0, rule.tag, rule.colour) + text(_TAG_WIDTH + 8, 10, lines)
            key.append(Drawing(_TAG_WIDTH + 8 + max(map(text_width, lines)), LINE_HEIGHT * len(lines), body))
        return packed([tree, packed(key, 0, 6)], 0)
