"""What every law offers."""

from typing import Any, ClassVar


class Law:
    """The law of a time that is 0 or more. Laws are immutable, and equal when their parameters are."""

    __slots__ = ()
    __match_args__: ClassVar[tuple[str, ...]] = ()
    name: ClassVar[str]
    """The law's name in a model file."""

    @property
    def parameters(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.__match_args__}

    def to_table(self) -> dict[str, Any]:
        """The law as a model file holds it; `law_from_table` reads it back."""
        return {"law": self.name, **self.parameters}

    def _core_form(self) -> tuple[str, tuple[float, ...]]:
        """The family and parameters of the core's `Law`."""
        return self.name, tuple([float(getattr(self, key)) for key in self.__match_args__])
