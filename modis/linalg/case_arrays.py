"""Blocks of cases: arrays of items × cases, or items × 1 where all cases agree, which NumPy broadcasts."""

import numpy as np

from io_tables.table.labels import Floats


class CaseError(ArithmeticError):
    """The case at this position in a block has no solution. The batch knows its name and year."""

    def __init__(self, case: int, cause: str) -> None:
        super().__init__(cause)
        self.case = int(case)


def widened(block: Floats, like: Floats) -> Floats:
    """A copy of `block` with a column for each case of either."""
    wide = np.empty((block.shape[0], max(block.shape[1], like.shape[1])))
    wide[:] = block
    return wide


def of_case(block: Floats, case: int) -> Floats:
    """One case, as items × 1."""
    return block if block.shape[1] == 1 else block[:, case : case + 1]
