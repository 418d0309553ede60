"""Each limit takes an input that is just inside it, and names itself for one that is just past it."""

import re
import zipfile
from functools import partial
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import firerel_fast as ff
from firerel_fast._support import _limits
from firerel_fast.formats import _files
from firerel_fast.life import read_life_data

EVENT = '<define-basic-event name="a"><float value="0.1"/></define-basic-event>'
PLAIN = 'life = { law = "exponential", rate = 1 }'


def each(pattern, count):
    return "".join(pattern.replace("@", str(index)) for index in range(count))


def galileo(count, kind="or"):
    return f"toplevel T; T {kind} {each('e@ ', count)}; {each('e@ lambda=1;', count)}"


def toml(component=PLAIN, rest=""):
    return f'top = "a"\n[components.a]\n{component}\n{rest}'


def mef(gate='<event name="a"/>', rest=""):
    return f'<opsa-mef><define-gate name="T">{gate}</define-gate>{EVENT}{rest}</opsa-mef>'


def nested(tag, depth, inside=""):
    return f"<{tag}>" * depth + inside + f"</{tag.split()[0]}>" * depth


def formula(text):
    return toml(f'life = {{ formula = "{text}" }}')


def groups(count, size, model):
    text = ""
    for group in range(count):
        members = [f"e{group}_{index}" for index in range(size)]
        text += "".join(f"[components.{name}]\n{PLAIN}\n" for name in members)
        text += f"[common_causes.g{group}]\nmodel = '{model}'\nmembers = {members}\nfactors = [0.1]\n"
    return toml(rest=text)


def phase_type(size):
    rates = [[-1 if row == column else 0 for column in range(size)] for row in range(size)]
    return toml(f'life = {{ law = "phase_type", alpha = {[1] + [0] * (size - 1)}, T = {rates} }}')


def parameter(expression):
    return mef(rest=f'<define-parameter name="p">{expression}</define-parameter>')


@pytest.fixture
def lowered_to(monkeypatch):
    def lowered_to(name, most):
        monkeypatch.setattr(_limits, name, getattr(_limits, name)._replace(most=most))
        return re.escape(str(getattr(_limits, name)))

    return lowered_to


@pytest.mark.parametrize(
    ("name", "most", "suffix", "content"),
    [
        ("MODEL_SIZE", 1, "dft", lambda past: galileo(1).ljust(2**20 + past)),
        ("MODEL_ITEMS", 12, "dft", lambda past: galileo(1).replace("or", "or e0 e0 " + "e0" * past)),
        ("MODEL_ITEMS", 9, "xml", lambda past: mef(rest="<label/>" * past)),
        ("MODEL_ITEMS", 7, "toml", lambda past: toml(rest="label = ''" * past)),
        ("ELEMENTS", 9, "dft", lambda past: galileo(8 + past)),
        ("ELEMENTS", 9, "xml", lambda past: mef(rest=each('<define-house-event name="h@"/>', 7 + past))),
        ("ELEMENTS", 9, "xml", lambda past: mef(nested("not", 8 + past, '<event name="a"/>'))),
        ("ELEMENTS", 9, "toml", lambda past: toml(rest=each(f"[components.e@]\n{PLAIN}\n", 8 + past))),
        ("ELEMENTS", 9, "toml", lambda past: toml(rest="[parameters]\n" + each("p@ = 1\n", 8 + past))),
        ("INPUTS", 20_000, "dft", lambda past: f"toplevel T; a prob=1; T or {'a ' * (20_000 + past)};"),
        ("ORDERED_INPUTS", 16_000, "dft", lambda past: galileo(16_000 + past, "pand")),
        ("NAME_LENGTH", 1000, "dft", lambda past: galileo(1).replace("e0", "e" * (1000 + past))),
        (
            "NAME_LENGTH",
            1000,
            "xml",
            lambda past: mef(rest=f'<define-component name="{"c" * (1000 + past)}"/>'),
        ),
        ("EXPRESSION_LENGTH", 9, "toml", lambda past: formula("0".ljust(9 + past))),
        (
            "EXPRESSION_LENGTH",
            9,
            "toml",
            lambda past: toml(rest=f"[[load]]\non = ['a']\nfactor = 2\nwhen = '{'a'.ljust(9 + past)}'"),
        ),
        ("NESTING", 100, "toml", lambda past: formula("abs(" * (100 + past) + "-1" + ")" * (100 + past))),
        ("NESTING", 100, "toml", lambda past: toml(rest=("k." * 5000 + "k = 1") * past)),
        ("NESTING", 100, "xml", lambda past: parameter(nested("abs", 100 + past, '<int value="1"/>'))),
        ("NESTING", 100, "xml", lambda past: mef(rest=nested('define-component name="c"', 100 + past))),
        ("GROUP_MEMBERS", 1000, "toml", lambda past: groups(1, 1000 + past, "beta")),
        ("SUBSET_MEMBERS", 24, "toml", lambda past: groups(2 + past, 4, "mgl")),
        ("ERLANG_PHASES", 10**6, "dft", lambda past: f"toplevel a; a lambda=1 phases={10**6 + past};"),
        ("MATRIX_PHASES", 9, "toml", lambda past: phase_type(9 + past)),
    ],
    ids=lambda value: "" if callable(value) else None,
)
def test_a_limit_on_models(read, refusal, lowered_to, name, most, suffix, content):
    message = lowered_to(name, most)
    assert read(suffix, content(0)).components
    assert re.search(rf"model\.{suffix}.*{message}", refusal(suffix, content(1)))


@pytest.mark.parametrize(
    ("name", "most", "filling"),
    [("MODEL_SIZE", 1, " " * 600_000), ("MODEL_ITEMS", 99, "<label/>" * 60)],
    ids=["size", "items"],
)
def test_includes_count_together(read, refusal, tmp_path, lowered_to, name, most, filling):
    message = lowered_to(name, most)
    for index in range(2):
        (tmp_path / f"{index}.xml").write_text(f"<opsa-mef>{filling}</opsa-mef>")
    assert read("xml", mef(rest=each('<include file="@.xml"/>', 1))).top == "T"
    assert re.search(message, refusal("xml", mef(rest=each('<include file="@.xml"/>', 2))))


@pytest.mark.parametrize("suffix", ["toml", "dft", "xml"])
@pytest.mark.parametrize(("name", "most"), [("MODEL_ITEMS", 90), ("ELEMENTS", 12), ("MODEL_SIZE", 1)])
def test_a_model_is_saved_only_if_it_loads_again(tmp_path, lowered_to, suffix, name, most):
    def model_of(count):
        part = ff.Component(ff.Exponential(0.5), label="éx" * 100_000 if name == "MODEL_SIZE" else "")
        names = [f"e{index}" for index in range(count)]
        return ff.Model(top="T", components=dict.fromkeys(names, part), gates={"T": ff.Gate("or", names)})

    models, path, outcomes = (
        [*map(model_of, range(1, 6 if name == "MODEL_SIZE" else 25))],
        tmp_path / f"out.{suffix}",
        set(),
    )
    message = lowered_to(name, most)
    for model in models:
        path.unlink(missing_ok=True)
        try:
            model.save(path)
        except ff.InputError as error:
            outcomes.add("refused" if re.search(f"would not load again.*{message}", str(error)) else error)
            assert not path.exists()
        else:
            assert ff.load(path).components.keys() == model.components.keys()
            outcomes.add("saved")
    assert outcomes == {"saved", "refused"}


def test_a_formula_or_a_name_that_grows_when_it_is_written(read, tmp_path, lowered_to):
    message = lowered_to("EXPRESSION_LENGTH", 9)
    with pytest.raises(ff.InputError, match=message):
        read("toml", formula("0+0+0+0+0")).save(tmp_path / "out.toml")
    long = "1" * 1000
    model = read("dft", f"toplevel {long}; {long} seq a b; a lambda=1; b lambda=1;", dialect="dftcalc")
    model.save(tmp_path / "out.dft")
    model.replace(gates={long: ff.Gate("xor", ["a", "a", "b"])}, measure="unavailability").save(
        tmp_path / "out.xml"
    )
    assert ff.load(tmp_path / "out.dft").top == ff.load(tmp_path / "out.xml").top == long


def test_a_chain_of_includes(refusal, tmp_path):
    for index in range(101):
        (tmp_path / f"{index}.xml").write_text(f'<opsa-mef><include file="{index + 1}.xml"/></opsa-mef>')
    assert "limit of 100 levels" in refusal("xml", mef(rest='<include file="0.xml"/>'))


def test_a_lack_of_memory_is_our_own_error(read, monkeypatch):
    monkeypatch.setattr(_files, "read_source", lambda *_: bytearray(2**62))
    with pytest.raises(ff.LimitError, match=r"model\.dft does not fit in the memory"):
        read("dft", galileo(1))


def rows(height, width):
    return [["time", *["x"] * (width - 1)], *[[5, *["y"] * (width - 1)]] * (height - 1)]


@pytest.mark.filterwarnings("ignore:.*no status column")
@pytest.mark.parametrize(
    ("name", "most", "inside", "past", "suffix"),
    [
        *[("ROWS", 9, rows(9, 1), rows(10, 1), suffix) for suffix in ("csv", "xlsx")],
        *[("COLUMNS", 9, rows(2, 9), rows(2, 10), suffix) for suffix in ("csv", "xlsx")],
        *[("CELLS", 12, rows(3, 4), rows(13, 1), suffix) for suffix in ("csv", "ods")],
        ("LINE_LENGTH", 9, [["time"], [10**8]], [["time"], [10**9]], "csv"),
        ("TABLE_SIZE", 1, rows(2, 1), [["time", "x"], *[[5, "y" * 2**16]] * 16], "csv"),
        ("UNPACKED_SIZE", 1, rows(2, 1), [["time", "x"], *[[5, "y" * 30_000] for i in range(40)]], "ods"),
    ],
    ids=lambda value: "" if isinstance(value, list) else None,
)
def test_a_limit_on_tables(tmp_path, lowered_to, name, most, inside, past, suffix):
    def units(cells):
        frame, path = pd.DataFrame(cells), tmp_path / f"data.{suffix}"
        save = partial(frame.to_excel, engine="odf" if suffix == "ods" else "openpyxl")
        (frame.to_csv if suffix == "csv" else save)(path, header=False, index=False)
        return read_life_data(path).units

    message = lowered_to(name, most)
    assert units(inside) == len(inside) - 1
    with pytest.raises(ff.InputError, match=message):
        units(past)


@pytest.mark.parametrize(
    ("cell", "name", "most"), [("XFD1048576", "CELLS", 30_000_000), ("A5", "WORKBOOK_TIME", 0)]
)
def test_a_workbook_that_would_take_too_much(tmp_path, lowered_to, cell, name, most):
    book = openpyxl.Workbook()
    book.active["A1"], book.active[cell] = "time", 5
    book.save(tmp_path / "data.xlsx")
    with pytest.raises(ff.InputError, match=lowered_to(name, most)):
        read_life_data(tmp_path / "data.xlsx")


def test_a_workbook_that_aborts_its_reader(tmp_path, lowered_to):
    pd.DataFrame(rows(2, 1)).to_excel(tmp_path / "small.ods", header=False, index=False, engine="odf")
    with zipfile.ZipFile(tmp_path / "small.ods") as old, zipfile.ZipFile(tmp_path / "data.ods", "w") as new:
        for name in old.namelist():
            cell, row = b"<table:table-cell", b"<table:table-row"
            text = old.read(name).replace(cell, cell + b' table:number-columns-repeated="50"')
            new.writestr(name, text.replace(row, row + b' table:number-rows-repeated="500000"'))
    with pytest.raises(ff.InputError, match=lowered_to("WORKBOOK_MEMORY", 200)):
        read_life_data(tmp_path / "data.ods")


def test_the_manual_gives_each_limit():
    page = (Path(__file__).parents[2] / "docs/limits.md").read_text("utf-8").split("\n## ")[1]
    listed = re.findall(r"\| ([\d,]+)[ \w]* \|$", page, re.MULTILINE)
    assert set(listed) == {f"{x.most:,}" for x in vars(_limits).values() if isinstance(x, _limits.Limit)}
