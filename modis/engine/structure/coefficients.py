"""The table per unit of each column's activity: A, C, F and W of MODIS II."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, TAX_ROLES, USE_ROLES, Floats, Labels

CANCELLED = 1e-13
"""Cells whose sum is below this share of their magnitudes sum to zero: what is left is floating-point rounding."""


@dataclass(frozen=True)
class Coefficients:
    """Columns are the *uses*: the sectors, then the final columns. Vectors are columns (items × 1), to broadcast.

    A column's activity is its volume in base-year prices. A final column whose cells cancel has no volume, so its
    activity is an index with base 1, and its coefficients are its cells. An empty sector is given a profit of 1 per
    unit, which makes its price well defined and anything that it should come to deliver an income.
    """

    sectors: Labels
    finals: Labels
    uses: Labels
    import_rows: Labels
    tax_rows: Labels
    extra_rows: Labels
    volume: Floats
    """Base-year total of each use."""
    scale: Floats
    """What each use's cells were divided by."""
    activity: Floats
    """Base-year activity of each use."""
    domestic: sparse.csr_array
    imports: sparse.csr_array
    taxes: sparse.csr_array
    extra: sparse.csr_array
    purchases: Floats
    other: Floats
    wages: Floats
    profit: Floats
    depreciation: Floats

    @property
    def size(self) -> int:
        """The number of sectors."""
        return len(self.sectors)

    @property
    def gdp(self) -> float:
        """The base year's."""
        return float(self.volume[self.size :].sum() - (self.imports @ self.activity).sum())


def derive_coefficients(table: Table) -> Coefficients:
    """The coefficients of a balanced table."""
    size = len(table.sectors)
    volume = _column_sums(table.block(ACCOUNT_ROLES, USE_ROLES))
    scale = np.where(volume == 0, 1.0, volume)

    def per_unit(roles: str | Sequence[str]) -> sparse.csr_array:
        cells = table.block(roles, USE_ROLES)
        cells.sort_indices()
        return sparse.csr_array((cells.data / scale[cells.indices, 0], cells.indices, cells.indptr), shape=cells.shape)

    return Coefficients(
        sectors=table.columns.only("sector"),
        finals=table.columns.only(*FINAL_ROLES),
        uses=table.columns.only(*USE_ROLES),
        import_rows=table.rows.only("import"),
        tax_rows=table.rows.only(*TAX_ROLES),
        extra_rows=table.rows.only("extra"),
        volume=volume,
        scale=scale,
        activity=np.vstack([volume[:size], scale[size:]]),
        domestic=per_unit("sector"),
        imports=per_unit("import"),
        taxes=per_unit(TAX_ROLES),
        extra=per_unit("extra"),
        purchases=_column_sums(per_unit(("sector", "import"))),
        other=_column_sums(per_unit("other")),
        wages=_column_sums(per_unit("wages"))[:size],
        profit=np.where(volume == 0, 1.0, _column_sums(per_unit("profit")))[:size],
        depreciation=_column_sums(per_unit("depreciation"))[:size],
    )


def net_total(values: Floats) -> float:
    """The sum of `values`, which is exactly zero where they cancel."""
    total = float(values.sum())
    return total if abs(total) > CANCELLED * np.abs(values).sum() else 0.0


def _column_sums(cells: sparse.csr_array) -> Floats:
    sums = cells.sum(axis=0)
    return np.where(np.abs(sums) > CANCELLED * abs(cells).sum(axis=0), sums, 0.0)[:, None]
