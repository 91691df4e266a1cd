"""How far a coefficient may move, by its size: Sevaldson (1974), table 1, or a user's own sheet."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from io_tables.shared.atomic import PathName, replacing
from io_tables.shared.errors import InputError, located
from io_tables.sheets import read_sheet
from io_tables.table.labels import Floats, Positions

HEADER = ("above", "single", "sum")
_ON_THE_EDGE = 1e-12
"""A coefficient such as 6/120 belongs to the class that ends at 0.05, however its division was rounded."""


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The largest change in a coefficient, as a fraction of output, for each class of size.

    A class holds the coefficients that are `above` its bound, up to and including the next. `single` is the limit
    for one domestic input, for wages and for profit; `sum` for all domestic inputs together, and for all imports.
    """

    above: tuple[float, ...] = (0.0, 0.02, 0.05, 0.10, 0.25, 0.50)
    single: tuple[float, ...] = (0.012, 0.014, 0.024, 0.041, 0.086, 0.088)
    sum: tuple[float, ...] = (0.012, 0.018, 0.028, 0.044, 0.062, 0.122)

    def __post_init__(self) -> None:
        for word in HEADER:
            values = tuple(np.atleast_1d(getattr(self, word)).tolist())
            if len(values) != np.size(self.above):
                raise InputError(f"there are {np.size(self.above)} classes, but {len(values)} limits under {word}")
            for value in values:
                if not (isinstance(value, float | int) and 0 <= value <= 1):
                    raise InputError(f"{word} is {value!r}, but must be a fraction of output, from 0 to 1")
            object.__setattr__(self, word, values)
        if self.above[:1] != (0,) or (np.diff(self.above) <= 0).any():
            raise InputError("the bounds under above must begin with 0, and rise")

    @property
    def class_names(self) -> list[str]:
        closed = [f"{low:g} to {high:g}" for low, high in zip(self.above, self.above[1:], strict=False)]
        return [*closed, f"above {self.above[-1]:g}"]

    def size_class(self, coefficients: ArrayLike) -> Positions:
        """The position of each coefficient's class."""
        return np.searchsorted(np.array(self.above[1:]) + _ON_THE_EDGE, coefficients)


@dataclass(frozen=True)
class Room:
    """How far coefficients can move either way: the scaled limit, but never below zero or to more than double."""

    limits: Limits
    scale: float

    def __post_init__(self) -> None:
        if not isinstance(self.limits, Limits):
            raise InputError("limits must be a Limits; use read_limits for a file")
        if not (isinstance(self.scale, Real) and math.isfinite(self.scale) and self.scale >= 0):
            raise InputError(f"the scale of the limits must be a number, 0 or more, not {self.scale!r}")

    def single(self, coefficients: ArrayLike) -> Floats:
        return self._within(self.limits.single, coefficients)

    def sum(self, coefficients: ArrayLike) -> Floats:
        return self._within(self.limits.sum, coefficients)

    def _within(self, limits: tuple[float, ...], coefficients: ArrayLike) -> Floats:
        largest = self.scale * np.array(limits)[self.limits.size_class(coefficients)]
        return np.asarray(np.clip(np.asarray(coefficients, dtype=float), 0.0, largest))

    def __str__(self) -> str:
        source = "those of Sevaldson (1974), table 1" if self.limits == Limits() else "the ones given"
        return source if self.scale == 1 else f"{self.scale:g} times {source}"


def read_limits(path: PathName) -> Limits:
    """Read a CSV file or workbook with the columns above, single and sum, and a row for each class of size."""
    sheet = read_sheet(path, header=HEADER)
    columns = [column for word in HEADER if (column := sheet.column(word)) is not None]
    numbers = sheet.assumed_numbers(columns)
    with located(path):
        if not len(sheet):
            raise InputError("there are no limits: add a row for each class of size")
        values = np.where(numbers.percent, numbers.values / 100, numbers.values)
        for row, column in np.argwhere(~((values >= 0) & (values <= 1)))[:1]:
            raise InputError(f"{sheet.place(row, columns[column])}: a fraction of output, from 0 to 1, is needed here")
        above, single, total = (tuple(column) for column in values[np.argsort(values[:, 0])].T.tolist())
        return Limits(above=above, single=single, sum=total)


def write_limits(limits: Limits, path: PathName) -> None:
    """Write the CSV file that `read_limits` reads."""
    rows = [HEADER, *zip(limits.above, limits.single, limits.sum, strict=True)]
    with replacing(path) as temporary:
        temporary.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="ascii")
