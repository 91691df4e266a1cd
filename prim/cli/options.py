"""The options that the commands share, and how a command reads its view and hands over its report."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from io_tables.shared.errors import InputError, located

if TYPE_CHECKING:
    from prim.view import View

TableFile = Annotated[
    Path | None,
    typer.Option("--table", metavar="FILE", help="A table, as `modis import` writes it. By default Norway in 1967."),
]
MappingName = Annotated[
    str | None,
    typer.Option(
        "--mapping",
        metavar="FILE",
        help="Each sector's industry: a sheet, nace64 or reconstruction. By default the one that fits the codes.",
    ),
]
Version = Annotated[int, typer.Option("--version", metavar="1|2", help="PRIM I or PRIM II.")]
Parameters = Annotated[
    str | None,
    typer.Option(
        "--parameters", metavar="FILE", help="Depreciation weights and tax rates to use for the table's, or 'paper'."
    ),
]
Relation = Annotated[
    list[str] | None,
    typer.Option(
        "--relation",
        metavar="VARIABLE=CHOICE",
        help="r0 or r2: trend or estimated; P3: estimated_1961 or estimated_1963. May be repeated.",
    ),
]
Out = Annotated[
    list[Path] | None,
    typer.Option(
        "--out", metavar="FILE", help="Write a .csv, .html or .xlsx file instead of printing. May be repeated."
    ),
]


def check_outputs(out: Sequence[Path] | None, *inputs: Path | str | None) -> None:
    """Refuse outputs that cannot be written, or that are inputs, before any work is done."""
    from io_tables.shared.atomic import refuse_overwrite
    from modis.reports.formats.records import require_analysis_path

    for path in out or ():
        require_analysis_path(path)
    refuse_overwrite(out or (), inputs)


def read_view(
    table_file: Path | None,
    mapping: str | None,
    version: int,
    parameters: str | None,
    accept_imbalance: bool,
    relations: Sequence[str] | None = None,
) -> View:
    """The view that the options describe."""
    from io_tables.formats.files import read_table
    from prim.industries import industries
    from prim.mappings import assign
    from prim.parameters import given_parameters
    from prim.relations import choose_relations
    from prim.view import View

    industries(version)
    choices, stated = _choices(relations or ()), given_parameters(parameters, version)
    choose_relations(choices, version, stated)
    table = read_table(table_file) if table_file else None
    if table is not None and mapping is not None:
        assign(table.rows.only("sector"), mapping)
    with located(table_file):  # the options have been checked, so what goes wrong now is the table's fault
        return View(
            table, mapping, version=version, parameters=stated, relations=choices, accept_imbalance=accept_imbalance
        )


def _choices(relations: Sequence[str]) -> dict[str, str]:
    choices: dict[str, str] = {}
    for relation in relations:
        symbol, _, choice = (part.strip() for part in relation.partition("="))
        if not choice:
            raise InputError(f"--relation {relation}: write the variable and the choice, as in r2=trend")
        if choices.setdefault(symbol, choice) != choice:
            raise InputError(f"--relation: {symbol} can follow only one relation")
    return choices
