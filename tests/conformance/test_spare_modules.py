"""Who wins a spare, which modules may overlap, and that all solvers take the same models."""

import itertools
import json
import math
import re
from pathlib import Path

import pytest
from scipy import integrate, stats

import firerel_fast as ff
from conformance.agreement import against_reference, differences, seeds
from firerel_fast import Component, Exponential, Gate, Model
from firerel_fast.model import _model
from random_models import tangled_parts

pytestmark = pytest.mark.filterwarnings("ignore::firerel_fast.FirerelWarning")

HERE = Path(__file__).parent
METHODS = ["markov", "reference"]
COLD, HOT = Component(Exponential(1), dormancy=0), Component(Exponential(1), dormancy=1)
DEAD = 1 - math.exp(-1)
"""The chance that one hot unit has failed by time 1."""
TWO_DEAD = 1 - 2 * math.exp(-1)
"""That a unit and then its cold spare have."""


def close(value, rel=1e-8):
    return pytest.approx(value, rel=rel, abs=0)


def two_trains(shared, **more):
    """The spares of `g` and `h` both need `n`, which is given among the components or the gates."""
    gates = {
        "top": Gate("and", ["g", "h"]),
        "g": Gate("wsp", ["a", "p"]),
        "h": Gate("wsp", ["b", "q"]),
        "p": Gate("or", ["x", "n"]),
        "q": Gate("or", ["y", "n"]),
    }
    return Model(top="top", components=dict.fromkeys("abxy", COLD) | shared, gates=gates | more)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("order", [list, reversed])
def test_rivals_rank_by_the_levels_of_spare_gates_below_them(method, order):
    """`wide` always wins the spare, so it is failed just when that is."""
    model = ff.load(HERE / "nested_spare_rank.toml")
    result = ff.solve(model.replace(gates=dict(order([*model.gates.items()]))), 4, method=method)
    assert result.probability[0] == close(-math.expm1(-24) / 6)


@pytest.mark.parametrize("method", METHODS)
def test_the_file_with_a_shared_hot_event(method):
    result = ff.solve(ff.load(HERE / "overlap_hot.dft"), 1, method=method)
    assert result.probability[0] == pytest.approx(0.278267, abs=5e-7)


@pytest.mark.parametrize("method", [*METHODS, "simulate"])
@pytest.mark.parametrize(
    ("shared", "gates", "lost"),
    [
        ({"n": HOT}, {}, DEAD),
        ({"n": Component(ff.Probability(0.3), dormancy=0)}, {}, 0.3),
        ({"u": HOT, "v": HOT}, {"n": Gate("and", ["u", "v"])}, DEAD**2),
        ({"u": HOT, "v": HOT}, {"n": Gate("wsp", ["u", "v"])}, DEAD**2),
        ({"u": HOT, "v": HOT}, {"n": Gate("pand", ["u", "v"])}, DEAD**2 / 2),
    ],
)
def test_modules_may_share_whatever_is_hot(method, shared, gates, lost):
    """If `n` is lost by then, only the primaries need fail. If not, it has played no part."""
    result = ff.solve(two_trains(shared, **gates), 1, method=method, rtol=0.01)
    expected = lost * DEAD**2 + (1 - lost) * TWO_DEAD**2
    assert result.probability[0] == close(expected, 0.02 if method == "simulate" else 1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_a_hot_spare_may_lie_in_another_module(method):
    model = two_trains({"n": HOT}, h=Gate("wsp", ["b", "n"]), q=Gate("or", ["y"]))
    assert ff.solve(model, 1, method=method).probability[0] == close(DEAD**3)


@pytest.mark.parametrize("method", METHODS)
def test_overlapping_modules_that_feed_the_top_are_active_with_a_warning(method):
    result = ff.solve(two_trains({"n": COLD}, top=Gate("and", ["g", "h", "n"])), 1, method=method)
    assert result.probability[0] == close(DEAD**3)
    assert any("'p' also feeds the top event" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("shared", "gates", "culprit"),
    [
        ({"n": COLD}, {}, "n"),
        ({"n": HOT._replace(dormancy=0.5)}, {}, "n"),
        ({"n": HOT._replace(dormancy=2)}, {}, "n"),
        ({"u": HOT, "v": COLD}, {"n": Gate("and", ["u", "v"])}, "v"),
        ({"u": HOT, "v": COLD}, {"n": Gate("wsp", ["u", "v"])}, "n"),
        ({"u": HOT, "v": HOT}, {"n": Gate("wsp", ["u", "v"], late=True)}, "n"),
        ({"n": HOT, "c": COLD}, {"aside": Gate("and", ["n", "c"])}, "c"),
        ({"n": HOT}, {"aside": Gate("and", ["x", "y"])}, "y"),
    ],
)
def test_modules_may_share_nothing_that_can_rest(shared, gates, culprit):
    with pytest.raises(ff.InputError, match=f"modules of 'p' and 'q' overlap, .* activates '{culprit}'"):
        two_trains(shared, **gates)


def test_two_gates_may_not_have_one_primary():
    with pytest.raises(ff.InputError, match=r"gate 'h': its primary is also .*'a', of 'g'"):
        two_trains({"n": HOT}, h=Gate("wsp", ["a", "q"]))


def refusal(action):
    try:
        action()
    except ff.InputError as error:
        return str(error)
    return None


@pytest.mark.parametrize("seed", seeds(150))
def test_tangled_trees_get_one_verdict_and_one_answer(seed, monkeypatch):
    parts = tangled_parts(seed)
    verdict = refusal(lambda: Model(**parts))
    monkeypatch.setattr(
        _model, "check_core_rules", lambda *_: None
    )  # As if unpickled from the first release.
    model = Model(**parts)
    if verdict is None:
        assert against_reference(model, 2e-9, time=[0.5, 2]) == {}
        assert differences(ff.solve(model, 2), ff.solve(model, 2, reduce=False), 2e-9) == {}
    else:
        for method in METHODS:
            assert refusal(lambda method=method: ff.solve(model, 1, method=method)) == verdict


def ftpp_unreliability(triads, processor, network, time):
    """Of QComp's parallel processor, by conditioning on the network elements, which the triads share."""
    dead, cut = processor.cdf(time), network.cdf(time)

    def channels(chances):
        return [
            (math.prod(p if down else 1 - p for p, down in zip(chances, downs, strict=True)), sum(downs))
            for downs in itertools.product((0, 1), repeat=len(chances))
        ]

    def two_of(chances):
        return sum(chance for chance, count in channels(chances) if count >= 2)

    def triad(cuts, has_spare):
        """With `cuts` channels off the network. The first processor to fail takes the spare."""
        if cuts >= 2 or not has_spare:
            return two_of([1] * cuts + [dead] * (3 - cuts))

        def given_first(start):
            later = (dead - processor.cdf(start)) / processor.sf(start)
            rows = (
                [processor.cdf(time - start) if i == first else later for i in range(3)] for first in range(3)
            )
            failing = sum(two_of([1] * cuts + row[cuts:]) for row in rows)
            return processor.pdf(start) * processor.sf(start) ** 2 * failing

        return integrate.fixed_quad(lambda starts: [*map(given_first, starts)], 0, time, n=12)[0]

    def any_triad(chance):
        return chance * sum((1 - chance) ** index for index in range(triads))

    return sum(
        chance * (1 - cut if has_spare else cut) * any_triad(triad(cuts, has_spare))
        for chance, cuts in channels([cut] * 3)
        for has_spare in (True, False)
    )


def uninspected_ftpp(corpus, folder, name):
    text = (corpus / "corpus/inspected" / name).read_text()
    (folder / name).write_text(re.sub(r'^"\w+" \d+insp.*$', "", text, flags=re.MULTILINE))
    return ff.load(folder / name, dialect="dftcalc")


@pytest.mark.parametrize(("triads", "phases"), [*itertools.product([2, 3, 4], [1, 2])])
def test_qcomps_parallel_processors_without_their_inspections(corpus, tmp_path, triads, phases):
    model = uninspected_ftpp(corpus, tmp_path, f"ftpp.{triads}-{phases}-true.dft")
    laws = [stats.erlang(phases, scale=1 / rate) for rate in (1.1e-4, 1.7e-5)]
    times = [1, 5000] if phases == 1 else [1]
    expected = [ftpp_unreliability(triads, *laws, time) for time in times]
    assert ff.solve(model, times).probability == close(expected, 1e-7)


def test_qcomps_published_unavailability_follows_by_renewal(corpus, tmp_path):
    """Each inspection renews everything, and the period is Erlang with two phases of rate 4."""
    name, period = "ftpp.2-2-true.dft", stats.erlang(2, scale=1 / 4)
    rows = json.loads((corpus / "corpus/inspected" / "expected.json").read_text())
    (published,) = (row for row in rows if row["file"] == name)
    model = uninspected_ftpp(corpus, tmp_path, name)
    down = integrate.fixed_quad(lambda t: period.sf(t) * ff.solve(model, t).probability, 0, 12, n=60)[0]
    assert down / period.mean() == close(published["value"], published["rtol"])
