"""What the build installs beside the extension."""

from pathlib import Path

from firerel_fast import _core

_FOLDER = Path(_core.__file__).parent
CMAKE_FOLDER = _FOLDER / "lib" / "cmake" / "firerel"
EXAMPLES_FOLDER = _FOLDER / "share" / "examples"
