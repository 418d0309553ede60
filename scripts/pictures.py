"""Makes the pictures in docs/pictures again. It needs the `test` and `report` extras, and Chromium."""

import io
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import firerel_fast as ff
from firerel_fast._drawing._event_tree import event_tree
from firerel_fast._drawing._svg import framed

ROOT = Path(__file__).resolve().parents[1]
PICTURES = ROOT / "docs" / "pictures"
COLOURS = 96
PLOT_WIDTH = 760


def firerel(command: str) -> None:
    subprocess.run(["firerel", *shlex.split(command)], check=True)


def save_small(image: Image.Image, name: str) -> None:
    reduced = image.convert("RGB").quantize(COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    reduced.save(PICTURES / name, optimize=True)


def screenshots(report: str, *selectors: tuple[str, str]) -> list[Image.Image]:
    """Each from the top of one element to the bottom of another."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 900, "height": 800})
        page.goto(Path(report).resolve().as_uri())
        whole = Image.open(io.BytesIO(page.screenshot(full_page=True)))
        boxes = [[page.locator(one).first.bounding_box() for one in pair] for pair in selectors]
    return [whole.crop((0, top["y"] - 8, whole.width, low["y"] + low["height"] + 8)) for top, low in boxes]


def tutorial() -> None:
    model = Path("station.toml")
    text = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", text, re.M | re.S):
        if language == "toml":
            model.write_text(code, "utf-8")
        elif language == "diff":
            model.write_text(
                model.read_text("utf-8").replace(*(line[1:] for line in code.splitlines())), "utf-8"
            )
        for command in re.findall(r"^\$ firerel (.*)", code, re.M):
            firerel(command)
    shutil.copy("tree.svg", PICTURES / "tutorial-tree.svg")
    for name in ("fit", "interval"):
        plot = Image.open(f"{name}.png")
        plot.thumbnail((PLOT_WIDTH, PLOT_WIDTH), Image.Resampling.LANCZOS)
        save_small(plot, f"tutorial-{name}.png")
    save_small(*screenshots("station.html", (".kind", ".rankings")), "tutorial-report.png")


def platform() -> None:
    """The opening and the tree, without the text between them."""
    firerel(
        f"solve {shlex.quote(str(ROOT))}/examples/platform.toml --time 10000 --causes --report platform.html"
    )
    opening, tree = screenshots("platform.html", (".kind", ".rankings"), (".tools", "#canvas"))
    both = Image.new("RGB", (opening.width, opening.height + tree.height))
    both.paste(opening, (0, 0))
    both.paste(tree, (0, opening.height))
    save_small(both, "report.png")


def drawings() -> None:
    life, repair = ff.Weibull(2000, 1.5), ff.Exponential(0.1)
    labels = {
        "duty": "Duty pump",
        "standby": "Standby pump",
        "switch": "Changeover",
        "grid": "Grid",
        "flood": "Flood",
    }
    labels |= {f"head_{number}": f"Detector {number}" for number in (1, 2, 3)}
    parts = {name: ff.Component(life, repair, label=label) for name, label in labels.items()}
    model = ff.Model(
        top="top",
        components=parts
        | {name: ff.Component(life, label=labels[name]) for name in ("switch", "grid", "flood")},
        gates={
            "top": ff.Gate("or", ["pumps", "power", "blind"], label="No protection"),
            "pumps": ff.Gate("csp", ["duty", "standby"], label="No pump"),
            "power": ff.Gate("pand", ["switch", "grid"], label="No power"),
            "blind": ff.Gate("atleast", ["head_1", "head_2", "head_3"], k=2, label="No detection"),
            "wet": ff.Gate("fdep", ["flood", "switch"], label="Cellar flooded"),
        },
        load=[ff.LoadRule("duty", ["standby"], 2)],
        crews=[ff.Crew(["duty", "standby"])],
        inspections={"Monthly round": ff.Inspection(730, ["head_1", "head_2", "head_3"])},
    )
    (PICTURES / "symbols.svg").write_text(ff.export.tree_svg(model), "utf-8")
    warehouse = ff.load(ROOT / "examples" / "warehouse_fire.toml")
    (PICTURES / "event-tree.svg").write_text(
        framed(event_tree(warehouse, "fire", {}), "A fire starts"), "utf-8"
    )


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        tutorial()
        platform()
        drawings()
        os.chdir(ROOT)
