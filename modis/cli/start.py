"""`modis new` and `modis serve`."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from modis.cli.console import AcceptImbalance, AlternativesFile, ModelFile, announce, say
from modis.cli.importing import Country, Unit, doubts_in

if TYPE_CHECKING:
    from io_tables.table import Table

commands = typer.Typer()


@commands.command()
def new(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="A table, or a publisher's files.")],
    folder: Annotated[Path, typer.Option("--folder", metavar="FOLDER", help="Where to write the project.")],
    layout: Annotated[
        str | None, typer.Option(metavar="NAME_OR_FILE", help="As for import and symmetric, if none is recognised.")
    ] = None,
    year: Annotated[int | None, typer.Option(help="The year, where the file holds several or does not say.")] = None,
    country: Country = None,
    unit: Unit = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Start a project on your own table: a commented model file, and a sheet of alternatives to edit."""
    import shlex

    from modis.starter import require_room, write_project

    require_room(folder)
    table, doubts = _any_table(files, accept_imbalance, layout=layout, year=year, country=country, unit=unit)
    say("warning", doubts)
    written, results = write_project(table, folder)
    say("note", [note for note in results.notes if note not in doubts])
    say("warning", results.warnings)
    model, sheet, booklet = (shlex.quote(path.as_posix()) for path in (*written[1:], folder / "booklet.html"))
    announce("\n".join(f"Wrote {path}" for path in written))
    announce(f"\nMake the booklet, or try measures on a page:\n  modis run {model} {sheet} --out {booklet}")
    announce(f"  modis serve {model} {sheet}")


def _any_table(files: list[Path], accept_imbalance: bool, **choices: Any) -> tuple["Table", list[str]]:
    """What `modis import` makes of the files, or else `modis symmetric`; and the warnings."""
    from io_tables import InputError, book_gaps, from_supply_use, import_table
    from io_tables.checks.productivity import require_productive
    from io_tables.shared.errors import listing, located

    try:
        published = import_table(*files, **choices)
    except InputError as first:
        try:
            published = from_supply_use(*files, accept_imbalance=accept_imbalance, **choices)
        except InputError as second:
            cause = second if "supply and use tables go to" in str(first) else first
            drafters = "layout.toml, `modis import` (for supply and use tables, `modis symmetric`)"
            raise InputError(str(cause).replace("layout.toml, the command", drafters)) from None
    with located(listing(files)):
        table = book_gaps(published, accept_imbalance=accept_imbalance)
        require_productive(table)
    return table, [*(note for note in table.notes if note.startswith("Beware")), *doubts_in(published)]


@commands.command()
def serve(
    model_file: ModelFile,
    alternatives_file: AlternativesFile,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="By default 8965, or any that is free.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Open a page on which anyone can try a measure, and see the results follow. It changes no file."""
    import threading
    import webbrowser

    from modis.engine import load_model, read_alternatives
    from modis.live.answer import Question, answer
    from modis.live.server import LOOPBACK, application, listening
    from modis.live.sheet import opened

    model = load_model(model_file, accept_imbalance=accept_imbalance)
    alternatives = read_alternatives(alternatives_file, model)
    say("note", model.notes)
    say("warning", alternatives.warnings)
    sheet = opened(alternatives_file, alternatives)
    answer(model, Question(sheet, len(sheet.names) - 1))  # loads the solver, so that the first edit is as quick as any
    server = listening(application(model, alternatives, sheet), port)
    address = f"http://{LOOPBACK}:{server.effective_port}/"
    print(f"The page is at {address}\nDownload the sheet there to keep your changes. Stop with Ctrl+C.", flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with suppress(KeyboardInterrupt):
        server.run()
