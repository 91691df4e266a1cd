"""Scaling cells by GRAS until their rows, columns and blocks have given totals.

GRAS is x_ij = r_i p_ij s_j − n_ij / (r_i s_j), where p and n are the sizes of the positive and the negative cells.
Zeros stay zero and signs are kept. Without negative cells it is RAS.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from io_tables.shared.errors import InputError, SolveError, listing
from io_tables.table.labels import Floats, Positions
from io_tables.table.rounding import figure

_TOLERANCE = 1e-12
"""Of the absolute sum of a row's or a column's cells."""
_AGREEMENT = 1e-9
_ROUNDS = 50_000
_PATIENCE = 500
"""A fit that does not halve its largest miss in ten times this many rounds, or gain 1% in this many, has stalled."""


@dataclass(frozen=True)
class Totals:
    """The totals along one side. `line` says which total each cell counts in; a total of NaN is left free."""

    names: Sequence[str]
    targets: Floats
    line: Positions

    def sums(self, cells: Floats) -> Floats:
        return np.bincount(self.line, cells, len(self.targets)).astype(np.float64, copy=False)

    def has(self, cells: np.ndarray) -> np.ndarray:
        """Whether each total has any of the marked cells."""
        return np.bincount(self.line[cells], minlength=len(self.targets)) > 0

    @property
    def bound(self) -> np.ndarray:
        """Whether each cell counts in a given total."""
        return ~np.isnan(self.targets)[self.line]


def fit_around(
    cells: Floats, held: np.ndarray, rows: Totals, columns: Totals, blocks: Sequence[tuple[str, np.ndarray, float]]
) -> Floats:
    """The cells, scaled by GRAS to meet the totals, but for those `held`. Each block has a factor of its own."""
    sides = [rows, columns]
    for name, inside, total in blocks:  # blocks that do not overlap are scaled in one step
        free = next((at for at in range(2, len(sides)) if not sides[at].line[inside].any()), len(sides))
        side = sides[free] if free < len(sides) else Totals([""], np.array([np.nan]), np.zeros(len(cells), np.intp))
        line = np.where(inside, len(side.names), side.line)
        sides[free : free + 1] = [Totals([*side.names, name], np.append(side.targets, total), line)]
    kept = np.where(held, cells, 0.0)
    for at, side in enumerate(sides):
        left = side.targets - side.sums(kept)
        sides[at] = replace(side, targets=np.where(np.abs(left) <= _TOLERANCE * side.sums(np.abs(kept)), 0.0, left))
    try:
        return kept + _fit(cells - kept, *sides)
    except InputError as error:
        error.args = (f"{error}{' (all figures are net of the cells that are held)' * bool(kept.any())}",)
        raise


def _fit(cells: Floats, rows: Totals, columns: Totals, *blocks: Totals) -> Floats:
    """A free row or column has the factor 1."""
    cells = _emptied(cells, rows, columns, *blocks)
    for side in (rows, columns, *blocks):
        _require_signs(cells, side)
    columns = _agreed(cells, rows, columns)
    sign, size = np.sign(cells), np.abs(cells)
    # Raising every given row and lowering every given column moves only the cells that are free on one side. Rows
    # and columns in turn find that direction slowly when such cells are few, so it gets a step of its own.
    lean = rows.bound.astype(float) - columns.bound
    net = np.array([np.nansum(rows.targets) - np.nansum(columns.targets), np.nan])
    steps = [(side, sign) for side in (rows, columns, *blocks)]
    if (sign * lean).any():
        steps.insert(0, (Totals(["", ""], net, (lean == 0).astype(np.intp)), sign * lean))
    history = [np.inf] * 10
    for done in range(_ROUNDS):
        if done % 10 == 0:
            miss = _misses(sign * size, rows, columns, *blocks).max(initial=0)
            if miss <= _TOLERANCE:
                return sign * size
            if done % _PATIENCE == 0:
                if not miss < min(0.99 * history[-1], 0.5 * history[-10]):
                    break
                history.append(miss)
        for side, direction in steps:
            size = _step(size, direction, side)
    raise _not_met(sign * size, rows, columns, *blocks)


def _step(size: Floats, direction: Floats, side: Totals) -> Floats:
    """Meet one side's totals t: the factor r is the positive root of p r − n / r = t."""
    up = direction > 0
    positive, negative, targets = side.sums(size * up), side.sums(size * ~up), side.targets
    with np.errstate(all="ignore"):
        root = np.sqrt(targets**2 + 4 * positive * negative)
        factor = np.where(targets >= 0, (targets + root) / (2 * positive), 2 * negative / (root - targets))
    factor = np.where(np.isfinite(factor) & (factor > 1e-100), np.minimum(factor, 1e100), 1.0)
    return size * np.where(up, factor[side.line], (1 / factor)[side.line])


def _emptied(cells: Floats, *sides: Totals) -> Floats:
    """Cells of one sign reach a total of zero only by vanishing, which may leave other lines with one sign."""
    while True:
        vanish = np.zeros(len(cells), dtype=bool)
        for side in sides:
            one_sign = ~(side.has(cells > 0) & side.has(cells < 0))
            vanish |= ((side.targets == 0) & one_sign)[side.line]
        if not cells[vanish].any():
            return cells
        cells = np.where(vanish, 0.0, cells)


def _require_signs(cells: Floats, side: Totals) -> None:
    for sign, word in ((1, "positive"), (-1, "negative")):
        lacking = np.flatnonzero((sign * side.targets > 0) & ~side.has(sign * cells > 0))
        if lacking.size:
            named = listing(f"{side.names[line]} ({figure(side.targets[line])})" for line in lacking.tolist())
            raise SolveError(
                f"scaling keeps zeros and signs, so a {word} total needs a {word} cell, and there is none in {named}"
            )


def _agreed(cells: Floats, rows: Totals, columns: Totals) -> Totals:
    """Where no cell is free, both sides must have the same sum. Floating-point dust is spread over the columns."""
    if cells[rows.bound != columns.bound].any():
        return columns
    across, down, gross = np.nansum(rows.targets), np.nansum(columns.targets), np.nansum(np.abs(columns.targets))
    if abs(across - down) > _AGREEMENT * max(gross, np.abs(cells).sum() if not gross else 0):
        raise InputError(
            f"the row totals sum to {across:,.12g} and the column totals to {down:,.12g}; "
            f"they must agree, but differ by {figure(across - down)}"
        )
    return replace(columns, targets=columns.targets + (across - down) * np.abs(columns.targets) / (gross or 1))


def _misses(cells: Floats, *sides: Totals) -> Floats:
    """Each total's miss as a share of its line's absolute sum, rows first."""
    misses = []
    for side in sides:
        miss = np.nan_to_num(np.abs(side.sums(cells) - side.targets))
        scale = np.fmax(side.sums(np.abs(cells)), np.abs(side.targets))
        misses.append(np.divide(miss, scale, out=np.zeros(len(miss)), where=scale > 0))
    return np.concatenate(misses)


def _not_met(cells: Floats, *sides: Totals) -> SolveError:
    misses, names = _misses(cells, *sides), [name for side in sides for name in side.names]
    sums, targets = np.hstack([side.sums(cells) for side in sides]), np.hstack([side.targets for side in sides])
    worst = [line for line in np.argsort(-misses)[:3] if misses[line] > _TOLERANCE]
    named = listing(f"{names[line]} reaches {sums[line]:,.9g} and should be {targets[line]:,.9g}" for line in worst)
    return SolveError(
        f"the totals cannot be met while zeros stay zero and signs are kept: {named}. "
        "Check these totals, or give those rows and columns more cells to scale"
    )
