"""The examples in the README and the docs run, and their links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest

import firerel_fast as ff
from commands import succeed

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(*languages):
    """Shell blocks that need more than `firerel`, or files that the reader brings, are marked `sh`."""
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, (language, code) in enumerate(
            re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
        )
        if language in languages
    ]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for folder in ("examples", "tests/models"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.usefixtures("checkout")
@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples(code):
    names = {}
    exec(code, names)
    assert names.keys() - {"__builtins__"}


@pytest.mark.usefixtures("checkout")
@pytest.mark.parametrize("code", blocks("console"))
def test_command_examples(code):
    commands = re.findall(r"^(?:\$ )?firerel (.*)", code.replace("\\\n", " "), re.M)
    assert commands
    for command in commands:
        succeed(*shlex.split(command, comments=True))


@pytest.mark.parametrize("code", [block for block in blocks("toml") if "top =" in block.values[0]])
def test_model_examples(code, tmp_path):
    (tmp_path / "model.toml").write_text(code, "utf-8")
    assert 0 < ff.solve(ff.load(tmp_path / "model.toml"), 1000).probability[0] < 1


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
