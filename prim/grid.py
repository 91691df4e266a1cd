"""A grid of wage and farm-price settlements, as the negotiators were given (PRIM I, paragraph 18)."""

from collections.abc import Mapping
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from io_tables.shared.errors import InputError
from io_tables.table.labels import Floats
from prim.alternatives import Alternatives, Change
from prim.view import View

MOST_SETTLEMENTS = 100_000


def settlements(
    outlook: View | Alternatives,
    *,
    wages: ArrayLike | None = None,
    farm_prices: ArrayLike | None = None,
    year: int | None = None,
) -> Alternatives:
    """Every combination of a rise in all wage rates and in farm prices, in per cent on the year before.

    Each is set on top of every alternative of `outlook`, and replaces what that says of wages or farm prices in
    `year`: by default its last year, or the year after the base year. The farm prices vary fastest.
    """
    sheet = as_sheet(outlook, "settlements")
    if wages is None and farm_prices is None:
        raise InputError("a grid of settlements needs rises in wages, in farm prices, or in both")
    return crossed(sheet, {"wages": ("W", wages), "farm prices": ("P1", farm_prices)}, year)


def as_sheet(outlook: View | Alternatives, caller: str) -> Alternatives:
    if not isinstance(outlook, View | Alternatives):
        raise InputError(f"{caller} needs a View, or its alternatives")
    return Alternatives(outlook, ["Base year"], []) if isinstance(outlook, View) else outlook


def crossed(
    sheet: Alternatives, stated: Mapping[str, tuple[str, ArrayLike | None]], year: int | None = None
) -> Alternatives:
    """`stated` has each axis in words, with its symbols and its rises."""
    axes = {word: _rises(word, rises) for word, (_, rises) in stated.items() if rises is not None}
    shape = (len(sheet), *(rises.size for rises in axes.values()))
    if (count := np.prod(shape, dtype=float)) > MOST_SETTLEMENTS:
        raise InputError(f"the grid has {count:,.0f} settlements, and the limit is {MOST_SETTLEMENTS:,}")
    if year is None:
        year = sheet.years[-1] if sheet.changes else sheet.years[0] + 1
    alternative, *steps = np.indices(shape).reshape(len(shape), -1)
    changes = [c.with_values(c.values[alternative] if c.values.size > 1 else c.values) for c in sheet.changes]
    for (word, rises), step in zip(axes.items(), steps, strict=True):
        changes.append(Change(stated[word][0], "", year, "pct", rises[step], place=f"the grid's {word}"))
    labels = [[f"{word} {signed(rise)}" for rise in rises] for word, rises in axes.items()]
    names = [
        (f"{name}: " if len(sheet) > 1 else "") + ", ".join(parts).capitalize()
        for name, *parts in product(sheet.names, *labels)
    ]
    grid = Alternatives(sheet.view, names, changes, sheet.source)
    own = ("the grid's", "a trend", "the table")  # that it replaces the outlook's rows is as it should be
    doubts = (doubt for doubt in grid.warnings if doubt.removeprefix(f"{sheet.source}: ").startswith(own))
    grid.warnings = tuple(dict.fromkeys([*sheet.warnings, *doubts]))
    return grid


def signed(rise: float) -> str:
    """+2.5%"""
    return f"{rise:+z.10g}%"


def _rises(word: str, rises: ArrayLike) -> Floats:
    array = np.atleast_1d(rises)
    if array.dtype.kind not in "fiu" or array.ndim != 1 or not array.size or not np.isfinite(array).all():
        raise InputError(f"the rises in {word} must be a list of finite numbers, in per cent")
    if np.unique(array).size < array.size:
        raise InputError(f"the same rise in {word} is given twice")
    return array.astype(np.float64)
