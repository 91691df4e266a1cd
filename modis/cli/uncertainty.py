"""`modis uncertainty`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from modis.cli.console import AcceptImbalance, ModelFile, printable, say, with_doubts
from modis.cli.progress import progress_bar
from modis.cli.run import kept_names

Scale = Annotated[float, typer.Option(metavar="FACTOR", help="Multiply the limits on coefficients by this.")]
LimitsFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Limits on coefficients, as from modis stability; by default Sevaldson's."),
]


def uncertainty(
    model_file: ModelFile,
    alternatives_file: Annotated[
        Path | None,
        typer.Argument(metavar="[ALTERNATIVES]", help="The sheet of alternatives; without it, nothing is changed."),
    ] = None,
    distributions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The sheet of distributions for uncertain assumptions.")
    ] = None,
    draws: Annotated[int, typer.Option(metavar="N", help="The number of draws.")] = 1000,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same draws.")] = 0,
    coefficients: Annotated[
        str,
        typer.Option(
            metavar="WHICH",
            help="The coefficients to draw: none, domestic, purchases (also imports), wages (also those), or all "
            "(also profit).",
        ),
    ] = "purchases",
    scale: Scale = 1.0,
    limits: LimitsFile = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="VARIABLES", help="Give bands for these results too, such as output,price."),
    ] = None,
    reference: Annotated[
        str | None, typer.Option(help="The alternative that the others are compared with; by default the first.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve the draws on the Dask cluster at this address.")
    ] = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(help="Write the booklet with bands (.html, .xlsx), or all bands (.csv). May be repeated."),
    ] = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Put error bands on results, by Monte Carlo over coefficients and assumptions."""
    from io_tables.shared.atomic import refuse_overwrite
    from modis.analyses.many.distributions import read_distributions
    from modis.analyses.slack.coefficient_limits import read_limits
    from modis.analyses.uncertainty import uncertainty
    from modis.analyses.uncertainty.run import unchanged
    from modis.cli.outputs import Writers, write_together
    from modis.engine import load_model, read_alternatives
    from modis.reports import uncertainty as reports
    from modis.reports.formats.records import require_analysis_path, write_records
    from modis.reports.formats.text import as_text
    from modis.reports.formats.writing import write_document

    for path in out or ():
        require_analysis_path(path)
    model = load_model(model_file, accept_imbalance=accept_imbalance)
    refuse_overwrite(out or (), [*model.files, alternatives_file, distributions, limits])
    alternatives = read_alternatives(alternatives_file, model) if alternatives_file else unchanged(model)
    reference = reports.checked_reference(alternatives.names, reference)
    with progress_bar("draws") as progress:
        result = uncertainty(
            alternatives,
            read_distributions(distributions) if distributions else None,
            draws=draws,
            seed=seed,
            coefficients=coefficients,
            scale=scale,
            limits=read_limits(limits) if limits else None,
            keep=kept_names(keep) if keep else (),
            scheduler=scheduler,
            progress=progress,
        )
    result.warnings = tuple(with_doubts(result.warnings))
    needs_booklet = any(path.suffix.lower() != ".csv" for path in out or ())
    booklet = reports.booklet_with_bands(result, reference) if needs_booklet else None
    writers: Writers = {}
    for path in out or ():
        if booklet is None or path.suffix.lower() == ".csv":
            writers[path] = partial(write_records, reports.band_records(result, reference))
        else:
            writers[path] = partial(write_document, booklet)
    write_together(writers)
    if not out:
        print(printable(as_text(reports.uncertainty_document(result, reference, brief=True))), flush=True)
    say("note", result.notes)
    say("warning", result.warnings)
