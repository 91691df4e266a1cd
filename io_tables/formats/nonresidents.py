"""Non-residents' purchases, which offices take off consumption in one sum, as exports of products."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import InputError
from io_tables.table.labels import Floats
from io_tables.table.rounding import SHARE, figure


@dataclass(frozen=True)
class Visitors:
    """The share of each column that non-residents buy, and the share of that which goes to each column of exports."""

    bought: Floats
    exported: Floats
    rest: Floats
    """The cells of their row that this does not account for."""
    note: str

    @classmethod
    def from_row(cls, row: Floats, purchases: Floats, roles: Sequence[str]) -> "Visitors":
        """`row` is negative in the final uses at home, whose `purchases` include it. Exports may or may not have it."""
        exports, home = np.isin(roles, "exports"), ~np.isin(roles, ("sector", "exports", "total")) & (purchases != 0)
        amounts, given = np.where(home, -row, 0.0), np.where(exports, row, 0.0)
        if amounts.sum() < 0:
            raise InputError("non-residents' purchases must be negative in consumption; set or remove `negate`")
        if amounts.any() and not exports.any():
            raise InputError("non-residents' purchases are exports, but no column has the role exports")
        rest = np.where(home | exports | np.isin(roles, "total"), 0.0, row)
        exported = given / given.sum() if given.sum() > 0 else exports * (np.cumsum(exports) == 1) * 1.0
        if given.any() and abs(given.sum() - amounts.sum()) > SHARE * amounts.sum():
            rest = rest + given - amounts.sum() * exported
        amount = figure(amounts.sum())
        note = f"Non-residents' purchases, {amount}, were moved from households to exports, pro rata by product."
        return cls(np.divide(amounts, purchases, out=np.zeros(len(row)), where=home), exported, rest, note)

    def moved(self, flows: Floats) -> Floats:
        """Rows of purchases after the move."""
        return flows - flows * self.bought + np.outer(flows @ self.bought, self.exported)
