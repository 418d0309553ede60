"""Fault trees with wear-out, repair and load sharing, solved fast and with an honest error."""

from firerel_fast.errors import FirerelError, FirerelWarning, InputError, LimitError

__version__ = "0.1.0"

__all__ = [
    "FirerelError",
    "FirerelWarning",
    "InputError",
    "LimitError",
]
