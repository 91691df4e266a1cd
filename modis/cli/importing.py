"""`modis import`: from a publisher's files to a table."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from modis.cli.console import AcceptImbalance, printable, say

if TYPE_CHECKING:
    from io_tables.table import Table

commands = typer.Typer()

_LAYOUT_HELP = "bok, esa, eurostat, oecd, ons, pymrio, wiod, plain, or a layout file. Known layouts are recognised."
_SPLIT_HELP = "Give each product its own column in this final use: consumption, exports, ... May be repeated."


@commands.command("import")
def import_(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The publisher's files, in any order.")],
    out: Annotated[Path, typer.Option(metavar="TABLE", help="The table to write: .h5, .csv or .xlsx.")],
    layout: Annotated[str | None, typer.Option(metavar="NAME_OR_FILE", help=_LAYOUT_HELP)] = None,
    year: Annotated[int | None, typer.Option(help="The year, where the file holds several.")] = None,
    country: Annotated[str | None, typer.Option(help="The country's code, where the file holds several.")] = None,
    unit: Annotated[str | None, typer.Option(help="The unit's code, where the file holds several.")] = None,
    split: Annotated[list[str] | None, typer.Option(metavar="ROLE", help=_SPLIT_HELP)] = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Turn a published input-output table into one that a model can use."""
    from io_tables import transform
    from io_tables.checks import gaps as balance
    from io_tables.checks.diagnosis import diagnose
    from io_tables.formats.files import import_table, table_ending, write_table
    from io_tables.shared import atomic
    from io_tables.shared.errors import listing, located

    table_ending(out)
    inside = [
        path for folder in files if folder.is_dir() for glob in ("*.txt", "*/*.txt") for path in folder.glob(glob)
    ]
    atomic.refuse_overwrite([out], [*files, *inside, layout])
    atomic.require_writable(out)
    published = import_table(*files, layout=layout, year=year, country=country, unit=unit)
    with located(listing(files)):
        table = balance.book_gaps(published, accept_imbalance=accept_imbalance)
        balance.require_productive(table)
    doubts = [finding for finding in diagnose(published).findings if finding.severity == "warning"]
    table = transform.split(table, *(role.strip().lower() for role in split or ()))
    write_table(table, out)
    say("note", table.notes)
    say("warning", ["\n  ".join([doubt.message, *doubt.details]) for doubt in doubts])
    print(printable("\n".join([f"Wrote {out}", *_summary(table)])))


def _summary(table: Table) -> list[str]:
    """What the table holds, with the codes that a model file will need."""
    from io_tables.shared.errors import listing
    from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, USE_ROLES
    from io_tables.table.rounding import figure

    gdp = table.block(ACCOUNT_ROLES, FINAL_ROLES).sum() - table.block("import", USE_ROLES).sum()
    lines = [("title", table.title), ("year", str(table.year or "")), ("unit", table.unit)]
    lines += [("output", figure(table.output.sum())), ("GDP", figure(gdp))]
    for labels, roles in ((table.rows, (*ACCOUNT_ROLES, "extra")), (table.columns, FINAL_ROLES)):
        lines += [(role, listing(labels.only(role).codes, 4)) for role in roles]
    return [f"  {label:<14}{text}" for label, text in lines if text]
