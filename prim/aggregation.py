"""Any table's flows, summed and booked as in table 1 of PRIM I."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import Floats, Labels, Positions
from prim.industries import TITLES, TRADE, industries

_ROWS = {  # code: role, name, and the roles that are summed into it
    "IMPORTS": ("import", "Imports", ["import"]),
    "WAGES": ("wages", "Wages", ["wages"]),
    "PROFIT": ("profit", "Profits", ["profit"]),
    "VALUE_TAX": ("value_tax", "Net taxes on value", ["value_tax", "purchase_tax"]),
    "QUANTITY_TAX": ("quantity_tax", "Net taxes on volume", ["quantity_tax"]),
    "DEPRECIATION": ("depreciation", "Depreciation", ["depreciation"]),
    "OTHER": ("other", "Other primary items", ["other"]),
}
_COLUMNS = {
    "CONSUMPTION": ("consumption", "Private consumption", ["consumption"]),
    "PUBLIC_AND_CAPITAL": (
        "investment",
        "Public consumption and capital formation",
        ["government", "investment", "inventory"],
    ),
    "EXPORTS": ("exports", "Exports", ["exports"]),
}
_LEFT_OUT = -1


@dataclass(frozen=True)
class Summed:
    """Flows in PRIM's rows and columns. `cells` is rows × columns, with any further axes after those."""

    rows: Labels
    columns: Labels
    cells: Floats

    def __getitem__(self, cell: tuple[str, str]) -> Floats:
        return self.cells[self.rows.position(cell[0]), self.columns.position(cell[1])]

    def total(self, column: str) -> Floats:
        total: Floats = self.cells[:, self.columns.position(column)].sum(axis=0)
        return total

    def taxes(self, j: str) -> Floats:
        return self["VALUE_TAX", j] + self["QUANTITY_TAX", j]


class Summing:
    """Where each row and column of a detailed table goes. `sector_industries` must use the version's digits."""

    def __init__(self, rows: Labels, columns: Labels, sector_industries: Mapping[str, str], version: int) -> None:
        self._digits = digits = industries(version)
        sectors = Labels(digits, ["sector"] * len(digits), [TITLES[j].capitalize() for j in digits])
        self._rows, self._row_of = _targets(rows, sectors, sector_industries, _ROWS)
        self._columns, self._column_of = _targets(columns, sectors, sector_industries, _COLUMNS)

    def __call__(self, values: Floats, row: Positions, column: Positions, *cases: tuple[Positions, int]) -> Summed:
        """Sum cells given by their coordinates. Each of `cases` is a further axis: the cells' places, and its length.

        Deliveries within an industry are netted out, and taxes on final uses are delivered and paid by industry 2.
        """
        row, column = self._row_of[row], self._column_of[column]
        kept = (row != _LEFT_OUT) & (column != _LEFT_OUT)
        cells = np.zeros((len(self._rows), len(self._columns), *(length for _, length in cases)))
        np.add.at(cells, (row[kept], column[kept], *(places[kept] for places, _ in cases)), values[kept])
        size, trade = len(self._digits), self._digits.index(TRADE)
        cells[range(size), range(size)] = 0
        for tax in self._rows.where("value_tax", "quantity_tax"):
            cells[trade, size:] += cells[tax, size:]
            cells[tax, trade] += cells[tax, size:].sum(axis=0)
            cells[tax, size:] = 0
        return Summed(self._rows, self._columns, cells)


def _targets(
    labels: Labels, sectors: Labels, industry: Mapping[str, str], others: Mapping[str, tuple[str, str, list[str]]]
) -> tuple[Labels, Positions]:
    roles, names, sources = zip(*others.values(), strict=True)
    by_role = {role: len(sectors) + at for at, summed in enumerate(sources) for role in summed}
    places = [
        sectors.position(industry[code]) if role == "sector" else by_role.get(role, _LEFT_OUT)
        for code, role in zip(labels.codes, labels.roles, strict=True)
    ]
    return sectors + Labels(others, roles, names), np.array(places, dtype=np.intp)
