"""Prints the requirements of the build ("build") or of an extra, so that pip can install them alone."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
groups = {"build": project["build-system"]["requires"], **project["project"]["optional-dependencies"]}
print(*groups[sys.argv[1]], sep="\n")
