"""The output and GDP that a file itself states, against those of the table that was made from it."""

from dataclasses import dataclass, replace

import numpy as np

from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, USE_ROLES, Floats
from io_tables.table.rounding import figure, last_digit, rounding_bound

_FLOOR = 1e-4
"""Offices round their totals and cells at different stages."""


@dataclass(frozen=True)
class OwnTotals:
    """None where the file does not tell. `rounding` is what the printed digits may do to a sum of all its cells."""

    output: float | None = None
    gdp: float | None = None
    rounding: float = 0.0

    def compared(self, table: Table) -> Table:
        """The table, with a note on each total that it misses. GDP is from incomes, which booked gaps do not move."""
        ours = {"output": table.output.sum(), "GDP": table.block(ACCOUNT_ROLES[2:], USE_ROLES).sum()}
        notes = (
            f"Beware: the table's {name} is {figure(ours[name])}, but by the file's own totals it is {figure(own)}. "
            "Look for a row or column that is missing, counted twice or has the wrong role."
            for name, own in (("output", self.output), ("GDP", self.gdp))
            if own is not None and abs(ours[name] - own) > self.rounding + _FLOOR * abs(own)
        )
        return replace(table, notes=(*table.notes, *notes))


def rounding_of(cells: Floats) -> float:
    """The most that the printed digits plausibly move the sum of these cells."""
    return float(rounding_bound(last_digit(cells.ravel()), np.array(cells.size, dtype=float)))
