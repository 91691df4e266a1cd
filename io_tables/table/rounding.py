"""How far two sums of a table's cells may differ through rounding alone."""

import numpy as np

from io_tables.table.labels import Floats

SHARE = 1e-3
"""A gap of this share of output always counts as rounding."""
DUST = 1e-10
"""A difference of this share of the cells' absolute sum comes from floating point, and is not worth a word."""
DEVIATIONS = 4.0


def last_digit(cells: Floats) -> float:
    """The unit of the last printed digit: 1 for whole numbers, 0.1 for one decimal, and 0 for unrounded figures."""
    for decimals in range(7):
        scaled = cells * 10.0**decimals
        if np.all(np.abs(scaled - np.rint(scaled)) <= 1e-6 + 1e-15 * np.abs(scaled)):
            return 10.0**-decimals
    return 0.0


def rounding_bound(digit: float, count: Floats) -> Floats:
    """The most that rounding plausibly moves a sum of `count` cells.

    Each error is uniform on ±digit/2, so their sum has standard deviation digit √(count/12). The bound is four of
    those, or the worst case where that is less. The worst case alone would let real errors through in a long row.
    """
    return digit * np.minimum(count / 2, DEVIATIONS * np.sqrt(count / 12))


def rounding_with_zeros(digit: float, filled: Floats, cells: Floats | int, size: Floats) -> Floats:
    """As `rounding_bound`, for a sum of `cells` of which some are `filled`.

    A cell that is printed as zero was rounded too. But most are true zeros, so together they may account for no more
    than a twentieth of the sum's `size`.
    """
    every = rounding_bound(digit, np.maximum(filled, cells))
    return np.maximum(rounding_bound(digit, filled), np.minimum(every, size / 20))


def figure(value: float) -> str:
    """A number for a message: whole from 1,000 up, otherwise four significant digits."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value + 0.0:.4g}"


def sentence(clause: str) -> str:
    """A clause of an error message, as a sentence of a report."""
    return f"{clause[0].upper()}{clause[1:]}."
