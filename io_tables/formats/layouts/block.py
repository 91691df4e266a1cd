"""One block of flows as it was published, whatever kind of file it came from."""

from dataclasses import dataclass, field

import numpy as np

from io_tables.table.labels import Floats


@dataclass(frozen=True)
class Side:
    """The rows or the columns of a block: the position of each sector (or product, or industry) and of each entry."""

    sectors: dict[str, int]
    listed: dict[str, int]
    names: dict[int, str]
    several: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """For an entry whose wildcard fits several lines, the codes under which they are listed."""


@dataclass(frozen=True)
class Block:
    """Domestic, imported or total flows, or a supply table. An empty cell is 0."""

    origin: str
    rows: Side
    columns: Side
    values: Floats
    facts: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def side(self, side: str) -> Side:
        """The rows or the columns."""
        return self.rows if side == "row" else self.columns

    def is_filled(self, side: str, code: str) -> bool:
        """Whether the layout's row or column `code` is here, and holds anything but zeros."""
        listed = self.side(side).listed
        return code in listed and bool(np.take(self.values, listed[code], axis=0 if side == "row" else 1).any())

    def take(self, rows: list[int], sectors: list[str], listed: list[str]) -> Floats:
        """`rows` × the columns of `sectors` and of the entries `listed`. An entry that is not here is zero."""
        at = [self.columns.sectors[code] for code in sectors] + [self.columns.listed.get(code, -1) for code in listed]
        return np.where(np.array(at) >= 0, self.values[np.ix_(rows, at)], 0.0)
