"""The columns of failure records, and the choice between readings that compete for them."""

import re

import numpy as np

from firerel_fast._tables import Column, Layout, Table
from firerel_fast._tables._headers import asides, folded, name_and_units, rank
from firerel_fast._tables._logs import ASSET, EVENT_DATE
from firerel_fast._tables._numbers import parse
from firerel_fast._tables._table import cell_text
from firerel_fast._tables._units import stated_unit
from firerel_fast.errors import InputError

_AGE = (
    r"times?|age|life|life ?times?|life ?span|run ?time|up ?time|duration|mileage|distance|odometer|odo"
    r"|tbf|ttf|tsn|tso|smu|futime|hourmeter|usage|exposure|starts|operations|landings|runhours|ophours"
)
_BESIDE_AGE = (
    r"operat(ing|ion|ional|ed)|op|run(ning)?|service|used?|work(ing|ed)?|engine|motor|pump|machine|flight|total"
    r"|cum(ulative)?|accumulated|elapsed|test(ed)?|risk|on|at|to|until|till|before|since|between|or|new|install\w*"
    r"|overhaul|fail(ures?|ed)?|removal|replacement|event|suspension|censoring|survival|observed|observation"
    r"|follow|up|component|part|unit|item|meter|reading|driven|travell?ed|number|no|wing|first|breakdowns?|exit"
)
_READING = r"( (odometer|meter|reading|mileage|age))*"
_METER = r"((odometer|meter|reading|mileage|date) )*(at )?"
_INSTALLED = (
    rf"{_METER}(install\w*|commission\w*|fitted)( on| date| time)?{_READING}"
    r"|(дата )?(встановлен\w+|установ(ки|ка|лен\w*)|монтаж\w*|(введення|ввода?) (експлуатацію|эксплуатацию))"
)
_REMOVED = (
    rf"{_METER}(remov(ed|al)|replace(d|ment)|retire(d|ment)|decommission\w*|scrapped)( on| date"
    rf"| time)?{_READING}|(дата )?(знят\w+|снят\w+|демонтаж\w*|замін\w+|замен\w+|списан\w+)"
)
_ENTRY = (
    r"(late |delayed )?(entry|entered)( age| time| date)?|(age|time|date) (at )?(entry|start)( observation)?"
    r"|left trunc\w*( time| age)?|trunc\w* (left|lower)"
    r"|(observed|observation|watched) (from|since|start)( date)?"
    r"|start observation|(вік |возраст )?(входу|входа|(початок|початку|начало|начале) (спостереж|наблюд)\w+)"
)
_NO_UNIT = {"": 1}
_LAST_SEEN = r"last (inspect\w+|seen|checked|ok|good)( time| date| ok)?"

LAYOUT = Layout(
    {
        "entry": Column((_ENTRY + "|tl|tstart",), dated=(_ENTRY,)),
        "truncation": Column((r"right trunc\w*( time| age)?|trunc\w* (right|upper)|tr",)),
        "window": Column((r"trunc?(ation|ated)?( at)?( time| age| point)?",)),
        "time": Column(
            (
                r"(failure |fail |survival |operating |running |event |state end |end )?times?|t|tstop|ttf"
                r"|times? (to |at )?(failure|event|f or s)|to failure|life ?(time)?s?|service life|duration"
                r"|(напрацювання|наробіток)( до відмови| між відмовами| відмову)?"
                r"|(до )?відмови часу?|до відмови"
                r"|роботи|тривалість|між відмовами|наработка( до отказа| между отказами| отказ)?"
                r"|время( до отказа| отказа| работы| между отказами)?|длительность|ресурс",
                rf"|x|(({_BESIDE_AGE}) )*({_AGE})( ({_BESIDE_AGE}|{_AGE}))*|(({_BESIDE_AGE}) )+@"
                r"|(inspection|inspected)( time| age| @)|(time|age) (at )?inspection|пробіг"
                r"|пробег|вік|возраст"
                r"|(термін|строк|срок) (служби|службы|експлуатації|эксплуатации)|(работы|эксплуатации) @",
            )
        ),
        "lower": Column(
            (
                rf"(time |age )?(lower|left|from|start|begin|low)( bound| end| time| limit)?{_READING}"
                rf"|xl|l @|time l|(odometer|meter|mileage) (at )?start|interval (start|from)|{_LAST_SEEN}"
                r"|від|от|початок|начало|нижн\w+( межа| граница)?",
            ),
            dated=(_LAST_SEEN,),
        ),
        "upper": Column(
            (
                rf"(time |age )?(upper|right|to|end|stop|high)( bound| end| time| limit)?{_READING}|xr|[ur] @"
                r"|time [ur]|(odometer|meter|mileage) (at )?end|interval (end|to)|до|кінець|конец"
                r"|верхн\w+( межа| граница)?",
            )
        ),
        "failed": Column(
            (
                r"(is |has |number |no |n |new |cumulative |cum )?(failed|failures?|cracked)( found)?"
                r"|fails?|dead|died"
                r"|event( observed)?|observed|(кількість |число |количество |кол во )?(відмов\w*|отказ\w*)",
            ),
            dated=(
                r"(date |time )?(found )?(fail(ed|ure)?|breakdown)( on| at| date| time)?"
                r"|(дата )?(відмов|отказ)\w*",
            ),
        ),
        "censored": Column(
            (
                r"(is |right |number |n )?(censored|suspended|suspensions?)|survived|survivors"
                r"|цензуров\w*|цензурирован(о|ные|а)?|призупин\w*|приостанов\w*",
            )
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
        "installed": Column(
            (_INSTALLED,),
            dated=(
                rf"{_INSTALLED}|(date |put )?(into )?service( date| since| start)?|date",
                r"(date )?(start(ed)?|begin|from)( on| date| time)?|(дата )?(початок|початку|начал[оа])",
                r"(date )?(purchase\w*|deliver\w+|sold|sale|ship\w*|manufacture\w*|built)( date)?",
            ),
        ),
        "removed": Column(
            (_REMOVED,),
            dated=(
                _REMOVED,
                r"(date )?(end(ed)?|stop(ped)?|to|out( service)?|returned)( on| date| time)?"
                r"|(дата )?(кінець|конец)",
            ),
        ),
        "date": Column((), dated=(EVENT_DATE,)),
        "id": Column((ASSET, r"id"), _NO_UNIT),
        "mode": Column(
            (r"(failure |fail )?(mode|cause" r"|mechanism)( failure)?" r"|(вид|причина)( відмови| отказа)?",)
        ),
        "inspected": Column(
            (r"(number |no |n |units |parts )?(inspected|tested|examined|checked)|оглянуто|осмотрено",),
            _NO_UNIT,
        ),
        "at_risk": Column((r"(number |no |n |units )?(at risk|entering)",), _NO_UNIT),
        "shipments": Column(
            (
                r"(units |number |quantity |qty )?(ship(ments?|ped)|sales|sold|delivered|produced)( units"
                r"| quantity| qty)?|відвантаж\w+|продано|отгруж\w+|отгрузк\w+",
            )
        ),
    },
    needs=(
        ("time",),
        ("lower", "upper"),
        ("failed",),
        ("installed", "removed"),
        ("date",),
        ("shipments",),
        ("installed",),
        ("removed",),
        ("entry", "truncation"),
    ),
    lone="time",
)

_SURELY_LIFE = re.compile(
    r"(.* )?(to|at|between|until|before) fail\w*|ttf|tbf|life ?time|failure time|.*(відмов|отказ)\w*"
)
_CALENDAR = re.compile(r"x|y|d|year|quarter|month|week|day|рік|місяць|день|год|месяц")
_MAY_BE_METER = re.compile(r"(.* )?(start|begin|початок|начало)( .*)?")
_AT_THE_END = re.compile(r".*\b(at (failure|removal|replacement)|odometer|meter|reading)\b.*")


def name_of(table: Table, key: str) -> str:
    return name_and_units(table.heading(key))[0]


def _is_guess(table: Table, *keys: str) -> bool:
    return all(key in table and key not in table.named for key in keys)


def _holds_words(table: Table, index: int) -> bool:
    return bool(table.sample(index)) and not (table.holds_numbers(index) or table.holds_dates(index))


def _numbers_the_rows(table: Table, index: int) -> bool:
    numbers = list(map(cell_text, table.sample(index)))
    return len(numbers) > 2 and numbers == [str(number + 1) for number in range(len(numbers))]


def holds_amounts(table: Table, key: str) -> bool:
    """Numbers other than flags."""
    cells = table.cells[place := table.places[key]]
    if isinstance(cells, np.ndarray):
        return cells.dtype.kind in "iuf" and bool(((cells > 0) & (cells != 1)).any())
    numbers = (parse(cell, ".") or parse(cell, ",") or 0 for cell in set(cells))
    return table.holds_numbers(place) and any(number > 0 and number != 1 for number in numbers)


def _settle_time(table: Table) -> None:
    """Any two columns of numbers that could hold the lives compete, unless one says that it does."""
    if not _is_guess(table, "time") or not any(table.headings):
        return
    column = table.layout.columns["time"]
    others = [index for index in table.unused() if rank(table.headings[index], column) is not None]
    if not (found := [i for i in (table.places["time"], *others) if table.holds_numbers(i)]):
        return
    found = [index for index in found if not _CALENDAR.fullmatch(folded(table.headings[index]))] or found
    sure = [index for index in found if _SURELY_LIFE.fullmatch(name_and_units(table.headings[index])[0])]
    if len(found) > 1 and len(sure) == 1:
        other = next(index for index in found if index != sure[0])
        table.notes.append(
            f"{table.name}: {table.headings[sure[0]]!r} is taken for the time; for"
            f" {table.headings[other]!r}, give {table.advice('time', other)}"
        )
    table.place({"time": sure if len(sure) == 1 else sorted(found)})


def _is_inspection_data(table: Table) -> bool:
    """Meter readings have no counts, and no open ends."""
    if any(key in table for key in ("count", "inspected", "at_risk")):
        return True
    if "failed" in table and holds_amounts(table, "failed"):
        return True
    ends = (table.cells[table.places[key]] for key in ("lower", "upper") if key in table)
    return any(cell_text(cell).lower() in ("", "-", "inf", "∞", "nan") for cells in ends for cell in cells)


def _settle_start(table: Table) -> None:
    if not _is_guess(table, "lower") or table.holds_dates(start := table.places["lower"]):
        return
    end = table.places.get("upper", table.places.get("time"))
    is_start = bool(_MAY_BE_METER.fullmatch(name_of(table, "lower")))
    if (
        end is None
        or "upper" in table.named
        or not (is_start or name_of(table, "lower") in ("from", "від", "от"))
    ):
        return
    meter = f"{table.advice('installed', start)} {table.advice('removed', end)}"
    late = f"{table.advice('entry', start)} {table.advice('time', end)}"
    pair, is_likely = f"{table.headings[start]!r} and {table.headings[end]!r}", _is_inspection_data(table)
    if is_start and not is_likely:
        raise InputError(
            f"{table.name}: {pair} can be read in three ways. For meter readings, whose difference"
            " is the life,"
            f" give {meter}; for the ages between which a unit failed, {table.advice('lower', start)}"
            f" {table.advice('upper', end)}; for the ages at which watching began and ended, {late}"
        )
    if is_start or not is_likely:
        table.notes.append(
            f"{table.name}: {pair} are taken for the ages between which a unit failed; if they are"
            f" meter readings, give {meter}, and for late entry {late}"
        )


def _settle_count(table: Table) -> None:
    if not _is_guess(table, "count"):
        return
    name, place = name_of(table, "count"), table.places["count"]
    advice = f"{table.advice('count', place)} if it counts units, or else --column count=none"
    measures = {"kg", "g", "t", "lb", "lbs", "tonnes", "hz", "rpm", "гц"}
    if measures.intersection(asides(table.heading("count"))) or stated_unit(table.heading("count")):
        raise InputError(f"{table.name}: {table.heading('count')!r} has a unit of measure; give {advice}")
    if name.startswith("weight") or (name in ("n", "число") and _numbers_the_rows(table, place)):
        table.notes.append(
            f"{table.name}: {table.heading('count')!r} is taken for a count of units; give {advice}"
        )


def _settle_ends(table: Table) -> None:
    """Of a unit's life, as dates or as meter readings."""
    dated = {key for key, place in table.places.items() if table.holds_dates(place)}
    has_none_failed = "failed" in table and not table.sample(table.places["failed"])
    if has_none_failed and ("installed" in dated or "date" in name_of(table, "failed")):
        dated.add("failed")
    for key, kind in (("time", "date"), ("upper", "failed"), ("failed", "failed_on")):
        if key in dated:
            table.move(key, kind)
            dated.add(kind)
    if _is_guess(table, "installed") and "installed" in dated and "date" not in table:
        plain = [i for i in table.rivals["installed"] if name_and_units(table.headings[i])[0] == "date"]
        others = [i for i in table.rivals["installed"] if i not in plain]
        if plain and (others or not ("failed_on" in table or "removed" in table)):
            table.move("installed", None)
            table.place({"date": plain} | ({"installed": others} if others else {}))
    if "installed" in table and "installed" not in dated:
        if "failed" in table and "time" not in table and holds_amounts(table, "failed"):
            table.move("failed", "failed_on")
        elif (
            _is_guess(table, "time")
            and "removed" not in table
            and _AT_THE_END.fullmatch(name_of(table, "time"))
        ):
            table.move("time", "removed")
    has_ends = "installed" in table and any(key in table for key in ("failed_on", "removed"))
    is_chosen = table.named & {"installed", "removed", "failed_on", "date"} and "time" not in table.named
    if "time" in table and is_chosen:
        table.move("time", None)
    if "time" in table or has_ends:
        return
    for key in ("removed", "installed"):
        if (
            _is_guess(table, key)
            and key not in dated
            and stated_unit(table.heading(key))
            and "time" not in table
        ):
            table.move(key, "time")  # Such as "Hours at removal".
    if "installed" not in table:
        for key in ("failed_on", "removed"):
            if (
                key in table
                and table.holds_dates(table.places[key])
                and not ("date" in table and "date" in table.named)
            ):
                table.move(key, "date")
                break
    elif (
        "date" not in table and _MAY_BE_METER.fullmatch(name_of(table, "installed")) and "installed" in dated
    ):
        table.move("installed", "date")


def _time_among_failures(table: Table) -> None:
    """A heading such as "Failure hours" is the time, unless it heads one of two lists of times."""
    rivals = table.rivals["failed"]
    timed = [i for i in rivals if stated_unit(table.headings[i]) and table.holds_numbers(i)]
    is_list = "censored" in table and holds_amounts(table, "censored")
    if len(timed) == 1 and not is_list and len(table.headings) > 1:
        table.move("failed", None)
        table.place(
            {"time": timed} | ({"failed": [i for i in rivals if i != timed[0]]} if rivals[1:] else {})
        )


def settle(table: Table) -> None:
    """Looks at the rows where the headings alone leave a doubt, and stops where the rows do too."""
    for key in ("entry", "truncation", "window", "inspected", "at_risk", "shipments", "installed", "removed"):
        if _is_guess(table, key) and _holds_words(table, table.places[key]):
            table.move(key, None)
    if _is_guess(table, "upper") and "lower" not in table and _holds_words(table, table.places["upper"]):
        table.move("upper", None)
    if _is_guess(table, "entry") and _numbers_the_rows(table, place := table.places["entry"]):
        raise InputError(
            f"{table.name}: {table.heading('entry')!r} may number the rows, or give the ages from which"
            f" units were watched; give --column entry=none or {table.advice('entry', place)}"
        )
    if "time" in table and "shipments" in table and not _CALENDAR.fullmatch(folded(table.heading("time"))):
        table.move("time" if "shipments" in table.named else "shipments", None)
    if "status" in table.named and "status" in table:
        for key in ("failed", "censored"):
            if _is_guess(table, key) and not table.holds_dates(table.places[key]):
                table.move(key, None)
    if "time" not in table and "lower" not in table and "upper" not in table:
        if "entry" in table and "truncation" in table and name_of(table, "entry") == "tl":
            table.move("entry", "lower")
            table.move("truncation", "upper")
            table.notes.append(
                f"{table.name}: with no time column, 'tl' and 'tr' are taken for an interval's ends"
            )
        elif _is_guess(table, "failed") and "installed" not in table:
            _time_among_failures(table)
    _settle_ends(table)
    _settle_time(table)
    _settle_start(table)
    _settle_count(table)
    has_dates = any(key in table for key in ("installed", "date"))
    if (
        _is_guess(table, "time")
        and name_of(table, "time") in ("duration", "тривалість", "длительность")
        and has_dates
    ):
        table.notes.append(
            f"{table.name}: {table.heading('time')!r} is taken for the life; if it is the length of a"
            " repair, give --column time=none, and the lives follow from the dates"
        )
