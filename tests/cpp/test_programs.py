"""The C and C++ tests of this folder."""

import os
from pathlib import Path

import pytest

import firerel_fast as ff
from native_build import build, run_native


def run(program, folder, *arguments):
    build(Path(__file__).parent, folder, program)
    return run_native(folder / program, *arguments)


def test_the_c_interface_refuses_bad_calls_and_cancels(tmp_path):
    assert run("c_interface", tmp_path) == f"{ff.__version__} passed\n"


def test_the_released_c_interface_stands(tmp_path):
    assert run("released_c", tmp_path) == "27 functions\n"


def test_the_released_cpp_interface_stands(tmp_path):
    assert run("released_cpp", tmp_path) == ""


def test_the_cpp_interface_refuses_what_fuzzing_has_found(tmp_path):
    assert run("refusals", tmp_path) == ""


@pytest.mark.parametrize("program", ["fuzz_c", "fuzz_cpp"])
def test_bad_arguments_get_an_answer_or_our_own_error(program, tmp_path):
    cases = 1000 * int(os.environ.get("FIREREL_FUZZ", 1))
    answered = int(run(program, tmp_path, cases).split()[0])
    assert 0.1 * cases < answered < 0.9 * cases


def test_the_kernels_agree_with_closed_forms(tmp_path):
    assert run("kernels", tmp_path) == ""


def test_threads_change_no_digit(tmp_path):
    assert run("threads", tmp_path) == ""
