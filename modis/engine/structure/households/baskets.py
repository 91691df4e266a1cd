"""Who buys what: the household groups' budget shares, made to add up to the table's consumption columns."""

from collections.abc import Mapping

import numpy as np

from io_tables.shared.errors import InputError, SolveError, located
from io_tables.table.labels import Floats, Labels
from modis.engine.structure.coefficients import Coefficients, net_total
from modis.engine.structure.names import Names
from modis.engine.structure.spec_households import HouseholdSpec

ROUNDING = 0.005
"""Shares that miss by no more than half a percentage point are taken to be rounded, and are scaled with a note."""
DUST = 1e-10


def baskets(
    groups: Mapping[str, HouseholdSpec], size: Floats, names: Names, base: Coefficients, *, fit: bool
) -> tuple[Floats, list[str]]:
    """Each group's share of each final column (groups × final columns), and notes on what was done to get them.

    `size` is each group's share of all private consumption. A column's shares sum to 1 if it is consumption.
    """
    columns = base.finals.where("consumption")
    basket = np.zeros((len(groups), len(base.finals)))
    basket[:, columns] = size[:, None]
    if not any(group.budget_shares for group in groups.values()):
        return basket, []
    columns = columns[base.volume[base.size + columns, 0] != 0]
    volume, items = base.volume[base.size + columns, 0], base.finals.take(columns)
    if net_total(volume) <= 0:
        raise InputError("households: budget shares need a table with a positive total of private consumption")
    average = volume / volume.sum()
    stated = np.empty((len(groups), len(items)))
    for row, (place, group) in enumerate(groups.items()):
        with located(f"{place}.budget_shares"):
            stated[row] = _stated(group.budget_shares, average, names, items)
    shares, notes = _completed(stated, size, average), []
    if shares is None:
        shares = _fitted(stated, size, average, items)
        notes = [_justified(stated, shares, list(groups), items, fit)]
    purchases = shares * size[:, None]
    basket[:, columns] = purchases / purchases.sum(axis=0)
    return basket, notes


def _stated(listed: Mapping[str, float], average: Floats, names: Names, items: Labels) -> Floats:
    """One group's shares, NaN where it gives none. The share of several items is spread as in the table."""
    shares, source = np.full(len(items), np.nan), np.full(len(items), "", dtype=object)
    for name, share in listed.items():
        covered = names.select(name, items, "a consumption column with a volume")
        for item in covered[source[covered] != ""]:
            raise InputError(f"{items.codes[item]} is in both {source[item]} and {name}; give each item one share")
        total = net_total(average[covered])
        if abs(share) > 1:
            raise InputError(f"{name}: {share:g} is more than the whole; write a fraction, such as 0.25 for 25%")
        if share and share * total <= 0:
            raise InputError(f"{name}: {share:g} must have the sign of the table's share, which is {total:.4g}")
        shares[covered], source[covered] = share * average[covered] / (total or 1), name
    rest, open_items = 1 - np.nansum(shares), average[np.isnan(shares)]
    if abs(rest) > ROUNDING + DUST and not (rest * open_items > 0).any():
        raise InputError(f"the shares sum to {1 - rest:.6g}, not 1")
    return shares


def _completed(stated: Floats, size: Floats, average: Floats) -> Floats | None:
    """The stated shares as they are, with the others sharing what is left; or None if that cannot add up."""
    known = np.nan_to_num(stated) * size[:, None]
    rows, columns = (np.where(np.abs(left) > DUST, left, 0) for left in (size - known.sum(1), average - known.sum(0)))
    try:
        return (known + _scaled(np.isnan(stated) * np.outer(size, average), rows, columns)) / size[:, None]
    except InputError:
        return None


def _fitted(stated: Floats, size: Floats, average: Floats, items: Labels) -> Floats:
    """All shares, scaled by item and by group until they add up."""
    open_share = np.isnan(stated) @ average
    rest = np.divide(1 - np.nansum(stated, axis=1), open_share, out=np.zeros_like(size), where=open_share != 0)
    seed = np.where(np.isnan(stated), np.outer(np.maximum(rest, 0), average), stated)
    for item in np.flatnonzero(~seed.any(axis=0)):
        raise InputError(f"households: the budget shares leave no group to buy {items.codes[item]}")
    try:
        return _scaled(seed * size[:, None], size, average) / size[:, None]
    except SolveError:
        raise InputError(
            "households: the budget shares cannot be fitted to the table, since the groups that buy some items are "
            "too small to buy all of them; look at the shares of zero, and at each group's consumption"
        ) from None


def _justified(stated: Floats, fitted: Floats, places: list[str], items: Labels, fit: bool) -> str:
    """The note on a fit. One that goes beyond rounding must have been asked for."""
    moved = np.nan_to_num(np.abs(fitted - stated))
    group, item = np.unravel_index(moved.argmax(), moved.shape)
    largest = f"{items.codes[item]} in {places[group]}, from {stated[group, item]:.4g} to {fitted[group, item]:.4g}"
    if moved.max() > ROUNDING and not fit:
        raise InputError(
            f"households: the groups' budget shares do not add up to the table's consumption. Fitting them would move "
            f"{largest}. Correct them, or allow the fit with fit_budget_shares = true under [consumption]"
        )
    return f"The groups' budget shares were fitted to the table's consumption. The largest change is {largest}."


def _scaled(cells: Floats, rows: Floats, columns: Floats) -> Floats:
    from io_tables.transform.scaling import gras

    return gras(cells, rows, columns)
