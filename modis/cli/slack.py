"""`modis slack`, `modis stability` and `modis uncertainty`."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from modis.cli.console import AcceptImbalance, printable
from modis.cli.outputs import Writers, deliver
from modis.cli.uncertainty import LimitsFile, Scale, uncertainty

if TYPE_CHECKING:
    from io_tables.table import Table
    from modis.analyses.slack.coefficient_stability import Stability
    from modis.reports.formats.document import Document
    from modis.reports.formats.frames import Grouping

commands = typer.Typer()

Reports = Annotated[
    list[Path] | None,
    typer.Option(metavar="REPORT", help="Write the whole report here: .html, .xlsx or .csv. May be repeated."),
]
GroupFiles = Annotated[
    list[Path] | None,
    typer.Option(metavar="MAPPING", help="Also show the groups in this sheet of code and group. May be repeated."),
]
TABLE_BY_DEFAULT = 1


@commands.command()
def slack(
    table_file: Annotated[Path, typer.Argument(metavar="TABLE", help="The table: .h5, .csv or a workbook.")],
    alternative: Annotated[
        list[int] | None,
        typer.Option(
            metavar="N",
            help="What may move: 0 domestic inputs, 1 also imports, 2 also wages, 3 also profit, 4 as 2 but with "
            "domestic inputs in proportion. May be repeated; by default all.",
        ),
    ] = None,
    save: Annotated[
        list[str] | None,
        typer.Option(
            metavar="INPUT",
            help="What to save: labour (the default), imports, the code of a product or an extra row, or a group in "
            "--groups. May be repeated, as for several energy products.",
        ),
    ] = None,
    scale: Scale = 1.0,
    limits: LimitsFile = None,
    groups: GroupFiles = None,
    observed: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="TABLE", help="Another year's table, to show the errors in predicting it. May be repeated."
        ),
    ] = None,
    table_out: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="Write the adjusted economy here, for one --alternative (by default 1)."),
    ] = None,
    out: Reports = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Find how much labour, or another input, could be saved by moving coefficients within their limits."""
    from io_tables.formats.files import read_table, table_ending, write_table
    from io_tables.shared.atomic import require_writable
    from io_tables.shared.errors import InputError, located
    from modis.analyses.slack.coefficient_limits import Limits, Room, read_limits
    from modis.analyses.slack.study import checked_alternatives, slack
    from modis.reports.slack import slack_document

    numbers = checked_alternatives(alternative or range(5))
    if table_out:
        table_ending(table_out)
        require_writable(table_out)
        if alternative and len(numbers) > 1:
            raise InputError("--table-out writes one table, so give one --alternative")
    _require_outputs(out, table_out, [table_file, limits, *(groups or ()), *(observed or ())])
    room = Room(read_limits(limits) if limits else Limits(), scale)
    table = read_table(table_file)
    groupings = _groupings(groups, table)
    with located(table_file):
        study = slack(
            table,
            alternatives=numbers,
            save=save or "labour",
            scale=scale,
            limits=room.limits,
            groups=[level.mapping or {} for level in groupings],
            accept_imbalance=accept_imbalance,
        )
        written = numbers[0] if alternative else TABLE_BY_DEFAULT
        adjusted = study.table(written) if table_out else None
    history = _history([table_file, *observed], None, accept_imbalance) if observed else None
    document = slack_document(study, groupings, history)
    _deliver(document, out, {table_out: partial(write_table, adjusted)} if table_out and adjusted is not None else {})
    if table_out:
        print(printable(f"{table_out} is the economy under alternative {written}"))


@commands.command()
def stability(
    table_files: Annotated[list[Path], typer.Argument(metavar="TABLE...", help="The tables of two or more years.")],
    year: Annotated[
        list[int] | None, typer.Option(help="Each table's year, in the same order, if the tables do not say.")
    ] = None,
    groups: GroupFiles = None,
    limits_out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the limits here (.csv), for the option --limits.")
    ] = None,
    out: Reports = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Measure how coefficients have varied over the years, and how well one year's predict the others."""
    from io_tables.shared.atomic import require_writable
    from io_tables.shared.errors import InputError
    from modis.analyses.slack.coefficient_limits import write_limits
    from modis.reports.stability import stability_document

    if limits_out:
        if limits_out.suffix.lower() != ".csv":
            raise InputError(f"{limits_out}: the name of a file of limits must end in .csv")
        require_writable(limits_out)
    _require_outputs(out, limits_out, [*table_files, *(groups or ())])
    history = _history(table_files, year or None, accept_imbalance)
    document = stability_document(history, _groupings(groups, history.tables[history.years[0]]))
    _deliver(document, out, {limits_out: partial(write_limits, history.limits)} if limits_out else {})


commands.command()(uncertainty)


def _require_outputs(reports: list[Path] | None, other: Path | None, inputs: list[Path | None]) -> None:
    from io_tables.shared.atomic import refuse_overwrite
    from modis.reports.formats.records import require_analysis_path

    for path in reports or ():
        require_analysis_path(path)
    refuse_overwrite([*(reports or ()), other], inputs)


def _history(paths: list[Path], years: list[int] | None, accept_imbalance: bool) -> Stability:
    from io_tables.formats.files import read_table
    from modis.analyses.slack.coefficient_stability import compare_tables

    return compare_tables([read_table(path) for path in paths], list(map(str, paths)), years, accept_imbalance)


def _groupings(paths: list[Path] | None, table: Table) -> list[Grouping]:
    from io_tables.formats.files import read_group_names, read_mapping
    from io_tables.shared.errors import located
    from modis.analyses.open_model.coefficients import sector_groups
    from modis.reports.formats.frames import Grouping

    groupings = []
    for path in paths or ():
        groupings.append(level := Grouping(read_mapping(path), read_group_names(path)))
        with located(path):
            sector_groups(table, level.mapping, level.names)
    return groupings


def _deliver(document: Document, paths: list[Path] | None, others: Writers) -> None:
    """Write the `others`, and the document; with no `paths`, print all but its long tables by sector."""
    from modis.reports.formats.frames import table_records, without_long_tables

    deliver(document if paths else without_long_tables(document), lambda: table_records(document), paths, others=others)
