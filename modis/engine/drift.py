"""Input coefficients that differ from the table's, case by case."""

from dataclasses import dataclass

import numpy as np

from io_tables.labels import Floats, Positions
from modis.linalg.compiled import kernel


@dataclass(frozen=True)
class Drift:
    """Additions to the coefficients of purchases by sectors, for one block of cases.

    A row below the number of sectors is a delivering sector; a later one is that number plus an import part.
    The rules of the closure stay: what a sector saves goes to its price or to its profit, as they say.
    """

    rows: Positions
    columns: Positions
    change: Floats
    """Cells × cases."""

    def cost(self, price: Floats, size: int) -> Floats:
        """What each of `size` sectors pays more per unit, at the prices of sectors and import parts."""
        return _scattered_products(self.change, price, self.rows, self.columns, size)

    def demand(self, output: Floats, size: int) -> Floats:
        """What is bought more of each of `size` sectors and import parts, at these outputs."""
        return _scattered_products(self.change, output, self.columns, self.rows, size)


@kernel
def _scattered_products(change: Floats, block: Floats, sources: Positions, targets: Positions, size: int) -> Floats:
    out = np.zeros((size, block.shape[1]))
    for cell in range(sources.size):
        target, source, factor = out[targets[cell]], block[sources[cell]], change[cell]
        for case in range(target.size):
            target[case] += factor[case] * source[case]
    return out
