"""Labelled matrices that are not tables: supply, use and bridge matrices, from data frames and from sheets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from io_tables.formats.own_totals import OwnTotals
from io_tables.formats.plain import has_only_words, spelled_role
from io_tables.shared.errors import InputError, located
from io_tables.sheets import Sheet
from io_tables.sheets.grid import folded
from io_tables.table.labels import Floats, Labels


@dataclass(frozen=True)
class Matrix:
    """Dense figures, rows × columns, with codes, roles and names."""

    rows: Labels
    columns: Labels
    values: Floats

    @classmethod
    def from_frame(
        cls,
        frame: Any,
        row_role: str,
        column_role: str,
        *,
        roles: Mapping[str, str] | None = None,
        names: Mapping[str, str] | None = None,
    ) -> "Matrix":
        """A data frame labelled by codes. A code that is not in `roles` has its side's usual role."""
        if not hasattr(frame, "columns"):
            raise InputError(f"a data frame or a file's name is expected, not {type(frame).__name__}")
        rows, columns = (
            Labels(codes, [(roles or {}).get(code, role) for code in codes], map((names or {}).get, codes, codes))
            for codes, role in ((list(frame.index), row_role), (list(frame.columns), column_role))
        )
        values = frame.to_numpy()
        if values.dtype.kind not in "fiu" or not np.isfinite(values).all():
            for (row, column), cell in np.ndenumerate(values):
                if not isinstance(cell, int | float | np.number) or not np.isfinite(cell):
                    raise InputError(f"row {rows.codes[row]}, column {columns.codes[column]}: {cell} is not a number")
        return cls(rows, columns, values.astype(np.float64))

    @classmethod
    def from_sheet(cls, sheet: Sheet, *, shares: bool = False) -> "Matrix":
        """A sheet laid out as the plain format, in which the `role` and `name` rows and columns are optional."""
        code, role, name = (sheet.column(word) for word in ("code", "role", "name"))
        assert code is not None  # the sheet was found by this heading
        words = [folded(sheet.text(row, code)) for row in range(len(sheet))]
        rows = [row for row, word in enumerate(words) if word not in ("role", "name")]
        columns = [column for column in range(len(sheet.header)) if column not in (code, role, name)]
        if "role" in words:  # remarks have no role
            roles = words.index("role")
            columns = [at for at in columns if sheet.text(roles, at) or not has_only_words(sheet, rows, at)]
        for row in rows:
            if not words[row]:
                raise InputError(f"{sheet.place(row, code)}: the row has no code")

        def down(column: int | None) -> list[str]:
            return ["" if column is None else sheet.text(row, column) for row in rows]

        def across(word: str) -> list[str]:
            return [sheet.text(words.index(word), column) if word in words else "" for column in columns]

        values = np.zeros((len(rows), len(columns)))
        for position, numbers in enumerate(sheet.number_rows(rows, columns)):
            if numbers.percent.any() and not shares:
                place = sheet.place(rows[position], columns[numbers.percent.argmax()])
                raise InputError(f"{place}: an amount is expected, but this cell is a percentage")
            values[position] = np.nan_to_num(numbers.values) / np.where(numbers.percent, 100, 1)
        with located("the header"):
            column_labels = Labels(
                [sheet.header[at] for at in columns], map(spelled_role, across("role")), across("name")
            )
        return cls(Labels(down(code), map(spelled_role, down(role)), down(name)), column_labels, values)

    def take(self, rows: Sequence[int] | np.ndarray, columns: Sequence[int] | np.ndarray) -> "Matrix":
        """The rows and columns at these positions."""
        values = self.values[np.asarray(rows, dtype=np.intp)][:, np.asarray(columns, dtype=np.intp)]
        return Matrix(self.rows.take(rows), self.columns.take(columns), values)

    def only(self, row_roles: Sequence[str], column_roles: Sequence[str]) -> "Matrix":
        """The rows and columns that have these roles."""
        return self.take(self.rows.where(*row_roles), self.columns.where(*column_roles))

    def at(self, rows: Labels, columns: Labels) -> Floats:
        """The figures for these labels, by code. A row or column that is not here is zero."""
        down, across = (
            [own.position(code) if code in own else -1 for code in wanted.codes]
            for own, wanted in ((self.rows, rows), (self.columns, columns))
        )
        return np.pad(self.values, (0, 1))[np.ix_(np.array(down, dtype=np.intp), np.array(across, dtype=np.intp))]


@dataclass(frozen=True)
class SupplyUse:
    """Supply and use tables with products as rows, and what their files say about them."""

    supply: Matrix
    use: Matrix
    imported: Matrix | None = None
    """The part of `use` that is imported, at basic prices."""
    paid: Mapping[str, Matrix] = field(default_factory=dict)
    """For a tax or margin column of `supply`: what each use pays on each product."""
    listed: Mapping[str, bool] = field(default_factory=dict)
    """Products that a layout names, whose imports may be negative → whether their imports keep a row of their own."""
    title: str = ""
    unit: str = ""
    year: int | None = None
    notes: tuple[str, ...] = ()
    own: OwnTotals = field(default_factory=OwnTotals)
