"""Reads failure records from a table."""

import re
from typing import Any, Unpack

import numpy as np

from firerel_fast._support._checks import check_choice
from firerel_fast._support._warnings import warn_all
from firerel_fast._tables import Column, Layout, Table, TableOptions, read_table
from firerel_fast._tables._headers import folded, name_and_units
from firerel_fast._tables._numbers import parse
from firerel_fast._tables._table import cell_text
from firerel_fast.errors import InputError
from firerel_fast.laws._special import Array
from firerel_fast.life._data import LifeData

_LAYOUT = Layout(
    {
        "time": Column(
            (
                r"(failure |fail |survival |operating |running |event |state end |end )?times?|t|ttf"
                r"|times? (to |at )?(failure|event|f or s)|to failure|life ?(time)?s?|service life|duration"
                r"|(напрацювання|наробіток)( до відмови)?|(до )?відмови часу?|до відмови|роботи|тривалість"
                r"|наработка( до отказа)?|время( до отказа| отказа| работы)?|длительность|ресурс",
                r"|operating|running|engine|age|mileage|distance|odometer|x|пробіг|пробег|вік|возраст"
                r"|(термін|строк|срок) (служби|службы|експлуатації|эксплуатации)",
            )
        ),
        "lower": Column(
            (
                r"(time )?(lower|left|from|start|low)( bound| end| time| limit)?|interval (start|from)|xl|tl"
                r"|last inspect\w+( time)?|від|от|початок|начало|нижн\w+( межа| граница)?",
            )
        ),
        "upper": Column(
            (
                r"(time )?(upper|right|to|end|high)( bound| end| time| limit)?|interval (end|to)|xr|tr"
                r"|до|кінець|конец|верхн\w+( межа| граница)?",
            )
        ),
        "failed": Column(
            (r"(is |has |number |n )?(failed|failures?)|fail|event( observed)?|observed|dead|died"
             r"|(кількість |число |количество |кол во )?(відмов\w*|отказ\w*)",)
        ),
        "censored": Column(
            (r"(is |right |number |n )?(censored|suspended|suspensions?)|survived|survivors"
             r"|цензуров\w*|цензурирован(о|ные|а)?|призупин\w*|приостанов\w*",)
        ),
        "status": Column(
            (
                r"(failure |event |censoring )?(status|state)( f or s)?|cens(or|oring)?( code| flag| type)?"
                r"|f (or )?s|статус|стан|состояние|цензур(ування|ирование|а)",
                r"outcome|result|condition|category|c|delta|результат|подія|событие|ознака|признак",
            )
        ),
        "count": Column(
            (
                r"counts?|qty|quantity|freq(uency)?|number (units|items|state)|weights?"
                r"|кількість|к сть|кільк|количество|кол во|кол|частота",
                r"n|число",
            )
        ),
    },
    needs=(("time",), ("lower", "upper"), ("failed",)),
    lone="time",
)  # fmt: skip

_FAILED, _WORKING, _LEFT, _INTERVAL, _YES, _NO, _UNKNOWN = range(7)
_WORDS = {
    _FAILED: r"f|fail(ed|ure|s)?|fault(y)?|broken?|dead|died|death|event|exact|observed|uncensored"
    r"|відмов(а|ив|ила|ило|или)|несправн\w+|поломка|отказ(ал[аои]?)?|неисправ\w+|в|о",
    _WORKING: r"s|c|r|rc|susp(ended|ension)?|(right )?censored|cens|right|surviv(ed|or|ing)|alive|ok"
    r"|(still )?(working|running|operating)|in service|(not |un|no )fail(ed|ure)|цензур\w+|призупин\w+"
    r"|приостанов\w+|працю\w+|працездатн\w+|работа\w+|работоспособ\w+|справн\w+|исправ\w+"
    r"|без (відмови?|отказа|отказов)|не (відмови|отказа)\w+|ц|п",
    _LEFT: r"l|lc|left( censored)?",
    _INTERVAL: r"i|ic|interval( censored)?",
    _YES: r"\+?1([.,]0*)?|true|t|yes|y|так|да|істина|истина",
    _NO: r"0([.,]0*)?|false|no|n|ні|нет|хибність|хибне|ложь",
}
_SERIAL = re.compile(
    r"|#( п п| з п)?|id|no|nr|num|number|index|unit|item|serial|unnamed \d+|номер|.* (id|no)"
)


def _meaning(cell: Any) -> int:
    word = re.sub(r"[\s_-]+", " ", folded(cell_text(cell))).removeprefix("'").rstrip(".")
    return next((code for code, pattern in _WORDS.items() if re.fullmatch(pattern, word)), _UNKNOWN)


def _meanings(cells: Any) -> np.ndarray:
    cells = cells.tolist() if isinstance(cells, np.ndarray) else cells
    known: dict[Any, int] = {}
    try:
        return np.array([known[c] if c in known else known.setdefault(c, _meaning(c)) for c in cells])
    except TypeError:  # A data frame's cell may be a list, which cannot be a key.
        return np.array([_meaning(cell) for cell in cells])


def _one_by_heading(heading: str, key: str) -> int | None:
    """What a 1 means, where the heading says so: "failed", or "status (1 = failed)"."""
    by_name = {"failed": _FAILED, "censored": _WORKING}.get(key)
    for digit, word in re.findall(r"\b([01]) ?[=:–—-] ?([^\W\d][^\d,;/)\]]*)", folded(heading)):
        code = _meaning(word.strip())
        if code in (_YES, _NO) and by_name is not None:
            code = by_name if code == _YES else 1 - by_name
        if code in (_FAILED, _WORKING):
            return code if digit == "1" else 1 - code
    return by_name


def _statuses(table: Table, key: str, one_means: str | None) -> np.ndarray:
    cells = table.cells[table.places[key]]
    codes = _meanings(cells)
    table.refuse(codes == _UNKNOWN, key, "{} is not a status; write F for a failure and S for a suspension")
    texts = {folded(cell_text(cell)) for cell in set(cells)}
    if "t" in texts:  # Beside T, an F is "false".
        codes[np.array([folded(text) == "f" for text in table.texts(key)])] = _NO
    one = _one_by_heading(table.heading(key), key)
    if one_means is not None:
        one = _FAILED if one_means == "failed" else _WORKING
    elif one is None or (key == "censored" and texts == {"f"}):
        cause = "{} means a failure in some tools and a suspension in others"
        table.refuse(codes >= _YES, key, cause + "; give --one-means failed or --one-means censored")
    if one is not None:
        codes = np.select([codes == _YES, codes == _NO], [one, 1 - one], codes)
    return codes


def _status_key(table: Table) -> str | None:
    """Takes a column of status words under any heading, and never passes over one that may be a status."""
    if key := next((key for key in ("failed", "censored", "status") if key in table), None):
        return key
    for index in table.unused():
        codes = set(_meanings(table.cells[index][:200]))
        if codes <= {_FAILED, _WORKING, _LEFT, _INTERVAL} or codes == {_YES, _NO}:
            table.places = {**table.places, "status": index}
            return "status"
    return None


def _note_unused(table: Table, has_status: bool) -> None:
    others = [
        index for index in table.unused() if not _SERIAL.fullmatch(name_and_units(table.headings[index])[0])
    ]
    if others and not has_status:
        table.notes.append(
            f"{table.name} has no status column, so every row counts as a failure; if"
            f" {table.headings[others[0]]!r} or another is one, give --column status=HEADING"
        )
    for index in others if "count" not in table else ():
        values = [parse(cell, ".") for cell in table.cells[index][:200]]
        if all(value is not None and value.is_integer() for value in values):
            table.notes.append(
                f"{table.name}: column {table.headings[index]!r} is not used; if it counts units, give"
                " --column count=HEADING"
            )


def _counts(table: Table, key: str) -> Array:
    counts = np.nan_to_num(table.numbers(key, blank=key != "count"))
    table.refuse((counts != np.floor(counts)) | (counts >= 2**53), key, "{} is not a whole number of units")
    return counts


def _refuse_zero(table: Table, bad: Any, key: str) -> None:
    table.refuse(bad, key, "a failure at time 0 has no likelihood; give the time by which it was found")


def _two_lists(table: Table) -> LifeData:
    """A column of failure times, beside one of suspension times."""
    failures = table.numbers("failed", blank=True)
    if np.isin(failures, (0, 1)).all() or table.unused():
        raise InputError(f"{table.name}: found no time column; name it with --column time=HEADING")
    _refuse_zero(table, failures == 0, "failed")
    working = table.numbers("censored", blank=True) if "censored" in table else np.empty(0)
    times = np.concatenate([failures, working])
    given = ~np.isnan(times)
    if "count" in table:
        raise InputError(f"{table.name}: counts need a time column; name it with --column time=HEADING")
    return LifeData.from_times(times[given], failed=(np.arange(times.size) < failures.size)[given])


def _ends(table: Table, codes: np.ndarray | None, key: str | None) -> tuple[Array, Array]:
    if "time" in table and not ("lower" in table and "upper" in table):
        time = table.numbers("time")
        codes = np.full(len(table), _FAILED) if codes is None else codes
        since = table.numbers("lower", blank=True) if "lower" in table else np.full(len(table), np.nan)
        until = table.numbers("upper", blank=True, infinite=True) if "upper" in table else time
        table.refuse(since > time, "lower", "{} is after the row's time")
        table.refuse(until < time, "upper", "{} is before the row's time")
        lower = np.where(np.isnan(since) | (codes == _WORKING), time, since)
        upper = np.where(np.isnan(until), np.where(key is None, np.inf, time), until)
        if key:
            table.refuse((codes == _INTERVAL) & (lower == upper), key, "{} needs both ends of the interval")
        return np.where(codes == _LEFT, 0, lower), np.where(codes == _WORKING, np.inf, upper)
    lower, upper = table.numbers("lower", blank=True), table.numbers("upper", blank=True, infinite=True)
    neither = np.isnan(lower) & np.isnan(upper)
    if "time" in table:
        time = table.numbers("time", blank=True)
        lower, upper = np.where(neither, time, lower), np.where(neither, time, upper)
    table.refuse(np.isnan(lower) & np.isnan(upper), "lower", "both ends are empty")
    table.refuse(upper < lower, "upper", "{} is below the lower end")
    if codes is not None and key:
        working = codes == _WORKING
        table.refuse(
            working & (lower < upper) & (upper < np.inf), key, "{} with two ends: which is its time?"
        )
        table.refuse(~working & (upper == np.inf), key, "{} with no upper end")
        lower = np.where(working & np.isnan(lower), upper, np.where(codes == _LEFT, 0, lower))
        upper = np.where(working, np.inf, np.where(np.isnan(upper), lower, upper))
    return np.nan_to_num(lower), np.where(np.isnan(upper), np.inf, upper)


def _records(table: Table, one_means: str | None) -> LifeData:
    if "time" not in table and not ("lower" in table and "upper" in table):
        return _two_lists(table)
    end = "upper" if "upper" in table else "time"
    counts = _counts(table, "count") if "count" in table else None
    if "failed" in table and "censored" in table and counts is None and end == "time":
        flags = [_meanings(table.cells[table.places[key]]) for key in ("failed", "censored")]
        if not np.isin(flags, (_YES, _NO)).all() or (flags[0] == flags[1]).any():
            lower, upper = _ends(table, None, None)
            failures, working = _counts(table, "failed"), _counts(table, "censored")
            _refuse_zero(table, (upper == 0) & (failures > 0), end)
            ends = np.concatenate([np.where(failures > 0, upper, np.inf), np.full(len(table), np.inf)])
            return LifeData(np.concatenate([lower, upper]), ends, np.concatenate([failures, working]))
    key = _status_key(table)
    lower, upper = _ends(table, None if key is None else _statuses(table, key, one_means), key)
    _refuse_zero(table, upper == 0, end)
    _note_unused(table, key is not None or end == "upper")
    return LifeData(lower, upper, counts)


def read_with_notes(source: Any, one_means: str | None, options: TableOptions) -> tuple[LifeData, list[str]]:
    if one_means is not None:
        check_choice(one_means, ("failed", "censored"), "meaning of a 1")
    table = read_table(source, _LAYOUT, options)
    if "status" in (options.get("columns") or {}):
        table.places = {k: index for k, index in table.places.items() if k not in ("failed", "censored")}
    return _records(table, one_means), table.notes


def read_life_data(source: Any, *, one_means: str | None = None, **options: Unpack[TableOptions]) -> LifeData:
    """Reads a file, a data frame or a mapping of columns.

    `one_means` is "failed" or "censored", for a 0/1 status whose heading does not say which.
    """
    data, notes = read_with_notes(source, one_means, options)
    warn_all(notes)
    return data
