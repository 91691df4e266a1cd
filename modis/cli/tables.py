"""Commands on a table alone: checking it, transforming it, and its multipliers."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from modis.cli.console import AcceptImbalance, announce, printable, say, stop_if_strict
from modis.cli.importing import Country, Unit, Year, prepare, sizes

if TYPE_CHECKING:
    from io_tables.table import Table

commands = typer.Typer()

TableFile = Annotated[Path, typer.Argument(metavar="TABLE", help="A table in the plain format or HDF5.")]
TableFiles = Annotated[list[Path], typer.Argument(metavar="TABLE...", help="A table, or a publisher's files.")]
Layout = Annotated[str | None, typer.Option(metavar="NAME_OR_FILE", help="As for `modis import`.")]
NewTable = Annotated[Path, typer.Option("--out", metavar="TABLE", help="The table to write: .h5, .csv or .xlsx.")]


@commands.command()
def check(
    files: TableFiles, layout: Layout = None, year: Year = None, country: Country = None, unit: Unit = None
) -> None:
    """Diagnose a table. The exit code is 1 if it cannot be used as it is."""
    from io_tables.checks.diagnosis import diagnose
    from io_tables.formats.files import import_table
    from io_tables.shared.errors import InputError, listing

    diagnosis = diagnose(import_table(*files, layout=layout, year=year, country=country, unit=unit))
    print(printable(str(diagnosis)), flush=True)
    if not diagnosis.usable:
        errors = [finding for finding in diagnosis.findings if finding.severity == "error"]
        named = [f"{error.kind} ({listing(error.codes)})" if error.codes else error.kind for error in errors]
        raise InputError(f"{listing(files)}: the check failed: {'; '.join(named[:5])}")
    stop_if_strict(finding.message for finding in diagnosis.findings if finding.severity == "warning")


@commands.command()
def aggregate(
    table_file: TableFile,
    mapping: Annotated[
        Path, typer.Argument(metavar="MAPPING", help="A sheet with the columns code, group and, if wanted, name.")
    ],
    out: NewTable,
    net: Annotated[bool, typer.Option("--net", help="Leave out deliveries within each group.")] = False,
) -> None:
    """Sum a table's sectors into groups."""
    from io_tables import transform
    from io_tables.formats.files import read_group_names, read_mapping, read_table
    from io_tables.shared.errors import located

    prepare(out, table_file, mapping)
    table, groups, names = read_table(table_file), read_mapping(mapping), read_group_names(mapping)
    with located(mapping):
        result = transform.aggregate(table, groups, net=net, names=names)
    _write(result, out, table)


@commands.command()
def balance(
    files: TableFiles,
    out: NewTable,
    totals: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Totals to meet: a sheet with the columns code and total.")
    ] = None,
    fixed: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Known cells and blocks: a sheet with the columns row, column and value."),
    ] = None,
    method: Annotated[str, typer.Option(metavar="gras|ras", help="RAS leaves negative cells unscaled.")] = "gras",
    keep: Annotated[
        str, typer.Option(metavar="columns|rows", help="Which totals are the sectors' output, if none is given.")
    ] = "columns",
    to_year: Annotated[int | None, typer.Option(metavar="YEAR", help="The year of the new table.")] = None,
    layout: Layout = None,
    year: Year = None,
    country: Country = None,
    unit: Unit = None,
) -> None:
    """Balance a table, or carry it to another year's totals, by GRAS or RAS."""
    from io_tables.formats.files import import_table
    from io_tables.formats.totals import read_fixed, read_totals
    from io_tables.shared.errors import listing, located
    from io_tables.transform import rebalance

    prepare(out, *files, totals, fixed, layout)
    table = import_table(*files, layout=layout, year=year, country=country, unit=unit)
    given = read_totals(totals) if totals else None
    known = read_fixed(fixed) if fixed else None
    with located(listing(filter(None, [totals, fixed])) or listing(files)):
        result = rebalance(table, given, method=method.lower(), keep=keep.lower(), year=to_year, fixed=known)
    _write(result, out)


@commands.command()
def bridge(
    table_file: TableFile,
    matrix: Annotated[
        Path, typer.Argument(metavar="BRIDGE", help="Weights, products by purposes; or the ONS supply and use tables.")
    ],
    out: NewTable,
    column: Annotated[
        str | None, typer.Option(metavar="CODE", help="The column to divide; by default the consumption column.")
    ] = None,
    spending: Annotated[
        bool, typer.Option("--spending", help="The weights are amounts at purchasers' prices: keep their shares.")
    ] = False,
) -> None:
    """Turn the household column into consumption purposes."""
    from io_tables import transform
    from io_tables.formats.files import read_table

    prepare(out, table_file, matrix)
    table = read_table(table_file)
    _write(transform.bridge(table, matrix, column=column, spending=spending), out, table)


@commands.command()
def multipliers(
    table_file: TableFile,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write: variable, item, value.")],
    household_income: Annotated[
        float | None,
        typer.Option(metavar="AMOUNT", help="For type II; by default the larger of total wages and consumption."),
    ] = None,
    detail: Annotated[
        bool, typer.Option("--detail", help="Add the Leontief inverse, and output and value added by final use.")
    ] = False,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Output multipliers, import, income and satellite content, and linkages."""
    import warnings
    from itertools import chain

    from io_tables.formats.files import read_table
    from io_tables.shared.atomic import refuse_overwrite, require_writable
    from io_tables.shared.errors import InputError, ResultWarning, located
    from modis.analyses.open_model import multipliers as analysis
    from modis.reports.formats.records import write_records

    refuse_overwrite([out], [table_file])
    if out.suffix.lower() != ".csv":
        raise InputError(f"{out}: the name of a file of multipliers must end in .csv")
    require_writable(out)
    table = read_table(table_file)
    with located(table_file), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        frame = analysis.multipliers(
            table, household_income=household_income, detail=detail, accept_imbalance=accept_imbalance
        )
    write_records(chain([list(frame.columns)], frame.itertuples(index=False, name=None)), out)
    announce(f"Wrote {out}: {len(frame):,} values")
    say("note", frame.attrs["notes"])
    say("warning", [str(warning.message) for warning in caught])


def _write(result: Table, out: Path, source: Table | None = None) -> None:
    """Write a transformed table, and say what was done to it and whether it can be used."""
    from io_tables.checks.gaps import gap_listing, measure_gaps
    from io_tables.checks.productivity import faults
    from io_tables.formats.files import write_table

    write_table(result, out)
    announce(f"Wrote {out}: {sizes(result)}")
    say("note", result.notes[len(source.notes) if source else 0 :])
    if (gaps := measure_gaps(result)).large.size:
        say("warning", [f"the new table does not balance in {gap_listing(result, gaps, gaps.large)}"])
    say("warning", [message for _, message in faults(result)])
