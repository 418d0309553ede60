import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from firerel_fast import load
from firerel_fast.cli.main import main

PLATFORM = Path(__file__).parents[2] / "examples/platform.toml"
TREE = "param x; toplevel T; T csp A B; A lambda=x; B lambda=1; C lambda=1; D lambda=1; F fdep C A;"


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def tree(tmp_path):
    (tmp_path / "tree.dft").write_text(TREE)
    return tmp_path / "tree.dft"


def test_check_summarises(tree):
    assert "5 (3 or, 2 and)" in run("check", PLATFORM).stdout
    result = run("check", tree, "--param", "x=2", "--json")
    summary = json.loads(result.stdout)
    assert (summary["laws"], summary["unconnected"]) == ({"exponential": 4}, ["D"])
    assert summary["warnings"][0] in result.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "line 1: the parameter 'x' has no value"),
        (["--param", "x"], "NAME=NUMBER"),
        (["--param", "x=nan"], "finite number"),
        (["--param", "x=1", "--param", "x=2"], "given twice"),
        (["--param", "x=1", "--top", "Z"], "unknown top event 'Z'"),
        ([PLATFORM], "only an MEF model can be spread"),
    ],
)
def test_bad_input_exits_with_2(tree, options, message):
    result = run("check", tree, *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_convert_writes_a_file_or_prints(tree, tmp_path):
    assert run("convert", tree, tmp_path / "a.toml", "--param", "x=2").exit_code == 0
    assert load(tmp_path / "a.toml") == load(tree, parameters={"x": 2})
    assert run("convert", tmp_path / "a.toml", "-o", tmp_path / "b", "--to", "galileo").exit_code == 0
    assert run("convert", tmp_path / "a.toml", "--to", "galileo").stdout == (tmp_path / "b").read_text()


def test_convert_refuses_and_writes_nothing(tree, tmp_path):
    other = tmp_path / "other.dft"
    other.write_text(TREE)
    for arguments, message in (
        ([tmp_path / "a.xml"], "MEF cannot hold csp gates ('T'); fdep gates ('F')"),
        ([tmp_path / "a.doc"], "cannot tell the format"),
        ([tmp_path / "no/a.toml"], "cannot write"),
        (["-o", tree], "would overwrite the input"),
        ([other], "may be an input"),
        ([], "name the file to write"),
    ):
        result = run("convert", tree, *arguments, "--param", "x=2")
        assert result.exit_code == 2
        assert message in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == [TREE, TREE]
