"""`firerel example`."""

import re
from pathlib import Path

import click

from firerel_fast._support._atomic_write import write_bytes
from firerel_fast._support._checks import check_choice
from firerel_fast._support._installation import EXAMPLES_FOLDER
from firerel_fast.cli._printing import print_line, print_table
from firerel_fast.errors import InputError

_USES = {
    "platform.toml": "firerel solve platform.toml --time 10000 --causes",
    "pump_station.toml": "firerel solve pump_station.toml --time 8760 --rtol 0.05",
    "site_protection.toml": "firerel solve site_protection.toml --time 43800 --causes",
    "fire_pump_station.toml": "firerel solve fire_pump_station.toml --time 87360 --uptime --cost",
    "shutdown_valve.toml": "firerel solve shutdown_valve.toml --time 87600 --uptime",
    "warehouse_fire.toml": "firerel sequences warehouse_fire.toml --time 43800 --mean",
    "fitted_pumps.toml": "firerel uncertainty fitted_pumps.toml --time 1000",
    "pump_lives.csv": "firerel fit pump_lives.csv",
    "diesel_engines.csv": "firerel fit diesel_engines.csv --as-of 2024-12-31 --unit hours",
    "hose_inspections.csv": "firerel fit hose_inspections.csv --law weibull",
    "detector_dates.csv": "firerel fit detector_dates.csv --as-of 2024-12-31 --by make",
    "insulation_test.csv": "firerel fit insulation_test.csv --stress temp_C=arrhenius --at 70",
    "engine_repairs.csv": "firerel recurrent engine_repairs.csv",
    "work_orders.csv": "firerel fleet work_orders.csv --since 2024-01-01 --as-of 2024-12-31",
    "fire_equipment.csv": "firerel modelling fire_equipment.csv",
    "cable_lines.csv": "firerel residual cable_lines.csv --time 5",
    "hanoi_fleet.csv": "firerel fleet hanoi_fleet.csv --bays 2",
    "embed_c": "cmake -S embed_c -B build -Dfirerel_DIR=$(firerel --cmake-dir)",
    "embed_cpp": "cmake -S embed_cpp -B build -Dfirerel_DIR=$(firerel --cmake-dir)",
}
_NAMES = {Path(file).stem: file for file in _USES}


def _files(example: Path) -> list[Path]:
    """With the data files that a model names."""
    if example.is_dir():
        return sorted(example.iterdir())
    named = re.findall(r'\bdata = "([^"]+)"', example.read_text("utf-8"))
    return [example, *(example.with_name(name) for name in dict.fromkeys(named))]


@click.command("example", short_help="List the bundled examples, or write one out.")
@click.argument("name", required=False)
@click.argument("folder", required=False, default=".", type=click.Path(file_okay=False, path_type=Path))
def command(name: str | None, folder: Path) -> None:
    """List the bundled examples, or write the example NAME into FOLDER. No file is overwritten.

    \b
    Example:
      firerel example platform
    """
    if name is None:
        print_table(
            ["Example", "Try"], [[stem, _USES[file]] for stem, file in _NAMES.items()], text_columns=2
        )
        return
    file = name if name in _USES else _NAMES[check_choice(name, _NAMES, "example")]
    copies = {
        folder / source.relative_to(EXAMPLES_FOLDER): source.read_bytes()
        for source in _files(EXAMPLES_FOLDER / file)
    }
    try:
        if clashes := [path for path, data in copies.items() if path.exists() and path.read_bytes() != data]:
            raise InputError(f"{clashes[0]} is already there, and differs; name another folder")
        for path, data in copies.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_bytes(str(path), data)
            print_line(f"Wrote {path}")
    except OSError as error:
        raise InputError(f"cannot write into {folder}: {error.strerror}") from None
    print_line(f"Try: {_USES[file]}")
