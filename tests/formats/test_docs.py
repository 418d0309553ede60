"""The examples in the manual are real models."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    found = re.findall(
        r"^```(\w*)\n(.*?)^```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )
    return [text for written, text in found if written == language]


def test_the_python_example_is_the_toml_example(read, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(blocks("model-format.md", "python")[0], names)
    written = read("toml", blocks("model-format.md", "toml")[0])
    assert written.replace(name="", time_unit="") == names["model"]


def test_the_json_example(read):
    assert read("json", blocks("file-formats.md", "json")[0]).components["Glitch"].transient


def test_the_galileo_example(read):
    assert read("dft", blocks("file-formats.md", "")[1]).components["Standby"].dormancy == 0.1
