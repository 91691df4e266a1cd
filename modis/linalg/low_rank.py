"""What many cases have in common: the few directions in which they differ, and which of them are equal."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from io_tables.table.labels import Floats, Positions

ROUNDING = 1e-14
"""What is left of a row, as a share of its largest number, that needs no direction of its own."""
SAMPLE = 32


class Spread(NamedTuple):
    """block = origin + directions @ coordinates, where the origin is the first case and no coordinate is beyond ±1."""

    origin: Floats
    directions: Floats
    coordinates: Floats


def spread_of(block: Floats, most: int) -> Spread | None:
    """By elimination with complete pivoting; None if it takes more than `most` directions, as a sample soon shows."""
    count = block.shape[1]
    if count >= 2 * SAMPLE and spread_of(block[:, :: count // SAMPLE + 1], most) is None:
        return None
    origin, size = block[:, :1], np.abs(block).max(axis=1, keepdims=True)
    left = (block - origin) / np.where(size == 0, 1, size)
    directions, coordinates = np.empty((len(block), most)), np.empty((most, count))
    for rank in range(most + 1):
        row, case = divmod(int(np.abs(left).argmax()), count)
        if abs(left[row, case]) <= ROUNDING:
            return Spread(origin, directions[:, :rank] * size, coordinates[:rank])
        if rank < most:
            directions[:, rank], coordinates[rank] = left[:, case], left[row] / left[row, case]
            left -= directions[:, rank, None] * coordinates[rank]
    return None


def equal_cases(rows: Iterable[Floats], count: int, most: int) -> list[Positions] | None:
    """The groups of cases that are equal in every one of `rows`; None if there are more than `most`."""
    group, first = np.zeros(count, dtype=np.intp), np.zeros(1, dtype=np.intp)
    for row in rows:
        if (row != row[first][group]).any():
            values, own = np.unique(row, return_inverse=True)
            if values.size > most:
                return None
            _, first, group = np.unique(group * values.size + own, return_index=True, return_inverse=True)
            if first.size > most:
                return None
    return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])
