"""What holds for all formats: encodings, depth, round trips and safe writing."""

import json
import os
import re
import warnings
from pathlib import Path

import pytest

from firerel_fast import FirerelWarning, Gate, InputError, Model, load
from firerel_fast.laws import Exponential
from firerel_fast.model._lower import lower
from lowered_oracle import brute_force, by_name

SUFFIXES = ["toml", "dft", "xml"]
TESTS = Path(__file__).parents[1]


def text_of(tmp_path, suffix, names):
    model = Model(top="T", components=dict.fromkeys(names, Exponential(0.5)), gates={"T": Gate("or", names)})
    model.save(tmp_path / f"clean.{suffix}")
    return model, (tmp_path / f"clean.{suffix}").read_text(encoding="utf-8")


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", " \t\n\n ", "\xa0\n"])
def test_a_file_as_people_save_it(read, tmp_path, suffix, encoding, line_end):
    model, text = text_of(tmp_path, suffix, ["насос", "двигун", "розподільник"])
    saved = read(suffix, (line_end + text.replace("\n", line_end)).encode(encoding))
    assert by_name(saved) == by_name(model)
    assert len(saved.warnings) == (encoding == "cp1251")


def test_code_pages(read, refusal, tmp_path):
    model, text = text_of(tmp_path, "xml", ["Kühler", "défaut"])
    assert by_name(read("xml", text.encode("cp1252"))) == by_name(model)
    model, text = text_of(tmp_path, "xml", ["αντλία", "b"])
    declared = read("xml", text.replace("UTF-8", "ISO-8859-7").encode("iso-8859-7"))
    given = read("xml", text.encode("cp737"), encoding="cp737")
    assert by_name(declared) == by_name(given) == by_name(model)
    assert "unknown encoding" in refusal("xml", text, encoding="klingon")
    assert "line 9: the text is not valid ascii" in refusal("xml", text, encoding="ascii")


def test_a_stray_byte_or_a_split_accent_leaves_names_whole(read):
    model = read("dft", 'toplevel "de\u0301faut"; "défaut" lambda=1; // '.encode() + b"20 \xb0C")
    assert model.top == "défaut"
    assert "stray" in model.warnings[0]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_content_tells_the_format(read, tmp_path, suffix):
    model, text = text_of(tmp_path, suffix, ["a", "b"])
    assert by_name(read("txt", text)) == by_name(model)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_files_that_are_no_model(refusal, tmp_path, suffix):
    assert "the file is empty" in refusal(suffix, b"\xef\xbb\xbf \n")
    assert "not a text file" in refusal(suffix, bytes(range(256)))
    for path in (tmp_path, tmp_path / f"missing.{suffix}"):
        with pytest.raises(InputError, match="cannot read"):
            load(path)


@pytest.mark.parametrize(("suffix", "depth"), [("dft", 100_000), ("toml", 10_000), ("xml", 10_000)])
def test_a_long_chain_of_gates(tmp_path, suffix, depth):
    gates = {f"g{i}": Gate("or", (f"g{i + 1}", "a")) for i in range(depth)}
    model = Model(top="g0", components=dict.fromkeys(["a", f"g{depth}"], Exponential(1)), gates=gates)
    model.save(tmp_path / f"chain.{suffix}")
    chain = load(tmp_path / f"chain.{suffix}")
    assert chain.gates == gates
    assert lower(chain).core.node_count == depth + 2


def test_a_deeply_nested_formula(read):
    formula = "<not>" * 20_001 + '<event name="a"/>' + "</not>" * 20_001
    event = '<define-basic-event name="a"><float value="0.1"/></define-basic-event>'
    model = read("xml", f'<opsa-mef><define-gate name="T">{formula}</define-gate>{event}</opsa-mef>')
    assert (model.top, len(model.gates)) == ("T", 20_001)


def assert_round_trips(path, folder):
    """Returns how many of the targets held the model."""
    model, held = load(path), 0
    told = by_name(model)
    for suffix, dialect in (("toml", "storm"), ("dft", "storm"), ("dft", "dftcalc"), ("xml", "storm")):
        copy = folder / f"copy.{suffix}"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FirerelWarning)
            try:
                model.save(copy, dialect=dialect)
            except InputError as error:
                if suffix == "toml" or "cannot hold" not in str(error):
                    raise
                continue
        held += 1
        again = load(copy, dialect=dialect)
        if suffix == "toml":
            assert again == model, path
        elif comparable(by_name(again), suffix) != comparable(told, suffix):
            assert len(model.components) <= 12, (path, suffix)
            assert brute_force(again) == pytest.approx(brute_force(model), rel=1e-12, abs=0), (path, suffix)
    return held


def comparable(told, suffix):
    """Without what a format restates: house events, claiming, and for MEF dormancy and plain gates."""
    nodes = {}
    for name, node in told["nodes"].items():
        kind, inputs = node[:2]
        if inputs == []:
            node = (("never", [], 1), None, 1, float(kind == "all"), 1)
        elif kind in ("all", "any", "at_least") and suffix == "xml":
            k = {"all": len(set(inputs)), "any": 1}.get(kind, node[2])
            node = (k, inputs if kind == "at_least" else list(dict.fromkeys(inputs)))
        if (not isinstance(kind, str) and (suffix == "xml" or kind[0] == "never")) or inputs == []:
            node = node[:2] + node[3:]
        nodes[name] = node[:4] if kind == "spare" else node
    return told | {"nodes": nodes}


def test_our_own_files_round_trip(tmp_path):
    paths = [path for suffix in SUFFIXES for path in sorted(TESTS.glob(f"[mp]*/*.{suffix}"))]
    assert sum(assert_round_trips(path, tmp_path) for path in paths) > 2 * len(paths)


def test_the_corpus_round_trips(corpus, tmp_path):
    paths = [*sorted(corpus.glob("corpus/galileo/*/*.dft")), *sorted(corpus.glob("corpus/openpsa/*.xml"))]
    assert sum(assert_round_trips(path, tmp_path) for path in paths) > 2 * len(paths)


def test_every_tree_that_storm_finds_order_dependent_is_warned_of(corpus):
    folder = corpus / "corpus/galileo"
    cases = [
        case for case in json.loads((folder / "expected.json").read_text()) if "unreliability_max" in case
    ]
    assert cases
    for case in cases:
        assert any("order of dependent" in text for text in load(folder / case["file"]).warnings), case[
            "file"
        ]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    model, text = text_of(tmp_path, "toml", ["a", "b"])

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"cannot write .*No space"):
        model.replace(name="New").save(tmp_path / "clean.toml")
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", ["表", "ソース", "ポンプ", "予備電源", "機能", "弁の故障", "冷却ポンプ1"])
def test_japanese_in_cp932(read, tmp_path, suffix, name):
    """The second byte of several of these characters is a backslash."""
    model, text = text_of(tmp_path, suffix, [name, "b"])
    saved = read(suffix, text.encode("cp932"))
    assert by_name(saved) == by_name(model)
    assert "read as cp932" in saved.warnings[0]


@pytest.mark.parametrize("comment", ["it’s “new”—really", "pump’s"])
def test_western_quotes_are_not_japanese(read, comment):
    assert "cp932" not in read("dft", f"toplevel a; a prob=1; // {comment}".encode("cp1252")).warnings[0]


def test_an_error_names_the_encoding_that_was_guessed(read, refusal, tmp_path):
    model, text = text_of(tmp_path, "toml", ["功", "b"])
    assert re.search(
        r"not valid UTF-8 and was read as \w+; .*--encoding", refusal("toml", text.encode("big5"))
    )
    assert read("toml", text.encode("big5"), encoding="big5") == model
