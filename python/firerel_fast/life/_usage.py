"""The laws that describe only a resource used or a load, and laws written as text."""

import re
import tomllib
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from firerel_fast._checks import check_choice, non_negative, shown
from firerel_fast._tables._numbers import parse
from firerel_fast.errors import InputError
from firerel_fast.laws import Fixed, Law, as_law, law_from_table
from firerel_fast.laws._families import FAMILIES
from firerel_fast.laws._kernel import Kernel


class BoundedKernel(Kernel):
    def start(self) -> Any:
        return self.parameters[0]

    def end(self) -> Any:
        return self.parameters[1]

    def mean(self) -> Any:
        return (self.start() + self.end()) / 2

    def _shares(self, t: Any) -> tuple[Any, Any]:
        """Of the width, below and above t."""
        low, high = self.parameters
        return np.clip((t - low) / (high - low), 0, 1), np.clip((high - t) / (high - low), 0, 1)

    def _log_tail(self, share: Any, rest: Any) -> Any:
        raise NotImplementedError

    def logcdf(self, t: Any) -> Any:
        return self._log_tail(*self._shares(t))

    def logsf(self, t: Any) -> Any:
        return self._log_tail(*reversed(self._shares(t)))

    def log_residual(self, age: Any, t: Any) -> Any:
        return self.logsf(age + t) - self.logsf(age)


class _UniformKernel(BoundedKernel):
    def _log_tail(self, share: Any, rest: Any) -> Any:
        return np.where(share < 0.5, np.log(share), np.log1p(-rest))

    def logpdf(self, t: Any) -> Any:
        low, high = self.parameters
        return np.where((t >= low) & (t <= high), -np.log(high - low), -np.inf)

    def time_at(self, logsf: Any) -> Any:
        low, high = self.parameters
        return low - (high - low) * np.expm1(logsf)


class _SimpsonKernel(BoundedKernel):
    def _log_tail(self, share: Any, rest: Any) -> Any:
        return np.where(share < 0.5, np.log(2) + 2 * np.log(share), np.log1p(-2 * rest**2))

    def logpdf(self, t: Any) -> Any:
        low, high = self.parameters
        return np.log(4 * np.minimum(*self._shares(t)) / (high - low))

    def time_at(self, logsf: Any) -> Any:
        low, high = self.parameters
        above, below = np.exp(logsf), -np.expm1(logsf)
        return low + (high - low) * np.where(below < 0.5, np.sqrt(below / 2), 1 - np.sqrt(above / 2))


@dataclass(frozen=True, slots=True)
class _Bounded(Law):
    low: float
    high: float

    def __post_init__(self) -> None:
        for key in ("low", "high"):
            object.__setattr__(self, key, non_negative(getattr(self, key), f"a {self.name} {key}"))
        if self.low >= self.high:
            raise InputError(f"a {self.name} law needs low below high, not {self.low:g} and {self.high:g}")

    def _core_form(self) -> tuple[str, tuple[float, ...]]:
        raise InputError(f"the {self.name} law describes usage or load, and cannot be part of a model")


class Uniform(_Bounded):
    """Equally likely anywhere from `low` to `high`."""

    __slots__ = ()
    name: ClassVar[str] = "uniform"

    def _kernel(self) -> Kernel:
        return _UniformKernel(self.low, self.high)


class Simpson(_Bounded):
    """The symmetric triangular law from `low` to `high`."""

    __slots__ = ()
    name: ClassVar[str] = "simpson"

    def _kernel(self) -> Kernel:
        return _SimpsonKernel(self.low, self.high)


ALL_FAMILIES: dict[str, type[Law]] = {**FAMILIES, "uniform": Uniform, "simpson": Simpson}
_OTHER_NAMES = {
    "exponential": r"exp|експоненц\w+|экспоненц\w+",
    "weibull": r"вейбул\w*",
    "normal": r"нормальн\w+",
    "lognormal": r"log[ _-]normal|логнормальн\w+",
    "gamma": r"гамм?а",
    "uniform": r"рівномірн\w+|равномерн\w+",
    "simpson": r"triangular|с[іи]мпсон\w*",
}
_BEFORE_KEY = re.compile(r"(?:\s*[,;]\s*|\s+)(?=\w+\s*=)")


def number_in_text(text: str, key: str) -> float:
    with_point, with_comma = parse(text, "."), parse(text, ",")
    if "," in text and None not in (with_point, with_comma):
        raise InputError(f"{key}={text} may have a decimal comma or a thousands comma; write it without")
    value = with_comma if with_point is None else with_point
    if value is None or value != value:
        raise InputError(f"{key} must be a number, not {shown(text)}")
    return value


def split_law_text(text: str) -> dict[str, Any]:
    """The table for "weibull:scale=30,shape=2.5", which may lack parameters. A bare number is fixed."""
    name, _, rest = (part.strip() for part in re.sub(r"^([^:(]*)\((.*)\)\s*$", r"\1:\2", text).partition(":"))
    if not rest and (name[:1].isdigit() or name[:1] in ("-", ".")):
        return {"law": "fixed", "time": number_in_text(name, "time")}
    name = name.casefold()
    name = next((law for law, others in _OTHER_NAMES.items() if re.fullmatch(others, name)), name)
    keys = ALL_FAMILIES[check_choice(name, ALL_FAMILIES, "law")].__match_args__
    table: dict[str, Any] = {"law": name}
    if "[" in rest:
        try:
            return tomllib.loads(f"law = {{{rest}}}")["law"] | table  # type: ignore[no-any-return]
        except (ValueError, RecursionError):
            raise InputError(f"cannot read the lists in {shown(text)}") from None
    for pair in _BEFORE_KEY.split(rest) if rest else ():
        key, sign, number = (part.strip() for part in pair.rpartition("="))
        if not sign and len(keys) > 1:
            raise InputError(f"write the law as {name}:{','.join(f'{key}=NUMBER' for key in keys)}")
        key = keys[0] if not key or (name, key) == ("fixed", "value") else key.casefold()
        if key in table:
            raise InputError(f"{key} is given twice in {shown(text)}")
        table[key] = number_in_text(number, key)
    return table


def any_law(law: Any) -> Law:
    """From one of ours, a frozen SciPy law, a fit, text, or a number, which is a fixed value."""
    if isinstance(law, str):
        return law_from_table(split_law_text(law), ALL_FAMILIES)
    if isinstance(law, Real):
        return Fixed(law)  # type: ignore[arg-type]
    family = getattr(getattr(law, "dist", None), "name", None)
    if family == "uniform":
        return Uniform(*law.support())
    if family == "triang" and law.stats("s") == 0:
        return Simpson(*law.support())
    return as_law(law)


def law_text(law: Law) -> str:
    """What `any_law` reads."""
    pairs = (
        f"{k}={v if isinstance(v, list) else f'{v:.10g}'}" for k, v in law.to_table().items() if k != "law"
    )
    return f"{law.name}:{','.join(pairs)}"
