"""The table of effects, as a document and as records."""

from collections.abc import Iterator

import numpy as np

from modis.analyses.cases import assumption
from modis.analyses.causes.effects import EffectTable
from modis.engine import EVERYTHING
from modis.reports.formats.document import Bars, Document, Row, Section, Series, Table
from modis.reports.formats.records import Records
from modis.reports.wording import VARIABLE_NAMES, Changes, item_name, levels_table, shown_changes, subtitle

MOST_BARS = 10


def effects_document(
    table: EffectTable, size: float, *, percent: bool = False, standard: bool = True, brief: bool = False
) -> Document:
    """`standard` rows come variable by variable, and are named for readers; others keep the names they were given.

    A `brief` one follows only the variables as a whole from year to year.
    """
    model = table.figures.model
    shown = shown_changes(table.figures, table.effects, table.levels, percent)
    rows = row_labels(table, standard)
    change = f"{abs(size):g}% {'less' if size < 0 else 'more'}"
    lasting = f"changes last from {table.since}" if len(table.years) > 1 else ""
    title = f"The effect of {change} of each assumption"
    title = f"{title} from {table.since}, in {table.years[-1]}" if lasting else title
    periods = [f"{table.case.name}, {year}" for year in table.years] if lasting else [table.case.label]
    sections = [
        Section("Effects", [shown.table(title, rows, shown.values, "Change")]),
        *([Section("Year by year", list(_by_year(table, rows, percent, brief)))] if lasting else []),
        Section("Largest effects", list(_charts(shown, rows, change))),
        Section("Starting point", [levels_table(table.figures, periods, table.level_paths)]),
    ]
    method = (
        "Each row is the model solved again with that change alone. An indented row is part of the row above it, and "
        "groups may overlap. Effects add up closely but not exactly, since the model is not linear."
    )
    return Document(
        "Table of effects",
        sections,
        subtitle=subtitle(model, "; ".join(filter(None, (table.case.label, lasting)))),
        notes=[method, *table.figures.notes, *table.notes, *model.notes],
        warnings=table.warnings,
    )


def effects_records(table: EffectTable) -> Records:
    """Changes that last have a column for the year too."""
    dated, percents = table.since is not None, table.figures.percent(table.paths, table.level_paths)
    yield "change", *["year"] * dated, "result", "level", "effect", "percent"
    for row, at in np.ndindex(table.paths.shape[:2]):
        lines = zip(table.figures.keys, table.level_paths[at], table.paths[row, at], percents[row, at], strict=True)
        keys: list[str | float] = [table.rows[row], *table.years[at : at + dated]]
        yield from ((*keys, *line) for line in lines)


def _by_year(table: EffectTable, rows: list[Row], percent: bool, brief: bool) -> Iterator[Table]:
    """For each figure, the rows by years."""
    each = [
        shown_changes(table.figures, table.paths[:, at], levels, percent) for at, levels in enumerate(table.level_paths)
    ]
    kept = [at for at, row in enumerate(rows) if not (brief and row.indent)]
    values, years = np.array([shown.values[kept] for shown in each]).T, [str(year) for year in table.years]
    for figure, own, unit, decimals in zip(table.figures.each, values, each[-1].units, each[-1].decimals, strict=True):
        yield Table(figure.name, [rows[at] for at in kept], years, own, decimals=decimals, unit=unit, corner="Change")


def row_labels(table: EffectTable, standard: bool) -> list[Row]:
    return [_standard_row(table, key) if standard else Row(key) for key in table.rows]


def _standard_row(table: EffectTable, key: str) -> Row:
    variable, item = assumption(key)
    if item == EVERYTHING:
        return Row(VARIABLE_NAMES[variable], style="total")
    vat = table.figures.model.structure.spec.vat
    is_rest = variable == "tax" and vat and item.partition("@")[0] == vat.row
    return Row(item_name(table.figures.model, item) + (", but for VAT" if is_rest else ""), indent=1)


def _charts(shown: Changes, rows: list[Row], change: str) -> Iterator[Bars]:
    """For each figure, the variables as a whole that move it most."""
    wholes = np.array([at for at, row in enumerate(rows) if not row.indent])
    for figure, values, unit, decimals in zip(
        shown.figures.each, shown.values[wholes].T, shown.units, shown.decimals, strict=True
    ):
        largest = [at for at in np.argsort(-np.abs(values), kind="stable")[:MOST_BARS] if np.abs(values[at]) > 0]
        if largest:
            names = [rows[wholes[at]].label for at in largest]
            yield Bars(figure.name, names, [Series(change, values[largest])], unit=unit, decimals=decimals)
