"""Laws written as text, and the other forms in which a function may be given one."""

import re
import tomllib
from numbers import Real
from typing import Any

from firerel_fast._support._checks import check_choice, shown
from firerel_fast._tables._numbers import parse
from firerel_fast.errors import InputError
from firerel_fast.laws import Fixed, Law, as_law, law_from_table
from firerel_fast.laws._families import FAMILIES
from firerel_fast.life._usage import Simpson, Uniform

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
