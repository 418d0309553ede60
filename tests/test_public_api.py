"""The public names and their signatures, and the commands and their flags, are those in public_api.json.

Nothing may leave that file. To record what is new, run this file as a script.
"""

import inspect
import json
import re
import typing
from pathlib import Path

import click

import firerel_fast as ff
from firerel_fast import export, fleet, life, studies
from firerel_fast._boolean._cut_sets import CutSet
from firerel_fast._boolean._importance import ComponentImportance
from firerel_fast._solving._result_fields import Cause, CostPart, Verification
from firerel_fast._solving._sequences import EndState, InitiatingEvent, SequenceFigures
from firerel_fast.cli.main import main
from firerel_fast.fleet._rates import GroupFit
from firerel_fast.fleet._regression import Coefficients, Regression
from firerel_fast.life._modelling import Spread
from firerel_fast.life._parts import Significance
from firerel_fast.life._recurrent import CumulativeCount
from firerel_fast.studies._ranking import Effect

RECORD = Path(__file__).with_name("public_api.json")
MODULES = {"": ff, "export.": export, "fleet.": fleet, "life.": life, "studies.": studies}
# Parts of results. Their attributes are public, and their names are not.
ROWS = [Cause, Verification, CutSet, ComponentImportance, GroupFit, Regression, Coefficients, Spread, Effect]
ROWS += [InitiatingEvent, SequenceFigures, EndState]
ROWS += [CostPart, Significance, CumulativeCount]
BUILT_BY_USERS = (ff.Law, ff.Model, ff.Formula, ff.StateEventModel, ff.SplitModel, life.LifeData, fleet.Rates)
BUILT_BY_USERS += (
    ff.Component,
    ff.Gate,
    ff.LoadRule,
    ff.Crew,
    ff.CommonCause,
    ff.Inspection,
    ff.Replacement,
    ff.Costs,
)
INSTANCES = {ff.StateEventModel: ff.StateEventModel([[]], [], [], [None])}
INSTANCES[ff.SplitModel] = ff.SplitModel(INSTANCES[ff.StateEventModel])


def arguments_of(function):
    """Such as "time@1=None": the name, the position if it has one, and the default."""
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    for position, one in enumerate(parameters):
        if typing.get_origin(one.annotation) is typing.Unpack:
            yield from (f"{key}=..." for key in typing.get_args(one.annotation)[0].__annotations__)
            continue
        place = {one.KEYWORD_ONLY: "", one.VAR_KEYWORD: "**"}.get(one.kind, f"@{position}")
        default = {} if isinstance(one.default, typing.Mapping) else one.default
        yield one.name + place + ("" if default is one.empty else f"={default!r}")


def entries_of(name, thing):
    if not inspect.isclass(thing):
        yield name, list(arguments_of(thing)) if callable(thing) else []
    elif issubclass(thing, Exception):
        yield name, [f"is {base.__name__}" for base in thing.__mro__[1:-2]]
    else:
        names = {*dir(INSTANCES.get(thing, thing)), *getattr(thing, "__dataclass_fields__", ())}
        names -= set(dir(tuple)) if issubclass(thing, tuple) else set()
        if issubclass(thing, ff.Law) and thing is not ff.Law:
            names = names - set(dir(ff.Law))
        places = {field: f"@{place}" for place, field in enumerate(getattr(thing, "_fields", ()))}
        attributes = sorted(one for one in names if not one.startswith("_"))
        yield name, [f".{one}{places.get(one, '')}" for one in attributes]
        if issubclass(thing, BUILT_BY_USERS):
            yield f"{name}()", list(arguments_of(thing))
        for one in attributes:
            if inspect.isroutine(method := getattr(thing, one, None)) and callable(method):
                yield f"{name}.{one}", list(arguments_of(method))


def flags_of(command):
    for position, one in enumerate(command.params):
        facts = one.to_info_dict()
        name = max(one.opts, key=len) if isinstance(one, click.Option) else f"argument {position}"
        yield from (*one.opts, *one.secondary_opts) if isinstance(one, click.Option) else [name]
        yield from (f"{name} {choice}" for choice in getattr(one.type, "choices", ()))
        yield from (f"{name}: {key}" for key in ("multiple", "required", "is_flag") if facts.get(key))
        if facts["default"] and isinstance(facts["default"], str | int | float | list):
            yield f"{name}={facts['default']}"


def current():
    things = {
        prefix + name: getattr(module, name) for prefix, module in MODULES.items() for name in module.__all__
    }
    things |= {f"<{row.__name__}>": row for row in ROWS}
    entries = {key: facts for name, thing in things.items() for key, facts in entries_of(name, thing)}
    commands = {f"firerel {name}": main.get_command(None, name) for name in main.list_commands(None)}
    return entries | {
        name: list(flags_of(command)) for name, command in ({"firerel": main} | commands).items()
    }


def facts_of(entries):
    return {(name, fact) for name, facts in entries.items() for fact in ("", *facts)}


def test_nothing_public_has_gone_or_changed():
    assert sorted(facts_of(json.loads(RECORD.read_text())) - facts_of(current())) == []


def test_nothing_is_public_by_accident():
    assert sorted(facts_of(current()) - facts_of(json.loads(RECORD.read_text()))) == []


def test_the_manual_lists_every_public_name_and_command():
    words = set(re.findall(r"`(\w+)`", (RECORD.parents[1] / "docs" / "api.md").read_text("utf-8")))
    names = {name for module in MODULES.values() for name in module.__all__}
    assert names.union(main.list_commands(None)) - words == set()


if __name__ == "__main__":
    lines = (f" {json.dumps(name)}: {json.dumps(facts)}" for name, facts in current().items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
