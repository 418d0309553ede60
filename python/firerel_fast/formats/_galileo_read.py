"""Reads Galileo dynamic fault trees, with Storm's meaning or DFTCalc's.

Stages: split the text into statements, read the parameters, read each element, drop the inputs that have
no output, fill in the default dormancy, and apply the inspections. Lines are counted only when a message
needs one.
"""

import re
from collections import Counter
from itertools import chain, islice
from operator import itemgetter

from firerel_fast._support import _limits
from firerel_fast._support._checks import shown, suggestion
from firerel_fast._support._read_text import Source
from firerel_fast.errors import InputError
from firerel_fast.formats import _galileo_inspections as inspections
from firerel_fast.formats._galileo_events import basic_event, number
from firerel_fast.formats._request import Request
from firerel_fast.formats._tree_reader import TreeReader
from firerel_fast.laws import Probability
from firerel_fast.model import Component, Gate, Inspection, Model
from firerel_fast.model._elements import DEPENDENCY_TYPES, SPARE_TYPES, TYPES_WITHOUT_OUTPUT
from firerel_fast.model._structure import descendants
from firerel_fast.model._validate import listing

_QUOTES = '"“„'
_TOKEN = re.compile(
    r"""(?: \s++ | //.*+ | \#.*+ | /\*[\s\S]*?\*/ )*+  # Space and comments come first.
    ( "[^"\n]*+" | ; | [“„][^“”„\n]*+[“”]             # A quoted name, or the end of a statement,
    | (?: [^\s;"/]++ | /(?![/*]) )++                  # a word,
    | " | /\*[\s\S]* | \Z )                           # something left open, or the end.""",
    re.VERBOSE,
)
_VOTE = re.compile(r"(\d{1,9})of(\d{1,9})|vot(\d{1,9})")
_PLAIN = ("and", "or", "pand", "por", "wsp", "csp", "hsp", "spare", "seq", "mutex", "fdep")
_KEYWORDS = {keyword: (keyword, False) for keyword in _PLAIN} | {
    kind + suffix: (kind, exclusive)
    for kind in ("pand", "por")
    for suffix, exclusive in (("-incl", False), ("<=", False), ("-excl", True), ("<", True))
}
_UNSUPPORTED = {
    r"\d*rep[\d.].*": "replacement is not supported",
    r"ru(_\w+)?": "repair units are not supported",
    r"rdep(=.*)?": "rate dependencies are not supported; a TOML model has load rules",
    r"not|xor": "Galileo has no such gate; a TOML or MEF model has",
}


def _name(token: str) -> str:
    return token[1:-1] if len(token) > 1 and token[0] in _QUOTES and token[-1] in '"“”' else token


class _Reader(TreeReader):
    def __init__(self, source: Source, request: Request) -> None:
        super().__init__(source, request, is_dftcalc=request.dialect == "dftcalc")
        self.inspections: dict[str, Inspection] = {}
        self.intervals: dict[str, float] = {}
        self.starts: dict[str, int] = {}
        """The number of the first token of each element's statement."""
        self.tops: dict[str, int] = {}
        self.sequential_ands: list[str] = []

    def line(self, start: int) -> int:
        return self.source.line_at(next(islice(_TOKEN.finditer(self.source.text), start, None)).start(1))

    def statements(self) -> list[tuple[int, list[str]]]:
        tokens = _tokens(self.source)
        if '"' in tokens:
            raise self.source.error(self.line(tokens.index('"')), "a quote is not closed on its line")
        if tokens and tokens[-1].startswith("/*"):
            raise self.source.error(self.line(len(tokens) - 1), "a comment is not closed by */")
        statements, start = [], 0
        for _ in range(tokens.count(";")):
            end = tokens.index(";", start)
            if end > start:
                statements.append((start, tokens[start:end]))
            start = end + 1
        if start < len(tokens):
            raise self.source.error(self.line(start), "the statement does not end with ';'")
        return statements

    def declare(self, start: int, words: list[str]) -> bool:
        """Takes a `toplevel` or `param` statement, unless it defines an element that is named param."""
        keyword = words[0].lower()
        if len(words) != 2 or ("=" in words[1] and words[1][0] not in _QUOTES):
            if keyword == "param":
                return False
            raise self.source.error(self.line(start), "toplevel takes one name; is a ';' missing?")
        name = _name(words[1])
        if keyword == "toplevel":
            self.tops.setdefault(name, start)
        else:
            try:
                self.declare_parameter(name)
            except InputError as error:
                raise self.source.error(self.line(start), error) from None
        return True

    def gate(self, name: str, words: list[str]) -> Gate | None:
        """None if the words are the attributes of a basic event."""
        keyword = words[0].lower()
        if keyword in _KEYWORDS:
            kind, exclusive = _KEYWORDS[keyword]
            late = self.is_dftcalc and kind in SPARE_TYPES
            return Gate(kind, tuple(map(_name, words[1:])), None, exclusive, late)
        if keyword.startswith(("lambda", "shape=", "scale=", "prob=", "mean=")):
            return None
        if keyword == "sand":
            self.sequential_ands.append(name)
            return Gate("seq", tuple(map(_name, words[1:])))
        if vote := _VOTE.fullmatch(keyword):
            if vote[2] and int(vote[2]) != len(words) - 1:
                raise InputError(f"{keyword} needs {vote[2]} inputs, and has {len(words) - 1}")
            return Gate("atleast", tuple(map(_name, words[1:])), int(vote[1] or vote[3]))
        if keyword.partition("=")[0] == "pdep":
            for count in range(1, 4):
                if text := "".join(words[:count]).partition("=")[2]:
                    chance = number("pdep", text, self.parameters)
                    return Gate("pdep", tuple(map(_name, words[count:])), probability=chance)
            raise InputError("pdep needs its probability, as in pdep=0.3")
        for pattern, cause in _UNSUPPORTED.items():
            if re.fullmatch(pattern, keyword):
                raise InputError(f"{shown(words[0])}: {cause}")
        if "=" in keyword or (len(words) > 1 and words[1][0] == "="):
            return None
        raise InputError(f"unknown gate type {shown(words[0])}{suggestion(keyword, _PLAIN)}")

    def read_elements(self, statements: list[tuple[int, list[str]]]) -> None:
        keywords = {words[1] for _, words in statements if len(words) > 1}
        periods = {word: match for word in keywords if (match := inspections.KEYWORD.fullmatch(word))}
        self.is_dftcalc |= bool(periods)  # Storm has no inspections.
        alike: dict[str, tuple[Component, float]] = {}
        name = ""

        def warn(text: str) -> None:
            self.remark(text, name)

        for start, (first, *words) in statements:
            name = _name(first)
            if (earlier := self.starts.setdefault(name, start)) != start:
                cause = f"{name!r} is already defined on line {self.line(earlier)}"
                raise self.source.error(self.line(start), cause)
            try:
                if not words:
                    raise InputError("expected a gate type or an attribute after the name")
                text = " ".join(words)
                if text in alike:
                    self.components[name], self.intervals[name] = alike[text]
                elif words[0] in periods:
                    every = inspections.period(periods[words[0]], self.parameters)
                    self.inspections[name] = Inspection(every, tuple(dict.fromkeys(map(_name, words[1:]))))
                elif gate := self.gate(name, words):
                    self.gates[name] = gate
                else:
                    alike[text] = basic_event(text, self.parameters, warn)
                    self.components[name], self.intervals[name] = alike[text]
            except InputError as error:
                raise self.error(name, error) from None

    def check_semicolons(self) -> None:
        """A statement that has run into the next shows as an input that is a keyword or an attribute."""
        lists = {name: element[1] for name, element in chain(self.gates.items(), self.inspections.items())}
        unknown = set(chain.from_iterable(lists.values())) - self.starts.keys()
        misread = {word for word in unknown if "=" in word or word.lower() in _KEYWORDS or _VOTE.match(word)}
        for name, inputs in lists.items() if misread else ():
            if found := misread.intersection(inputs):
                raise self.error(name, f"{shown(min(found))} cannot be an input; is a ';' missing before it?")

    def check_sequential_ands(self) -> None:
        """`sand` is a `seq` with an output where its inputs cannot fail before their turn."""
        uses = Counter(chain.from_iterable(gate.inputs for gate in self.gates.values()))
        for name in self.sequential_ands:
            for child in self.gates[name].inputs[1:]:
                if (
                    child in self.gates
                    or uses[child] > 1
                    or self.components.get(child, Component(0)).dormancy
                ):
                    raise self.error(
                        name, f"sand is supported only over cold basic events of its own, unlike {child!r}"
                    )

    def settle_prob(self) -> None:
        for name, part in self.components.items():
            if part.repair is not None and 0 < part.susceptible < 1:
                if self.is_dftcalc:
                    self.components[name] = part._replace(drawn_once=True)
                else:
                    self.remark("prob is drawn again at each repair (--dialect dftcalc draws it once)", name)
            elif self.is_dftcalc and isinstance(part.life, Probability) and part.life.p:
                self.remark("prob alone is taken as failed from time 0; DFTCalc gives it no time", name)

    def listed_events(self, name: str) -> tuple[str, ...]:
        """The basic events of an inspection. A gate that it lists only tells it of a failure."""
        listed = self.inspections[name].on
        if not listed:
            raise self.error(name, "the inspection lists nothing")
        for child in listed:
            if child not in self.starts:
                raise self.error(name, f"unknown event {shown(child)}{suggestion(child, self.starts)}")
            if child in self.inspections or (
                child in self.gates and self.gates[child].type in TYPES_WITHOUT_OUTPUT
            ):
                raise self.error(name, f"{child!r} has no output, so it cannot be inspected")
        return tuple(child for child in listed if child in self.components)

    def apply_inspections(self) -> None:
        events = {name: self.listed_events(name) for name in self.inspections}
        for name in dict.fromkeys(chain.from_iterable(events.values())):
            try:
                self.components[name] = inspections.inspected(self.components[name], self.intervals[name])
            except InputError as error:
                raise self.error(name, error) from None
        links = (gate.inputs[1:] for gate in self.gates.values() if gate.type in DEPENDENCY_TYPES)
        failing_alone = {*self.components, *chain.from_iterable(links)}
        for name, on in events.items():
            plan = self.inspections.pop(name)
            watched = descendants(self.gates, (child for child in plan.on if child in self.gates))
            if unlisted := sorted(failing_alone.intersection(watched).difference(on)):
                if any(inspections.hides_wear(self.components[child]) for child in on):
                    cause = f"worn events cannot be renewed for a gate's failure alone; list {unlisted[0]!r}"
                    raise self.error(name, f"{cause} too, or leave the gate out")
                self.remark("an inspection of a gate mends only the basic events that it lists", name)
            if on:
                self.inspections[name] = plan._replace(
                    on=on, renews_all=inspections.ties(on, self.components)
                )
        for what, name in inspections.differences(self.inspections, self.components):
            raise self.error(name, f"{what} is not supported")

    def top(self) -> str:
        if self.request.top is not None:
            return self.request.top
        if not self.tops:
            raise self.source.error(None, 'there is no top event; write toplevel "NAME"; or give --top')
        if len(self.tops) > 1:
            cause = f"there are several top events; pick one with --top: {listing(self.tops)}"
            raise self.source.error(self.line(max(self.tops.values())), cause)
        return next(iter(self.tops))

    def line_of(self, name: str | None) -> int | None:
        start = self.starts.get(name) if name is not None else self.tops.get(self.top())
        return None if start is None else self.line(start)


def _check_statement_count(source: Source) -> None:
    _limits.ELEMENTS.check(source.text.count(";") - 1, f"{source.path}: the model")  # One ends `toplevel`.


def _tokens(source: Source) -> list[str]:
    text, limit = source.text, _limits.MODEL_ITEMS
    if len(text) <= limit.most:
        return list(filter(None, _TOKEN.findall(text)))
    tokens = list(islice(filter(None, map(itemgetter(1), _TOKEN.finditer(text))), limit.most + 1))
    limit.check(len(tokens), f"{source.path}: the file")
    return tokens


def check_size(source: Source) -> None:
    """The limits on counts that `read` applies."""
    _check_statement_count(source)
    if len(source.text) > _limits.MODEL_ITEMS.most:
        _tokens(source)


def read(source: Source, request: Request) -> Model:
    _check_statement_count(source)
    reader = _Reader(source, request)
    elements = [
        (start, words)
        for start, words in reader.statements()
        if words[0].lower() not in ("toplevel", "param") or not reader.declare(start, words)
    ]
    request.check_parameters(source.path, reader.parameters)
    reader.read_elements(elements)
    reader.check_semicolons()
    if reader.sequential_ands:
        reader.check_sequential_ands()
    if reader.inspections and reader.top() in reader.inspections:
        raise reader.error(reader.top(), "an inspection has no output, so it cannot be the top event")
    reader.drop_silent_inputs(reader.inspections, reader.sequential_ands)
    reader.fill_dormancy()
    reader.settle_prob()
    if reader.inspections:
        reader.apply_inspections()
    return reader.model(reader.top(), inspections=reader.inspections)
