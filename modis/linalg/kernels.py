"""The loops that BLAS cannot do, and NumPy only in several passes. The innermost one always runs over cases."""

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.linalg.compiled import kernel


@kernel
def add_sparse_product(
    starts: Positions, columns: Positions, cells: Floats, block: Floats, out: Floats, filled: int
) -> None:
    """out = CSR matrix × block, added to what the first `filled` rows of `out` hold already."""
    for row in range(out.shape[0]):
        target = out[row]
        if row >= filled:
            for case in range(target.size):
                target[case] = 0.0
        for cell in range(starts[row], starts[row + 1]):
            source, factor = block[columns[cell]], cells[cell]
            for case in range(target.size):
                target[case] += factor * source[case]


@kernel
def at(block: Floats, row: int, case: int) -> float:
    """A cell of a block that may have one column for all cases.

    The sum keeps the compiler from choosing between two addresses case by case, which takes three times as long.
    """
    first = block[row, 0] + 0.0
    return block[row, case] if block.shape[1] > 1 else first


def column_products(left: Floats, right: Floats) -> Floats:
    """The sum of left ∘ right for each case."""
    return weighted_products(np.ones((1, len(right))), left, right)[0]


@kernel
def weighted_products(weights: Floats, left: Floats, right: Floats) -> Floats:
    """weights @ (left ∘ right) for one row of weights, without holding the products."""
    total = np.zeros((1, max(left.shape[1], right.shape[1])))
    for row in range(weights.shape[1]):
        weight = weights[0, row]
        for case in range(total.shape[1]):
            total[0, case] += weight * at(left, row, case) * at(right, row, case)
    return total


@kernel
def add_outer(block: Floats, rows: Positions, column: Floats, by_case: Floats) -> None:
    """block[rows] += column × by_case, for one column and one row."""
    for place, row in enumerate(rows):
        factor = column[place, 0]
        for case in range(block.shape[1]):
            block[row, case] += factor * by_case[0, case]


@kernel
def subtract_rows(block: Floats, rows: Positions, values: Floats) -> None:
    """block[rows] −= values, where a row may come more than once."""
    for place, row in enumerate(rows):
        for case in range(block.shape[1]):
            block[row, case] -= values[place, case]


@kernel
def relative_steps(new: Floats, old: Floats) -> Floats:
    """For each case, Σ|new − old| / Σ|new|: 0 where nothing moved, and NaN where a value is not finite."""
    step, size = np.zeros(new.shape[1]), np.zeros(new.shape[1])
    for row in range(new.shape[0]):
        after, before = new[row], old[row]
        for case in range(step.size):
            step[case] += abs(after[case] - before[case])
            size[case] += abs(after[case])
    for case in range(step.size):
        if step[case] != 0.0:
            step[case] /= size[case]
    return step
