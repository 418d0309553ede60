"""Files saved by version 0.1.0 still open and mean the same, and the commands still print what it printed."""

import json
import math
from dataclasses import fields
from pathlib import Path

import jsonschema
import pytest

import firerel_fast as ff
from commands import succeed
from released.specimens import COMMANDS, MODELS, state_probabilities

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")

FOLDER = Path(__file__).with_name("0.1.0")
RESULTS = sorted(path.stem for path in FOLDER.glob("solve_*.json"))
FREE_TO_CHANGE = {"seconds", "notes", "warnings", "steps", "equations", "histories", "verification"}
"""Keys that stay, and whose values tell how the work was done. So do errors."""


def saved(name):
    return json.loads((FOLDER / f"{name}.json").read_text("utf-8"))


def changes(old, new, rel, place=""):
    """Where `new` lacks something of `old`, or says otherwise."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{place}/{key} is gone"
            elif key not in FREE_TO_CHANGE and not key.endswith("error"):
                yield from changes(value, new[key], rel, f"{place}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from changes(*pair, rel, f"{place}/{index}")
    elif not (math.isclose(old, new, rel_tol=rel) if type(old) is type(new) is float else old == new):
        yield f"{place} was {old}, and is {new}"


@pytest.mark.parametrize("name", MODELS)
def test_a_saved_model_means_what_it_did(name):
    make, dialect = MODELS[name]
    loaded = ff.load(FOLDER / name, dialect=dialect)
    if name.endswith(".toml"):
        assert loaded == make()
    else:
        assert ff.solve(loaded, 500).probability == pytest.approx(ff.solve(make(), 500).probability, rel=1e-9)


@pytest.mark.parametrize("name", RESULTS)
def test_a_saved_result_opens_whole(name):
    document = saved(name)
    jsonschema.validate(document, json.loads(succeed("schema", "result")))
    own = {field.name for field in fields(ff.Result)}
    restored = json.loads(
        json.dumps(ff.Result.from_dict(document).to_dict())
        .replace("Infinity", '"inf"')
        .replace("NaN", "null")
    )
    assert {key: restored[key] for key in own & document.keys()} == {
        key: document[key] for key in own & document.keys()
    }
    assert document.keys() - own <= {"format", "cut_sets", "importance"}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_prints_what_it_did(name, monkeypatch):
    monkeypatch.chdir(FOLDER)
    printed = json.loads(succeed(*COMMANDS[name].split(), "--json"))
    # Each of two simulations is held to 5%, and exact laws to 1e-9.
    assert [*changes(saved(name), printed, 0.1 if name == "solve_simulated" else 1e-7)] == []


def test_the_state_probabilities_keep_their_order():
    assert [*changes(saved("solve_states"), state_probabilities(), 1e-7)] == []
