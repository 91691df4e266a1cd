"""The table of effects, as a document and as records."""

from collections.abc import Iterator

import numpy as np

from modis.analyses.cases import assumption
from modis.analyses.causes.effects import EffectTable
from modis.engine import EVERYTHING
from modis.reports.formats.document import Bars, Document, Row, Section, Series
from modis.reports.formats.records import Records
from modis.reports.wording import VARIABLE_NAMES, Changes, item_name, levels_table, shown_changes, subtitle

MOST_BARS = 10


def effects_document(table: EffectTable, size: float, *, percent: bool = False, standard: bool = True) -> Document:
    """`standard` rows come variable by variable, and are named for readers; others keep the names they were given."""
    model = table.figures.model
    shown = shown_changes(table.figures, table.effects, table.levels, percent)
    rows = row_labels(table, standard)
    change = f"{abs(size):g}% {'less' if size < 0 else 'more'}"
    sections = [
        Section("Effects", [shown.table(f"The effect of {change} of each assumption", rows, shown.values, "Change")]),
        Section("Largest effects", list(_charts(shown, rows, change))),
        Section("Starting point", [levels_table(table.figures, [table.case.label], table.levels[None])]),
    ]
    method = (
        "Each row is the model solved again with that change alone. An indented row is part of the row above it, and "
        "groups may overlap. Effects add up closely but not exactly, since the model is not linear."
    )
    return Document(
        "Table of effects",
        sections,
        subtitle=subtitle(model, table.case.label),
        notes=[method, *model.notes],
        warnings=table.warnings,
    )


def effects_records(table: EffectTable) -> Records:
    yield "change", "result", "level", "effect", "percent"
    for row, effects, percents in zip(table.rows, table.effects, table.percent, strict=True):
        yield from ((row, *own) for own in zip(table.figures.keys, table.levels, effects, percents, strict=True))


def row_labels(table: EffectTable, standard: bool) -> list[Row]:
    return [_standard_row(table, key) if standard else Row(key) for key in table.rows]


def _standard_row(table: EffectTable, key: str) -> Row:
    variable, item = assumption(key)
    if item == EVERYTHING:
        return Row(VARIABLE_NAMES[variable], style="total")
    return Row(item_name(table.figures.model, item), indent=1)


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
