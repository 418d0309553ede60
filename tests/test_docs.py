"""The examples in the README and the docs run and print what they show, and the links lead somewhere.

In a `console` block, the lines under a command are some of those that it prints, in order. A number in bold
is one that the block before it printed, and so is a number in the comment after a Python `print`. A shell
block that needs more than `firerel`, or files that the reader brings, is marked `sh` and is not run.
"""

import re
import shlex
import shutil
from decimal import Decimal
from pathlib import Path

import matplotlib
import pytest

import firerel_fast as ff
from commands import succeed

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"
NUMBER = r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?%?(?!\w)"
BOLD = rf"\*\*({NUMBER})\*\*"
ERROR = r"\d\.\de[-+]\d\d"
# The default rtol. Another processor may give other digits within it, and another estimate of the error.
RTOL, ERROR_FACTOR = 1e-3, 3


def blocks_of(page):
    """Each with its language, and the prose that follows it."""
    return re.findall(r"^```(\w*)\n(.*?)^```(.*?)(?=^```|\Z)", page.read_text("utf-8"), re.M | re.S)


def blocks(language):
    return [
        pytest.param(code, prose, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, (own, code, prose) in enumerate(blocks_of(page))
        if own == language and page != TUTORIAL
    ]


def agrees(shown, printed):
    """To the digits that are shown. The zeros that end a number with a comma are taken for rounding."""
    if shown.endswith("%") != printed.endswith("%"):
        return False
    written, value = (Decimal(text.rstrip("%").replace(",", "")) for text in (shown, printed))
    if re.fullmatch(ERROR, shown) and re.fullmatch(ERROR, printed):
        return written / ERROR_FACTOR <= value <= written * ERROR_FACTOR
    place = (written.normalize() if "," in shown else written).as_tuple().exponent
    return abs(written - value) <= Decimal("0.5").scaleb(place) + Decimal(RTOL) * abs(value)


def is_same_line(shown, printed):
    words, own_words = (re.sub(NUMBER, "#", line).split() for line in (shown, printed))
    return words == own_words and all(map(agrees, re.findall(NUMBER, shown), re.findall(NUMBER, printed)))


def missing_lines(shown, printed):
    remaining = iter(printed.splitlines())
    lines = (line for line in shown.splitlines() if line.strip("─. "))
    return [line for line in lines if not any(is_same_line(line, own) for own in remaining)]


def missing_numbers(numbers, printed):
    return [shown for shown in numbers if not any(agrees(shown, own) for own in re.findall(NUMBER, printed))]


def run_commands(code, prose):
    _, *parts = re.split(r"^(?:\$ )?firerel (.*)", code.replace("\\\n", " "), flags=re.M)
    assert parts
    for command, shown in zip(parts[::2], parts[1::2], strict=True):
        printed = succeed(*shlex.split(command, comments=True))
        assert missing_lines(shown, printed) == [], printed
    assert missing_numbers(re.findall(BOLD, prose), printed) == [], printed


def test_a_wrong_number_or_line_is_noticed():
    printed = "Part  Cost  Error\nTests  2850.4  1.1e-03  2.9%\nDowntime  96517  0  97.1%"
    assert missing_lines("Tests 2850 2.0e-03 3%\n...\nDowntime 96,500 0 97.1%", printed) == []
    for wrong in ("Tests 2860 1.1e-03 2.9%", "Tests 2850 1.1e-02 2.9%", "Test 2850 1.1e-03 2.9%"):
        assert missing_lines(wrong, printed) == [wrong]
    assert missing_lines("Downtime 96517 0 97.1%\nPart Cost Error", printed) == ["Part Cost Error"]
    assert missing_numbers(["97%", "97", "2.8%", "2,850"], printed) == ["97", "2.8%"]


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    return tmp_path


@pytest.fixture
def checkout(empty_folder):
    for folder in ("examples", "tests/models"):
        shutil.copytree(ROOT / folder, empty_folder / folder)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.usefixtures("checkout")
@pytest.mark.parametrize(("code", "prose"), blocks("python"))
def test_python_examples(code, prose, capsys):
    names = {}
    exec(code, names)
    assert names.keys() - {"__builtins__"}
    comments = " ".join(re.findall(r"^ *print\(.*\)  # (.*)", code, re.M) + re.findall(BOLD, prose))
    assert missing_numbers(re.findall(NUMBER, comments), capsys.readouterr().out) == []


@pytest.mark.usefixtures("checkout")
@pytest.mark.parametrize(("code", "prose"), blocks("console"))
def test_command_examples(code, prose):
    run_commands(code, prose)


@pytest.mark.parametrize(("code", "prose"), [block for block in blocks("toml") if "top =" in block.values[0]])
def test_model_examples(code, prose, tmp_path):
    (tmp_path / "model.toml").write_text(code, "utf-8")
    assert 0 < ff.solve(ff.load(tmp_path / "model.toml"), 1000).probability[0] < 1


def test_the_tutorial_from_an_empty_folder(empty_folder):
    model = empty_folder / "station.toml"
    for language, code, prose in blocks_of(TUTORIAL):
        if language == "console":
            run_commands(code, prose)
        elif language == "toml":
            model.write_text(code, "utf-8")
        elif language == "diff":
            old, new = (line[1:] for line in code.splitlines())
            model.write_text(model.read_text("utf-8").replace(old, new), "utf-8")
        else:
            assert code in (empty_folder / "diesel_engines.csv").read_text("utf-8")
    page = (empty_folder / "station.html").read_text("utf-8")
    assert re.search(r"What to improve first.*?<th.*?>(.*?)<", page, re.S)[1] == "Suction valve left shut"
    assert (empty_folder / "tree.svg").read_text("utf-8") == (
        ROOT / "docs/pictures/tutorial-tree.svg"
    ).read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in {
                re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-")) for heading in headings
            }
