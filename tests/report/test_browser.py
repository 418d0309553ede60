"""Reports in a real browser. A console message, or a request for anything but the page, fails a test."""

import math
import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import firerel_fast as ff
from commands import EXAMPLES, succeed

MARKUP = '</script><img src="x.png"><b>Насос</b>'
ZONES, PARTS = 40, 49
"""With the zones' gates and the top, 2,001 elements."""


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("Chromium is not installed")
    if "LD_PRELOAD" in os.environ:
        pytest.skip("a browser does not run under a sanitizer's runtime")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    complaints, contexts = [], []

    def opened(path, width=1200, **options):
        contexts.append(
            browser.new_context(viewport={"width": width, "height": 900}, offline=True, **options)
        )
        page = contexts[-1].new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        page.goto(path.as_uri())
        return page

    yield opened
    for context in contexts:
        context.close()
    assert complaints == []


def report_of(model, folder, *options):
    model.save(folder / "model.toml")
    succeed("solve", folder / "model.toml", *options, "--report", folder / "report.html")
    return folder / "report.html"


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """Any part fails its zone, and any two zones the whole."""
    zones = {f"zone {z}": [f"part {z}.{p}" for p in range(PARTS)] for z in range(ZONES)}
    parts = {name: ff.Exponential(1e-5 * (z + 1)) for z, names in enumerate(zones.values()) for name in names}
    gates = {name: ff.Gate("or", names) for name, names in zones.items()}
    model = ff.Model(top="top", components=parts, gates=gates | {"top": ff.Gate("atleast", list(zones), k=2)})
    return report_of(model, tmp_path_factory.mktemp("large"), "--time", 10, "--measure", "unavailability")


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    pump = ff.Component(ff.Exponential(1), label=MARKUP)
    model = ff.Model(
        name=MARKUP,
        top="top",
        components={"valve": ff.Exponential(0.001), "duty": pump, "standby": ff.Exponential(1)},
        gates={"top": ff.Gate("or", ["valve", "pumps"]), "pumps": ff.Gate("csp", ["duty", "standby"])},
        load=[ff.LoadRule("duty", ["valve"], 2)],
    )
    return report_of(model, tmp_path_factory.mktemp("small"), "--time", 1)


def node(page, label):
    return page.locator(f'.node[aria-label="{label}"]')


def is_in_view(page, shape):
    inner, outer = shape.bounding_box(), page.locator("#canvas").bounding_box()
    sides = (("x", "width"), ("y", "height"))
    return all(0 <= inner[at] - outer[at] <= outer[size] - inner[size] for at, size in sides)


def test_folding_searching_and_the_slider_in_2000_elements(visit, large):
    page = visit(large)
    nodes = page.locator(".node")
    assert nodes.count() == 1 + ZONES

    node(page, "zone 19").locator(".symbol").click()
    assert nodes.count() == 1 + ZONES + PARTS
    node(page, "zone 19").press("Enter")
    assert nodes.count() == 1 + ZONES

    page.fill("#search", "PART 39.4")
    assert page.inner_text("#found") == "1 of 10"
    page.press("#search", "Enter")
    assert page.inner_text("#details strong") == "part 39.40"
    assert is_in_view(page, node(page, "part 39.40"))

    for stop, time in ((50, 10), (20, 4), (0, 0)):
        page.fill("#time", str(stop))
        assert page.inner_text("#time-shown") == f"at {time}"
        figure = float(node(page, "zone 39").locator(".figure").text_content())
        assert figure == pytest.approx(-math.expm1(-PARTS * 4e-4 * time), rel=5e-3)

    page.click("#unfold")
    assert nodes.count() == 1 + ZONES * (1 + PARTS)
    places = nodes.evaluate_all("nodes => nodes.map((node) => node.getAttribute('transform'))")
    assert len(set(places)) == len(places)
    page.click("#fit")
    assert is_in_view(page, page.locator("#nodes"))
    page.fill("#search", "no such thing")
    assert page.inner_text("#found") == "No match"


def test_panning_zooming_colours_and_rules(visit, small):
    page = visit(small)
    page.locator("#canvas").scroll_into_view_if_needed()
    box = node(page, "pumps").locator(".box")
    before = box.bounding_box()
    page.mouse.move(before["x"] + 9, before["y"] + 9)
    page.mouse.down()
    page.mouse.move(before["x"] + 109, before["y"] + 29)
    page.mouse.up()
    assert box.bounding_box()["x"] - before["x"] == pytest.approx(100, abs=1)
    page.click("#zoom-in")
    assert box.bounding_box()["width"] / before["width"] == pytest.approx(1.4, rel=0.02)

    def fills():
        return [
            node(page, name).locator(".box").get_attribute("fill") for name in ("valve", "standby", "pumps")
        ]

    valve, standby, pumps = fills()
    assert valve != standby == pumps
    page.select_option("#colour", "Unreliability")
    page.fill("#time", "0")
    assert len(set(fills())) == 1

    page.click(".tag")
    assert "ageing runs 2 times as fast for valve" in page.inner_text("#details")


def test_labels_stay_text(visit, small):
    page = visit(small)
    page.fill("#search", "duty")
    assert page.inner_text("h1") == page.inner_text("#details strong") == MARKUP
    assert page.locator("b, img").count() == 0


def test_without_script_and_in_print_the_sheets_show_the_same_tree(visit, small):
    def boxes(page, selector):
        """From the top event's, and in units of its width."""
        found = [box.bounding_box() for box in page.locator(f"{selector} .box").all()]
        return [(box[at] - found[0][at]) / found[0]["width"] for box in found for at in "xy"]

    live, plain = visit(small), visit(small, java_script_enabled=False)
    assert not live.is_visible(".sheets")
    assert not plain.is_visible(".explorer")
    assert len(boxes(plain, ".sheets")) == 2 * 5
    assert boxes(live, "#canvas") == pytest.approx(boxes(plain, ".sheets"), abs=0.02)
    live.emulate_media(media="print")
    assert (live.is_visible(".sheets"), live.is_visible(".explorer")) == (True, False)


def test_pages_fit_a_telephone_and_open_with_the_answer(visit, small, tmp_path):
    trees = tmp_path / "trees.html"
    succeed("sequences", EXAMPLES / "warehouse_fire.toml", "--time", 4000, "--report", trees)
    for path in (small, trees):
        page = visit(path, width=380)
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        assert page.locator(".answer").first.bounding_box()["y"] < 400
