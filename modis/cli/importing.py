"""`modis import` and `modis symmetric`: from a publisher's files to a table."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from modis.cli.console import AcceptImbalance, announce, say

if TYPE_CHECKING:
    from io_tables.formats.own_totals import OwnTotals
    from io_tables.table import Table

commands = typer.Typer()

Year = Annotated[int | None, typer.Option(help="The year, where the file holds several.")]
Country = Annotated[str | None, typer.Option(help="The country's code, where the file holds several.")]
Unit = Annotated[str | None, typer.Option(help="The unit's code, where the file holds several.")]
Out = Annotated[
    Path,
    typer.Option(metavar="TABLE", help="The table to write: .h5, .csv or .xlsx. A .toml gets a draft layout."),
]
Split = Annotated[
    list[str] | None,
    typer.Option(metavar="ROLE", help="Give each product its own column in this final use. May be repeated."),
]
_RECOGNISED = "A layout file, or one of those that are recognised: {}, plain."
_LAYOUTS = _RECOGNISED.format("abs, bok, esa, eurostat, japan, oecd, ons, pymrio, wiod")
_SUPPLY_USE_LAYOUTS = _RECOGNISED.format("bea, esa, eurostat, ibge")


@commands.command("import")
def import_(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The publisher's files, in any order.")],
    out: Out,
    layout: Annotated[str | None, typer.Option(metavar="NAME_OR_FILE", help=_LAYOUTS)] = None,
    year: Year = None,
    country: Country = None,
    unit: Unit = None,
    split: Split = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Turn a published input-output table into one that a model can use."""
    from io_tables.checks import gaps as balance
    from io_tables.formats.files import import_with_totals
    from io_tables.shared.errors import listing, located

    if out.suffix.lower() == ".toml":
        _draft(files, out, year, [layout, country, unit, split], supply_use=False)
        return
    inside = [
        path for folder in files if folder.is_dir() for glob in ("*.txt", "*/*.txt") for path in folder.glob(glob)
    ]
    prepare(out, *files, *inside, layout)
    published, own = import_with_totals(files, layout, year=year, country=country, unit=unit)
    with located(listing(files)):
        table = balance.book_gaps(published, accept_imbalance=accept_imbalance)
        balance.require_productive(table)
    _deliver(table, own, doubts_in(published), split, out)


@commands.command()
def symmetric(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="The publisher's files. Plain and ESA tables come as SUPPLY USE."),
    ],
    out: Out,
    model: Annotated[
        str, typer.Option(metavar="A|B|C|D", help="Eurostat's model: A and B by product, C and D by industry.")
    ] = "D",
    merge: Annotated[
        Path | None, typer.Option(metavar="MAPPING", help="Products and industries to sum first: code, group.")
    ] = None,
    layout: Annotated[str | None, typer.Option(metavar="NAME_OR_FILE", help=_SUPPLY_USE_LAYOUTS)] = None,
    year: Year = None,
    country: Country = None,
    unit: Unit = None,
    split: Split = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Derive a symmetric table from supply and use tables."""
    from io_tables.checks.productivity import faults
    from io_tables.formats.files import read_mapping
    from io_tables.formats.supply_use import read_supply_use
    from io_tables.shared.errors import located
    from io_tables.transform.symmetric import derive

    if out.suffix.lower() == ".toml":
        _draft(files, out, year, [layout, country, unit, split, merge], supply_use=True)
        return
    prepare(out, *files, merge, layout)
    groups = read_mapping(merge) if merge else None
    tables = read_supply_use(files, layout, year=year, country=country, unit=unit)
    with located(" and ".join(dict.fromkeys(map(str, files)))):
        table = derive(tables, model, groups, accept_imbalance)
    _deliver(table, tables.own, [message for _, message in faults(table)], split, out)


def _draft(files: list[Path], out: Path, year: int | None, options: list[object], *, supply_use: bool) -> None:
    """Write a layout, and try it. One that exists may have been worked on, so it is never replaced."""
    from io_tables import from_supply_use, import_table
    from io_tables.checks.gaps import book_gaps
    from io_tables.formats.drafts import UNSURE, draft_layout
    from io_tables.formats.own_totals import OwnTotals
    from io_tables.shared.atomic import replacing, require_writable
    from io_tables.shared.errors import InputError

    if any(options):
        raise InputError(f"{out}: a draft of a layout is made from the files and --year alone")
    if out.exists():
        raise InputError(f"{out}: this file exists, and a draft does not replace a layout; choose another name")
    require_writable(out)
    text = draft_layout(files, year=year, supply_use=supply_use)
    with replacing(out) as temporary:
        temporary.write_text(text, encoding="utf-8")
    lines = [f"Wrote {out}, a draft with {text.count(UNSURE) - 1} lines marked {UNSURE}. Give it with --layout."]
    try:
        table = book_gaps((from_supply_use if supply_use else import_table)(*files, layout=out, year=year))
    except InputError as error:
        hint = "" if supply_use else ". If these are supply and use tables, let `modis symmetric` write the draft"
        say("warning", [f"the draft does not yet give a table: {error}{hint}"])
    else:
        lines += ["As it stands, it gives", *_summary(table, OwnTotals())]
    announce("\n".join(lines))


def prepare(out: Path, *inputs: Path | str | None) -> None:
    """Refuse a table that cannot or must not be written, before any work is done."""
    from io_tables.formats.files import table_ending
    from io_tables.shared.atomic import refuse_overwrite, require_writable

    table_ending(out)
    refuse_overwrite([out], inputs)
    require_writable(out)


def doubts_in(table: Table) -> list[str]:
    from io_tables.checks.diagnosis import diagnose

    found = (finding for finding in diagnose(table).findings if finding.severity == "warning")
    return ["\n  ".join([doubt.message, *doubt.details]) for doubt in found]


def _deliver(table: Table, own: OwnTotals, doubts: list[str], roles: list[str] | None, out: Path) -> None:
    from io_tables.formats.files import write_table
    from io_tables.transform import split

    table = split(table, *(role.strip().lower() for role in roles or ()))
    write_table(table, out)
    say("note", [note for note in table.notes if not note.startswith("Beware")])
    say("warning", [*(note for note in table.notes if note.startswith("Beware")), *doubts])
    announce("\n".join([f"Wrote {out}: {sizes(table)}", *_summary(table, own)]))


def sizes(table: Table) -> str:
    """How large a table is, in words."""
    return f"{len(table.sectors)} sectors, {len(table.rows)} rows, {len(table.columns)} columns"


def _summary(table: Table, own: OwnTotals) -> list[str]:
    """What the table holds, with the codes that a model file will need."""
    from io_tables.shared.errors import listing
    from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, USE_ROLES
    from io_tables.table.rounding import figure

    gdp = table.block(ACCOUNT_ROLES, FINAL_ROLES).sum() - table.block("import", USE_ROLES).sum()
    lines = [("title", table.title), ("year", str(table.year or "")), ("unit", table.unit)]
    for label, ours, theirs in (("output", table.output.sum(), own.output), ("GDP", gdp, own.gdp)):
        lines.append((label, figure(ours) + ("" if theirs is None else f" (the publisher's: {figure(theirs)})")))
    for labels, roles in ((table.rows, (*ACCOUNT_ROLES, "extra")), (table.columns, FINAL_ROLES)):
        lines += [(role, listing(labels.only(role).codes, 4)) for role in roles]
    return [f"  {label:<14}{text}" for label, text in lines if text]
