"""The chapter on assumptions: the sheet as it was read, the levels that it came to, and the model's rules."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice

import numpy as np

from io_tables.shared.errors import listing
from io_tables.table.labels import Floats
from modis.analyses.national_accounts.assumed import assumed_levels
from modis.analyses.national_accounts.sources import Sources
from modis.engine import Change, Levy
from modis.reports.booklet.frame import Frame
from modis.reports.booklet.responses import responses
from modis.reports.booklet.rows_in_words import as_written
from modis.reports.formats.document import Account, Block, Measure, Row, Section, Table, TextTable, decimals_for
from modis.reports.wording import VARIABLE_NAMES

UNITS = {
    "pct": "% change",
    "index": "index",
    "level": "level",
    "add": "added",
    "plus": "on top",
    "plus_pct": "% on top",
}
KINDS = {"index": "index", "rate": "per cent", "amount": "amount", "number": "number"}
MOST_VARIED = 4


def assumptions(frame: Frame, sources: Sources) -> Section:
    changes = as_written(sources.results.alternatives)
    cells = [_cells(frame, change) for change in changes]
    differs = [not np.array_equal(row, np.full_like(row, row[0]), equal_nan=True) for row in cells]
    blocks: list[Block] = [] if changes else ["Nothing is changed: these are the figures of the base year."]
    blocks.append(responses(frame, sources))
    if apart := [(change, row) for change, row, own in zip(changes, cells, differs, strict=True) if own]:
        blocks.append(_apart(frame, apart))
    if changes:
        blocks.append(_levels(frame, sources))
    shared = [(change, row[0]) for change, row, own in zip(changes, cells, differs, strict=True) if not own]
    if shared := [(change, value) for change, value in shared if not np.isnan(value)]:
        blocks.append(_shared(frame, shared))
    rules = TextTable("The model's rules", ["Rule", "Items", "Which"], list(_rules(sources)))
    return Section("Assumptions", [*blocks, rules])


def most_varied(frame: Frame, sources: Sources) -> Iterator[tuple[Row, Floats]]:
    """The first few rows of the sheet in which no value is shared by most alternatives, as in a grid or in draws."""
    rows = ((change, _cells(frame, change)) for change in as_written(sources.results.alternatives))
    varied = (row for row in rows if 2 * np.unique(row[1], return_counts=True)[1].max() <= row[1].size)
    for change, cells in islice(varied, MOST_VARIED):
        year, name, unit = _key(change)
        label = f"{name}: {_item(change)}, {year}, {unit}"
        yield Row(label, decimals=min(_decimals(cells), decimals_for(cells, 4))), cells


def _cells(frame: Frame, change: Change) -> Floats:
    return change.values[frame.order] if change.values.size > 1 else change.values


def _key(change: Change) -> tuple[str, str, str]:
    return str(change.period), VARIABLE_NAMES[change.variable], UNITS[change.unit]


def _item(change: Change) -> str:
    return "All" if change.item in ("", "*") else change.item


def _apart(frame: Frame, rows: Sequence[tuple[Change, Floats]]) -> Table:
    labels, lines = [], []
    for (year, name, unit), run in groupby(rows, lambda row: _key(row[0])):
        own = list(run)
        decimals = _decimals(np.array([cells for _, cells in own]))
        labels += [
            Row(f"{name}, {year}, {unit}", style="heading"),
            *(Row(_item(change), indent=1, decimals=decimals) for change, _ in own),
        ]
        lines += [np.zeros(len(frame.names)), *(cells for _, cells in own)]
    values, columns = np.array(lines), frame.names
    if frame.many:
        values = np.column_stack([values[:, 0], np.nanmin(values, axis=1), np.nanmax(values, axis=1)])
        columns = [columns[0], "Lowest", "Highest"]
    note = (
        "The rows of the sheet that differ, with empty cells filled from its first alternative. A dot means that the "
        "row does not apply. For the same item and year, a later row replaces an earlier one; but measures, which are "
        '"on top", replace nothing, and hold only in the years that they name. Volumes are in base-year prices.'
    )
    return Table("Where the alternatives differ", labels, columns, values, note=note)


def _decimals(cells: Floats) -> int:
    """As few as show the cells exactly, up to six."""
    return next((places for places in range(6) if np.allclose(cells.round(places), cells, 0, 1e-9, True)), 6)


def _shared(frame: Frame, rows: Sequence[tuple[Change, float]]) -> TextTable:
    """A line for each variable, year and unit, with its rows in the sheet's order."""
    lines: list[Sequence[str]] = []
    in_order = sorted(rows, key=lambda row: (row[0].year, VARIABLE_NAMES[row[0].variable]))
    for key, run in groupby(in_order, lambda row: _key(row[0])):
        items = (f"{_item(change)}\xa0{value:z.10g}" for change, value in run)
        lines.append([*key, "; ".join(items)])
    title = "Common to all alternatives" if len(frame.names) > 1 else "The rows of the sheet"
    return TextTable(title, ["Year", "Assumption", "Unit", "Items and values"], lines)


def _levels(frame: Frame, sources: Sources) -> Account:
    rows, values = [], []
    for variable, run in groupby(assumed_levels(sources), lambda line: line.variable):
        lines = list(run)
        one_kind = len({line.kind for line in lines}) == 1
        rows.append(Row(VARIABLE_NAMES[variable] + f", {KINDS[lines[0].kind]}" * one_kind, style="heading"))
        for line in lines:
            decimals = decimals_for(line.levels, 4) if line.kind == "number" else None
            rows.append(Row(line.items + f", {KINDS[line.kind]}" * (not one_kind), indent=1, decimals=decimals))
        values += [np.full_like(lines[0].levels, np.nan), *(line.levels for line in lines)]
    return Account(
        "Assumptions as understood",
        rows,
        [Measure("Level", np.array(values))],
        frame.periods,
        frame.names[: len(sources.chosen)],
        out_of=len(frame.names),
        unit=f"Indices with {frame.periods[0]} = 100; volumes at base-year prices",
        note="What the engine was given, once every row had been applied. In brackets is the number of items. "
        "Anything not listed stays as in the base year.",
    )


def _rules(sources: Sources) -> Iterator[Sequence[str | float]]:
    structure, uses = sources.structure, sources.base.uses
    prices, outputs = structure.prices, structure.outputs
    for rule, members in (
        ("The price is given, and profit is what is left", prices.given),
        ("The price follows an import price", prices.follow),
        ("Profit is a share of wages plus profit", prices.profit_share),
        ("Profit is a share of the value of output", prices.markup),
        ("A profit per unit is added to costs", prices.unit_margin),
        ("Output is given, and inventories adjust", outputs.inventory),
        ("Output is given, and imports adjust", outputs.imports),
        ("Output is given, and others' inputs adjust", outputs.inputs),
        ("Consumption answers to income and prices", structure.households.responsive),
        ("Consumption is rationed", structure.households.rationed),
        ("The price of depreciation is given", structure.depreciation.given_price),
        ("The volume of depreciation is given", structure.depreciation.given_volume),
    ):
        if members.size:
            yield rule, members.size, listing(uses.take(members).codes, 60)
    taxes = sources.scope.taxes
    if amounts := [code for code, levy in zip(taxes.codes, taxes.levy, strict=True) if levy == Levy.AMOUNT]:
        yield "The tax is a given amount, not a rate", len(amounts), listing(amounts, 60)
