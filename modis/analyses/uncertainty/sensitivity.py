"""What each source of error does to the results, to first order. It takes no draws, and so has no sampling noise.

A change d in the delivery from i to j adds d x_j to the demand for i, and d p_i to the unit cost of j. So its slope
on any result is λ_i x_j + μ_j p_i, and the slopes of one column and one row of coefficients give those of all. VAT
adds a term in τ_i p_i, and each earlier year that the result rests on adds its own, so that a few more are measured.
"""

from dataclasses import dataclass, replace

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.analyses.purchase_taxes import purchase_taxes
from modis.analyses.uncertainty.coefficients import TOTALS, Moved
from modis.analyses.uncertainty.experiment import Experiment
from modis.engine import Drift, solving

STEP = 1e-6
"""The change in a coefficient by which a slope is measured."""
DISTINCT = 1e-5
"""A year's outputs or prices need no term of their own if the others give them to within this share."""
_PROBES_IN_BLOCK = 128
_GRID = (np.arange(20_000) + 0.5) / 20_000


@dataclass(frozen=True)
class Source:
    """An assumption, named by its shock; or the coefficient of an input, a code or a total, in a sector."""

    kind: str
    input: str
    sector: str = ""


class Sensitivity:
    """The slopes of one result variable in one alternative and year. Sources are the shocks, and then the terms."""

    def __init__(self, experiment: Experiment, variable: str, alternative: int, year: int) -> None:
        self._experiment, self._variable = experiment, variable
        self._name = experiment.alternatives.names[alternative]
        self._shocks = list(dict.fromkeys(row.shock for row in experiment.distributions.rows))
        draws, count = _one_at_a_time(experiment, self._shocks), len(experiment.alternatives)
        years = slice(0 if experiment.model.structure.links_years else year, year + 1)
        batch = experiment.drawn.under(draws).take(slice(alternative, None, count), years)
        self._centre = batch.take([0])
        results = experiment.solve(batch, None, [variable], lambda _: self._name).arrays[variable][:, -1]
        self._at_centre = results[:, :1]
        self._by_shock = (results[:, 1::2] - results[:, 2::2]) / 2
        if experiment.coefficients.kinds:
            self._by_input, self._by_sector = self._factors()
            self._per_income = {kind: self._income(kind) for kind in ("wages", "profit")}

    def effects(self, item: int) -> Floats:
        """For each source, the change in this item for one standard deviation of its error."""
        terms = self._experiment.coefficients
        if not terms.kinds:
            return self._by_shock[item]
        size, rows, columns = terms.size, terms.rows, terms.columns[: terms.rows.size]
        (per_demand, like_prices), (like_outputs, per_cost) = self._by_input, self._by_sector
        by_input, by_sector = np.hstack([per_demand[item], like_prices]), np.hstack([like_outputs, per_cost[item]])
        bought = terms.imports.by_sector @ by_input[size:]
        slopes = [
            np.einsum("ck,ck->c", by_input[rows], by_sector[columns]),
            (bought * by_sector).sum(axis=1) / np.where(terms.import_total, terms.import_total, 1),
            *(slope[item] for slope in self._per_income.values()),
        ]
        return np.concatenate([self._by_shock[item], terms.effects(np.concatenate(slopes))])

    def source(self, position: int) -> Source:
        """What stands at this position in `effects`."""
        if position < len(self._shocks):
            return Source("assumption", self._shocks[position])
        terms, sectors = self._experiment.coefficients, self._experiment.model.table.sectors
        term = position - len(self._shocks)
        total = (term - terms.rows.size) // terms.size
        return Source(
            "coefficient", sectors[terms.rows[term]] if total < 0 else TOTALS[total], sectors[terms.columns[term]]
        )

    def _factors(self) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        """(λ, p) by input and (x, μ) by sector, with a column for each term. λ and μ are so for every item.

        Only their combination is determined, so μ is set to 0 for the buyers whose whole columns are measured.
        """
        (buyers, outputs), (sellers, prices) = map(_spanning, self._outputs_and_prices())
        inputs, sectors = np.arange(len(prices)), np.arange(len(outputs))
        per_demand = self._slopes(inputs.repeat(buyers.size), np.tile(buyers, inputs.size))
        per_demand = per_demand.reshape(len(per_demand), inputs.size, buyers.size)
        along_rows = self._slopes(np.tile(sellers, sectors.size), sectors.repeat(sellers.size))
        along_rows = along_rows.reshape(len(along_rows), sectors.size, sellers.size)
        per_cost = along_rows - np.einsum("fsb,jb->fjs", per_demand[:, sellers], outputs)
        return (per_demand, prices), (outputs, per_cost)

    def _outputs_and_prices(self) -> tuple[Floats, Floats]:
        """Sectors × years; and inputs × their prices in each year, and the VAT in those."""
        model, outputs, prices = self._experiment.model, [], []
        for year in range(len(self._centre.years)):
            with solving(model, self._centre, year, slice(0, 1), lambda _: self._name) as solution:
                size, charged = model.structure.base.size, purchase_taxes(model, solution).charged
                paid = np.append(solution.prices.value[:size], solution.given.paid_price)
                outputs.append(solution.quantities.activity[:size, 0])
                prices += [paid, charged * paid]
        return np.transpose(outputs), np.transpose(prices)

    def _slopes(self, rows: Positions, columns: Positions) -> Floats:
        blocks = _blocks(rows.size)
        return np.hstack([self._probe(Moved(Drift(rows[at], columns[at], STEP * np.eye(at.size)))) for at in blocks])

    def _income(self, kind: str) -> Floats:
        """Items × sectors: the slopes in the coefficients of wages, or of profit."""
        terms = self._experiment.coefficients
        if kind not in terms.kinds:
            return np.zeros((len(self._at_centre), terms.size))
        slopes, value, nowhere = [], terms.value[terms.terms(kind)], np.array([], dtype=np.intp)
        for sectors in _blocks(terms.size):
            factors = {name: np.ones((terms.size, sectors.size)) for name in ("wages", "profit")}
            factors[kind][sectors, np.arange(sectors.size)] += STEP
            slopes.append(self._probe(Moved(Drift(nowhere, nowhere, np.empty((0, sectors.size))), **factors)))
        return np.hstack(slopes) / np.where(value == 0, np.inf, value)

    def _probe(self, moved: Moved) -> Floats:
        batch = replace(self._centre, count=moved.drift.change.shape[1])
        solved = self._experiment.solve(batch, moved, [self._variable], lambda _: self._name)
        return np.asarray((solved.arrays[self._variable][:, -1] - self._at_centre) / STEP)


def _one_at_a_time(experiment: Experiment, shocks: list[str]) -> Floats:
    """Rows × cases: all distributions at their means, and then each shock one standard deviation up and down."""
    draws = np.empty((len(experiment.distributions), 1 + 2 * len(shocks)))
    for line, row in zip(draws, experiment.distributions.rows, strict=True):
        values, up = row.quantile(_GRID), 1 + 2 * shocks.index(row.shock)
        line[:] = values.mean()
        line[up : up + 2] = np.clip([line[0] + values.std(), line[0] - values.std()], values[0], values[-1])
    return draws


def _spanning(vectors: Floats) -> tuple[Positions, Floats]:
    """As few rows as the others are combinations of, and the weights in those combinations: rows × those few."""
    from scipy.linalg import qr

    triangle, order = qr(vectors.T, mode="r", pivoting=True)
    sizes = np.abs(np.diag(triangle))
    rows = order[: max(1, np.count_nonzero(sizes > DISTINCT * sizes[0]))]
    return rows, np.linalg.lstsq(vectors[rows].T, vectors.T, rcond=None)[0].T


def _blocks(count: int) -> list[Positions]:
    return np.array_split(np.arange(count), -(-count // _PROBES_IN_BLOCK))
