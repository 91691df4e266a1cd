"""A table's coefficients as the open input-output model, in which all final demand is given."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from io_tables.checks.productivity import per_unit
from io_tables.shared.errors import SolveError, listing
from io_tables.table import Table
from io_tables.table.labels import FINAL_ROLES, Floats, Labels
from io_tables.transform import aggregate
from modis.linalg import Factorisation, SingularMatrix, factorise


@dataclass(frozen=True)
class OpenModel:
    """`coefficients` are all the table's rows × its sectors, per unit of output. The first rows are A."""

    table: Table
    coefficients: sparse.csr_array

    @classmethod
    def of(cls, table: Table) -> OpenModel:
        return cls(table, per_unit(table.flows[:, : len(table.sectors)], table.output))

    @cached_property
    def final_demand(self) -> Floats:
        """f: the table's final deliveries from each sector."""
        return np.asarray(self.table.block("sector", FINAL_ROLES).sum(axis=1))

    def output(self, demand: Floats) -> Floats:
        """(I − A)⁻¹ f, for sectors × cases."""
        return self._quantities.solve(np.ascontiguousarray(demand))

    def content(self, direct: Floats) -> Floats:
        """b (I − A)⁻¹: the direct and indirect use, per unit delivered, of an input with the coefficients b."""
        return self._factorised(self._matrix.T).solve(direct[:, None].copy())[:, 0]

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        size = len(self.table.sectors)
        return sparse.csr_array(sparse.eye_array(size) - self.coefficients[:size])

    @cached_property
    def _quantities(self) -> Factorisation:
        return self._factorised(self._matrix)

    def _factorised(self, matrix: sparse.sparray) -> Factorisation:
        try:
            return factorise(matrix)
        except SingularMatrix as error:
            named = listing(self.table.sectors[sector] for sector in error.culprits)
            raise SolveError(f"I − A is too near singular to invert; see {named or 'the largest inputs'}") from None


def sector_groups(
    table: Table, mapping: Mapping[str, str] | None, names: Mapping[str, str] | None = None
) -> tuple[Labels, sparse.csr_array]:
    """The groups of sectors in a mapping, and the groups × sectors matrix that sums over them; by default none."""
    size = len(table.sectors)
    if mapping is None:
        return table.rows.only("sector"), sparse.eye_array(size, format="csr")
    groups = aggregate(table, mapping, names=names).rows.only("sector")
    member_of = [groups.position(mapping[code]) for code in table.sectors]
    return groups, sparse.csr_array((np.ones(size), (member_of, np.arange(size))), shape=(len(groups), size))


def percent(part: Floats | float, whole: Floats | float) -> Floats:
    """100 × part / whole, and NaN where the whole is zero."""
    return np.asarray(100 * np.asarray(part) / np.where(whole == 0, np.nan, whole))
