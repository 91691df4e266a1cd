"""The peer that a careful economist would write: NumPy, two dense solves for each alternative.

Everything that no alternative changes is worked out once. It covers what the Korean table has: one row each of
wages, profit, depreciation and value tax, the last in sectors only.
"""

import numpy as np
from io_tables.labels import ACCOUNT_ROLES, USE_ROLES  # the name that the baseline has too

from io_tables import Table


class NumpyLoop:
    """`settings` are a model file's keys, with plain codes only."""

    def __init__(self, table: Table, settings: dict) -> None:
        n = self.n = len(table.sectors)
        uses, import_rows = table.columns.only(*USE_ROLES), table.rows.only("import")
        total = table.block(ACCOUNT_ROLES, USE_ROLES).sum(axis=0)
        self.has_volume = total != 0
        self.total = np.where(self.has_volume, total, 1.0)
        domestic, self.imports = (table.block(role, USE_ROLES).toarray() / self.total for role in ("sector", "import"))
        self.inputs, self.finals = domestic[:, :n].copy(), domestic[:, n:].copy()
        self.wages, self.profit, self.capital, self.tax = (
            table.block(role, "sector").sum(axis=0) / total[:n]
            for role in ("wages", "profit", "depreciation", "value_tax")
        )

        def at(codes, labels=uses):
            return np.array([labels.position(code) for code in codes], dtype=int)

        prices, outputs, spending = settings["prices"], settings["output"], settings["consumption"]
        self.given, self.follow, self.share, self.markup = (
            at(prices[rule]) for rule in ("given", "follow", "profit_share", "markup")
        )
        self.stocked, self.displacing, self.used_up = (at(outputs[rule]) for rule in ("inventory", "imports", "inputs"))
        self.followed, self.displaced = (
            at(prices["follow"].values(), import_rows),
            at(outputs["imports"].values(), import_rows),
        )
        self.set_prices = np.concatenate([self.given, self.follow])
        self.set_outputs = np.concatenate([self.stocked, self.displacing, self.used_up])
        roles = np.array(uses.roles[n:])
        weights = np.where(roles == "investment", total[n:], 0)
        self.weights = weights / weights.sum()
        self.price_matrix = np.eye(n) - self.inputs.T - np.outer(self.capital, self.finals @ self.weights)
        self.quantity_matrix = np.eye(n) - self.inputs

        self.consumed = roles == "consumption"
        self.free = np.setdiff1d(np.flatnonzero(self.consumed & self.has_volume[n:]), at(spending["given"]) - n)
        volume = total[n:][self.free]
        self.shares = volume / volume.sum()
        engel = np.array([spending["engel"].get(uses.codes[n + item], 1.0) for item in self.free])
        engel /= self.shares @ engel
        flexibility = spending["money_flexibility"]
        self.response = volume[:, None] * (
            np.diag(engel / flexibility) - np.outer(engel, self.shares * (1 + engel / flexibility))
        )
        self.propensity = spending["propensity"] * self.shares * engel
        self.spent_on = self.finals[:, self.free] @ self.propensity
        self.distributed, self.direct = spending["profit_distributed"], settings["direct_tax"]
        self.base_wages = self.wages * total[:n]
        self.base_income = (
            1 - self.direct["average_rate"]
        ) * self.base_wages.sum() + self.distributed * self.profit @ total[:n]
        self.base_income += self.direct["transfers"] - self.direct["profit_tax"]

    def solve(self, index: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """One alternative. `index` has each variable's indices, for all sectors, import rows or final columns."""
        n, direct = self.n, self.direct
        labour = self.wages * index["wage"] / index["productivity"]
        import_cost = index["import_price"] @ self.imports
        tax = self.tax * index["tax"]
        profit, markup = self.profit * index["margin"], np.zeros(n)
        profit[self.share] = (self.profit * index["wage"] / index["productivity"])[self.share]
        markup[self.markup], profit[self.markup] = profit[self.markup], 0
        matrix = self.price_matrix - np.diag(tax + markup)
        known = import_cost[:n] + labour + profit + self.capital * (self.weights @ import_cost[n:])
        matrix[self.set_prices] = 0
        matrix[self.set_prices, self.set_prices] = 1
        known[self.given], known[self.follow] = index["price"][self.given], index["import_price"][self.followed]
        price = np.linalg.solve(matrix, known)
        final_price = price @ self.finals + import_cost[n:]
        depreciation = self.capital * (self.weights @ final_price)
        profit = price * (1 - tax) - price @ self.inputs - import_cost[:n] - labour - depreciation

        # Income is a constant plus per_output · x plus per_final · z; z answers to income in turn.
        deflator = self.shares @ final_price[self.free]
        demand = self.total[n:] * index["demand"]
        demand[self.free] = self.total[n:][self.free] + self.response @ (final_price[self.free] / deflator - 1)
        lost = self.distributed * price[self.used_up]
        per_output = (
            (1 - direct["average_rate"]) * labour
            + self.distributed * profit
            - lost @ self.quantity_matrix[self.used_up]
        )
        surtax = (
            (direct["marginal_rate"] - direct["average_rate"])
            * self.base_wages
            @ ((index["wage"] - 1) / index["productivity"])
        )
        final_demand = self.finals @ demand
        constant = direct["transfers"] - direct["profit_tax"] - surtax + lost @ final_demand[self.used_up]
        damping = deflator - lost @ self.spent_on[self.used_up]
        start = (constant - deflator * self.base_income) / damping
        matrix = self.quantity_matrix - np.outer(self.spent_on, per_output / damping)
        known = final_demand + self.spent_on * start
        matrix[self.set_outputs] = 0
        matrix[self.set_outputs, self.set_outputs] = 1
        known[self.set_outputs] = (self.total[:n] * index["output"])[self.set_outputs]
        output = np.linalg.solve(matrix, known)
        gain = start + per_output @ output / damping
        demand[self.free] += self.propensity * gain

        balance = output - self.inputs @ output - final_demand - self.spent_on * gain
        imports = self.imports @ np.concatenate([output, demand])
        import_value = imports * index["import_price"]
        imports[self.displaced] -= balance[self.displacing]
        import_value[self.displaced] -= (price * balance)[self.displacing]
        basket = self.total[n:] * self.consumed
        volumes = demand * self.has_volume[n:]
        totals = [
            basket @ final_price / (basket @ self.has_volume[n:]),
            volumes.sum() + balance[self.stocked].sum() - imports.sum(),
            final_price @ demand + (price * balance)[self.stocked].sum() - import_value.sum(),
            (gain + self.base_income) * deflator,
        ]
        return {
            "price": np.concatenate([price, np.where(self.has_volume[n:], final_price, 1)]),
            "output": output,
            "balance": balance,
            "demand": volumes,
            "imports": imports,
            "import_value": import_value,
            "wages": labour * output,
            "profit": profit * output,
            "depreciation": depreciation * output,
            "tax": np.array([tax * price @ output]),
            "total": np.array(totals),
        }
