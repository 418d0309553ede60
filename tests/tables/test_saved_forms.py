"""The same records, saved in every way, give the same data."""

import csv
import io
import math

import numpy as np
import pandas as pd
import pytest
import xlwt

import firerel_fast as fr
from firerel_fast._tables import write_csv
from firerel_fast.life import read_life_data

pytestmark = pytest.mark.filterwarnings("ignore:.*is not UTF-8")

INF = math.inf
EXPECTED = [(17.5, 17.5, 1), (1200, INF, 3), (2345.25, 2345.25, 2)]
ENGLISH = [["time", "status", "count"], [17.5, "F", 1], [1200, "S", 3], [2345.25, "F", 2]]
LANGUAGES = {
    "en": (["Time (h)", "STATUS", "Qty"], "Failed", "still running", "Pumps – Müller’s log"),
    "uk": (["Напрацювання, год", "Стан", "Кількість"], "Відмова", "призупинено", "Журнал відмов"),
    "ru": (["Наработка до отказа, ч", "СОСТОЯНИЕ", "Кол-во"], "отказ", "исправен", "Журнал отказов"),
}


def records(source, **options):
    data = read_life_data(source, **options)
    return list(zip(data.lower, data.upper, data.count, strict=True))


@pytest.fixture
def saved(tmp_path):
    def save(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def sheet_rows(language):
    header, failed, working, title = LANGUAGES[language]
    empty = ["", "", ""]
    return [
        [title, "", ""],
        empty,
        header,
        [17.5, failed, 1],
        empty,
        [1200, working, 3],
        [2345.25, failed, 2],
        empty,
    ]


@pytest.mark.parametrize(
    ("delimiter", "mark"), [(",", "."), (",", ","), (";", ","), (";", "."), ("\t", ","), ("|", ".")]
)
@pytest.mark.parametrize(
    ("language", "encoding"),
    [
        ("en", "cp1252"),
        ("en", "utf-8-sig"),
        ("uk", "cp1251"),
        ("uk", "utf-16"),
        ("ru", "cp1251"),
        ("ru", "utf-16-le"),
        ("ru", "utf-8"),
    ],
)
def test_text_files(saved, language, encoding, delimiter, mark):
    text = io.StringIO()
    rows = ([str(cell).replace(".", mark) for cell in row] for row in sheet_rows(language))
    csv.writer(text, delimiter=delimiter).writerows(rows)
    assert records(saved(text.getvalue().encode(encoding))) == EXPECTED


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_workbooks(tmp_path, suffix, language):
    path = tmp_path / f"data.{suffix}"
    if suffix == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("data")
        for row, cells in enumerate(sheet_rows(language)):
            for column, cell in enumerate(cells):
                sheet.write(row + 1, column + 1, cell)
        book.save(path)
    else:
        engine = "odf" if suffix == "ods" else "openpyxl"
        pd.DataFrame(sheet_rows(language)).to_excel(path, header=False, index=False, engine=engine)
    assert records(path) == EXPECTED


def test_a_workbook_where_python_is_embedded(tmp_path, monkeypatch):
    pd.DataFrame(ENGLISH).to_excel(tmp_path / "data.xlsx", header=False, index=False)
    monkeypatch.setattr("sys.executable", str(tmp_path / "host"))
    assert records(tmp_path / "data.xlsx") == EXPECTED


def test_a_sheet_is_found_or_asked_for(tmp_path):
    path = tmp_path / "data.xlsx"

    def save(**sheets):
        with pd.ExcelWriter(path) as book:
            for name, rows in sheets.items():
                pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)

    save(notes=[["made by hand"]], pumps=ENGLISH)
    assert records(path) == EXPECTED
    save(fans=[*ENGLISH[:2], ["soon", "F", 1]], pumps=ENGLISH)
    with pytest.raises(fr.InputError, match="--sheet: 'fans', 'pumps'"):
        records(path)
    assert records(path, sheet="Pumps") == records(path, sheet=2) == EXPECTED
    with pytest.raises(fr.InputError, match="sheet 'fans', row 3, column 'time': 'soon' is not a number"):
        records(path, sheet="fans")


@pytest.mark.parametrize(
    "text",
    [
        'time,status,count\n17.5,F,1\n"1,200",S,3\n"2,345.25",F,2',
        "time;status;count\n17,5;F;1\n1.200;S;3\n2.345,25;F;2",
        "time;status;count\n17,5;F;1\n1\xa0200;S;3\n2 345,25;F;2",
        "sep=;\ntime;status;count\r17,5;F;1\r1,2E+03;S;3\r2345,25;F;2",
        "time   status count\n17.5   F      1\n1200   S      3\n2345.25 F     2",
        "time,status,count\nh,,\n17.5,F,1\n1200,S,3\n2345.25,F,2",
        "Failures\ntime,failed,n\n17.5,1,1\n1200,0,3\n2345.25,1.0,2",
        "time,Censored,n\n17.5,FALSE,1\n1200,TRUE,3\n2345.25,FALSE,2",
        "time,censored,n\n17.5,F,1\n1200,T,3\n2345.25,F,2",
        "time,status (0=failed),n\n17.5,0,1\n1200,1,3\n2345.25,0,2",
        "time,what happened,n\n17.5,F,1\n1200,S,3\n2345.25,F,2",
        "Час;Відмова;Кількість\n17,5;так;1\n1200;ні;3\n2345,25;так;2",
        "lower,upper,count\n17.5,17.5,1\n1200,,3\n2345.25,2345.25,2",
        "Number in State,State F or S,State End Time\n1,F,17.5\n3,S,1200\n2,F,2345.25",
        ',TimeToFailure,status,count,note\n0,17.5,F,1,"seal,\nthen shaft"\n1,1200,S,3\n2,2345.25,F,2,',
    ],
)
def test_other_ways_to_write_the_records(saved, text):
    assert records(saved(text)) == EXPECTED


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("17.5\n20", [(17.5, 17.5, 1), (20, 20, 1)]),
        ("1000\n20", [(1000, 1000, 1), (20, 20, 1)]),
        ("time\n1000\n20", [(1000, 1000, 1), (20, 20, 1)]),
        ("Time, h\n17,5\n20", [(17.5, 17.5, 1), (20, 20, 1)]),
        ("time;n\n1,125;1\n2,250;1", [(1.125, 1.125, 1), (2.25, 2.25, 1)]),
        ('time,n\n450,1\n"1,150",1', [(450, 450, 1), (1150, 1150, 1)]),
        ("time,status\n5,L\n6,R", [(0, 5, 1), (6, INF, 1)]),
        ("from,to\n,5\n2,4\n6,inf", [(0, 5, 1), (2, 4, 1), (6, INF, 1)]),
        ("last inspected,status,time\n2,F,4\n3,S,6", [(2, 4, 1), (6, INF, 1)]),
        ("failures,suspensions\n5,7\n6,", [(5, 5, 1), (6, 6, 1), (7, INF, 1)]),
        ("time,failed,censored\n5,2,3", [(5, 5, 2), (5, INF, 3)]),
    ],
)
def test_other_layouts(saved, text, expected):
    assert records(saved(text)) == expected


def test_short_cyrillic_status_words_in_a_windows_file(saved):
    assert records(saved("time;status\n5;О\n6;П".encode("cp1251"))) == [(5, 5, 1), (6, INF, 1)]


@pytest.mark.parametrize("heading", ["status", "cens", "c", "anything"])
def test_zero_and_one_are_never_guessed(saved, heading):
    path = saved(f"time,{heading}\n5,1\n6,0")
    with pytest.raises(fr.InputError, match="--one-means"):
        records(path)
    assert records(path, one_means="failed") == [(5, 5, 1), (6, INF, 1)]
    assert records(path, one_means="censored") == [(5, INF, 1), (6, 6, 1)]


def test_options_settle_what_the_file_does_not(saved):
    path = saved('a,b\n"1,234",F\n7,S')
    with pytest.raises(fr.InputError, match="no time column among 'a', 'b'"):
        records(path)
    with pytest.raises(fr.InputError, match=r"row 2, column 'a'.*--decimal"):
        records(path, columns={"time": "A"})
    assert records(path, columns={"time": "A"}, decimal="comma") == [(1.234, 1.234, 1), (7, INF, 1)]
    assert records(path, columns={"time": 1}, decimal="point") == [(1234, 1234, 1), (7, INF, 1)]
    assert records(saved("5,F\n7,S"), columns={"time": 1, "status": 2}) == [(5, 5, 1), (7, INF, 1)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("title\n\ntime,status\n5,F\n\nabout 6,F", "row 6, column 'time': 'about 6' is not a number"),
        ("time,status\n5,F\n,F", "row 3, column 'time': a number is needed"),
        ("time,status\n-5,F", "row 2, column 'time': '-5' is negative"),
        ("time,status\n5,F\n6,", "row 3, column 'status': an empty cell is not a status"),
        ("time,status\n5,maybe", "'maybe' is not a status"),
        ("time,status\n0,F", "row 2, column 'time': a failure at time 0"),
        ("time,count\n5,1.5", "whole number"),
        ("time,count\n17,5,1", "row 2: more cells"),
        ("time;count\n1,5;1\n2.5;1", "row 3.*decimal mark"),
        ("time,count\n10³,1", "not a number"),
        ('time,status,note\n5,F,"open\n6,F,x\n7,F,y', "quote is left open"),
        ("lower,upper\n5,4", "below the lower end"),
        ("lower,upper,status\n2,9,S", "which is its time"),
        ("time,Time\n1,2", "could both be"),
        ("time,status", "no rows"),
        ("час,стан\n5,відмова\n".encode() + b"6,\xff", "line 3: the text is not valid utf-8"),
        (b"PK\x03\x04broken", "not a readable"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff\xfe\x01" * 9, "data.csv"),
    ],
)
def test_a_bad_file_names_its_place_and_cause(saved, content, message):
    with pytest.raises(fr.InputError, match=message):
        records(saved(content))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,status\n5,F\nTotal,1", "row 3: left out as a summary"),
        ("time,status\n5,F\ntime,status", "row 3: left out as a repeated header"),
        ("time,status\n5,F\n\nFrom the workshop log", "row 4: left out as a note"),
        ("time,verdict\n5,scrapped", "every row counts as a failure"),
        ("time,status,pieces\n5,F,4", "'pieces' is not used"),
    ],
)
def test_nothing_is_left_out_silently(saved, text, message):
    with pytest.warns(fr.FirerelWarning, match=message):
        assert records(saved(text)) == [(5, 5, 1)]


def test_a_formula_error_is_not_silently_an_empty_cell(tmp_path):
    pd.DataFrame({"lower": [1, 2], "upper": [3, "#DIV/0!"]}).to_excel(tmp_path / "data.xlsx", index=False)
    with pytest.raises(fr.InputError, match="row 3, column 'upper': the formula gives the error '#DIV/0!'"):
        records(tmp_path / "data.xlsx")


def test_frames_mappings_and_record_arrays():
    frame = pd.DataFrame(ENGLISH[1:], columns=ENGLISH[0], index=[7, 3, 5])
    for source in (frame, frame.convert_dtypes(), frame.to_dict("list"), frame.to_records(index=False)):
        assert records(source) == EXPECTED
    assert records({"t": np.array([5, 6]), "failed": np.array([True, False])}) == [(5, 5, 1), (6, INF, 1)]
    with pytest.raises(fr.InputError, match="row 2, column 'time'"):
        records(pd.DataFrame({"time": [1, None]}).convert_dtypes())
    assert records(pd.DataFrame({"time": pd.to_timedelta([30, 90], unit="min")})) == [
        (0.5, 0.5, 1),
        (1.5, 1.5, 1),
    ]


def test_written_text_stays_text_and_numbers_keep_their_digits(tmp_path):
    write_csv(tmp_path / "out.csv", ["line", "x"], [["=1+1", -0.1], ["Лінія, 2", np.float64(1 / 3)]])
    rows = list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert rows == [["line", "x"], ["'=1+1", "-0.1"], ["Лінія, 2", repr(1 / 3)]]
