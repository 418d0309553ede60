"""What the core would refuse in a solve is refused when the model is made."""

import pytest

import firerel_fast as ff
from firerel_fast import Component, Gate, Model
from firerel_fast.life import Uniform
from firerel_fast.model._lower import lower

USUAL = ff.Exponential(1)


@pytest.mark.parametrize("side", ["life", "repair"])
@pytest.mark.parametrize(
    ("law", "cause"),
    [
        (ff.Fixed(0), "a fixed time must be above 0"),
        (ff.Gamma(2e6, 1), "shape may be 1,000,000 at most"),
        (Uniform(1, 2), "cannot be part of a model"),
    ],
)
def test_a_law_that_the_core_does_not_take(side, law, cause):
    components = {"a": ff.Gamma(2, 1), "b": Component(USUAL)._replace(**{side: law})}
    with pytest.raises(ff.InputError, match=f"component 'b': .*{cause}"):
        Model(top="a", components=components)


def test_a_file_gives_the_line_of_such_a_law(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text('format = 1\ntop = "a"\n[components]\na = { life = { law = "fixed", time = 0 } }\n')
    with pytest.raises(ff.InputError, match="line 4: component 'a': a fixed time"):
        ff.load(path)


@pytest.mark.parametrize("size", [5e-324, 1.7e308])
def test_the_core_takes_the_extremes_of_the_laws_that_it_is_not_asked_about(size):
    laws = [kind(size, size) for kind in (ff.Weibull, ff.LogNormal, ff.Normal, ff.DM, ff.DN)]
    laws += [ff.Exponential(size), ff.Erlang(10**6, size), ff.Probability(min(size, 1))]
    model = Model(top="0", components={str(index): law for index, law in enumerate(laws)})
    assert lower(model).core.check() == []


def test_a_changed_model_is_checked_again():
    gates = {"top": Gate("wsp", ["p", "q"]), "p": Gate("or", ["a", "n"]), "q": Gate("or", ["b", "n"])}
    model = Model(top="top", components=dict.fromkeys("abn", Component(USUAL, dormancy=1)), gates=gates)
    with pytest.raises(ff.InputError, match="overlap"):
        ff.studies.with_parameters(model, {"n.dormancy": 0.5})


def test_a_tree_with_a_pool_of_spares_is_not_numbered_for_the_check():
    """That would double the time of making a large model."""
    gates = {"top": Gate("and", ["g", "h"]), "g": Gate("csp", ["a", "s"]), "h": Gate("csp", ["b", "s"])}
    assert Model(top="top", components=dict.fromkeys("abs", USUAL), gates=gates)._cache == {}
