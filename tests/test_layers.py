"""Imports point one way. Those inside functions and those for the type checker count too."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "python" / "firerel_fast"

# From the bottom up. A module belongs to the layer of its folder.
LAYERS = {
    "basics": "errors _core _support",
    "display": "_display",
    "laws": "laws",
    "model": "model",
    "field data": "_tables life fleet",
    "model files": "formats _drawing",
    "chains and diagrams": "_chains _boolean reference",
    "solving": "_solving",
    "uses of a solve": "studies export report",
    "entrances": "__init__ cli __main__",
}
HEIGHTS = {name: height for height, names in enumerate(LAYERS.values()) for name in names.split()}

# A convenience of the public class, imported inside the method `Model.save`.
UPWARD = {("model._model", "formats")}

FILES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted([*PACKAGE.rglob("*.py"), *PACKAGE.glob("*.pyi")])
}


def imports_of(module):
    names = []
    for node in ast.walk(ast.parse(FILES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    own = (name.removeprefix("firerel_fast.") for name in names if name.startswith("firerel_fast."))
    found = {name if name in FILES else name.rpartition(".")[0] or "__init__" for name in own}
    return {name for name in found if (module, name) not in UPWARD}


def height_of(module):
    height = HEIGHTS.get(module.partition(".")[0])
    assert height is not None, f"give {module} a layer"
    return height


@pytest.fixture(scope="module")
def graph():
    return {module: imports_of(module) for module in FILES}


def test_no_module_imports_from_a_higher_layer(graph):
    assert "_solving._job" in graph["_solving._solve"]
    assert [(a, b) for a in graph for b in graph[a] if height_of(b) > height_of(a)] == []


def test_the_top_level_holds_folders_and_little_else():
    assert {path.name for path in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py", "errors.py"}


def test_no_modules_import_each_other_in_a_circle(graph):
    assert set(TopologicalSorter(graph).static_order()) == FILES.keys()


STAGES = """
    model phase renewal explore plan boolean split integrate implicit
    simulate first fleet analysis c_api"""


def test_no_stage_of_the_core_includes_a_later_one():
    sources, order = PACKAGE.parents[1] / "cpp" / "src", STAGES.split()
    assert {folder.name for folder in sources.iterdir()} == set(order)
    for path in sources.glob("*/*"):
        allowed = {"firerel", *order[: order.index(path.parent.name) + 1]}
        assert set(re.findall(r'#include "(\w+)/', path.read_text("utf-8"))) <= allowed, path


def core_files():
    cpp = PACKAGE.parents[1] / "cpp"
    return {path: path.read_text("utf-8") for path in [*cpp.glob("src/*/*"), *cpp.glob("include/*/*")]}


def test_each_type_name_of_the_core_has_one_meaning():
    pattern = re.compile(
        r"^(?:class|struct|enum class|enum|using) ([A-Z]\w+)(?: final| :| \{| =(?! \w+::\1;))", re.M
    )
    names = Counter(name for text in core_files().values() for name in pattern.findall(text))
    assert names["Chain"] == 1
    assert [name for name, count in names.items() if count > 1] == []


def test_no_message_of_the_core_names_an_option_of_the_command_line():
    texts = {path.name: re.findall(r'"([^"\n]*)"', text) for path, text in core_files().items()}
    assert "cancelled" in texts["error.hpp"]
    assert [(name, one) for name in texts for one in texts[name] if re.search(r"--[a-z]|`firerel", one)] == []
