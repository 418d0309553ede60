"""Issues the package's warnings."""

import inspect
import warnings
from collections.abc import Iterable

from firerel_fast.errors import FirerelWarning


def warn_all(messages: Iterable[str]) -> None:
    """Each points at the nearest caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame and str(frame.f_globals.get("__name__")).startswith("firerel_fast."):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, FirerelWarning, stacklevel=level)
