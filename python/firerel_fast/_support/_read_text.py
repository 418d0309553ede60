"""Reads text as people save it."""

import codecs
import os
import re
import unicodedata
from typing import NamedTuple

from firerel_fast._support import _limits
from firerel_fast._support._checks import shown
from firerel_fast.errors import InputError

_FEWEST_TO_JUDGE = 60
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([\w.-]+)""")
_STRAY_BYTES = {0xDC00 + byte: byte for byte in range(128, 256)}
# Python has these codecs too, but no editor saves a file in them.
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined")
_CODE_PAGES = ["cp1252", "cp1251", "cp1250", "cp1253", "cp1254", "cp1257", "cp866", "cp932", "gbk"]
# In CP932, these first bytes are those of punctuation, kana and the common kanji.
_CP932_CHARACTER = re.compile(rb"([\x81-\x83\x88-\x98].)|[\x80-\x9f\xe0-\xfc].|[\xa0-\xff]", re.DOTALL)
_CP932_SIGN = re.compile(rb"[\x81-\x83\x88-\x98](?:\\|.[\x81-\x83\x88-\x98])")


class Source(NamedTuple):
    """A file's text, with "\\n" ending its lines."""

    path: str
    text: str
    guess: str | None = None
    """The encoding, where it had to be guessed."""

    @property
    def warnings(self) -> tuple[str, ...]:
        remark = f"is not valid UTF-8 and was read as {self.guess}; if names look wrong, give --encoding"
        return (f"{self.path} {remark}",) if self.guess else ()

    def place(self, line: int | None) -> str:
        return self.path if line is None else f"{self.path}, line {line}"

    def error(self, line: int | None, cause: object) -> InputError:
        return InputError(f"{self.place(line)}: {cause}")

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) * 8 > min(len(data), 4096):
        return "utf-16-be" if even > odd else "utf-16-le"
    if match := _DECLARED.match(data):
        declared = match[1].decode()
        # An editor that saves in another encoding leaves the declaration as it was.
        return None if declared.lower().startswith("utf") else declared
    return None


def _is_japanese(data: bytes) -> bool:
    """CP932's second bytes may be ASCII, so that its words look like Latin ones with accents."""
    sample = data[: 2**22]
    characters = _CP932_CHARACTER.findall(sample)
    common = [pair for pair in characters if pair]
    if (
        4 * len(common) < 3 * len(characters)
        or not _CP932_SIGN.search(sample)  # A lone pair may be a Western quote or dash before a letter.
        or all(0x80 <= pair[1] < 0xA0 for pair in common)  # The capitals of CP866.
    ):
        return False
    try:
        data.decode("cp932")
    except UnicodeError:
        return False
    return True


def _guess_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    words = [word for word in re.findall(rb"[A-Za-z\x80-\xff]+", data[: 2**22]) if not word.isascii()]
    sample = b" ".join(words[:2000])
    high = sum(byte > 127 for byte in sample)
    if (
        2 * high > len(sample)
        and high < _FEWEST_TO_JUDGE
        and sum(byte >= 0xC0 for byte in sample) >= 0.7 * high
        and b"\x98" not in data
    ):
        return "cp1251"  # Its letters lie there, it lacks only that byte, and a few words would fit any page.
    # Accents in Latin words fit many pages equally well; the most used of them then wins.
    pages = _CODE_PAGES if 2 * high > len(sample) else ["cp1252", "cp1250"]
    fitting = [match.encoding for match in from_bytes(sample, cp_isolation=pages, threshold=1.0)]
    for page in (*(fitting if len(pages) > 2 else ()), *pages):
        try:
            data.decode(page)
        except UnicodeError:
            continue
        return page
    return "latin-1"


def _guess(data: bytes) -> tuple[str, str]:
    """The text of what is not valid UTF-8, and the encoding that was assumed."""
    if _is_japanese(data):
        return data.decode("cp932"), "cp932"
    text = data.decode("utf-8", "surrogateescape")
    strays = len(data) - len(text.encode("utf-8", "ignore"))
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * strays:
        return text.translate(_STRAY_BYTES), "UTF-8 with stray Latin-1 bytes"
    page = _guess_code_page(data)
    return data.decode(page), page


def decode(path: str, data: bytes, encoding: str | None = None) -> Source:
    """A byte-order mark or a declaration decides, then UTF-8, and last a guess, with a warning."""
    encoding = encoding or _marked_encoding(data)
    guess = None
    try:
        if encoding and codecs.lookup(encoding).name in _NOT_FOR_FILES:
            raise LookupError
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(f"{path}, line {line}: the text is not valid {encoding}") from None
        text, guess = _guess(data)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{path}: unknown encoding {shown(encoding)}") from None
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\0\x1a"))
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return Source(path, text, guess)


def read_bytes(path: str, limit: _limits.Limit) -> bytes:
    chunks: list[bytes] = []
    most = limit.most * _limits.MIB
    try:
        with open(path, "rb") as file:
            stated, size = os.fstat(file.fileno()).st_size, 0
            # A pipe states no size.
            while max(stated, size) <= most and (chunk := file.read(_limits.MIB)):
                size += len(chunk)
                chunks.append(chunk)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    limit.check(max(stated, size) / _limits.MIB, f"{path}: the file")
    return b"".join(chunks)


def read_source(path: str, encoding: str | None) -> Source:
    """The text of a model's file."""
    return decode(path, read_bytes(path, _limits.MODEL_SIZE), encoding)
