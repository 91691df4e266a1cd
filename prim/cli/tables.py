"""`prim view` and `prim mapping`."""

from pathlib import Path
from typing import Annotated

import typer

from io_tables.shared.errors import InputError
from modis.cli.console import AcceptImbalance, announce, say
from modis.cli.outputs import deliver
from prim.cli.options import MappingName, Out, Parameters, TableFile, Version, check_outputs, read_view

commands = typer.Typer()


@commands.command()
def view(
    table: TableFile = None,
    mapping: MappingName = None,
    version: Version = 1,
    parameters: Parameters = None,
    out: Out = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """The table in PRIM's industries, its coefficients, and the variables by symbol and by name."""
    from prim.reports.view import view_document, view_records

    check_outputs(out, table, mapping, parameters)
    seen = read_view(table, mapping, version, parameters, accept_imbalance)
    deliver(view_document(seen, brief=not out), lambda: view_records(seen), out)


@commands.command()
def mapping(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The .csv file to write.")],
    table: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The table; by default the built-in 165 sectors.")
    ] = None,
) -> None:
    """Write each of a table's sectors with its industry, where a built-in mapping knows it, as a file to edit."""
    from io_tables.builtin import reconstruction
    from io_tables.formats.files import read_table
    from modis.reports.formats.records import write_records
    from prim.industries import ITEMS
    from prim.mappings import suggested

    if out.suffix.lower() != ".csv":
        raise InputError(f"{out}: the name of a mapping to be written must end in .csv")
    check_outputs([out], table)
    sectors = (read_table(table) if table else reconstruction()).rows.only("sector")
    known = suggested(sectors)
    lines = [
        (code, known.industries.get(code, ""), name) for code, name in zip(sectors.codes, sectors.names, strict=True)
    ]
    write_records([("code", "group", "description"), *lines], out)
    announce(f"Wrote {out}")
    choices = ", ".join(f"{j} {item}" for j, item in ITEMS.items())
    left = len(sectors) - len(known.industries)
    say("note", [*known.notes, f"{left} of {len(sectors)} sectors are left to fill in. The groups are {choices}."])
