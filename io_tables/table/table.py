"""The table: one sparse matrix of base-year flows in which every row and column has a role."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError, listing, located, unknown
from io_tables.table.charges import Charge, fitting
from io_tables.table.labels import (
    ACCOUNT_ROLES,
    COLUMN_ROLES,
    FINAL_ROLES,
    INCOME_ROLES,
    ROW_ROLES,
    Floats,
    Labels,
    Positions,
)
from io_tables.table.notebook import table_view

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """Base-year flows with their labels. A table never changes: every transformation returns a new one.

    `flows` may be given as any dense or sparse matrix of rows × columns, in any order. It is kept as a read-only
    CSR array with the sectors first, in the same order on both sides. `notes` say what was done to the figures
    on their way here, and follow them into results. `charges` are the final uses' taxes and margins by product, where
    a supply table gave them: they are part of the flows, and only say how `split` is to divide those.
    """

    rows: Labels
    columns: Labels
    flows: sparse.csr_array
    title: str = ""
    unit: str = ""
    year: int | None = None
    notes: tuple[str, ...] = ()
    charges: tuple[Charge, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        _check_roles("row", self.rows, ROW_ROLES)
        _check_roles("column", self.columns, COLUMN_ROLES)
        flows = _as_sparse(self.flows, self.rows, self.columns)
        row_order, column_order = _sectors_first(self.rows, self.columns)
        flows = flows[row_order][:, column_order]
        flows.sum_duplicates()
        flows.eliminate_zeros()
        for array in (flows.data, flows.indices, flows.indptr):
            array.flags.writeable = False
        object.__setattr__(self, "rows", self.rows.take(row_order))
        object.__setattr__(self, "columns", self.columns.take(column_order))
        object.__setattr__(self, "flows", flows)
        object.__setattr__(self, "notes", tuple(self.notes))
        object.__setattr__(self, "charges", fitting(self.charges, self.rows, self.columns))
        _check_cells(self)

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        *,
        row_roles: Mapping[str, str],
        column_roles: Mapping[str, str],
        names: Mapping[str, str] | None = None,
        title: str = "",
        unit: str = "",
        year: int | None = None,
    ) -> Table:
        """A table from a frame labelled by codes. A code on both sides needs no role: it is a sector."""
        rows = _frame_labels("row", list(frame.index), row_roles, set(frame.columns), names or {})
        columns = _frame_labels("column", list(frame.columns), column_roles, set(frame.index), names or {})
        return cls(rows, columns, frame.to_numpy(), title, unit, year)

    def to_frame(self) -> pd.DataFrame:
        """The flows as a dense frame labelled by codes."""
        import pandas as pd

        return pd.DataFrame(self.flows.toarray(), index=list(self.rows.codes), columns=list(self.columns.codes))

    def block(self, row_roles: str | Sequence[str], column_roles: str | Sequence[str]) -> sparse.csr_array:
        """The flows from the rows to the columns that have these roles, in table order."""
        rows = self.rows.where(*_known_roles(row_roles, ROW_ROLES))
        columns = self.columns.where(*_known_roles(column_roles, COLUMN_ROLES))
        return self.flows[rows][:, columns]

    @cached_property
    def sectors(self) -> tuple[str, ...]:
        """The codes of the sectors."""
        return self.rows.only("sector").codes

    @cached_property
    def output(self) -> Floats:
        """Each sector's output: its column total."""
        output: Floats = self.block(ACCOUNT_ROLES, "sector").sum(axis=0)
        output.flags.writeable = False
        return output

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the codes, roles and flows, in table order. Names and notes do not count."""
        labels = [self.rows.codes, self.rows.roles, self.columns.codes, self.columns.roles]
        digest = hashlib.sha256(json.dumps(labels).encode())
        for array, dtype in ((self.flows.indptr, "<i8"), (self.flows.indices, "<i8"), (self.flows.data, "<f8")):
            digest.update(array.astype(dtype).tobytes())
        return digest.hexdigest()

    def _repr_html_(self) -> str:
        return table_view(self)

    def __repr__(self) -> str:
        title = f" '{self.title}'" if self.title else ""
        return f"<Table{title}: {len(self.sectors)} sectors, {len(self.rows)} rows, {len(self.columns)} columns>"


def _known_roles(roles: str | Sequence[str], known: Sequence[str]) -> Sequence[str]:
    roles = [roles] if isinstance(roles, str) else roles
    for role in roles:
        if role not in known:
            raise unknown("role", role, known)
    return roles


def _check_roles(side: str, labels: Labels, known: Sequence[str]) -> None:
    for code, role in zip(labels.codes, labels.roles, strict=True):
        if role not in known:
            with located(f"{side} {code}"):
                raise unknown(f"{side} role", role, known)


def _frame_labels(
    side: str, codes: list[str], roles: Mapping[str, str], opposite: set[str], names: Mapping[str, str]
) -> Labels:
    labels = Labels(codes, [roles.get(code, "sector") for code in codes], [names.get(code, "") for code in codes])
    for code in roles:
        if code not in labels:
            raise unknown(side, code, codes)
    if without := [code for code in codes if code not in roles and code not in opposite]:
        raise InputError(f"{side}_roles gives no role for {listing(without)}")
    return labels


def _as_sparse(flows: Any, rows: Labels, columns: Labels) -> sparse.csr_array:
    flows = flows if sparse.issparse(flows) else np.asarray(flows)
    if flows.shape != (len(rows), len(columns)):
        raise InputError(f"the flows have shape {flows.shape}, but the labels say {(len(rows), len(columns))}")
    if flows.dtype.kind not in "fiu":
        for (row, column), cell in np.ndenumerate(flows):
            if not isinstance(cell, int | float | np.integer | np.floating):
                raise InputError(f"row {rows.codes[row]}, column {columns.codes[column]}: {cell!r} is not a number")
    return sparse.csr_array(flows.astype(np.float64, copy=False))


def _sectors_first(rows: Labels, columns: Labels) -> tuple[Positions, Positions]:
    in_rows, in_columns = rows.only("sector"), columns.only("sector")
    if not in_rows and not in_columns:
        raise InputError("the table has no sectors")
    for side, here, other, there in (("row", in_rows, "column", in_columns), ("column", in_columns, "row", in_rows)):
        if alone := [code for code in here.codes if code not in there]:
            spare = [code for code in there.codes if code not in here]
            hint = f" (sector {other}s with no {side}: {listing(spare)})" if spare else ""
            raise InputError(f"sector {side}s with no sector {other} of the same code: {listing(alone)}{hint}")
    sector_columns = np.array([columns.position(code) for code in in_rows.codes], dtype=np.intp)
    return (
        np.concatenate([rows.where("sector"), rows.where(*ROW_ROLES[1:])]),
        np.concatenate([sector_columns, columns.where(*COLUMN_ROLES[1:])]),
    )


def _check_cells(table: Table) -> None:
    cells = table.flows.tocoo()
    final_income = np.isin(cells.row, table.rows.where(*INCOME_ROLES)) & np.isin(
        cells.col, table.columns.where(*FINAL_ROLES)
    )
    faults = (
        (~np.isfinite(cells.data), "is not a finite number"),
        (final_income, "stands in a final column, but wages, profit and depreciation arise only in sectors"),
    )
    for found, cause in faults:
        if found.any():
            first = found.argmax()
            row, column = table.rows.codes[cells.row[first]], table.columns.codes[cells.col[first]]
            raise InputError(f"row {row}, column {column}: {cells.data[first]:g} {cause}")
