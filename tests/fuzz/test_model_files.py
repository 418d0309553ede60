"""Any model file gives a model that can be saved, read back and solved, or else one of our own errors."""

import copy
import json
import math
import re
import shutil
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import pytest
import tomli
from hypothesis import event, note
from mutation import NAMES, changed_text, encoded, fuzz, listed, number

import firerel_fast as ff
from firerel_fast.formats._files import to_text
from firerel_fast.formats._json_read import DISTRIBUTIONS
from firerel_fast.formats._mef_values import TAGS
from firerel_fast.laws._families import FAMILIES
from firerel_fast.model._elements import GATE_TYPES
from firerel_fast.model._functions import FUNCTIONS
from firerel_fast.model._lower import lower
from random_models import random_model

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")

HERE = Path(__file__).parent
TARGETS = [("toml", "storm"), ("dft", "storm"), ("dft", "dftcalc"), ("xml", "storm"), ("json", "storm")]
GALILEO_WORDS = GATE_TYPES + listed(
    "sand 2of3 vot2 pand< por-excl pdep=0.5 toplevel param x 1/x 2insp4 insp3"
)
GALILEO_KEYS = listed("lambda phases shape scale rate mean stddev prob dorm repair res cov repl interval")
CONNECTIVES = listed("and or not xor iff nand nor imply atleast cardinality")
MEF_WORDS = [*CONNECTIVES, *TAGS.values(), *listed("private include idna punycode unicode_escape hex")]
MEF_WORDS += listed("fork path branch sequence rule block if event-tree collect-formula backward source")
ELEMENTS = (ff.Component, ff.Gate, ff.CommonCause, ff.LoadRule, ff.Crew, ff.Inspection, ff.Costs)
ELEMENTS += (ff.EventTree, ff.EventSequence)
TOML_KEYS = [key for kind in ELEMENTS for key in kind._fields]
JSON_KEYS = listed(
    "id name children voting inclusive probability distribution rate phases dorm repair transient"
)
JSON_WORDS = [*GATE_TYPES, *DISTRIBUTIONS, *listed("vot be be_exp compound edges x")]
TOML_WORDS = [*GATE_TYPES, *FAMILIES, *TOML_KEYS, *listed("beta mgl alpha phi hazard formula data sheet")]


@cache
def samples(suffix):
    """Files that use every feature, the pitfalls, and random models."""
    own = [path.read_text("utf-8") for path in sorted(HERE.glob(f"samples/m*.{suffix}"))]
    pitfalls = [path for path in sorted(HERE.parent.glob(f"pitfalls/*.{suffix}")) if path.stem != "expected"]
    texts = own * 15 + [path.read_text("utf-8") for path in pitfalls]
    for seed in range(45):
        features = {
            "toml": {"laws": "general", "load": True, "crews": seed % 2, "negation": seed % 3 == 0},
            "dft": {"extras": False, "repair": seed % 3 == 0},
            "json": {"extras": False, "transient": True},
            "xml": {"dynamic": False, "negation": True, "extras": seed % 2},
        }
        periods = None if seed < 30 else "mixed"
        with suppress(ff.InputError):
            model = random_model(seed, components=4, periods=periods, **features[suffix])
            texts.append(to_text(model, {"dft": "galileo", "xml": "mef"}.get(suffix, suffix), "storm"))
    return texts


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(HERE / "samples", tmp_path / "samples")


class Enough(Exception):
    """A solve that goes on and on is stopped, as a user would."""


def solve_briefly(rng, model):
    end = time.process_time() + 0.1

    def progress(*_):
        if time.process_time() > end:
            raise Enough

    times = rng.choice([[1], [0, 100], [1e4], [math.inf]])
    with suppress(ff.FirerelError, Enough):
        result = ff.solve(model, times, rtol=0.1, effort=0.01, threads=1, max_memory=1e8, progress=progress)
        assert all(0 <= value <= 1 for value in result.probability), times
        assert all(error >= 0 for error in result.error), times
        event("solved")
    with suppress(ff.FirerelError, Enough):
        found = ff.sequences(
            model, times, rtol=0.1, effort=0.01, threads=1, max_memory=1e8, progress=progress
        )
        assert all(
            min(*row.probability, *row.error) >= 0 for x in found.initiating_events for row in x.sequences
        )
        event("solved its event trees")


def check(rng, path, text, **options):
    note(f"{text!r} with {options}")
    path.write_bytes(encoded(rng, text))
    try:
        model = ff.load(path, **options)
    except ff.FirerelError as error:
        if str(path.parent) not in str(error):  # A refusal names the file.
            raise
        return
    event("loaded")
    with suppress(ff.FirerelError):
        lower(model, [0, 10])
    for suffix, dialect in TARGETS:
        saved = path.with_name(f"saved.{suffix}")
        try:
            model.save(saved, dialect=dialect)
        except ff.InputError as error:
            if suffix == "toml" or not re.search("cannot hold|names no top event", str(error)):
                raise
            continue
        again = ff.load(saved, dialect=dialect)
        assert suffix != "toml" or again == model
    if len(model.components) <= 12:
        solve_briefly(rng, model)


def formula(rng, names, depth=3):
    """A tree of a function's name and its arguments."""
    if not depth or rng.random() < 0.3:
        return rng.choice([number(rng), f"{rng.random():.2f}", f"{rng.random():.2f}", "t", rng.choice(names)])
    name = rng.choice([*FUNCTIONS, *["exponential", "weibull", "glm", "periodic_test", "mul"] * 3])
    count = rng.choice([n for n in (0, 1, 2, 3, 4, 5, 11) if n in FUNCTIONS[name].arities][:3])
    arguments = [formula(rng, names, depth - 1 if count < 4 else 0) for _ in range(count)]
    return (name, *arguments[:-1], "t") if count and rng.random() < 0.3 else (name, *arguments)


def formula_text(tree):
    if isinstance(tree, str):
        return tree
    name, *arguments = tree
    if sign := {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^"}.get(name):
        return f"({sign.join(map(formula_text, arguments))})"
    return f"{name}({', '.join(map(formula_text, arguments))})"


def condition(rng, names, depth=3):
    if not depth or rng.random() < 0.3:
        return rng.choice(["{}", "'{}'", '"{}"', "not {}"]).format(rng.choice(names))
    joined = rng.choice([" and ", " or ", " OR not "]).join(condition(rng, names, depth - 1) for _ in "ab")
    return rng.choice(["{}", "({})", "not({})"]).format(joined)


def galileo_statement(rng, name, names):
    if rng.random() < 0.6:
        inputs = rng.choices(names, k=rng.randint(1, 3))
        return f"{name} {rng.choice(GALILEO_WORDS)} {' '.join(inputs)};"
    law = rng.choice([["lambda"], ["lambda", "phases"], ["shape", "scale"], ["mean", "stddev"], ["prob"]])
    values = [number(rng), "0.5", "2", formula_text(formula(rng, ["x"], 2))]
    keys = law + rng.sample(GALILEO_KEYS[7:], rng.randrange(3))
    return f"{name} {' '.join(f'{key}={rng.choice(values)}' for key in keys)};"


@fuzz(120)
def test_galileo(folder, rng):
    text = rng.choice(samples("dft"))
    parameters = {"x": rng.choice([0, 0.5, 1e308])} if "param" in text else {}
    if rng.random() < 0.5:
        text = changed_text(rng, text, GALILEO_WORDS + GALILEO_KEYS, samples("dft"))
    else:
        lines = {line.split()[0]: line for line in text.splitlines() if line}
        names = [name for name in lines if name[0] == '"'] or ["a"]
        for name in rng.choices([*names, "new", "other"], k=rng.randint(1, 2)):
            lines[name] = galileo_statement(rng, name, names)
        text = "\n".join(lines.values())
    path = folder / rng.choice(["input.dft"] * 9 + ["input"])
    check(rng, path, text, dialect=rng.choice(["storm", "dftcalc"]), parameters=parameters)


def mef_expression(tree):
    if tree == "t":
        return ElementTree.Element("system-mission-time")
    if isinstance(tree, str):
        is_name = tree in ("rate", "interval")
        return ElementTree.Element(
            "parameter" if is_name else "float", {"name" if is_name else "value": tree}
        )
    element = ElementTree.Element(TAGS[tree[0]])
    element.extend([mef_expression(argument) for argument in tree[1:]])
    return element


def mef_formula(rng, names, depth=2):
    if not depth or rng.random() < 0.3:
        if rng.random() < 0.1:
            return ElementTree.Element("constant", value=rng.choice(["true", "false"]))
        return ElementTree.Element("event", name=rng.choice(names))
    tag = rng.choice(CONNECTIVES)
    element = ElementTree.Element(tag, min=str(rng.randrange(3)), max=str(rng.randrange(1, 4)))
    count = {"not": 1, "imply": 2}.get(tag, rng.randint(1, 3))
    element.extend([mef_formula(rng, names, depth - 1) for _ in range(count)])
    return element


def change_xml(rng, root):
    elements = list(root.iter())
    names = [item.get("name") for item in elements if item.tag.endswith("event") and item.get("name")]
    parent = rng.choice([element for element in elements if len(element)] or [root])
    at = rng.randrange(len(parent) or 1)
    if parent.tag == "define-gate":
        parent[:] = [mef_formula(rng, names or ["a"])]
    elif parent.tag in ("define-basic-event", "define-parameter", "distribution", "factor"):
        parent[:] = [mef_expression(formula(rng, ["rate", "interval"]))]
    elif rng.random() < 0.5:
        parent[at : at + rng.randrange(2)] = [copy.deepcopy(rng.choice(elements))] * rng.randrange(2)
    else:
        element = rng.choice(elements)
        key = rng.choice([*element.attrib] * 4 + ["role", "type", "name"])
        others = ["private", "public", "parameter", "CCF-group", "gate", number(rng), rng.choice(NAMES)]
        element.set(key, rng.choice(others + names[:3]))


@fuzz(120)
def test_mef(folder, rng):
    text = rng.choice(samples("xml"))
    if rng.random() < 0.4:
        text = changed_text(rng, text, MEF_WORDS, samples("xml"))
    else:
        root = ElementTree.fromstring(text)
        for _ in range(rng.randint(1, 3)):
            change_xml(rng, root)
        text = ElementTree.tostring(root, encoding=rng.choice(["unicode", "us-ascii"]))
        text = text if isinstance(text, str) else text.decode()
    check(rng, folder / "input.xml", text)


class Raw(str):
    """Goes into a TOML file as it is."""


def toml_value(value):
    if isinstance(value, dict):
        return f"{{{', '.join(f'{toml_value(key)} = {toml_value(item)}' for key, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    return value if isinstance(value, Raw) else json.dumps(value)


def slots(holder):
    for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        yield holder, key
        if isinstance(value, dict | list):
            yield from slots(value)


def change_toml(rng, document, names):
    holder, key = rng.choice(list(slots(document)))
    other, other_key = rng.choice(list(slots(document)))
    if rng.random() < 0.25:
        odd = [True, [], {}, [[]], Raw("1979-05-27"), rng.choice(NAMES), copy.deepcopy(other[other_key])]
        key = rng.choice([key, key, *rng.sample(TOML_KEYS, 1)]) if isinstance(holder, dict) else key
        holder[key] = rng.choice(odd)
    elif rng.random() < 0.1:
        del holder[key]
    elif key in ("life", "repair", "defect") or (key == "every" and rng.random() < 0.5):
        law = rng.choice(list(FAMILIES))
        holder[key] = {"law": law} | {name: Raw(number(rng)) for name in FAMILIES[law].__match_args__}
    elif isinstance(holder[key], int | float):
        holder[key] = Raw(number(rng))
    elif isinstance(holder[key], str):
        holder[key] = rng.choice({"type": GATE_TYPES, "label": NAMES, "name": NAMES}.get(key, names))
    elif isinstance(holder[key], list):
        holder[key] = rng.choices(names, k=rng.randint(1, 4))


def toml_text(document):
    return "\n".join(f"{key} = {toml_value(value)}" for key, value in document.items())


@fuzz(120)
def test_toml(folder, rng):
    text = rng.choice(samples("toml"))
    if rng.random() < 0.4:
        text = changed_text(rng, text, TOML_WORDS, samples("toml"))
    else:
        document = tomli.loads(text)
        names = [*document["components"], *document.get("gates", ())]
        for _ in range(rng.randint(1, 2)):
            change_toml(rng, document, names)
        text = toml_text(document)
    check(rng, folder / "input.toml", text)


def change_json(rng, document):
    holder, key = rng.choice(list(slots(document)))
    other, other_key = rng.choice(list(slots(document)))
    if rng.random() < 0.1:
        del holder[key]
    elif rng.random() < 0.3:
        odd = [True, None, [], {}, [[]], "\ud800", rng.choice(NAMES), copy.deepcopy(other[other_key])]
        holder[rng.choice([key, rng.choice(JSON_KEYS)]) if isinstance(holder, dict) else key] = rng.choice(
            odd
        )
    elif key in ("type", "distribution", "name", "label"):
        holder[key] = rng.choice(NAMES if key in ("name", "label") else JSON_WORDS)
    elif isinstance(holder[key], str | int | float):
        holder[key] = rng.choice([number(rng), rng.randrange(6), str(rng.randrange(6))])


@fuzz(120)
def test_storm_json(folder, rng):
    text = rng.choice(samples("json"))
    parameters = {"x": rng.choice([0, 0.5, 1e308])} if "parameters" in text else {}
    if rng.random() < 0.4:
        text = changed_text(rng, text, JSON_WORDS + JSON_KEYS, samples("json"))
    else:
        document = json.loads(text)
        for _ in range(rng.randint(1, 2)):
            change_json(rng, document)
        text = json.dumps(document, indent=rng.choice([None, 1]))
    check(rng, folder / rng.choice(["input.json"] * 9 + ["input"]), text, parameters=parameters)


@fuzz(120)
def test_formulas_and_conditions(folder, rng):
    def perhaps_changed(text):
        return changed_text(rng, text, [*FUNCTIONS]) if rng.random() < 0.15 else text

    life = formula_text(formula(rng, ["p", "'q r'"]))
    life = rng.choice(["{}", "min(abs({}), 1)", "exponential(abs({}), t)"]).format(life)
    plain = {"life": {"law": "exponential", "rate": 0.1}}
    document = {
        "top": "T",
        "parameters": {"p": perhaps_changed(formula_text(formula(rng, ["'q r'"], 1))), "q r": 0.25},
        "components": {"a": {"life": {"formula": perhaps_changed(life)}}, "b": plain, "c": plain},
        "house_events": {"h": True},
        "gates": {"T": {"type": "or", "inputs": ["a", "G"]}, "G": {"type": "and", "inputs": ["b", "c"]}},
        "load": [{"when": perhaps_changed(condition(rng, ["b", "c", "G", "h"])), "on": ["c"], "factor": 2}],
    }
    check(rng, folder / "input.toml", toml_text(document))


@pytest.mark.parametrize("suffix", ["dft", "xml", "toml", "json"])
def test_the_samples_are_valid(folder, suffix):
    for text in set(samples(suffix)):
        (folder / "input").write_text(text, "utf-8")
        has_parameter = "param x" in text or '["x"]' in text
        assert ff.load(folder / "input", parameters={"x": 1} if has_parameter else {}).components
