"""The typed request carries each argument of `solve`."""

import inspect
from dataclasses import MISSING, fields

import firerel_fast as ff
from firerel_fast._solving import _solve
from firerel_fast._solving._request import SolveRequest

ARGUMENTS = {
    name: p.default for name, p in inspect.signature(ff.solve).parameters.items() if name != "verify"
}


def test_the_request_has_the_arguments_and_defaults_of_solve():
    defaults = {item.name: item.default for item in fields(SolveRequest)}
    assert defaults == ARGUMENTS | {"model": MISSING}


def test_solve_hands_on_each_argument(monkeypatch):
    monkeypatch.setattr(_solve, "make_job", vars)
    monkeypatch.setattr(_solve, "result_of", lambda job, verify: job)
    given = {name: object() for name in ARGUMENTS}
    assert ff.solve(**given) == given
