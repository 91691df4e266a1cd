"""`modis effects`, `modis explain` and `modis costs`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from modis.cli.console import AcceptImbalance, AlternativesFile, ModelFile
from modis.cli.outputs import Writers, deliver

if TYPE_CHECKING:
    from modis.engine import Alternatives

commands = typer.Typer()

OptionalAlternatives = Annotated[
    Path | None,
    typer.Argument(metavar="[ALTERNATIVES]", help="The sheet of alternatives; without it, the base year is used."),
]
Alternative = Annotated[
    str | None, typer.Option("--alternative", metavar="NAME", help="The alternative; by default the first.")
]
Year = Annotated[str | None, typer.Option("--year", metavar="YEAR", help="A year, or 'base'; by default the last.")]
Result = Annotated[
    list[str] | None,
    typer.Option(
        "--result",
        metavar="RESULT",
        help="A total such as cpi, or VARIABLE:ITEM such as price:FOOD, in place of the main ones. May be repeated.",
    ),
]
Percent = Annotated[bool, typer.Option("--percent", help="Show amounts too in per cent of their level.")]
Out = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Write a .csv, .html or .xlsx file instead of printing. May be repeated."),
]
_CHANGE_HELP = (
    "A row in place of the standard ones: a variable, VARIABLE:ITEM, or several joined by ' + '. May be repeated."
)


@commands.command()
def effects(
    model_file: ModelFile,
    alternatives_file: OptionalAlternatives = None,
    alternative: Alternative = None,
    year: Year = None,
    since: Annotated[
        str | None,
        typer.Option(
            metavar="YEAR",
            help="Let the changes last from this year, and show each year's effect. In a model with stocks, lags or a "
            "speed, it is by default the first.",
        ),
    ] = None,
    change: Annotated[list[str] | None, typer.Option(metavar="ASSUMPTION", help=_CHANGE_HELP)] = None,
    every_item: Annotated[bool, typer.Option("--every-item", help="Add a row for every single item.")] = False,
    size: Annotated[float, typer.Option(metavar="PER_CENT", help="How much more of each assumption.")] = 1.0,
    result: Result = None,
    percent: Percent = False,
    out: Out = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """The effect of 1% more of each assumption on the main results.

    A workbook is a ready reckoner: type the size of each change, and formulas give the effects.
    """
    from modis.analyses.cases import choose_case
    from modis.analyses.causes.effects import Move, effect_table
    from modis.reports.effects import effects_document, effects_records, row_labels

    case = choose_case(read_inputs(model_file, alternatives_file, out, accept_imbalance), alternative, year)
    rows: dict[str, Move | list[Move]] = {row: [*row.split(" + ")] for row in change or ()}
    table = effect_table(case, rows or None, result or None, size, every_item, since)
    document = effects_document(table, size, percent=percent, standard=not rows, brief=not out)
    reckoners: Writers = {}
    if size and (workbooks := [path for path in out or () if path.suffix.lower() == ".xlsx"]):
        from modis.reports.reckoner import reckoner_of, write_reckoner

        assumed = {row: row.split(" + ") if rows else [row] for row in table.rows}
        reckoner = reckoner_of(table, size, row_labels(table, standard=not rows), assumed, percent)
        reckoners = dict.fromkeys(workbooks, partial(write_reckoner, document, reckoner))
    deliver(document, lambda: effects_records(table), out, (*table.notes, *case.alternatives.model.notes), reckoners)


@commands.command()
def explain(
    model_file: ModelFile,
    alternatives_file: AlternativesFile,
    alternative: Alternative = None,
    against: Annotated[
        str | None, typer.Option(metavar="NAME", help="The alternative to compare it with; by default the first.")
    ] = None,
    year: Year = None,
    since: Annotated[
        str | None, typer.Option(metavar="YEAR", help="Compare the alternative with itself in this year, or 'base'.")
    ] = None,
    by: Annotated[
        str, typer.Option(metavar="WHAT", help="Split by 'assumption', or into the static effect and each 'response'.")
    ] = "assumption",
    result: Result = None,
    percent: Percent = False,
    out: Out = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Split the difference between two alternatives, or two years, by assumption.

    With no options: the first alternative's last year against the year before.
    """
    from modis.analyses.causes.explain import choose_ends, split_difference
    from modis.reports.explanation import explanation_document, explanation_records

    sheet = read_inputs(model_file, alternatives_file, out, accept_imbalance)
    split = split_difference(*choose_ends(sheet, alternative, against, year, since), result or None, by)
    document = explanation_document(split, percent=percent, brief=not out)
    deliver(document, lambda: explanation_records(split), out, sheet.model.notes)


@commands.command()
def costs(
    model_file: ModelFile,
    alternatives_file: OptionalAlternatives = None,
    alternative: Alternative = None,
    year: Year = None,
    items: Annotated[
        str, typer.Option(metavar="GROUP", help="A code or a group, of final columns or sectors.")
    ] = "consumption",
    out: Out = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """The wages, profits, imports and taxes in each consumer price, and consumer prices without tax changes."""
    from modis.analyses.cases import choose_case
    from modis.analyses.causes.costs import content_of
    from modis.reports.costs import costs_document, costs_records

    sheet = read_inputs(model_file, alternatives_file, out, accept_imbalance)
    content = content_of(choose_case(sheet, alternative, year), items)
    deliver(costs_document(content), lambda: costs_records(content), out, sheet.model.notes)


def read_inputs(model_file: Path, sheet_file: Path | None, out: Sequence[Path] | None, accept: bool) -> Alternatives:
    """The inputs, once it is clear that the outputs can be written."""
    from io_tables.shared.atomic import refuse_overwrite
    from modis.analyses.cases import as_alternatives
    from modis.engine import load_model, read_alternatives
    from modis.reports.formats.records import require_analysis_path

    for path in out or ():
        require_analysis_path(path)
    model = load_model(model_file, accept_imbalance=accept)
    refuse_overwrite(out or (), [*model.files, sheet_file])
    return read_alternatives(sheet_file, model) if sheet_file else as_alternatives(model)
