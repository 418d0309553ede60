"""Runs the benchmarks and prints their tables as Markdown, one for each topic.

    python benchmarks/table.py              all topics
    python benchmarks/table.py kernel life  test_kernel.py and test_life.py
    python benchmarks/table.py --write      also puts the tables into docs/benchmarks.md

Progress goes to standard error. Run it on a quiet machine, with FIREREL_CORPUS set for the outside trees.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

FOLDER = Path(__file__).parent
PAGE = FOLDER.parent / "docs" / "benchmarks.md"
SUITES = {path.stem.removeprefix("test_"): path for path in sorted(FOLDER.glob("test_*.py"))}
SCRIPTS = {name: FOLDER / f"{name}.py" for name in ("weibull_corpus", "honesty", "intervals")}
UNITS = {
    "seconds": [(1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")],
    "bytes": [(1e9, "GB"), (1e6, "MB"), (1e3, "kB")],
}


def rounded(number, digits=3):
    return f"{float(f'{number:.{digits}g}'):,g}"


def shown(value, unit):
    if isinstance(value, str):
        return value
    size, name = next((pair for pair in UNITS[unit] if value >= pair[0]), UNITS[unit][-1])
    return f"{rounded(value / size)} {name}"


def figures_of(benchmark):
    """What the benchmark recorded, or else its time under its own name."""
    case = ": ".join(filter(None, [benchmark["group"], benchmark["param"]])) or benchmark["name"]
    plain = {"case": case, "value": None, "unit": "seconds", "peer": None, "ratio": None, "limit": None}
    for figure in benchmark["extra_info"].get("figures", [plain]):
        yield figure | {"value": benchmark["stats"]["min"]} if figure["value"] is None else figure


def row(ours, peer):
    """The cells for our figure and a peer's, either of which may be missing."""
    figures = [figure for figure in (ours, peer) if figure]
    numbers = [figure["value"] for figure in figures if not isinstance(figure["value"], str)]
    ratio = numbers[1] / numbers[0] if len(numbers) == 2 else None
    targets = []
    if least := next((figure["ratio"] for figure in reversed(figures) if figure["ratio"]), None):
        targets.append(f"{least:g}x" + " (missed)" * (ratio is not None and ratio < least))
    if ours and ours["limit"]:
        missed = isinstance(ours["value"], str) or ours["value"] > ours["limit"]
        targets.append(f"under {shown(ours['limit'], ours['unit'])}" + " (missed)" * missed)
    return [
        figures[0]["case"],
        shown(ours["value"], ours["unit"]) if ours else "",
        f"{peer['peer']}: {shown(peer['value'], peer['unit'])}" if peer else "",
        f"{rounded(ratio)}x" if ratio else "",
        ", ".join(targets),
    ]


def table(benchmarks):
    cases = {}
    for benchmark in benchmarks:
        for figure in figures_of(benchmark):
            cases.setdefault(figure["case"], {})[figure["peer"]] = figure
    rows = [["Case", "Ours", "Peer", "Ratio", "Target"], ["---", "---:", "---", "---:", "---"]]
    for sides in cases.values():
        ours = sides.pop(None, None)
        rows += [row(ours, peer) for peer in sides.values() or [None]]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in rows)


def measure(topic, selection):
    """The topic's table, and whether every benchmark of it ran and gave the right answer."""
    if topic in SCRIPTS:
        run = subprocess.run([sys.executable, SCRIPTS[topic]], stdout=subprocess.PIPE, text=True, check=False)
        return run.stdout.strip(), run.returncode == 0
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        results = Path(folder, "results.xml")
        command = [sys.executable, "-m", "pytest", "-v", "--benchmark-quiet", f"--benchmark-json={report}"]
        command += [f"--junit-xml={results}", "-k", selection, str(SUITES[topic])]
        status = subprocess.run(command, stdout=sys.stderr, check=False).returncode
        text = report.read_text() if report.exists() else ""
        is_whole = status == 0 and "<skipped" not in results.read_text("utf-8")
        return table(json.loads(text)["benchmarks"]) if text else "", is_whole


def write(topic, new_table):
    """Replaces the table that follows the topic's mark in the docs."""
    mark = f"<!-- {topic} -->\n\n"
    page, count = re.subn(rf"{mark}(\|.*\n)*", lambda _: f"{mark}{new_table}\n", PAGE.read_text("utf-8"))
    if count != 1:
        sys.exit(f"{PAGE} must hold the mark {mark.strip()} once.")
    draft = PAGE.with_suffix(".draft")
    draft.write_text(page, "utf-8")
    draft.replace(PAGE)


def main():
    topics = [*SUITES, *SCRIPTS]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("topics", nargs="*", help=f"any of: {', '.join(topics)}")
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument(
        "-k", default="", metavar="EXPRESSION", help="only the benchmarks that pytest -k picks"
    )
    choice.add_argument("--write", action="store_true", help="put each complete table into the docs")
    options = parser.parse_args()
    if unknown := set(options.topics) - set(topics):
        parser.error(f"unknown topic {min(unknown)!r}; the topics are {', '.join(topics)}")

    incomplete = []
    for topic in options.topics or (SUITES if options.k else topics):
        text, is_whole = measure(topic, options.k)
        print(f"## {topic}\n\n{text}\n", flush=True)
        if not is_whole:
            incomplete.append(topic)
        elif options.write:
            write(topic, text)
    if incomplete:
        print(f"Some benchmarks failed or did not run in: {', '.join(incomplete)}.", file=sys.stderr)
    return int(bool(incomplete))


if __name__ == "__main__":
    sys.exit(main())
