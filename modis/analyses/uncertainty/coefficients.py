"""Random changes in the sectors' coefficients that keep every column's sum.

Each coefficient that may move gets an independent, uniform error e with the standard deviation s: half its room,
since the limits of Sevaldson's table 1 are twice the observed deviations. What the errors add to a column is then
taken back from all of its coefficients, in proportion to their variances:

    change_i = e_i − g_i s_i² Σ_k g_k e_k / Σ_k g_k² s_k²

Here g is 1 for wages and profit, and for the rest 1 + the tax on purchases and the VAT that cannot be deducted, so
that they count in the sum. If a change would take a coefficient below zero or more than double it, its whole column is
scaled down. Every step is symmetric about zero, so the table's coefficient is the mean of the draws.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from io_tables.table.labels import Floats
from modis.analyses.many.distributions import stream
from modis.analyses.purchase_taxes import purchase_taxes
from modis.analyses.responses import on_top
from modis.analyses.slack.coefficient_limits import Room
from modis.analyses.uncertainty.kernels import balanced_changes
from modis.engine import Assumptions, Drift, Economy, Imports, Scope, Values, base_assumptions, solving
from modis.linalg import Matrix

MOVING = {
    "none": (),
    "domestic": ("domestic",),
    "purchases": ("domestic", "imports"),
    "wages": ("domestic", "imports", "wages"),
    "all": ("domestic", "imports", "wages", "profit"),
}
"""Which coefficients are drawn. The last four answer to the slack alternatives 0 to 3."""
TOTALS = ("imports", "wages", "profit")


@dataclass(frozen=True)
class Moved:
    """Changed coefficients for a block of cases. Wages and profit are sectors × cases, as multiples of the table's."""

    drift: Drift
    wages: Floats | None = None
    profit: Floats | None = None

    def applied(self, assumptions: Assumptions) -> Assumptions:
        """The assumptions under which the engine has these wage and profit coefficients."""
        if self.wages is None:
            return assumptions
        uses, wages = assumptions.scope.uses, self.wages[:, None]
        profit = np.ones_like(wages) if self.profit is None else self.profit[:, None]
        share = assumptions.levels("profit_share")
        to_wages = share / (1 - share) * (profit / wages)[uses["profit_share"]]
        factors = {
            "productivity": 1 / wages,
            "margin": profit[uses["margin"]],
            "profit_share": np.where(share == 0, 1, _ratio(to_wages / (1 + to_wages), share)),
        }
        moved = {variable: _times(assumptions.values[variable], own) for variable, own in factors.items()}
        return replace(assumptions, values=assumptions.values | moved)


def _times(values: Values, factor: Floats) -> Values:
    """With a factor for each item, which goes with the table and so applies to responses and measures too."""
    by_item = values.mapped(lambda paths: paths[values.slot])
    return on_top(replace(by_item, slot=np.arange(values.slot.size)), factor)


class RandomCoefficients:
    """The *terms* that are drawn: each positive domestic input, and then every sector's total of each of `TOTALS`."""

    def __init__(self, model: Economy, scope: Scope, moving: str, room: Room) -> None:
        base, self.kinds = scope.structure.base, MOVING[moving]
        self.size = size = base.size
        cells = base.domestic[:, :size].tocsc().tocoo()
        drawn = (cells.data > 0) & ("domestic" in self.kinds)
        self.rows = cells.row[drawn].astype(np.intp)
        bought = scope.imports.coefficients[:, :size]
        positive = sparse.csr_array(bought.multiply(bought > 0))
        self.imports = Imports(Matrix(positive), Matrix(positive.T))
        self.import_total = positive.sum(axis=0)
        sums = (bought.sum(axis=0), base.wages[:, 0], base.profit[:, 0] * (base.volume[:size, 0] != 0))
        totals = [np.maximum(total, 0) * (kind in self.kinds) for kind, total in zip(TOTALS, sums, strict=True)]
        self.columns = np.concatenate([cells.col[drawn], np.tile(np.arange(size), len(TOTALS))]).astype(np.intp)
        self.value = np.concatenate([cells.data[drawn], *totals])
        self.deviation = room.single(self.value) / 2
        self.deviation[self.terms("imports")] = room.sum(totals[0]) / 2
        with solving(model, base_assumptions(scope), 0, slice(0, 1), lambda _: "Base year") as solution:
            gross, unrecovered, charged = purchase_taxes(model, solution)
        on_imports = _ratio(charged[size:] @ positive, self.import_total)
        rates = np.concatenate([charged[self.rows], on_imports, np.zeros(2 * size)])
        self.weight = gross[self.columns] + unrecovered[self.columns] * rates
        self.weight[self.terms("wages").start :] = 1
        variance = np.bincount(self.columns, (self.weight * self.deviation) ** 2, size)[self.columns]
        self.taken_back = _ratio(self.weight * self.deviation**2, variance.astype(float))
        self._by_column = np.argsort(self.columns, kind="stable")
        self._column_starts = np.searchsorted(self.columns[self._by_column], np.arange(size + 1))

    def terms(self, kind: str) -> slice:
        """Where one of `TOTALS` stands among the terms."""
        start = self.rows.size + TOTALS.index(kind) * self.size
        return slice(start, start + self.size)

    def draw(self, seed: int, start: int, stop: int) -> Floats:
        """The changes in draws `start:stop`, as terms × draws. A draw does not depend on its block."""
        key = np.uint64(stream(seed, "\0coefficients").random_raw())
        figures = np.column_stack([self.value, self.deviation, self.weight, self.taken_back])
        return balanced_changes(key, start, stop - start, self._by_column, self._column_starts, figures)

    def moved(self, change: Floats) -> Moved:
        """Changes, terms × cases, in the form that the engine takes."""
        count = self.rows.size
        growth = _ratio(change[self.terms("imports")], self.import_total[:, None])
        wages, profit = (
            1 + _ratio(change[self.terms(kind)], self.value[self.terms(kind), None]) if kind in self.kinds else None
            for kind in ("wages", "profit")
        )
        return Moved(Drift(self.rows, self.columns[:count], change[:count], self.imports, growth), wages, profit)

    def effects(self, slopes: Floats) -> Floats:
        """What one standard deviation in each term's error does to a result that has these slopes in the terms."""
        taken_back = np.bincount(self.columns, self.taken_back * slopes, self.size)[self.columns]
        return np.asarray(self.deviation * (slopes - self.weight * taken_back))


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(part / np.where(whole == 0, np.inf, whole))
