"""The exceptions and the warning that the package raises."""


class FirerelError(Exception):
    """Base of every error that the package raises on purpose."""


class InputError(FirerelError, ValueError):
    """A model, a file or an argument is not valid. The command line exits with status 2."""


class LimitError(FirerelError, RuntimeError):
    """The job would pass a limit, such as that on memory. The command line exits with status 3."""


class FirerelWarning(UserWarning):
    """A result is given, but needs the reader's attention."""


class MissingExtraError(InputError, ImportError):
    """A feature needs an extra that is not installed. The message says how to install it."""
