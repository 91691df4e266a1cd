"""What is legal in a table but worth knowing: empty sectors, odd signs, missing roles."""

import re
from collections.abc import Iterator

import numpy as np

from io_tables.checks.diagnosis.findings import Finding, Severity, first_lines
from io_tables.checks.remarks import lacking_in_final_uses
from io_tables.shared.errors import listing
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, INCOME_ROLES, TAX_ROLES, USE_ROLES, Floats, Labels
from io_tables.table.rounding import DUST, figure

_BOUGHT = ("sector", "import")
_ADJUSTMENTS = 0.05
"""Negative imports within this share of all are the usual adjustments for freight and duties."""
_NEGATIVE_CELLS: tuple[tuple[Severity, str, tuple[str, ...], tuple[str, ...]], ...] = (
    ("warning", "wages or depreciation", ("wages", "depreciation"), ("sector",)),
    ("note", "inputs to sectors", _BOUGHT, ("sector",)),
    ("note", "deliveries to final uses other than inventories", _BOUGHT, tuple(set(FINAL_ROLES) - {"inventory"})),
)
_LIKE_FINAL_USE = re.compile(r"household|export|inventor|capital formation|final (use|demand|consumption)", re.I)
_LIKE_INCOME = re.compile(r"wages|compensation|value added|operating surplus", re.I)


def check_empty(table: Table) -> Iterator[Finding]:
    """Sectors with no inputs, and those among them that have sales or satellite figures all the same."""
    empty = abs(table.block(ACCOUNT_ROLES, "sector")).sum(axis=0) == 0
    used = abs(table.block("sector", USE_ROLES)).sum(axis=1) + abs(table.block("extra", "sector")).sum(axis=0) > 0
    if codes := _where(table.sectors, empty & ~used):
        yield Finding("note", "empty", f"Empty sectors, which stay at zero: {listing(codes, 20)}.", codes)
    if codes := _where(table.sectors, empty & used):
        message = f"Sectors with no inputs and no output, but with sales or satellite figures: {listing(codes, 20)}."
        yield Finding("warning", "empty", message, codes)


def check_signs(table: Table) -> Iterator[Finding]:
    """Negative cells, and negative sums."""
    for severity, what, row_roles, column_roles in _NEGATIVE_CELLS:
        cells = table.block(row_roles, column_roles).tocoo()
        negative = np.flatnonzero(cells.data < 0)
        if negative.size:
            rows, columns = table.rows.only(*row_roles).codes, table.columns.only(*column_roles).codes
            largest = negative[np.argsort(cells.data[negative])]
            lines = [f"{rows[cells.row[at]]} to {columns[cells.col[at]]}: {figure(cells.data[at])}" for at in largest]
            message = f"Negative {what}: {negative.size}, summing to {figure(cells.data[negative].sum())}."
            codes = tuple(dict.fromkeys(rows[row] for row in cells.row[largest]))
            yield Finding(severity, "sign", message, codes, first_lines(lines, 5))
    sectors, imports = table.rows.only("sector"), table.rows.only("import")
    finals = table.columns.only(*set(FINAL_ROLES) - {"inventory"})
    kept = table.block((*INCOME_ROLES, *TAX_ROLES, "other"), "sector").sum(axis=0)
    yield from _negative("warning", "Sectors with negative output", sectors, table.output)
    yield from _negative("note", "Sectors whose purchases exceed their output", sectors, kept)
    yield from _negative("note", "Sectors with negative profit", sectors, table.block("profit", "sector").sum(axis=0))
    imported = table.block("import", USE_ROLES).sum(axis=1)
    adjustments = -imported[imported < 0].sum() < _ADJUSTMENTS * imported.sum()
    yield from _negative("note" if adjustments else "warning", "Import rows with a negative sum", imports, imported)
    totals = table.block(ACCOUNT_ROLES, finals.roles).sum(axis=0)
    if imports or not (totals < 0).any():
        yield from _negative("note", "Final uses with a negative total", finals, totals)
    else:
        what = "The table has no import rows. If these negative final uses are imports, its flows are not domestic"
        yield from _negative("warning", what, finals, totals)


def check_roles(table: Table) -> Iterator[Finding]:
    """Roles whose absence rules something out, and names that suggest rows and columns have changed places."""
    if "wages" not in table.rows.roles:
        message = "No row has the role 'wages', which rules out wage and productivity changes and type II multipliers."
        yield Finding("note", "role", message)
    yield from (Finding("note", "final_uses", note) for note in lacking_in_final_uses(table))
    others, taken_off = table.rows.only("other"), table.block("other", FINAL_ROLES).sum(axis=1)
    what = (
        "Rows that are taken off final uses and added to none. If they are non-residents' purchases, GDP and exports "
        "are short by as much; a layout can give them the role nonresidents"
    )
    in_sectors, consumed = abs(table.block("other", "sector")).sum(axis=1), table.block("other", "consumption")
    yield from _negative("warning", what, others, taken_off * (in_sectors == 0) * (consumed.sum(axis=1) < 0))
    rows = _named_like(table.rows.only(*ACCOUNT_ROLES[2:]), _LIKE_FINAL_USE)
    columns = _named_like(table.columns.only(*FINAL_ROLES), _LIKE_INCOME)
    if rows and columns:
        message = (
            f"The whole table looks transposed: the rows {listing(rows)} are named like final uses, and the columns "
            f"{listing(columns)} like incomes. Each row must be a seller and each column a buyer."
        )
        yield Finding("warning", "transposed", message, rows + columns)


def _named_like(labels: Labels, pattern: re.Pattern[str]) -> tuple[str, ...]:
    texts = [f"{code} {name}".replace("_", " ") for code, name in zip(labels.codes, labels.names, strict=True)]
    return _where(labels.codes, np.array([bool(pattern.search(text)) for text in texts]))


def _where(codes: tuple[str, ...], found: np.ndarray) -> tuple[str, ...]:
    return tuple(codes[position] for position in np.flatnonzero(found))


def _negative(severity: Severity, what: str, labels: Labels, sums: Floats) -> Iterator[Finding]:
    order = [line for line in np.argsort(sums) if sums[line] < -1e-3 * DUST * np.abs(sums).max()]
    if order:
        named = listing(f"{labels.codes[line]} ({figure(sums[line])})" for line in order)
        yield Finding(severity, "sign", f"{what}: {named}.", labels.take(order).codes)
