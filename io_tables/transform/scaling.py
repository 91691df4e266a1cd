"""RAS and GRAS: scaling a matrix's rows and columns until they have given totals.

GRAS is x_ij = r_i p_ij s_j − n_ij / (r_i s_j), where p and n are the sizes of the positive and the negative cells.
Zeros stay zero and signs are kept. Without negative cells it is RAS.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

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


def ras(matrix: Any, row_totals: Any, column_totals: Any) -> Any:
    """Scale a matrix without negative cells to the given totals: x_ij = r_i a_ij s_j.

    `matrix` is an array, a sparse matrix or a data frame, and the result is of the same kind. With a data frame,
    totals given as a series or a dict are matched by label. Raises `SolveError` if the totals cannot be met.
    """
    return _scaled(matrix, row_totals, column_totals, negatives=False)


def gras(matrix: Any, row_totals: Any, column_totals: Any) -> Any:
    """As `ras`, for a matrix that may have negative cells. These are divided by r_i s_j, and so keep their sign."""
    return _scaled(matrix, row_totals, column_totals, negatives=True)


def _scaled(matrix: Any, row_totals: Any, column_totals: Any, *, negatives: bool) -> Any:
    is_frame = hasattr(matrix, "columns")
    values = matrix if sparse.issparse(matrix) else _floats(matrix, "the matrix")
    if values.ndim != 2:
        raise InputError(f"the matrix must have rows and columns, but has shape {values.shape}")
    cells = sparse.csr_array(values, dtype=np.float64, copy=True).tocoo()
    cells.sum_duplicates()
    labels = (list(matrix.index), list(matrix.columns)) if is_frame else [range(size) for size in cells.shape]
    rows = _side("row", labels[0], row_totals, cells.row)
    columns = _side("column", labels[1], column_totals, cells.col)
    faults = [(~np.isfinite(cells.data), "is not a finite number")]
    faults += [] if negatives else [(cells.data < 0, "is negative; RAS takes no negative cells, but GRAS does")]
    for found, cause in faults:
        for cell in np.flatnonzero(found):
            place = f"{rows.names[cells.row[cell]]}, {columns.names[cells.col[cell]]}"
            raise InputError(f"{place}: {cells.data[cell]:g} {cause}")
    result = sparse.csr_array((fit(cells.data, rows, columns), (cells.row, cells.col)), shape=cells.shape)
    if is_frame:
        return type(matrix)(result.toarray(), index=matrix.index, columns=matrix.columns)
    return result if sparse.issparse(matrix) else result.toarray()


def _floats(values: Any, what: str) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold numbers only: {error}") from error


def _side(side: str, labels: Sequence[Any], totals: Any, line: Positions) -> Totals:
    if hasattr(totals, "keys") and not isinstance(labels, range):
        if odd := sorted(set(labels) ^ set(totals.keys()), key=str):
            raise InputError(f"these labels are in only one of the {side}s and the {side} totals: {listing(odd)}")
        totals = [totals[label] for label in labels]
    targets = _floats(totals, f"the {side} totals")
    if targets.shape != (len(labels),):
        raise InputError(f"there are {len(labels)} {side}s, but the {side} totals have shape {targets.shape}")
    for position in np.flatnonzero(~np.isfinite(targets)).tolist():
        raise InputError(f"the total of {side} {labels[position]} is not a finite number")
    return Totals([f"{side} {label}" for label in labels], targets, line)


def fit(cells: Floats, rows: Totals, columns: Totals) -> Floats:
    """The cells, scaled by GRAS to meet the totals. A free row or column has the factor 1."""
    cells = _emptied(cells, rows, columns)
    for side in (rows, columns):
        _require_signs(cells, side)
    columns = _agreed(cells, rows, columns)
    sign, size = np.sign(cells), np.abs(cells)
    # Raising every given row and lowering every given column moves only the cells that are free on one side. Rows
    # and columns in turn find that direction slowly when such cells are few, so it gets a step of its own.
    lean = rows.bound.astype(float) - columns.bound
    net = np.array([np.nansum(rows.targets) - np.nansum(columns.targets), np.nan])
    steps = [(rows, sign), (columns, sign)]
    if (sign * lean).any():
        steps.insert(0, (Totals(["", ""], net, (lean == 0).astype(np.intp)), sign * lean))
    history = [np.inf] * 10
    for done in range(_ROUNDS):
        if done % 10 == 0:
            miss = _misses(sign * size, rows, columns).max(initial=0)
            if miss <= _TOLERANCE:
                return sign * size
            if done % _PATIENCE == 0:
                if not miss < min(0.99 * history[-1], 0.5 * history[-10]):
                    break
                history.append(miss)
        for side, direction in steps:
            size = _step(size, direction, side)
    raise _not_met(sign * size, rows, columns)


def _step(size: Floats, direction: Floats, side: Totals) -> Floats:
    """Meet one side's totals t: the factor r is the positive root of p r − n / r = t."""
    up = direction > 0
    positive, negative, targets = side.sums(size * up), side.sums(size * ~up), side.targets
    with np.errstate(all="ignore"):
        root = np.sqrt(targets**2 + 4 * positive * negative)
        factor = np.where(targets >= 0, (targets + root) / (2 * positive), 2 * negative / (root - targets))
    factor = np.where(np.isfinite(factor) & (factor > 1e-100), np.minimum(factor, 1e100), 1.0)
    return size * np.where(up, factor[side.line], (1 / factor)[side.line])


def _emptied(cells: Floats, rows: Totals, columns: Totals) -> Floats:
    """Cells of one sign reach a total of zero only by vanishing, which may leave other lines with one sign."""
    while True:
        vanish = np.zeros(len(cells), dtype=bool)
        for side in (rows, columns):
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


def _misses(cells: Floats, rows: Totals, columns: Totals) -> Floats:
    """Each total's miss as a share of its line's absolute sum, rows first."""
    misses = []
    for side in (rows, columns):
        miss = np.nan_to_num(np.abs(side.sums(cells) - side.targets))
        scale = np.fmax(side.sums(np.abs(cells)), np.abs(side.targets))
        misses.append(np.divide(miss, scale, out=np.zeros(len(miss)), where=scale > 0))
    return np.concatenate(misses)


def _not_met(cells: Floats, rows: Totals, columns: Totals) -> SolveError:
    misses, names = _misses(cells, rows, columns), [*rows.names, *columns.names]
    sums, targets = np.append(rows.sums(cells), columns.sums(cells)), np.append(rows.targets, columns.targets)
    worst = [line for line in np.argsort(-misses)[:3] if misses[line] > _TOLERANCE]
    named = listing(f"{names[line]} reaches {sums[line]:,.9g} and should be {targets[line]:,.9g}" for line in worst)
    return SolveError(
        f"the totals cannot be met while zeros stay zero and signs are kept: {named}. "
        "Check these totals, or give those rows and columns more cells to scale"
    )
