"""Drawing a block of changes in coefficients, one column at a time, so that the column stays in the cache."""

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.linalg.compiled import kernel

_WIDTH = np.sqrt(12.0)
"""Of a uniform distribution whose standard deviation is 1."""
_NEARLY_ALL = 1 - 1e-9
"""A wage coefficient must stay above zero, since it reaches the engine as the inverse of productivity."""


@kernel
def balanced_changes(
    key: np.uint64, start: int, count: int, by_column: Positions, starts: Positions, figures: Floats
) -> Floats:
    """Terms × draws, by the equation in `coefficients`. `figures` is terms × (value, s, g, share taken back)."""
    change = np.empty((by_column.size, count))
    for column in range(starts.size - 1):
        terms = by_column[starts[column] : starts[column + 1]]
        excess, stretch = np.zeros(count), np.ones(count)
        for term in terms:
            own, width, weight = change[term], _WIDTH * figures[term, 1], figures[term, 2]
            for draw in range(count):
                own[draw] = width * (uniform(key, (start + draw) * by_column.size + term) - 0.5)
                excess[draw] += weight * own[draw]
        for term in terms:
            own, value, taken_back = change[term], figures[term, 0], figures[term, 3]
            per_room = 1 / (_NEARLY_ALL * value) if value else 0.0
            for draw in range(count):
                own[draw] -= taken_back * excess[draw]
                stretch[draw] = max(stretch[draw], abs(own[draw]) * per_room)
        shrink = 1 / stretch
        for term in terms:
            own = change[term]
            for draw in range(count):
                own[draw] *= shrink[draw]
    return change


@kernel
def uniform(key: np.uint64, position: int) -> float:
    """The number at this position in the SplitMix64 stream that begins at `key`, between 0 and 1.

    Unlike NumPy's generators, it reaches any position in one step, so the numbers are made where they are used.
    """
    bits = key + np.uint64(position + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return float(np.int64(bits >> np.uint64(11)) * 2.0**-53)
