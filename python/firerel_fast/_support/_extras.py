"""The libraries that only an extra installs."""

import importlib
from typing import Any

from firerel_fast.errors import MissingExtraError


def optional(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        library = module.partition(".")[0]
        raise MissingExtraError(f'this needs {library}: pip install "firerel-fast[{extra}]"') from None
