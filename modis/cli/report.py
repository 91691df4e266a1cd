"""`modis report`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from modis.cli.console import PricesOf, printable, say
from modis.cli.outputs import write_together

commands = typer.Typer()


@commands.command()
def report(
    results_file: Annotated[Path, typer.Argument(metavar="RESULTS", help="Results stored by modis run (.h5).")],
    out: Annotated[
        list[Path] | None,
        typer.Option(
            help="Write the booklet here (.html or .xlsx) instead of printing the main results. May be repeated."
        ),
    ] = None,
    alternative: Annotated[
        list[str] | None, typer.Option(help="Show only this alternative beside the reference. May be repeated.")
    ] = None,
    reference: Annotated[
        str | None, typer.Option(help="The alternative that the others are compared with; by default the first.")
    ] = None,
    prices_of: PricesOf = None,
) -> None:
    """Make the budget booklet from stored results."""
    from io_tables.shared.atomic import refuse_overwrite
    from io_tables.shared.errors import located
    from modis.engine import read_results
    from modis.reports.booklet import booklet, for_terminal
    from modis.reports.formats.text import as_text
    from modis.reports.formats.writing import require_document_path, write_document

    for path in out or ():
        require_document_path(path)
    refuse_overwrite(out or (), [results_file])
    results = read_results(results_file)
    with located(results_file):
        results = results.in_prices_of(prices_of, reference=reference)
        document = booklet(results, alternatives=alternative or None, reference=reference)
    write_together(dict.fromkeys(out or (), partial(write_document, document)))
    if not out:
        print(printable(as_text(for_terminal(document))), flush=True)
    say("note", results.notes if out else ())
    say("warning", document.warnings)
