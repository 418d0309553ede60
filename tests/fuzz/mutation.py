"""Damages valid files in small ways, so that most of the result still reaches deep into a reader.

FIREREL_FUZZ=100 runs a hundred times as many inputs. Add `--hypothesis-seed N` for other ones.
"""

import os
import re

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st


def listed(text):
    return text.split()


NUMBERS = [
    *listed("0 1 2 3 -1 -0.0 0.5 1.5 0.999999999999 17 1000 1000001 4294967296 9007199254740993"),
    *listed("1e-9 1e9 1e-30 1e30 1e-300 1e300 5e-324 1.7e308 1e999 inf -inf nan 0x10 1_0 1,5 ٣ ²"),
    *("9" * 400, "9" * 5000),
]
NAMES = [
    *listed("t true and not toplevel param a/1 a.b a=b 1 насос e\u0301 \u0338 ß 😀 <&> // /* # ; ' \" “ \\"),
    *("", " ", " a", "a b", "a\xa0b", "a\u2028b", "a\nb", "\ufeff", "\uffff", "{}", "x" * 990, "x" * 2000),
]
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1251", "cp1252", "shift_jis", "utf-7"]

_PIECE = re.compile(r"\d+\.?\d*(?:e[+-]?\d+)?|\w+|\s+|.")
_MARKS = [*"\"'“”;,=()[]{}<>/\\#*.-+&|\t\n\r\0\x1a\xa0", "/*", "*/", "<!--", "]]>", "&#0;", "&#x301;", '"""']


def fuzz(examples):
    """Calls the test with a seeded `rng`. The input that failed is left in the test's folder."""
    multiplier = os.environ.get("FIREREL_FUZZ")
    chosen = settings(
        max_examples=max(1, round(examples * float(multiplier or 1))),
        derandomize=not multiplier,
        phases=[Phase.generate],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    return lambda test: chosen(given(rng=st.randoms(use_true_random=True))(test))


def number(rng):
    return rng.choice(NUMBERS) if rng.random() < 0.6 else f"{10 ** rng.uniform(-6, 3):.3g}"


def _changed_piece(rng, text, words):
    pieces = _PIECE.findall(text) or [""]

    def place(holds):
        return rng.choice([index for index, piece in enumerate(pieces) if holds(piece[:1])] or [0])

    match rng.randrange(8):
        case 0 | 1 | 2:
            pieces[place(str.isdigit)] = number(rng)
        case 3:
            pieces[place(str.isalpha)] = pieces[place(str.isalpha)]
        case 4:
            pieces[place(str.isalpha)] = rng.choice(words)
        case 5:
            old, new = pieces[place(str.isalpha)], rng.choice(NAMES)
            pieces = [new if piece == old else piece for piece in pieces]
        case 6:
            pieces.insert(place(bool), rng.choice(_MARKS))
        case 7:
            del pieces[place(bool)]
    return "".join(pieces)


def _changed_line(rng, text, others):
    lines = text.split("\n")
    line = rng.choice(rng.choice([text, *others]).split("\n"))
    at = rng.randrange(len(lines))
    lines[at : at + rng.randrange(2)] = [line] * rng.randrange(2)
    return "\n".join(lines)


def changed_text(rng, text, words, others=()):
    """`words` are those of the format, and `others` files to take lines from."""
    for _ in range(rng.choice([1, 1, 1, 2, 2, 5])):
        text = _changed_piece(rng, text, words) if rng.random() < 0.8 else _changed_line(rng, text, others)
    return text


def changed_bytes(rng, data):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at = rng.randrange(len(data) + 1)
        new = rng.choice([rng.randbytes(1), rng.randbytes(4), b"\xff\xff\xff\x7f", b"\0\0", b"\xff"])
        data[at : at + len(new)] = new
    return bytes(data[: rng.randrange(len(data))] if rng.random() < 0.1 else data)


def encoded(rng, text):
    data = text.encode(rng.choice(ENCODINGS) if rng.random() < 0.1 else "utf-8", "replace")
    return changed_bytes(rng, data) if rng.random() < 0.05 else data
