"""`modis plan`, `regime`, `frontier`, `pressure`, `price-path` and `production-path`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from modis.cli.analysis import Alternative, Out, read_inputs
from modis.cli.console import AcceptImbalance, AlternativesFile, ModelFile, announce, printable, say
from modis.cli.outputs import deliver

if TYPE_CHECKING:
    from modis.analyses.planning.problem import Point, Problem
    from modis.engine import Alternatives

commands = typer.Typer()

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="The plan file (.toml): instruments, targets and aims.")]
Lags = Annotated[
    str,
    typer.Option(
        "--lags", metavar="LAGS", help="The average lag in periods, or a sheet with one per sector or a matrix."
    ),
]


@commands.command()
def plan(
    model_file: ModelFile,
    alternatives_file: AlternativesFile,
    plan_file: PlanFile,
    out: Annotated[
        Path | None,
        typer.Option(metavar="SHEET", help="Write the alternatives here (.csv or .xlsx), with the plan as one more."),
    ] = None,
    report: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Write the report to a .csv, .html or .xlsx file. May be repeated."),
    ] = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Find the assumptions that meet targets on the results."""
    from io_tables.shared.errors import located
    from modis.analyses.planning.answers import conflict_error
    from modis.analyses.planning.decisions import find_plan
    from modis.reports.plans import plan_document, plan_records

    sheet = _inputs(model_file, alternatives_file, plan_file, out, report, accept_imbalance)
    outcome = find_plan(sheet, plan_file)
    if outcome.optimum is None:
        deliver(plan_document(outcome), lambda: (), None, sheet.model.notes)
        with located(plan_file):
            raise conflict_error(outcome)
    if out:
        _write_checked(outcome.problem, outcome.sheet, [outcome.point], out, alternatives_file)
    deliver(plan_document(outcome), lambda: plan_records(outcome), report, sheet.model.notes)
    announce(f"Wrote {out}" if out else "No sheet was written; --out SHEET writes one.")


@commands.command()
def regime(
    model_file: ModelFile,
    alternatives_file: AlternativesFile,
    plan_file: PlanFile,
    out: Out = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Say whether a set of instruments can reach a chosen point."""
    from modis.analyses.planning.decisions import find_regime
    from modis.analyses.planning.spec import read_spec
    from modis.reports.plans import plan_document, plan_records

    sheet = _inputs(model_file, alternatives_file, plan_file, None, out, accept_imbalance)
    outcome = find_regime(sheet, plan_file)
    document = plan_document(outcome, point=read_spec(plan_file).point, regime=True)
    if out:
        print(printable(str(document.sections[0].blocks[0])))
    deliver(document, lambda: plan_records(outcome), out, sheet.model.notes)


@commands.command()
def frontier(
    model_file: ModelFile,
    alternatives_file: AlternativesFile,
    plan_file: PlanFile,
    points: Annotated[int, typer.Option(metavar="COUNT", help="How many points to trace.")] = 11,
    out: Out = None,
    sheet: Annotated[
        Path | None,
        typer.Option("--sheet", metavar="SHEET", help="Write the alternatives here, with each point as one more."),
    ] = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Trace the Pareto frontier of two aims. A page (.html) has the chart."""
    from modis.analyses.planning.decisions import find_frontier
    from modis.reports.plans import frontier_document, frontier_records

    given = _inputs(model_file, alternatives_file, plan_file, sheet, out, accept_imbalance)
    traced = find_frontier(given, plan_file, points)
    if sheet:
        _write_checked(traced.problem, traced.sheet, traced.points, sheet, alternatives_file)
    deliver(frontier_document(traced), lambda: frontier_records(traced), out, given.model.notes)
    if sheet:
        announce(f"Wrote {sheet}")


@commands.command()
def pressure(
    model_file: ModelFile,
    alternatives_file: AlternativesFile,
    out: Out = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """The pressure of demand on given outputs and on rations."""
    from modis.analyses.planning.pressure import MADE_OF, pressure_arrays
    from modis.engine import run
    from modis.reports.pressures import pressure_document, pressure_records

    sheet = read_inputs(model_file, alternatives_file, out, accept_imbalance)
    results = run(sheet.model, sheet, [variable for parts in MADE_OF.values() for variable in parts])
    arrays, warnings = pressure_arrays(results)
    deliver(
        pressure_document(results, arrays, warnings), lambda: pressure_records(results, arrays), out, sheet.model.notes
    )


@commands.command()
def price_path(
    model_file: ModelFile,
    alternatives_file: AlternativesFile,
    lags: Lags,
    alternative: Alternative = None,
    year: Annotated[int | None, typer.Option("--year", metavar="YEAR", help="By default the last.")] = None,
    against: Annotated[
        str | None, typer.Option(metavar="NAME", help="Start from this alternative, and not from the year before.")
    ] = None,
    periods: Annotated[
        int | None, typer.Option(metavar="COUNT", help="How many periods to show; by default until prices settle.")
    ] = None,
    out: Out = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Trace period by period how a cost shock passes into prices."""
    from modis.analyses.lags.paths import choose_shock, trace_prices
    from modis.reports.lags import price_document, price_records

    given = _lags(lags, out)
    sheet = read_inputs(model_file, alternatives_file, out, accept_imbalance)
    trace = trace_prices(*choose_shock(sheet, alternative, year, against), given, periods)
    deliver(price_document(trace, periods), lambda: price_records(trace, periods), out, sheet.model.notes)


@commands.command()
def production_path(
    model_file: ModelFile,
    demand_file: Annotated[
        Path, typer.Argument(metavar="DEMAND", help="A sheet with a column period, and the extra demand for each item.")
    ],
    lags: Lags,
    out: Out = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Trace how far ahead production must start for a path of final demand."""
    from io_tables.shared.atomic import refuse_overwrite
    from modis.analyses.lags.paths import trace_production
    from modis.reports.lags import production_document, production_records

    given = _lags(lags, out)
    refuse_overwrite(out or (), [demand_file])
    base = read_inputs(model_file, None, out, accept_imbalance)
    trace = trace_production(base.model, given, demand_file)
    deliver(production_document(trace), lambda: production_records(trace), out, base.model.notes)


def _inputs(
    model_file: Path, sheet_file: Path, plan_file: Path, sheet: Path | None, out: Sequence[Path] | None, accept: bool
) -> Alternatives:
    """The alternatives, once it is clear that the new `sheet` and the reports can be written."""
    from io_tables.shared.atomic import refuse_overwrite
    from modis.reports.alternatives_sheet import require_sheet_path

    if sheet:
        require_sheet_path(sheet)
    given = read_inputs(model_file, sheet_file, out, accept)
    refuse_overwrite([sheet, *(out or ())], [*given.model.files, sheet_file, plan_file])
    return given


def _write_checked(problem: Problem, sheet: Alternatives, points: Sequence[Point], path: Path, like: Path) -> None:
    """The file is run before it is put in place: the plans must come out of it, and the others as they were."""
    from modis.analyses.planning.outcome import require_others_unchanged, require_reproduced
    from modis.reports.alternatives_sheet import write_sheet

    def check(written: Alternatives) -> None:
        require_reproduced(problem, written, points)
        require_others_unchanged(problem.start.alternatives, written)

    say("note", write_sheet(sheet, path, like=like, check=check))


def _lags(text: str, out: Sequence[Path] | None) -> float | Path:
    """A number, or else the name of a sheet."""
    from io_tables.shared.atomic import refuse_overwrite
    from io_tables.shared.errors import InputError
    from io_tables.shared.file_names import file_of

    try:
        return float(text)
    except ValueError:
        if not file_of(text).is_file():
            raise InputError(f"--lags: '{text}' is neither a number, such as 1.5, nor a file") from None
    refuse_overwrite(out or (), [text])
    return Path(text)
