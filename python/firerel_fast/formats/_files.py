"""Picks the reader or the writer for a file. Each is imported only when it is needed."""

import os
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from firerel_fast._support import _limits
from firerel_fast._support._atomic_write import write_text
from firerel_fast._support._checks import check_choice, finite, shown
from firerel_fast._support._collector import collector_paused
from firerel_fast._support._read_text import Source, read_source
from firerel_fast.errors import FirerelWarning, InputError
from firerel_fast.formats._request import Request
from firerel_fast.model import Model
from firerel_fast.model._arguments import require_top

DIALECTS = ("storm", "dftcalc")
HISTOGRAMS = ("weights", "values")
FORMATS = ("toml", "galileo", "mef", "json")

_SUFFIXES = {
    ".toml": "toml",
    ".dft": "galileo",
    ".galileo": "galileo",
    ".xml": "mef",
    ".mef": "mef",
    ".opsa": "mef",
    ".json": "json",
}
_OPENINGS = {"<": "mef", "{": "json"}
_TOML_LINE = re.compile(r"^[ \t]*(\[|(top|format)[ \t]*=)", re.MULTILINE)
_GALILEO_LINE = re.compile(r"^[ \t]*toplevel\s", re.MULTILINE | re.IGNORECASE)

_Path = str | os.PathLike[str]


def _path_text(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a model file is given by its path, not {shown(path)}")
    return os.fsdecode(path)


def _named_format(path: str) -> str | None:
    return _SUFFIXES.get(os.path.splitext(path)[1].lower())


def _format_of(source: Source) -> str:
    if named := _named_format(source.path):
        return named
    if opened := _OPENINGS.get(source.text.lstrip()[:1]):
        return opened
    return "toml" if _TOML_LINE.search(source.text) and not _GALILEO_LINE.search(source.text) else "galileo"


@collector_paused()
def load(
    path: _Path | Iterable[_Path],
    *,
    top: str | None = None,
    dialect: str = "storm",
    parameters: Mapping[str, float] | None = None,
    encoding: str | None = None,
    histogram: str | None = None,
    alignment: str | None = None,
) -> Model:
    """Reads a model from a TOML, Galileo, Storm JSON or MEF file, or from several MEF files.

    The suffix tells the format, or else the content does. `top` replaces the file's top event. `dialect`
    is "storm" or "dftcalc", for Galileo. `parameters` give values to the file's parameters. `encoding`
    is needed only where the guess at a code page is wrong. `histogram` says what the second numbers of
    an MEF histogram's bins are: "weights", as in SCRAM, or "values", as in the standard. Without it they
    are weights, with a warning. `alignment` names an MEF alignment to average over, or one of its phases.
    Remarks go to the model's `warnings`.
    A faulty file raises `InputError`, which names the file and the line.
    """
    paths = list(path) if isinstance(path, Iterable) and not isinstance(path, str | bytes) else [path]
    if not paths:
        raise InputError("no model file is given")
    for key, name in {"top": top, "alignment": alignment}.items():
        if not isinstance(name, str | None):
            raise InputError(f"{key} must be a name, not {shown(name)}")
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"parameters must map names to numbers, not {shown(parameters)}")
    values = {name: finite(value, f"parameter {name!r}") for name, value in (parameters or {}).items()}
    if histogram is not None:
        check_choice(histogram, HISTOGRAMS, "histogram")
    request = Request(top, check_choice(dialect, DIALECTS, "dialect"), values, encoding, histogram, alignment)
    names = [_path_text(path) for path in paths]
    with _limits.within_memory(", ".join(names)):
        return _read(names, request)


def load_each_or_all(paths: Sequence[_Path], **options: Any) -> list[Model]:
    """A model from each file, if each has event trees and stands alone. Or else one model from them all."""
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        raise InputError("a file is given twice, so its sequences would count twice")
    failure = None
    try:
        models = [load(path, **options) for path in paths]
        if len(paths) == 1 or all(model.event_trees for model in models):
            return models
    except InputError as error:
        failure = error
    try:
        return [load(paths, **options)]
    except InputError as error:
        cannot_be_one = "is already defined" in str(error) or "only an MEF model" in str(error)
        raise failure if failure and cannot_be_one else error from None


def _read(paths: list[str], request: Request) -> Model:
    sources, size = [], 0.0
    for path in paths:
        sources.append(read_source(path, request.encoding))
        size += len(sources[-1].text) / _limits.MIB
        _limits.MODEL_SIZE.check(size, f"{path}: with this file, the model")
    try:
        return _parse(sources, request)
    except InputError as error:
        # A wrong guess can break the syntax: in CP932 and Big5, half of a character may be a backslash.
        guessed = next((source for source in sources if source.guess), None)
        if guessed is None:
            raise
        raise InputError(
            f"{error} ({guessed.path} is not valid UTF-8 and was read as {guessed.guess}; if that is wrong, "
            "give --encoding, such as cp932 for Japanese, or gbk or big5 for Chinese)"
        ) from None


def _parse(sources: list[Source], request: Request) -> Model:
    formats = [_format_of(source) for source in sources]
    if set(formats) == {"mef"}:
        from firerel_fast.formats import _mef_read

        return _mef_read.read(sources, request)
    if request.alignment is not None:
        raise sources[0].error(None, "only an MEF model has alignments")
    if len(sources) > 1:
        other = next(source for source, format in zip(sources, formats, strict=True) if format != "mef")
        raise other.error(None, "only an MEF model can be spread over several files")
    if formats == ["galileo"]:
        from firerel_fast.formats import _galileo_read

        return _galileo_read.read(sources[0], request)
    if formats == ["json"]:
        from firerel_fast.formats import _json_read

        return _json_read.read(sources[0], request)
    from firerel_fast.formats import _toml_read

    return _toml_read.read(sources[0], request)


@collector_paused()
def to_text(model: Model, format: str, dialect: str) -> str:
    from firerel_fast.formats import _galileo_read, _galileo_write, _mef_write, _toml_read, _toml_write

    if not isinstance(model, Model):
        raise InputError(f"expected a Model, not {shown(model)}")
    check_choice(dialect, DIALECTS, "dialect")
    losses: list[str] = []
    if check_choice(format, FORMATS, "format") == "toml":
        text, check_size = _toml_write.write(model), _toml_read.check_size
    elif format == "mef":
        (text, losses), check_size = _mef_write.write(model), _mef_write.check_size
    elif format == "json":
        from firerel_fast.formats import _json_read, _json_write

        (text, losses), check_size = _json_write.write(require_top(model)), _json_read.check_size
    else:
        (text, losses), check_size = (
            _galileo_write.write(require_top(model), dialect),
            _galileo_read.check_size,
        )
    if model.event_trees and format not in ("toml", "mef"):
        losses.append(f"the format {format!r} holds no event trees, so they are left out")
    written = Source(f"in the format {format!r} the model would not load again", text)
    _limits.MODEL_SIZE.check(len(text.encode(errors="replace")) / _limits.MIB, f"{written.path}: the file")
    check_size(written)
    for loss in losses:
        warnings.warn(loss, FirerelWarning, stacklevel=4)
    return text


def save(model: Model, path: _Path, *, format: str | None = None, dialect: str = "storm") -> None:
    """Writes a model, replacing the file whole or not at all.

    `format` is "toml", "galileo", "mef" or "json", which is Storm's; by default the suffix (.toml, .dft,
    .xml, .json) tells. What the format cannot hold raises `InputError`, which names it. TOML holds
    everything. A file that would be past a limit of `load` is refused too.
    """
    name = _path_text(path)
    format = format or _named_format(name)
    if format is None:
        raise InputError(
            f"cannot tell the format of {name}; end it in .toml, .dft, .xml or .json, or name the format"
        )
    write_text(name, to_text(model, format, dialect))
