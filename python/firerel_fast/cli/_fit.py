"""`firerel fit`."""

from contextlib import suppress
from typing import Any

import click

from firerel_fast._support._warnings import warn_all
from firerel_fast._tables import write_csv
from firerel_fast.cli import _fit_findings as findings
from firerel_fast.cli._files import Outputs, plot_option, report_option
from firerel_fast.cli._fit_findings import Asked
from firerel_fast.cli._fit_options import (
    bounds_option,
    confidence_option,
    one_means_option,
    positions_option,
    unit_option,
)
from firerel_fast.cli._fit_text import Finding, fit_page
from firerel_fast.cli._options import assignments, caseless_assignments, default_of
from firerel_fast.cli._printing import print_json
from firerel_fast.cli._table_options import as_of_option, collected_warnings, print_reading, table_options
from firerel_fast.errors import InputError
from firerel_fast.life import LifeData, NoMaximumError, fit, lower_bounds, rank_laws, survival
from firerel_fast.life._law_text import number_in_text
from firerel_fast.life._parts import group_fits, log_rank, mode_fits
from firerel_fast.life._read_data import Sample, read_sample
from firerel_fast.life._space import LAWS
from firerel_fast.life._stress import StressFit, stress_columns, stress_fit

_LAWLESS = ("kaplan-meier", "turnbull")


def _whole(data: LifeData, laws: tuple[str, ...], settings: dict[str, Any], asked: Asked) -> Finding:
    confidence = settings["confidence"]
    if settings["method"] in _LAWLESS:
        curve = survival(data, confidence=confidence)
        if curve.method != settings["method"] == "kaplan-meier":
            raise InputError(
                "the Kaplan-Meier estimate takes no intervals or right truncation; use --method turnbull"
            )
        return findings.of_survival(curve, data, asked)
    if not data.failures and settings["method"] == "mle":
        law = laws[0] if len(laws) == 1 else "exponential"
        with suppress(NoMaximumError):
            if settings["fixed"] and len(laws) == 1:  # They may leave nothing to estimate.
                return findings.of_fit(fit(data, law, **settings), asked)
        return findings.of_bounds(
            lower_bounds(data, law, fixed=settings["fixed"], confidence=confidence), asked
        )
    if len(laws) == 1:
        return findings.of_fit(fit(data, laws[0], **settings), asked)
    ranking = rank_laws(data, laws, confidence=confidence, bounds=settings["bounds"])
    warn_all(ranking.fits[0].warnings)
    return findings.of_ranking(ranking, asked)


def _in_parts(
    sample: Sample, kind: str, laws: tuple[str, ...], settings: dict[str, Any], asked: Asked
) -> Finding:
    if settings["method"] in _LAWLESS:
        split = sample.by_group() if kind == "group" else sample.by_mode()
        parts = {name: _whole(data, laws, settings, asked) for name, data in split.items()}
        pooled = _whole(sample.data, laws, settings, asked)
        return findings.of_curves(
            kind, parts, pooled, log_rank(list(split.values())) if kind == "group" else None
        )
    fits = (group_fits if kind == "group" else mode_fits)(sample, laws, settings)
    try:
        laws = (next(iter(fits.fits.values())).law.name,) if kind == "group" else laws
        return findings.of_fits(kind, fits, _whole(sample.data, laws, settings, asked), asked)
    except NoMaximumError as error:
        warn_all([f"all rows together have no fit: {error}"])
        return findings.of_fits(kind, fits, None, asked)


def _under_stress(
    sample: Sample,
    stress: dict[str, str],
    at: tuple[str, ...],
    laws: tuple[str, ...],
    settings: dict[str, Any],
    asked: Asked,
) -> Finding:
    tried: list[StressFit] = []
    failure = None
    for law in laws if len(laws) == 1 else (law for law in laws if law != "normal"):
        try:
            tried.append(
                stress_fit(sample, stress, law, *(settings[key] for key in ("fixed", "confidence", "bounds")))
            )
        except NoMaximumError as error:
            failure = failure or error
    if not tried:
        raise failure or NoMaximumError("there is no law to fit")
    tried.sort(key=lambda one: one.aicc)
    warn_all(sample.notes)
    pairs = [item.rpartition("=") for item in at]
    levels = {name.strip() or next(iter(stress)): number_in_text(value, "--at") for name, _, value in pairs}
    if len(levels) < len(at):
        raise InputError("give --at once for each stress")
    return findings.of_stress(tried, levels, asked)


@click.command("fit", short_help="Fit a life law to failure records.")
@click.argument("data", type=click.Path())
@click.option(
    "--law",
    "laws",
    type=click.Choice([*LAWS, "all"], case_sensitive=False),
    multiple=True,
    help="The law to fit. Several, or none for all, are ranked by AICc.",
)
@click.option(
    "--method",
    type=click.Choice(["mle", "rank", *_LAWLESS]),
    **default_of(fit, "method"),
    help="Maximum likelihood, rank regression, or an estimate without a law.",
)
@positions_option
@click.option(
    "--fix",
    "fixed",
    metavar="NAME=NUMBER",
    multiple=True,
    callback=caseless_assignments,
    help="Hold a parameter at a value. May be repeated.",
)
@confidence_option
@bounds_option
@click.option(
    "--b-life",
    "percents",
    metavar="PERCENT",
    type=float,
    multiple=True,
    default=[10],
    show_default=True,
    help="Give the time by which this percentage has failed. May be repeated.",
)
@click.option(
    "--time",
    "times",
    metavar="T",
    type=float,
    multiple=True,
    help="Give the reliability at this time. May be repeated.",
)
@click.option("--by", metavar="COLUMN", help="Fit each group, and test whether they differ.")
@click.option(
    "--mode",
    metavar="COLUMN[=MODE]",
    help="Fit each mode of failure, or one. The others count as suspensions.",
)
@click.option(
    "--stress",
    metavar="COLUMN=RELATION",
    multiple=True,
    callback=assignments,
    help="An accelerated test: arrhenius, power or exponential. May be repeated.",
)
@click.option("--at", metavar="[COLUMN=]LEVEL", multiple=True, help="Give the law at this stress.")
@click.option(
    "--population",
    metavar="N",
    type=int,
    help="The units, where DATA counts the failures found at inspections.",
)
@as_of_option
@unit_option
@one_means_option
@report_option
@plot_option
@table_options
def command(
    data: str,
    laws: tuple[str, ...],
    percents: tuple[float, ...],
    times: tuple[float, ...],
    by: str | None,
    mode: str | None,
    stress: dict[str, str],
    at: tuple[str, ...],
    report: str | None,
    plot: str | None,
    reading: Any,
    csv_path: str | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Fit a life law to the failure records in DATA, a CSV file or a workbook.

    DATA has the columns time, status (F or S), count and entry; or lower, upper and count; or the dates
    installed and failed. Counts from inspections and warranty tables are read too.

    \b
    Examples:
      firerel fit examples/pump_lives.csv
      firerel fit examples/pump_lives.csv --law weibull --b-life 1 --time 500
      firerel fit examples/hose_inspections.csv --law dn --fix nu=0.5
      firerel fit examples/detector_dates.csv --as-of 2024-12-31 --law weibull --by make
    """
    names = LAWS if not laws or "all" in laws else tuple(dict.fromkeys(laws))
    reading |= {key: settings.pop(key) for key in ("one_means", "as_of", "unit", "population")}
    settings["fixed"] = {name: number_in_text(value, name) for name, value in settings["fixed"].items()}
    if settings["method"] in _LAWLESS and (laws or settings["fixed"] or settings["bounds"] != "fisher"):
        raise InputError(
            f"--method {settings['method']} fits no law, so it takes no --law, --fix or --bounds"
        )
    if len(names) > 1 and (settings["fixed"] or settings["method"] == "rank"):
        raise InputError("--fix and --method rank need one --law")
    if mode and "=" in mode:
        heading, _, value = mode.partition("=")
        reading["mode"], mode = {heading.strip(): value.strip()}, None
    split = {key: heading for key, heading in (("by", by), ("mode", mode)) if heading is not None}
    if len(split) + bool(stress) > 1:
        raise InputError(
            "--by, --mode and --stress go one at a time; beside them, --where COLUMN=VALUE picks"
            " one group, and"
            " --mode COLUMN=MODE one mode"
        )
    if (at and not stress) or (stress and settings["method"] != "mle"):
        raise InputError("--at needs --stress, and --stress needs --method mle")
    outputs, asked = Outputs([data], report, plot, None), Asked(percents, times)
    stress = {heading: relation.lower() for heading, relation in stress.items()}
    with collected_warnings() as messages:
        sample = read_sample(data, reading, stress_columns(stress) if stress else split)
        warn_all(sample.notes)
        if stress:
            finding = _under_stress(sample, stress, at, names, settings, asked)
        elif split:
            finding = _in_parts(sample, "group" if "by" in split else "mode", names, settings, asked)
        else:
            finding = _whole(sample.data, names, settings, asked)
    columns = sample.table.account()
    if csv_path:
        write_csv(csv_path, *finding.table())
    if as_json:
        print_json({"format": 1, "columns": columns, **finding.document, "warnings": messages})
    else:
        print_reading(columns)
        finding.show()
    outputs.write_plot(finding.picture)
    outputs.write_report(lambda: fit_page(data, finding, sample.data, columns, messages))
