"""The models whose answers are known."""

import json
from pathlib import Path

import firerel_fast

_FOLDER = Path(__file__).parent / "models"
PLATFORM = Path(__file__).parents[1] / "examples" / "platform.toml"
EXPECTED = {entry["file"]: entry for entry in json.loads((_FOLDER / "expected.json").read_text())}


def path_of(name):
    return PLATFORM if name == PLATFORM.name else _FOLDER / name


def known(name):
    return firerel_fast.load(path_of(name))
