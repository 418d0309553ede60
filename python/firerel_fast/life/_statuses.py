"""Says of each row whether its unit failed, from a column of words or flags."""

import re
from functools import lru_cache
from typing import Any

import numpy as np

from firerel_fast._tables import Table
from firerel_fast._tables._headers import folded, name_and_units
from firerel_fast._tables._numbers import is_blank
from firerel_fast._tables._table import cell_text, distinct
from firerel_fast.errors import InputError

FAILED, WORKING, LEFT, INTERVAL, YES, NO, UNKNOWN = range(7)
_WORDS = {
    FAILED: r"f|fail(ed|ure|s)?|fault(y)?|broken?|dead|died|death|event|exact|observed|uncensored"
    r"|repair(ed)?|breakdown|corrective|unscheduled|unplanned"
    r"|відмов(а|ив|ила|ило|или)|несправн\w+|поломка|отказ(ал[аои]?)?|неисправ\w+|в|о",
    WORKING: r"s|c|r|rc|susp(ended|ension)?|(right )?censored|cens|right|surviv(ed|or|ing)|alive|ok"
    r"|(still )?(working|running|operating)|in service|(not |un|no )fail(ed|ure)|цензур\w+|призупин\w+"
    r"|end( of (test|observation|study))?|scheduled|planned|prevent(at)?ive"
    r"|приостанов\w+|працю\w+|працездатн\w+|работа\w+|работоспособ\w+|справн\w+|исправ\w+"
    r"|без (відмови?|отказа|отказов)|не (відмови|отказа)\w+|ц|п",
    LEFT: r"l|lc|left( censored)?",
    INTERVAL: r"i|ic|interval( censored)?",
    YES: r"\+?1([.,]0*)?|true|t|yes|y|так|да|істина|истина",
    NO: r"0([.,]0*)?|false|no|n|ні|нет|хибність|хибне|ложь",
}
_NO_STATUS = re.compile(
    r"(.* )?(side|position|pos|location|axle|wheel|hand|size|sex|gender|сторона|бік|позиц\w+)"
)
_SAMPLE = 200


@lru_cache(maxsize=2**12)
def meaning(text: str) -> int:
    word = re.sub(r"[\s_-]+", " ", folded(text)).removeprefix("'").rstrip(".")
    return next((code for code, pattern in _WORDS.items() if re.fullmatch(pattern, word)), UNKNOWN)


def meanings(cells: Any) -> np.ndarray:
    different, codes = distinct(cells)
    return np.array([meaning(cell_text(cell)) for cell in different], np.int8).take(codes)


def _one_by_heading(heading: str, key: str) -> int | None:
    """What a 1 means, where the heading says so: "failed", or "status (1 = failed)"."""
    by_name = {"failed": FAILED, "censored": WORKING}.get(key)
    for digit, word in re.findall(r"\b([01]) ?[=:–—-] ?([^\W\d][^\d,;/)\]]*)", folded(heading)):
        code = meaning(word.strip())
        if code in (YES, NO) and by_name is not None:
            code = by_name if code == YES else 1 - by_name
        if code in (FAILED, WORKING):
            return code if digit == "1" else 1 - code
    return by_name


def _words(table: Table, index: int) -> dict[str, int]:
    """Those in a column, with their meanings. Empty if there are too many for a status."""
    cells = table.cells[index]
    if isinstance(cells, np.ndarray) and len(set(cells[:_SAMPLE].tolist())) > 2:
        return {}
    if len(set(cells[:_SAMPLE])) > _SAMPLE // 4:
        return {}
    return {text: meaning(text) for text in map(cell_text, distinct(cells)[0]) if text}


def _spells_out(words: dict[str, int], *codes: int) -> bool:
    """Left and right are also sides, and a letter can stand for anything."""
    return any(code in codes and len(word) > 2 and folded(word) != "right" for word, code in words.items())


def _find_status(table: Table) -> None:
    """Takes a column of status words under any heading, and never passes over one that may be a status."""
    sure, doubtful, mixed = [], [], []
    for index in table.unused():
        words = _words(table, index)
        codes, letters = set(words.values()), set(map(folded, words))
        if not words or _NO_STATUS.fullmatch(name_and_units(table.headings[index])[0]):
            continue
        if codes <= {FAILED, WORKING, LEFT, INTERVAL}:
            if _spells_out(words, FAILED, WORKING, INTERVAL) or letters in (
                {"f", "s"},
                {"f"},
                {"f", "s", "l"},
            ):
                sure.append(index)
            elif FAILED in codes or letters == {"s"}:
                doubtful.append(index)
        elif codes == {YES, NO}:
            doubtful.append(index)
        elif _spells_out(words, WORKING):
            mixed.append(index)
    if found := sure or doubtful:
        table.place({"status": found})
        if not sure and YES not in _words(table, found[0]).values():
            table.notes.append(
                f"{table.name}: {table.heading('status')!r} is taken for the status, by its letters;"
                " if it is none, give --column status=none"
            )
    elif mixed and "mode" not in table:
        raise InputError(
            f"{table.name}: {table.headings[mixed[0]]!r} marks some units as still working. If its"
            f" other words are kinds of failure, give {table.advice('mode', mixed[0])}; if it is no status,"
            " --column status=none"
        )


def _by_mode(table: Table) -> np.ndarray | None:
    """A column of modes that also marks the suspensions."""
    names, codes = table.labels("mode")
    working = [_spells_out({name: meaning(name)}, WORKING) or name in ("S", "s", "0") for name in names]
    blank = [is_blank(name) for name in names]
    if "mode" not in table.named and not _spells_out({name: meaning(name) for name in names}, WORKING):
        del table.read["mode"]
        return None
    if marks := [repr(name) for name, is_working in zip(names, working, strict=True) if is_working]:
        table.remarks.append(f"In {table.heading('mode')!r}, {' or '.join(marks)} is a suspension.")
    if any(blank):
        table.notes.append(f"{table.name}: a row with no {table.heading('mode')!r} is taken for a suspension")
    return np.where(np.logical_or(working, blank), WORKING, FAILED).take(codes)


def statuses(table: Table, one_means: str | None, blank: Any = False) -> tuple[np.ndarray | None, str]:
    """FAILED, WORKING, LEFT or INTERVAL for each row, and the kind of column that says so.

    In the rows that are `blank`, an empty cell still works.
    """
    keys = ("failed", "censored", "status")
    if not any(key in table for key in keys):
        if "mode" in table and "mode" not in table.named and (codes := _by_mode(table)) is not None:
            return codes, "mode"
        if "status" not in table.named:
            _find_status(table)
    if not (key := next((key for key in keys if key in table), "")):
        return _by_mode(table) if "mode" in table else None, "mode"
    different, places = distinct(table.column(key))
    texts = [folded(cell_text(cell)) for cell in different]
    # Beside T, an F is "false".
    known = np.array([NO if text == "f" and "t" in texts else meaning(text) for text in texts], np.int8)
    one = _one_by_heading(table.heading(key), key)
    if one_means is not None:
        one = FAILED if one_means == "failed" else WORKING
    elif (one is None or (key == "censored" and texts == ["f"])) and UNKNOWN not in known:
        cause = "{} means a failure in some tools and a suspension in others"
        advice = "; give --one-means failed or --one-means censored"
        table.refuse(
            (known >= YES)[places], key, cause + advice + ", or --column status=none if it is no status"
        )
    if one is not None and np.isin(known, (YES, NO)).any():
        table.remarks.append(
            f"In {table.heading(key)!r}, 1 or yes is a {'suspension' if one else 'failure'}."
        )
        known = np.where(known == YES, one, np.where(known == NO, 1 - one, known))
    codes = known[places]
    if known.max() >= YES:
        codes[np.array([not text for text in texts])[places] & blank] = WORKING
        cause = "{} is not a status; write F for a failure and S for a suspension"
        if WORKING in known and not (one == WORKING and any(map(str.isdigit, texts))) and "-1" not in texts:
            cause += f", or give {table.advice('mode', table.places[key])} if the others are kinds of failure"
        table.refuse(codes == UNKNOWN, key, cause)
        table.refuse(codes >= YES, key, "{} needs --one-means failed or --one-means censored")
    return codes, key
