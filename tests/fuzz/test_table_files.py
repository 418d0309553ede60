"""Any table gives failure records or a fleet, or else one of our own errors."""

import csv
import datetime
import io
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import xlwt
from hypothesis import event, note
from mutation import ENCODINGS, NAMES, changed_bytes, changed_text, encoded, fuzz, listed, number

import firerel_fast as ff
from firerel_fast.fleet import read_fleet
from firerel_fast.life import read_life_data, recurrent, survival

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")

LIFE_HEADINGS = [
    ["time"],
    ["Time (h)", "status", "count"],
    ["id", "Напрацювання, год", "Стан"],
    ["lower", "upper", "count"],
    ["last inspected", "status", "time"],
    ["from", "to", "time", "status (1 = failed)"],
    ["time", "failed", "censored"],
    ["failures", "suspensions"],
    ["entry", "time", "status", "mode"],
    ["time", "trunc time", "unit"],
    ["id", "install date", "failure date"],
    ["install date", "removal date", "status"],
    ["id", "date", "status"],
    ["days", "failed", "at risk"],
    ["month", "1", "2", "shipments", "3", "4"],
]
FLEET_HEADINGS = [
    ["failures per month", "repair days"],
    ["vehicle", "make", "mileage, km", "age, years", "km per day", "failures per year", "repair, weeks"],
    ["MTBF (h)", "MTTR"],
    ["failed", "total downtime (h)", "period"],
    ["id", "date", "downtime (h)"],
    ["id", "start date", "end date", "mileage"],
]
HEADINGS = [heading for headings in LIFE_HEADINGS + FLEET_HEADINGS for heading in headings]
WORDS = [
    *listed(
        'F S L I T yes no Total - n/a ∞ 1,234 1.234 1’000 ="5" \'7 1e km h sep=; #DIV/0! 1/2/03'
        " 0001-01-01 31.12.9999 1:30 May"
    ),
    "# a",
]
REPEATS = [
    f'table:number-{kind}-repeated="{count}"'
    for kind in ("rows", "columns")
    for count in (0, 3, 20_000, 2**31, 10**30)
]
OBJECTS = [None, True, 0, 1, 10**400, 1e308, float("nan"), float("inf"), datetime.date(2020, 1, 2), [1], {}]


def valid_cell(rng, heading, column):
    if "date" in heading:
        return str(datetime.date(2020 + column, 1, 1) + datetime.timedelta(rng.randrange(300)))
    if heading in ("id", "mode", "unit"):
        return rng.choice(["h", "days"])
    if heading in ("at risk", "shipments", "1", "2", "3", "4"):
        return rng.randrange(3) + 50 * (len(heading) > 1)
    if heading in ("status", "Стан"):
        return rng.choice("FFSL")
    if heading in ("failed", "censored", "count") or "1 =" in heading:
        return rng.randrange(3 - ("1 =" in heading))
    return round(10**column * rng.uniform(1, 9), rng.randrange(4))


def table(rng, odd_cells=()):
    """The reader that fits, and rows that are valid but for a few cells."""
    is_fleet = rng.random() < 0.35
    headings = list(rng.choice(FLEET_HEADINGS if is_fleet else LIFE_HEADINGS))
    if rng.random() < 0.2:
        headings.append(rng.choice(HEADINGS + NAMES))
    rows = [headings]
    rows += [[valid_cell(rng, h, i) for i, h in enumerate(headings)] for _ in range(rng.randint(1, 5))]
    for _ in range(rng.randrange(3)):
        odd = [number(rng), rng.choice(WORDS), rng.choice(NAMES), "", rng.choice(odd_cells or [""])]
        rng.choice(rows[1:] * 3 + rows)[rng.randrange(len(headings))] = rng.choice(odd)
    return read_fleet if is_fleet else rng.choice([read_life_data, read_life_data, recurrent]), rows


def with_clutter(rng, rows):
    for _ in range(rng.randrange(3)):
        clutter = [[], ["A title"], rows[0], ["h", "", "km"], rng.choices(WORDS, k=rng.randint(1, 4))]
        rows.insert(rng.randint(0, len(rows)), list(rng.choice(clutter)))
    return rows


def check(rng, read, source):
    keys = ["repair", "make"] if read is read_fleet else ["time", "status", "count", "lower"]
    choices = {
        "columns": {rng.choice(keys): rng.choice([1, 2, 3, 0, number(rng), rng.choice(HEADINGS + NAMES)])},
        "decimal": rng.choice(["point", "comma"]),
        "encoding": rng.choice([*ENCODINGS, "idna", "hex", "", 5]),
        "dates": "day-first",
        "where": {rng.choice(["id", "status", 1]): rng.choice(["h", "F", 1])},
        "as_of": rng.choice(["2030-01-01", "2021-06-01", "1/2/03", 500, number(rng)]),
    } | ({"period": 2000} if read is read_fleet else {"one_means": "failed", "unit": "hours"})
    choices |= {"population": 20} if read is read_life_data else {"since": "2021-01-01"}
    options = {key: value for key, value in choices.items() if rng.random() < 0.1}
    note(f"{read.__name__} with {options}")
    with suppress(ff.FirerelError):
        data = read(source, **options)
        if read is read_fleet:
            values = np.array([data.failures_per_month, data.repair_days, data.mileage, data.age, data.usage])
            assert not (np.isinf(values) | (values < 0)).any()
        elif read is recurrent:
            assert data.cumulative.value[0] > 0
        else:
            assert (np.isfinite(data.lower) & (data.lower >= 0) & (data.lower <= data.upper)).all()
            assert (np.diff(survival(data).reliability, prepend=1) <= 0).all()
        event("read")


@fuzz(150)
def test_delimited_text(tmp_path, rng):
    read, rows = table(rng)
    buffer, mark = io.StringIO(), rng.choice("..,")
    rows = [[str(cell).replace(".", mark) for cell in row] for row in with_clutter(rng, rows)]
    csv.writer(buffer, delimiter=rng.choice(",,;\t| ")).writerows(rows[rng.random() < 0.05 :])
    text = changed_text(rng, buffer.getvalue(), WORDS + HEADINGS) if rng.random() < 0.4 else buffer.getvalue()
    note(repr(text))
    (tmp_path / "input.csv").write_bytes(encoded(rng, text))
    check(rng, read, tmp_path / "input.csv")


@fuzz(100)
def test_columns_in_memory(rng):
    read, rows = table(rng, OBJECTS)
    note(repr(rows))
    check(rng, read, {str(heading): cells for heading, *cells in zip(*rows, strict=True)})


def workbook(rows, suffix):
    buffer = io.BytesIO()
    if suffix == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("data")
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
        book.save(buffer)
    else:
        engine = {"xlsx": "openpyxl", "ods": "odf"}[suffix]
        width = max(map(len, rows))
        pd.DataFrame([row + [""] * (width - len(row)) for row in rows]).to_excel(
            buffer, header=False, index=False, engine=engine
        )
    return buffer.getvalue()


def changed_member(rng, data):
    """Changes the XML inside the archive, which stays valid."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        parts = [name for name in old.namelist() if "sheet1" in name or name == "content.xml"]
        chosen = rng.choice(parts * 20 + old.namelist())
        for name in old.namelist():
            text = old.read(name).decode()
            if name == chosen and rng.random() < 0.3:
                tag = rng.choice(["<table:table-row", "<table:table-cell"])
                text = text.replace(tag, f"{tag} {rng.choice(REPEATS)}", rng.randint(1, 4))
                text = text.replace('r="A2"', f'r="{rng.choice(["XFD9", "XFD1048576", "A0", "ZZZZZZZZ1"])}"')
            elif name == chosen:
                head, mark, rest = text.rpartition("<sheetData>" if "sheet1" in name else "<office:body>")
                text = head + mark + changed_text(rng, rest, ["e", "s", "b", "d", "str", "date", "time"])
            new.writestr(name, text)
    return buffer.getvalue()


@fuzz(12)
def test_workbooks(tmp_path, rng):
    read, rows = table(rng, [True, 1e308, datetime.date(2020, 1, 2), datetime.time(1, 2)])
    rows = [[cell.replace("\uffff", "") if isinstance(cell, str) else cell for cell in row] for row in rows]
    suffix = rng.choice(["xlsx", "ods", "xls"])
    data = workbook(with_clutter(rng, rows), suffix)
    if rng.random() < 0.8:
        data = (
            changed_bytes(rng, data) if suffix == "xls" or rng.random() < 0.2 else changed_member(rng, data)
        )
    (tmp_path / f"input.{suffix}").write_bytes(data)
    check(rng, read, tmp_path / f"input.{suffix}")
