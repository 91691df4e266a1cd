"""`modis align` and `modis compare`."""

from pathlib import Path
from typing import Annotated

import typer

from modis.cli.analysis import Alternative, Out, read_inputs
from modis.cli.console import AcceptImbalance, AlternativesFile, ModelFile
from modis.cli.outputs import Writers, deliver

commands = typer.Typer()

ObservedFile = Annotated[
    Path,
    typer.Argument(metavar="OBSERVED", help="A sheet of variable, item, year and value, or with the years across."),
]
Only = Annotated[
    list[str] | None,
    typer.Option(metavar="SERIES", help="Use only these, such as cpi, price or price:exposed. May be repeated."),
]
Skip = Annotated[list[str] | None, typer.Option(metavar="SERIES", help="Leave these out. May be repeated.")]


@commands.command()
def align(
    model_file: ModelFile,
    alternatives_file: AlternativesFile,
    observed_file: ObservedFile,
    out: Annotated[
        Path | None, typer.Option(metavar="SHEET", help="The aligned sheet to write: .csv or .xlsx.")
    ] = None,
    report: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Write the report as .html, .xlsx or .csv, not printed. May be repeated."),
    ] = None,
    free: Annotated[
        list[str] | None,
        typer.Option(metavar="SERIES=ASSUMPTION", help="Another residual, as in wages=wage. May be repeated."),
    ] = None,
    fade: Annotated[
        float, typer.Option(metavar="SHARE", help="The share of each residual that goes in each later year.")
    ] = 0.0,
    only: Only = None,
    skip: Skip = None,
    until: Annotated[int | None, typer.Option(metavar="YEAR", help="Leave out the figures for later years.")] = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Bring a sheet from the table's year to the last observed one, so that it reproduces the known figures."""
    from io_tables.shared.atomic import refuse_overwrite
    from io_tables.shared.errors import InputError
    from modis.analyses.alignment.align import align as aligned
    from modis.engine import load_model
    from modis.reports.alignment import alignment_document, alignment_records
    from modis.reports.alternatives_sheet import require_sheet_path, write_sheet
    from modis.reports.formats.records import require_analysis_path

    if lacking := [choice for choice in free or () if not all(map(str.strip, choice.partition("=")))]:
        raise InputError(f"--free {lacking[0]}: write a series and its residual, as in wages=wage or cpi=tax:VAT")
    for path in report or ():
        require_analysis_path(path)
    if out:
        require_sheet_path(out)
        if out.resolve() in (path.resolve() for path in report or ()):
            raise InputError(f"{out} cannot be both the sheet and the report")
    model = load_model(model_file, accept_imbalance=accept_imbalance)
    refuse_overwrite([*filter(None, [out]), *(report or ())], [*model.files, alternatives_file, observed_file])
    chosen = {name.strip(): residual for name, _, residual in (choice.partition("=") for choice in free or ())}
    alignment = aligned(
        model, alternatives_file, observed_file, free=chosen, fade=fade, only=only or (), skip=skip or (), until=until
    )
    sheets: Writers = {out: lambda path: write_sheet(alignment.alternatives, path)} if out else {}
    deliver(alignment_document(alignment, brief=not report), lambda: alignment_records(alignment), report, None, sheets)


@commands.command()
def compare(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="MODEL ALTERNATIVES OBSERVED",
            help="The figures come last, in the form that align reads. Stored results (.h5) may replace the first two.",
        ),
    ],
    alternative: Alternative = None,
    only: Only = None,
    skip: Skip = None,
    out: Out = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Set results beside outturns or an agency's estimates, with errors by variable and the largest gaps."""
    from io_tables.shared.atomic import refuse_overwrite
    from io_tables.shared.errors import InputError
    from modis.analyses.alignment.compare import compare as compared
    from modis.engine import read_results
    from modis.reports.alignment import comparison_document, comparison_records
    from modis.reports.formats.records import require_analysis_path

    if len(files) not in (2, 3) or (len(files) == 2 and files[0].suffix.lower() == ".toml"):
        raise InputError("give a model, its sheet and the observed figures; or stored results and the observed figures")
    for path in out or ():
        require_analysis_path(path)
    refuse_overwrite(out or (), files)
    results = read_results(files[0]) if len(files) == 2 else read_inputs(files[0], files[1], out, accept_imbalance)
    comparison = compared(results, files[-1], alternative=alternative, only=only or (), skip=skip or ())
    deliver(comparison_document(comparison, brief=not out), lambda: comparison_records(comparison), out)
