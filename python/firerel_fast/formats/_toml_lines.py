"""Finds the line of a key in valid TOML, which the parser does not tell."""

import re
from collections.abc import Iterator

import tomli

KeyPath = tuple[str | int, ...]

_TOKEN = re.compile(
    r'"""(?:\\[\s\S]|[^\\])*?"{3,5}|'
    r"'''[\s\S]*?'{3,5}|"
    r""""(?:\\.|[^"\\])*+"|'[^']*'|#.*|[\w-]+|\n|\S"""
)


def _keys(text: str) -> Iterator[tuple[KeyPath, int]]:
    """Each table header, key and inline table, with its offset."""
    table: KeyPath = ()
    value: KeyPath | None = None  # Whose value is being read; None while a key is.
    words: list[str] = []
    header_depth = 0
    lengths: dict[KeyPath, int] = {}
    opened: list[tuple[str, KeyPath]] = []
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "\n":
            if not opened:
                value, words, header_depth = None, [], 0
        elif token in "}]" and opened:
            value = opened.pop()[1]
        elif value is not None:
            if token == "{":
                yield value, match.start()
            if token in "{[":
                opened.append((token, value))
                value = None if token == "{" else (*value, 0)
            elif token == ",":
                value = None if opened[-1][0] == "{" else (*value[:-1], int(value[-1]) + 1)
        elif token == "[":
            header_depth += 1
        elif token == "]" and words:
            table = ()
            for position, word in enumerate(words, 1):
                table = (*table, word)
                if header_depth == 2 and position == len(words):
                    lengths[table] = lengths.get(table, 0) + 1
                if table in lengths:
                    table = (*table, lengths[table] - 1)
            words = []
            yield table, match.start()
        elif token == "=":
            value, words = (*(opened[-1][1] if opened else table), *words), []
            yield value, match.start()
        elif token[0] not in "#.]":
            words.append(tomli.loads(f"key = {token}")["key"] if token[0] in "'\"" else token)


def line_of(text: str, path: KeyPath) -> int | None:
    """The line of the first key that shares the longest start with the path."""
    longest, offset = 0, 0
    for key, position in _keys(text):
        while longest < len(path) and key[: longest + 1] == path[: longest + 1]:
            longest, offset = longest + 1, position
        if longest == len(path):
            break
    return text.count("\n", 0, offset) + 1 if longest else None
