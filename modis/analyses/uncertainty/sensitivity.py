"""What each source of error does to the results, to first order. It takes no draws, and so has no sampling noise.

A change d in the delivery from i to j adds d x_j to the demand for i, and d p_i to the unit cost of j. So its slope
on any result is λ_i x_j + μ_j p_i, and the slopes of one column and one row of coefficients give those of all.
"""

from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.analyses.uncertainty.coefficients import TOTALS, Moved
from modis.analyses.uncertainty.experiment import Experiment
from modis.engine import Assumptions, Drift

STEP = 1e-6
"""The change in a coefficient by which a slope is measured."""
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
        batch = experiment.drawn.under(draws).take(slice(alternative, None, count), [year])
        self._centre = batch.take([0])
        arrays = experiment.solve(batch, None, [variable, "price", "output"], lambda _: self._name).arrays
        results = arrays[variable][:, 0]
        self._at_centre = results[:, :1]
        self._by_shock = (results[:, 1::2] - results[:, 2::2]) / 2
        if experiment.coefficients.kinds:
            self._output = arrays["output"][:, 0, 0]
            import_price = self._centre.levels("import_price")[:, 0, 0]
            self._price = np.concatenate([arrays["price"][: self._output.size, 0, 0], import_price])
            self._per_demand, self._per_cost = self._demand_and_cost()
            self._per_income = {kind: self._income(kind) for kind in ("wages", "profit")}

    def effects(self, item: int) -> Floats:
        """For each source, the change in this item for one standard deviation of its error."""
        terms = self._experiment.coefficients
        if not terms.kinds:
            return self._by_shock[item]
        size, rows, columns = terms.size, terms.rows, terms.columns[: terms.rows.size]
        per_demand, per_cost, output, price = self._per_demand[item], self._per_cost[item], self._output, self._price
        bought = terms.imports.by_sector @ np.column_stack([per_demand[size:], price[size:]])
        slopes = [
            per_demand[rows] * output[columns] + per_cost[columns] * price[rows],
            (bought[:, 0] * output + per_cost * bought[:, 1]) / np.where(terms.import_total, terms.import_total, 1),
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

    def _demand_and_cost(self) -> tuple[Floats, Floats]:
        """λ and μ, each with a row for every item. Only their combination is determined, so one μ is set to 0."""
        output, price = self._output, self._price
        buyer, seller = int(np.abs(output).argmax()), int(np.abs(price).argmax())
        per_demand = self._slopes(np.arange(price.size), np.full(price.size, buyer)) / (output[buyer] or 1)
        along_row = self._slopes(np.full(output.size, seller), np.arange(output.size))
        return per_demand, (along_row - per_demand[:, [seller]] * output) / price[seller]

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
        centre = self._centre
        batch = Assumptions(centre.scope, centre.years, moved.drift.change.shape[1], centre.values)
        solved = self._experiment.solve(batch, moved, [self._variable], lambda _: self._name)
        return np.asarray((solved.arrays[self._variable][:, 0] - self._at_centre) / STEP)


def _one_at_a_time(experiment: Experiment, shocks: list[str]) -> Floats:
    """Rows × cases: all distributions at their means, and then each shock one standard deviation up and down."""
    draws = np.empty((len(experiment.distributions), 1 + 2 * len(shocks)))
    for line, row in zip(draws, experiment.distributions.rows, strict=True):
        values, up = row.quantile(_GRID), 1 + 2 * shocks.index(row.shock)
        line[:] = values.mean()
        line[up : up + 2] = np.clip([line[0] + values.std(), line[0] - values.std()], values[0], values[-1])
    return draws


def _blocks(count: int) -> list[Positions]:
    return np.array_split(np.arange(count), -(-count // _PROBES_IN_BLOCK))
