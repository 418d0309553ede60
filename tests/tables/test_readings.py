"""A table is read right, or refused with the option that settles it. It is never read wrong."""

import csv
import datetime
import io
import json
import math
import random
import warnings

import openpyxl
import pandas as pd
import pytest
import xlwt
from odf import opendocument, table, text

import firerel_fast as fr
from commands import EXAMPLES, run, succeed
from firerel_fast.life import rank_lines, read_life_data

INF = math.inf
TIME_HEADINGS = [
    *(
        "time",
        "Time (h)",
        "Time, h",
        "Hours",
        "Hours in service",
        "Operating hours",
        "Time to failure",
        "TTF",
    ),
    *(
        "Time between failures",
        "Days to failure",
        "Age at failure",
        "Age (years)",
        "Kilocycles",
        "Cycles to failure",
    ),
    *(
        "Miles at removal",
        "Mileage, km",
        "Run hours",
        "Runtime_days",
        "Service life",
        "Life [h]",
        "Time on test",
    ),
    *(
        "Failure hours",
        "TimeInService",
        "Months in use",
        "Engine hours",
        "Million revolutions",
        "Exposure time",
    ),
    *("Hours since new", "Distance (1000 km)", "Напрацювання, год", "Наработка до отказа, ч", "Час роботи"),
    *("Термін служби, років", "Пробег, тыс. км", "Laufzeit in Stunden", "How long it lasted"),
]
STATUSES = {
    "Status": ("1", "0"),
    "Failed": ("yes", "no"),
    "Censored": ("0", "1"),
    "Event": ("1", "0"),
    "Result code": ("Failed", "Suspended"),
    "F/S": ("F", "S"),
    "State at end of test": ("failure", "still running"),
    "Стан": ("відмова", "справний"),
}


@pytest.fixture
def read(tmp_path):
    def records(content, **options):
        path = content
        if isinstance(content, str):
            (path := tmp_path / "data.csv").write_text(content, "utf-8")
        data = read_life_data(path, **options)
        return [row for row in zip(data.lower, data.upper, data.count, strict=True) if row[2]]

    return records


def lives(*times):
    """A negative time is a suspension."""
    return [pytest.approx((abs(time), time if time > 0 else INF, 1)) for time in times]


def test_headings_crossed_with_delimiters_and_decimal_marks(read):
    rng, outcomes = random.Random(14), []
    for heading in TIME_HEADINGS:
        for status, words in STATUSES.items():
            for delimiter in (",", ";", "\t", "|", " "):
                mark, digits = rng.choice(".,"), rng.choice([0, 0, 1, 2])
                times = [
                    round(rng.uniform(5, 3000), digits) * sign for sign in (1, -1, 1, rng.choice([1, -1]))
                ]
                rows = [[f"{abs(time):.{digits}f}".replace(".", mark), words[time < 0]] for time in times]
                rows, buffer = [[heading, status], *rows], io.StringIO()
                step = rng.choice([1, 1, -1])
                csv.writer(buffer, delimiter=delimiter).writerows(row[::step] for row in rows)
                content = rng.choice(["", "", "Pump log, 2024\n", "Pumps, north site\n"]) + buffer.getvalue()
                options = {"one_means": "failed"} if status == "Status" else {}
                try:
                    assert read(content, **options) == lives(*times), content
                    outcomes.append(None)
                except fr.InputError as error:
                    outcomes.append(str(error))
                    assert read(content, columns={"time": heading}, **options) == lives(*times), content
    refusals = list(filter(None, outcomes))
    assert all("--column time=" in message for message in refusals)
    assert len(refusals) < 0.1 * len(outcomes)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Hours in service, Failed\n275,1\n130,0", lives(275, -130)),
        ("Hours in service\n275,1\n130,0", lives(275.1, 130)),
        ("Hours in service   Status\n275,5   F\n130     S", lives(275.5, -130)),
        ("Operating hours\n1 200\n2 300", lives(1200, 2300)),
        ("time count\n5 100\n7 200", [(5, 5, 100), (7, 7, 200)]),
        ("time\tstatus\n5\t\tF\n7\t\tS", lives(5, -7)),
        ("Date,2024-01-05\nUnits,2\ntime,status\n5,F\n7,S", lives(5, -7)),
        ("time,status,note\n5,F,a; b\n7,S,c; d", lives(5, -7)),
        ("Year,Hours,Status\n2020,5.5,F\n2021,7.5,S", lives(5.5, -7.5)),
        ("time,unit,status\n36,h,F\n2,days,S", lives(36, -48)),
        ("lower (h),upper (days)\n12,1", [(12, 24, 1)]),
        ("Run time,status\n100:30,F\n2:15:00,S", lives(100.5, -2.25)),
        ("Odometer at install,Odometer at failure,status\n100,350,F\n350,400,S", lives(250, -50)),
        ("time,status,entry\n5,F,Ann\n7,S,Olha", lives(5, -7)),
        ("failures,suspensions\n0.5,0.8", lives(0.5, -0.8)),
        ("time,Mode\n5,Surge\n7,Suspended", lives(5, -7)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*'Year' is not used")
def test_the_rows_decide(read, content, expected):
    assert read(content) == expected


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (
            "start,end\n10,25\n25,45",
            "installed=start --column removed=end",
            {"installed": 1, "removed": 2},
            lives(15, 20),
        ),
        ("start,end\n10,25", "lower=start --column upper=end", {"lower": 1, "upper": 2}, [(10, 25, 1)]),
        ("start,stop,event\n10,25,1", "entry=start --column time=stop", {"entry": 1, "time": 2}, lives(25)),
        ("time,age\n5,6", "--column time=time or --column time=age", {"time": "age"}, lives(6)),
        ("time,weight (kg)\n5,6", "count=none", {"count": "none"}, lives(5)),
        ("time,why\n5,seal\n6,running", "--column mode=why", {"mode": "why"}, lives(5, -6)),
        ("time,status\n5,seal\n6,running", "--column mode=status", {"mode": "status"}, lives(5, -6)),
        ("entry,time\n1,5\n2,6\n3,7", "entry=none", {"entry": "none"}, lives(5, 6, 7)),
        ("time,event\n5,1\n6,2\n7,0", "--column mode=event", {"mode": "event"}, lives(5, 6, -7)),
        ("time,spare\n5,1\n6,0", "status=none", {"status": "none"}, lives(5, 6)),
        ("Blah,What\n275,Failed\n13,Failed", "no time column among 'Blah'", {"time": 1}, lives(275, 13)),
    ],
)
def test_competing_readings_name_the_option(read, content, message, options, expected):
    with pytest.raises(fr.InputError, match=message):
        read(content)
    with warnings.catch_warnings(action="ignore"):
        assert read(content, columns=options) == expected


@pytest.mark.parametrize(
    ("content", "message", "expected"),
    [
        ("time,weight\n5,3", "'weight' is taken for a count", [(5, 5, 3)]),
        ("start,end,count\n0,5,3", "if they are meter readings", [(0, 5, 3)]),
        ("Time to failure,age,status\n5,7.5,F", "for 'age', give --column time=age", lives(5)),
        ("engine,time,status\nA,5,F\nA,9,F", "firerel recurrent", lives(5, 9)),
        ("time,position\n5,F\n6,R", "every row counts as a failure", lives(5, 6)),
        ("time,code\n5,F\n6,C", "by its letters", lives(5, -6)),
    ],
)
def test_a_doubtful_heading_is_named_in_a_warning(read, content, message, expected):
    with pytest.warns(fr.FirerelWarning, match=message):
        assert read(content) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("Hours in service Status\n275 F\n130 S", {}, "put such headings in quotes"),
        ("time (h),entry (km)\n5,1", {}, "in km, which cannot be converted into hours"),
        ("cycles\n5", {"unit": "days"}, "cannot be converted into days"),
        ("time\n5", {"unit": "furlongs"}, "the unit must be"),
        ("time,entry\n5,6", {}, "row 2, column 'entry'"),
        ("time,right truncation\n5,4", {}, "row 2, column 'right truncation'"),
        ("time\n5", {"as_of": "2024-01-01"}, "--as-of is for lives from dates"),
        ("time,make\n5,A", {"where": {"make": "B"}}, "no row has 'B' in column 'make', which holds 'A'"),
        ("time,make\n5,A", {"where": {"mak": "A"}}, "did you mean 'make'"),
        ("installed,failed\n01/02/2020,03/04/2021", {}, "--dates day-first or --dates month-first"),
        ("installed,failed\n13/02/2020,03/14/2021", {}, "different orders"),
        ("installed,failed\n20-03-15,21-04-16", {}, "--dates day-first or --dates year-first"),
        ("installed,failed\n01/02/2020,03/14/2021", {"dates": "day-first"}, "'03/14/2021' is not a date"),
        ("installed,failed\n2020-01-01,2020-02-30", {}, "row 2, column 'failed'.*not a date"),
        ("installed,failed\n2020-01-01,5 March", {}, "not a date"),
        ("installed,failed\n2020-01-01,2019-01-01", {}, "before the installation"),
        ("installed,failed\n2020-01-01,2021-01-01\n2020-01-01,", {}, "row 3.*--as-of"),
        ("date,event\n2020-01-01,Corrective\n2020-01-05,Preventive", {}, "--where event=Corrective"),
        ("days,failed\n10,5\n20,7", {}, "--population"),
        ("days,failed\n10,5\n20,7", {"population": 9}, "row 3.*more units have gone"),
        ("days,failed,survived\n1,2,8\n2,3,5\n3,1,4", {}, "censored=none --population 10"),
        ("Month,Shipped,May,June\nApril,3,2,2", {}, "fewer than were returned"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(fr.InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    "form",
    [
        *(
            "%Y-%m-%d",
            "%d/%m/%Y",
            "%m/%d/%Y",
            "%d.%m.%Y",
            "%d.%m.%y",
            "%Y%m%d",
            "%Y/%m/%d",
            "%d-%b-%y",
            "%d %B %Y",
        ),
        *("%b %d, %Y", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p", "%d/%m/%Y %H:%M"),
    ],
)
def test_dates_in_any_spelling(read, form):
    rng = random.Random(form)
    starts = [datetime.datetime(1995, 1, 1) + datetime.timedelta(rng.randrange(9000)) for _ in range(12)]
    days = [rng.randrange(1, 900) for _ in starts]
    rows = [
        f"{start:{form}};{start + datetime.timedelta(day):{form}}"
        for start, day in zip(starts, days, strict=True)
    ]
    content = "\n".join(["Install date;Failure date", *rows, f"{datetime.datetime(2023, 12, 1):{form}};"])
    assert read(content, as_of="2023-12-31") == lives(*days, -30)
    assert read(content, as_of=datetime.date(2023, 12, 31), unit="hours") == lives(
        *(24 * d for d in days), -720
    )


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("installed,failed\n01/02/2020,01/03/2020", {"dates": "day-first"}, lives(29)),
        ("installed,failed\n01/02/2020,01/03/2020", {"dates": "month-first"}, lives(1)),
        ("Дата встановлення;Дата відмови\n1 січня 2020;3 лютого 2020 р.", {}, lives(33)),
        ("installed,failure date\n2020-01-01,", {"as_of": "2020-01-21"}, lives(-20)),
        (
            "installed,failed\n2020-01-01,2020-01-03\n2020-01-01,running",
            {"as_of": "2020-01-21"},
            lives(2, -20),
        ),
        ("In service,Out of service,why\n2020-01-01,2020-01-03,scheduled", {}, lives(-2)),
        ("Age at entry,Age at exit,Failed\n10,25,1\n20,45,0", {}, lives(25, -45)),
        ("install date,failure date\n43831,43841", {}, lives(10)),
        ("installed,failed\n2020-01-01 00:00+02:00,2020-01-01 10:00Z", {}, lives(0.5)),
        ("start,end,status\n2020-01-01,2020-01-11,F\n2020-01-01,2020-01-05,S", {}, lives(10, -4)),
        ("installed,failed,removed\n2020-01-01,2020-01-11,\n2020-01-01,,2020-01-05", {}, lives(10, -4)),
        ("Year installed,Year failed\n1990,2010\n2000,", {"as_of": 2024}, lives(20, -24)),
        ("installed,last inspected,failed\n2020-01-01,2020-01-05,2020-01-11", {}, [(4, 10, 1)]),
        ("days,failed\n20,3\n10,2", {"population": 9}, [(0, 10, 2), (10, 20, 3), (20, INF, 4)]),
        ("days,cumulative failures\n10,2\n20,5", {"population": 9}, [(0, 10, 2), (10, 20, 3), (20, INF, 4)]),
        ("days,at risk,failed\n10,9,2\n20,6,3", {}, [(0, 10, 2), (10, 20, 3), (10, INF, 1), (20, INF, 3)]),
        ("hours,inspected,failed\n10,9,2\n20,6,3", {}, [(0, 10, 2), (0, 20, 3), (10, INF, 7), (20, INF, 3)]),
        ("time,make\n5,A\n6,b\n7,C", {"where": {"Make": ["a", "B"]}}, lives(5, 6)),
    ],
)
def test_dates_and_counts(read, content, options, expected):
    assert read(content, **options) == expected


def test_a_log_gives_the_lives_between_each_units_events(read):
    content = "asset,date\nA,2020-01-11\nB,2020-01-03\nA,2020-01-01\nA,2020-01-11\nB,2020-01-08"
    with pytest.warns(fr.FirerelWarning, match="between two events of one 'asset'"):
        assert read(content, as_of="2020-01-12") == lives(10, 5, -1, -4)


@pytest.mark.parametrize(
    "content",
    [
        "Month,Shipments,December,January\nNovember,10,1,2\nDecember,20,,3",
        "Shipped in;Quantity shipped;2023-12;2024-01;Total\n2023-11;10;1;2;3\n2023-12;20;0;3;3",
        "Lot,Sold,Dec-23,Jan-24\nNov-23,10,1,2\nDec-23,20,-,3",
        "Lot,Sold,1,2\nA,10,1,2\nB,20,3,",
        "Lot,Sold,early,late\nA,10,1,2\nB,20,,3",
    ],
)
def test_warranty_tables(read, content):
    assert read(content) == [(1, 1, 1), (2, 2, 2), (1, 1, 3), (2, INF, 7), (1, INF, 17)]


def test_dates_in_workbooks_and_frames(read, tmp_path):
    frame = pd.DataFrame({"installed": ["2020-01-01", "2020-01-05"], "failed": ["2020-01-11", None]})
    frame = frame.apply(pd.to_datetime)
    frame.to_excel(tmp_path / "data.xlsx", index=False)
    for source in (frame, tmp_path / "data.xlsx", frame.apply(lambda dates: dates.dt.tz_localize("UTC"))):
        assert read(source, as_of="2020-01-12") == lives(10, -7)


def test_merged_cells(read, tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    sheet.write_merge(0, 0, 0, 1, "A title")
    for row, cell in enumerate(["time", 5, 6], 1):
        sheet.write(row, 0, cell)
    sheet.write(1, 1, "status")
    sheet.write_merge(2, 3, 1, 1, "S")
    book.save(tmp_path / "data.xls")
    assert read(tmp_path / "data.xls") == lives(-5, -6)
    for headings, cells, message in (
        ("time count", "B2:B3", "that of each row"),
        ("lower upper", "A2:B2", "unmerge"),
    ):
        book = openpyxl.Workbook()
        for row in (headings.split(), [5, 7], [6, 7]):
            book.active.append(row)
        book.active.merge_cells(cells)
        book.save(tmp_path / "data.xlsx")
        with pytest.raises(fr.InputError, match=message):
            read(tmp_path / "data.xlsx")


def test_merges_and_formulas_in_an_ods_file(read, tmp_path):
    def cell(value, **more):
        made = table.TableCell(
            **({"valuetype": "float", "value": value} if isinstance(value, int) else {}), **more
        )
        made.addElement(text.P(text=str(value)))
        return made

    def saved(*rows):
        book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="data")
        for cells in ([cell("lower", valuetype="string"), cell("upper", valuetype="string")], *rows):
            sheet.addElement(row := table.TableRow())
            for one in cells:
                row.addElement(one)
        book.spreadsheet.addElement(sheet)
        book.save(tmp_path / "data.ods")
        return tmp_path / "data.ods"

    merged = saved([cell(1), cell(9, numberrowsspanned=2)], [cell(2), table.CoveredTableCell()])
    assert read(merged) == [(1, 9, 1), (2, 9, 1)]
    with pytest.raises(fr.InputError, match="no stored value"):
        read(saved([cell(1), table.TableCell(formula="of:=[.A2]+1")]))


def test_lines_in_two_units_are_refused():
    lines = {"life": ["weibull"], "scale (years)": [30], "shape": [2], "age (months)": [120]}
    with pytest.raises(fr.InputError, match=r"is in years, but 'age \(months\)' is in months"):
        rank_lines(lines)


@pytest.mark.parametrize(
    ("command", "name", "kind", "heading"),
    [
        ("fit", "pump_lives.csv", "time", "time"),
        ("recurrent", "engine_repairs.csv", "id", "vehicle"),
        ("fleet", "hanoi_fleet.csv", "repair", "repair_days"),
        ("residual", "cable_lines.csv", "age", "age"),
        ("modelling", "fire_equipment.csv", "scale", "scale"),
    ],
)
def test_every_result_opens_with_how_the_table_was_read(command, name, kind, heading):
    assert f"{kind} = {heading!r}" in succeed(command, EXAMPLES / name).splitlines()[0]
    assert (
        json.loads(succeed(command, EXAMPLES / name, "--json"))["columns"]["used"][kind]["heading"] == heading
    )


def test_the_account_of_a_table(tmp_path):
    (tmp_path / "a.csv").write_text("Hours,Status,Site,Note\n5,F,N,x\n6,F,N,y\n7,S,W,z")
    columns = json.loads(run("fit", tmp_path / "a.csv", "--where", "site=N", "--json").stdout)["columns"]
    assert columns["used"]["time"] == {"heading": "Hours", "number": 1, "unit": "hours"}
    assert (columns["rows"], columns["rows_in_table"], columns["ignored"]) == (2, 3, ["Note"])
