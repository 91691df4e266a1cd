"""The linked model as a careful economist would write it: NumPy, and two dense solves in each round.

Everything that no alternative changes is worked out once, and each year starts from the last. It covers what
`benchmarks.linked` uses: given prices and markups, VAT by product, import shares, exports, capacity and one wage link.
"""

import numpy as np

from io_tables import Table
from io_tables.table.labels import ACCOUNT_ROLES, USE_ROLES

SETTLED = 1e-11


class NumpyLinked:
    """`table` is the model's, in which row i of the imports belongs to sector i. `settings` have plain codes only."""

    def __init__(self, table: Table, settings: dict) -> None:
        n = self.n = len(table.sectors)
        uses, self.settings = table.columns.only(*USE_ROLES), settings
        total = table.block(ACCOUNT_ROLES, USE_ROLES).sum(axis=0)
        self.has_volume = np.abs(total) > 1e-6
        self.total, role = np.where(self.has_volume, total, 1.0), np.array(uses.roles)
        self.home, self.abroad = (table.block(own, USE_ROLES).toarray() / self.total for own in ("sector", "import"))
        self.wages, self.profit, self.wear, in_row = (
            table.block(own, USE_ROLES).sum(axis=0) / self.total
            for own in ("wages", "profit", "depreciation", "value_tax")
        )
        self.given, self.markup = (np.isin(table.sectors, settings["prices"][rule]) for rule in ("given", "markup"))
        self.exempt = np.isin(table.sectors, list(settings["vat"]["exempt"])) * 1.0
        self.payable = np.concatenate([self.exempt, np.isin(role[n:], ("consumption", "government"))])
        vat = self.payable * (settings["vat"]["rates"]["standard"] * (1 - self.exempt) @ (self.home + self.abroad))
        self.tax, self.fixed = (in_row - vat) * self.has_volume, (in_row - vat) * ~self.has_volume
        self.moves = (
            (self.home * self.total > 0) & (self.abroad * self.total > 0) & ~np.isin(role, ("inventory", "exports"))
        )
        self.both, self.ratio = (
            self.home + self.abroad,
            np.divide(self.abroad, self.home, where=self.moves, out=0 * self.home),
        )
        self.exported, self.consumed = ((role == own) & self.has_volume for own in ("exports", "consumption"))
        self.invested = (role == "investment") * total / total[role == "investment"].sum()
        self.shares, self.base_wages = self.consumed * total / total[self.consumed].sum(), self.wages * total
        self.base_income = (1 - settings["direct_tax"]["average_rate"]) * self.base_wages.sum()
        self.base_income += settings["consumption"]["profit_distributed"] * self.profit @ total
        self.rounds = 0

    def path(self, years: list[dict[str, np.ndarray]]) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each year's prices and outputs, from its indices by sector, import row or use, and its rate of VAT."""
        n, rules = self.n, self.settings["investment"]
        stock = (self.wear * self.total)[:n] / rules["depreciation_rate"]
        price, volume, capital, solved = np.ones(len(self.total)), self.total, stock, []
        z = np.zeros(n), np.zeros(len(self.total))
        for index in years:
            before, capital = capital, capital + rules["speed"] * (stock * volume[:n] / self.total[:n] - capital)
            induced = (capital - (1 - rules["depreciation_rate"]) * before).sum() - self.wear @ self.total
            for _ in range(500):
                last, (price, volume) = (price, volume), self._round(index, price, z, induced)
                self.rounds += 1
                if max(np.abs(price - last[0]).max(), np.abs(volume - last[1]).sum() / np.abs(volume).sum()) < SETTLED:
                    break
            z = self._smoothed(index, price, z)
            solved.append((price[:n], volume[:n]))
        return solved

    def _smoothed(self, index: dict, price: np.ndarray, z: tuple) -> tuple[np.ndarray, np.ndarray]:
        speed = self.settings["trade"]["speed"]
        now = (
            np.log(price[: self.n] / index["import_price"]),
            np.log(np.where(self.exported, price / index["world_price"], 1)),
        )
        return (1 - speed) * z[0] + speed * now[0], (1 - speed) * z[1] + speed * now[1]

    def _round(self, index: dict, last: np.ndarray, z: tuple, induced: float) -> tuple[np.ndarray, np.ndarray]:
        n, trade, spending = self.n, self.settings["trade"], self.settings["consumption"]
        shift = np.exp(trade["import_elasticity"] * self._smoothed(index, last, z)[0])
        home = np.where(self.moves, self.both / (1 + self.ratio * shift[:, None]), self.home)
        wage = index["wage"] * (self.shares @ last) ** self.settings["link"][0]["elasticity"]
        labour, charged = self.wages[:n] * wage / index["productivity"], index["vat_rate"] * (1 - self.exempt)
        with_vat = 1 + np.outer(charged, self.payable)
        bought, known = home * with_vat, index["import_price"] @ ((self.both - home) * with_vat) + self.fixed
        to_depreciation = self.invested / (1 - self.tax)
        matrix = np.diag(1 - self.tax[:n] - self.markup * self.profit[:n]) - bought[:, :n].T
        matrix -= np.outer(self.wear[:n], bought @ to_depreciation)
        costs = known[:n] + labour + ~self.markup * self.profit[:n] + self.wear[:n] * (known @ to_depreciation)
        matrix[self.given], costs[self.given] = np.eye(n)[self.given], index["price"][self.given]
        own = np.linalg.solve(matrix, costs)
        outlays = own @ bought + known
        price = np.concatenate([own, (outlays / (1 - self.tax))[n:]])
        profit = own * (1 - self.tax[:n]) - outlays[:n] - labour - self.wear[:n] * (self.invested @ price)

        deflator, flexibility = self.shares @ price, spending.get("money_flexibility", -2.0)
        demand = self.total * index["demand"] * np.exp(-trade["export_elasticity"] * self._smoothed(index, price, z)[1])
        demand = np.where(self.consumed, self.total * (1 + (price / deflator - 1) / flexibility), demand)
        demand += self.invested * induced - spending["propensity"] * self.shares * self.base_income
        earned = (1 - self.settings["direct_tax"]["average_rate"]) * labour + spending["profit_distributed"] * profit
        spent = spending["propensity"] * self.shares / deflator
        matrix = np.eye(n) - home[:, :n] - np.outer(home @ spent, earned)
        output = np.linalg.solve(matrix, home[:, n:] @ demand[n:])
        return price, np.concatenate([output, (demand + spent * (earned @ output))[n:]])
