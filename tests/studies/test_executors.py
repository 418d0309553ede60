"""The same seed gives the same result here, in other processes, and on a Dask cluster that loses a worker."""

import json
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import firerel_fast as ff
from commands import succeed
from known_models import known, path_of
from lost_worker import die_once

SIMULATION = {"time": 2000, "causes": True, "method": "simulate", "rtol": 0.01, "seed": 5}


def numbers(result):
    return [
        result.histories,
        *result.probability,
        *result.error,
        *(cause.probability[0] for cause in result.causes or ()),
    ]


def study(**options):
    laws = {"a.life.scale": ff.LogNormal(7, 0.2)}
    return ff.studies.uncertainty(
        known("load_sharing.toml"), 500, laws=laws, samples=12, seed=3, **options
    ).samples.tolist()


class Watched:
    """Counts tasks, and has one of them end its worker if given a marker file."""

    def __init__(self, executor, marker=None):
        self.executor, self.marker, self.tasks = executor, marker, 0

    def submit(self, function, task):
        self.tasks += 1
        if self.marker and self.tasks == 3:
            return self.executor.submit(die_once, str(self.marker), function, task)
        return self.executor.submit(function, task)


@pytest.fixture(scope="module")
def cluster():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as running:
        yield running


@pytest.mark.parametrize("case", ["tree", "rare", "arrays"])
def test_simulation_on_an_executor(case):
    model, options = known("lognormal_repair.toml"), SIMULATION
    if case == "rare":
        options = {"time": 60, "method": "simulate", "rtol": 0.005}
    elif case == "arrays":
        model = ff.explore(model)
    with ThreadPoolExecutor(3) as pool:
        watched = Watched(pool)
        assert numbers(ff.solve(model, executor=watched, **options)) == numbers(
            local := ff.solve(model, **options)
        )
    assert watched.tasks > 0
    assert any("branching" in note for note in local.notes) == (case == "rare")


def test_a_process_pool_gives_the_same_study_and_reports_a_lost_worker(tmp_path):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert study(executor=pool) == study()
        with pytest.raises(ff.LimitError, match="lost a worker"):
            study(executor=Watched(pool, tmp_path / "died"))


@pytest.mark.filterwarnings("ignore")
def test_dask_gives_the_same_results_when_workers_die(cluster, tmp_path):
    model, options = known("lognormal_repair.toml"), SIMULATION | {"rtol": 0.005}
    with Client(cluster) as client:
        executor = client.get_executor(pure=False)
        assert study(executor=Watched(executor, tmp_path / "first")) == study()
        assert numbers(
            ff.solve(model, executor=Watched(executor, tmp_path / "second"), **options)
        ) == numbers(ff.solve(model, **options))
    assert {path.name for path in tmp_path.iterdir()} == {"first", "second"}


@pytest.mark.filterwarnings("ignore")
def test_the_scheduler_option(cluster):
    model = path_of("lognormal_repair.toml")
    for key, arguments in {
        "probability": ["solve", model, "--time", 2000, "--method", "simulate", "--rtol", 0.004],
        "value": ["sweep", model, "--time", 200, "--rtol", 0.01, "--vary", "a.life.scale=800,900"],
    }.items():
        here, there = (
            json.loads(succeed(*arguments, "--json", *more))
            for more in ([], ["--scheduler", cluster.scheduler_address])
        )
        assert here[key] == there[key]


def test_models_and_results_pickle():
    model = pickle.loads(pickle.dumps(known("load_sharing.toml")))
    result = ff.solve(model, [300, 1000], causes=True, mttf=True, density=True)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    swept = ff.studies.sweep(model, {"load.1.factor": [1, 2]}, 300)
    assert pickle.loads(pickle.dumps(swept)).value.tolist() == swept.value.tolist()
