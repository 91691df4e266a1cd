"""The loops that BLAS cannot do. The innermost one always runs over cases."""

import numpy as np

from io_tables.labels import Floats, Positions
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
def scaled_rows(block: Floats, rows: Positions, factors: Floats) -> Floats:
    """block[rows] × factors[:, None], in one pass."""
    out = np.empty((rows.size, block.shape[1]))
    for row in range(rows.size):
        target, source, factor = out[row], block[rows[row]], factors[row]
        for case in range(target.size):
            target[case] = factor * source[case]
    return out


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
