"""Volumes in the prices of a solved year, in place of the base year's.

Every cell of the table is revalued at its own price in that year and one alternative: a delivery at its sector's, an
import at its border price, and a tax at what it then was per unit. So GDP is still the same by use and by sector,
and equals its value at current prices in that year and alternative. Price indices are rebased to 1 there.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from io_tables.table.labels import FINAL_ROLES, Floats
from modis.engine.assumptions.levels import Assumptions
from modis.engine.equations.accounts import Accounts
from modis.engine.equations.trade import shifted
from modis.engine.runs.batch import Batch, NameOf
from modis.engine.runs.economy import Economy
from modis.linalg.case_arrays import once, widened
from modis.linalg.threads import in_threads

REVALUED = (
    *("price", "output", "balance", "demand", "imports", "value_added_volume"),
    *("cost_of_living", "real_income", "capital", "total"),
)
"""The result variables that depend on which year's prices are the fixed ones."""


class PriceYear:
    """The prices of `year` in the one alternative of `assumptions`, which is called `name`."""

    def __init__(self, model: Economy, assumptions: Assumptions, year: int, name: str) -> None:
        self.model, self.year, self.name = model, year, name
        ((_, self.accounts, _),) = Batch(model, assumptions, lambda _: name).years(
            [assumptions.years.index(year)], slice(0, 1)
        )

    def solve(self, assumptions: Assumptions, keep: Iterable[str], name_of: NameOf) -> dict[str, Floats]:
        """Items × years × alternatives, for some of `REVALUED`, and for the volumes of "final_taxes" and "tariffs"."""
        batch, shape = Batch(self.model, assumptions, name_of), (len(assumptions.years), assumptions.count)
        labels = self.model.ledger.labels
        arrays = {name: np.empty((len(labels[name]) if name in labels else 1, *shape)) for name in keep}

        def solve_block(task: tuple[Sequence[int], slice]) -> None:
            with np.errstate(all="ignore"):
                for year, accounts, _ in batch.years(*task):
                    revalued = _Revalued(self, accounts)
                    for name, array in arrays.items():
                        figures: Floats | Callable[[], Floats] = getattr(revalued, name)
                        array[:, year, task[1]] = figures() if callable(figures) else figures

        list(in_threads(solve_block, batch.tasks()))
        return arrays


class _Revalued:
    """One block's volumes at the prices of the price year, and its indices with that year as 1."""

    def __init__(self, price_year: PriceYear, accounts: Accounts) -> None:
        self._own, self._then, self._ledger = accounts, price_year.accounts, price_year.model.ledger
        self._prices, self._given = self._then.solution.prices, self._then.solution.given
        self._scope, self._activity = accounts.solution.scope, accounts.solution.quantities.activity
        self._outputs, self._size = self._scope.structure.outputs, self._scope.structure.base.size
        self._price = self._prices.value[: self._size]

    def output(self) -> Floats:
        return self._price * self._own.output

    @once
    def balance(self) -> Floats:
        return self._price * self._own.get("balance")

    @once
    def demand(self) -> Floats:
        return (self._prices.value + self._dearer)[self._size :] * self._activity[self._size :]

    def value_added_volume(self) -> Floats:
        return (self._price - (self._prices.purchases + self._dearer)[: self._size]) * self._own.output

    def final_taxes(self) -> Floats:
        """With the other primary items of the final columns."""
        return (self._prices.value - self._prices.purchases)[self._size :].T @ self._activity[self._size :]

    def tariffs(self) -> Floats:
        displaced = self.balance[self._outputs.imports] - self._displaced
        return np.asarray(self._given.tariff.T @ self._bought_abroad - displaced.sum(axis=0))

    @once
    def imports(self) -> Floats:
        imports: Floats = self._scope.imports.to_rows @ self._bought_abroad
        np.subtract.at(imports, self._outputs.displaced_rows, self._displaced)
        return imports

    def price(self) -> Floats:
        """Value over volume, as with base-year prices."""
        fixed = self._then.get("price") + self._dearer * self._has_final_price
        return self._own.get("price") / fixed

    def cost_of_living(self) -> Floats:
        return self._own.get("cost_of_living") / self._then.get("cost_of_living")

    def real_income(self) -> Floats:
        return self._own.get("real_income") * self._then.get("cost_of_living")

    def capital(self) -> Floats:
        """At the price of the sector's depreciation."""
        return (
            self._own.get("capital") * self._prices.unknowns[self._size + self._scope.structure.depreciation.of_sector]
        )

    def total(self) -> Floats:
        totals, labels, finals = (
            self._own.get("total").copy(),
            self._ledger.labels["total"],
            self._scope.structure.base.finals,
        )
        volumes = {role: self.demand[finals.where(role)].sum(axis=0) for role in FINAL_ROLES}
        volumes["inventory"] += self.balance[
            np.append(self._outputs.inventory, self._scope.uses["residual_demand"])
        ].sum(axis=0)
        imports = self.imports.sum(axis=0)
        for code, volume in (volumes | {"imports": imports, "gdp": sum(volumes.values()) - imports}).items():
            totals[labels.position(f"{code}_volume")] = volume
        for code in ("cpi", "wage_rate"):
            totals[labels.position(code)] /= self._then.total_of(code)
        totals[labels.position("real_disposable_income")] *= self._then.total_of("cpi")
        return totals

    @property
    def _has_final_price(self) -> np.ndarray:
        volume = self._scope.structure.base.volume
        return np.asarray((volume != 0) & (np.arange(len(volume)) >= self._size)[:, None])

    @once
    def _dearer(self) -> Floats:
        """What it adds to each use's purchases per unit that its import shares are not those of the price year."""
        return self._cost_of_shift(self._own) - self._cost_of_shift(self._then)

    def _cost_of_shift(self, accounts: Accounts) -> Floats:
        ratio, activity = accounts.solution.import_ratio, accounts.solution.quantities.activity
        if ratio is None:
            return np.zeros((len(activity), 1))
        paid = widened(np.vstack([self._price, self._given.paid_price]), activity)
        return shifted(self._scope, ratio, paid, activity, None).cost

    @once
    def _bought_abroad(self) -> Floats:
        volume, added = self._scope.imports.by_part @ self._activity, self._own.solution.added_imports
        return (volume if added is None else volume + added) * self._given.border_price

    @once
    def _displaced(self) -> Floats:
        """The imports that given outputs take the place of: at the sector's price, less the tariffs in it."""
        rates = (self._scope.imports.row_means @ self._given.tariff)[self._outputs.displaced_rows]
        return self.balance[self._outputs.imports] / (1 + rates)
