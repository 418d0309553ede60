"""C and C++ projects against the installed package, and the core inside a busy host process."""

import multiprocessing
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from importlib.resources import files

import pytest

import firerel_fast as ff
from commands import EXAMPLES, run, succeed
from known_models import known
from native_build import build, run_native


@pytest.mark.parametrize("example", ["embed_c", "embed_cpp"])
def test_the_examples_get_the_platforms_answer(example, tmp_path):
    succeed("example", example, tmp_path)
    build(tmp_path / example, tmp_path / "build")
    lines = run_native(tmp_path / "build/platform").splitlines()
    found = {tuple(names): float(value) for value, _, _, *names in map(str.split, lines)}
    result = ff.solve(known("platform.toml"), 10000, causes=True)
    expected = {cause.events: cause.probability[0] for cause in result.causes} | {
        ("unreliability",): 0.0699646
    }
    assert found == pytest.approx(expected, rel=1e-3)


def answer(name):
    return ff.solve(known(name), 2000, threads=2).probability[0]


def test_solves_on_several_threads_do_not_disturb_each_other():
    names = ["pumps_7.toml", "load_sharing.toml", "lognormal_repair.toml", "repairable_trains.toml"] * 2
    with ThreadPoolExecutor(len(names)) as pool:
        assert list(pool.map(answer, names)) == [*map(answer, names[:4])] * 2


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_child_can_solve():
    expected = answer("pumps_7.toml")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(answer, ["pumps_7.toml"]).get(timeout=120) == expected


def test_the_package_ships_its_types_and_one_version():
    assert version("firerel-fast") == ff.__version__
    assert all(files("firerel_fast").joinpath(name).is_file() for name in ("py.typed", "_core.pyi"))


def test_every_example_is_listed_and_none_overwrites(tmp_path):
    listing = succeed("example")
    assert all(path.stem in listing for path in EXAMPLES.iterdir())
    succeed("example", "fitted_pumps", tmp_path)
    assert ff.load(tmp_path / "fitted_pumps.toml") == ff.load(EXAMPLES / "fitted_pumps.toml")
    (tmp_path / "pump_lives.csv").write_text("mine")
    assert run("example", "pump_lives", tmp_path).exit_code == 2
    assert (tmp_path / "pump_lives.csv").read_text() == "mine"
