"""A second route to the linked model: the specification cell by cell, dense, one alternative at a time.

It shares no code with the engine. Each year is one set of residuals, handed to a general root finder.
`settings` list plain codes only, and links cover all the items of their variable.
"""

import numpy as np
from scipy.optimize import root

TAXES = ("quantity_tax", "value_tax", "purchase_tax")


class Dense:
    def __init__(self, table, settings):
        self.settings, self.flows, self.n = settings, table.flows.toarray(), len(table.sectors)
        self.rows, self.columns = list(table.rows.codes), list(table.columns.codes)
        self.role, self.use = np.array(table.rows.roles), np.array(table.columns.roles)
        self.bought, self.imported = np.isin(self.role, ("sector", "import")), self.role == "import"
        self.total = self.flows[self.role != "extra"].sum(axis=0)
        self.unit = self.flows / self.total
        self.rivals = {self.rows.index(s): self.rows.index(m) for s, m in settings["trade"]["competing"].items()}
        self.collected = 1.0
        due = self.vat(self.unit, {})
        self.collected = settings["vat"]["revenue"] / (due @ self.total)
        self.unit[self.rows.index(settings["vat"]["row"])] -= self.collected * due
        self.base_income, self.other_revenue, ones = 0.0, 0.0, np.ones(len(self.columns))
        government = settings["government"]
        self.opening = {"debt": government["debt"], "wealth": 0.0, "capacity": np.ones(self.n), "z": {}}
        self.base = self.evaluate(ones, self.total, {}, self.opening, None)[1]
        self.base_income = self.base["total", "disposable_income"]
        self.other_revenue = government["balance"] - self.base["total", "government_balance"]
        self.opening["wealth"] = self.base["total", "household_wealth"] = settings["consumption"]["wealth"]
        self.base["total", "government_debt"] = government["debt"]
        self.base["investment"] = self.flows[self.role == "depreciation"].sum()

    def over(self, codes, values, default):
        default = np.broadcast_to(default, len(codes))
        return np.array([values.get(code, values.get("*", own)) for code, own in zip(codes, default, strict=True)])

    def vat(self, cells, given):
        """Per unit of each column."""
        vat, n = self.settings["vat"], self.n
        rates = vat["rates"] | given.get("vat_rate", {})
        exempt = self.over(self.rows, vat["exempt"] | given.get("vat_exempt", {}), 0.0)
        charged = self.over(self.rows, {code: rates[name] for code, name in vat["applies"].items()}, 0) * (1 - exempt)
        charged[list(self.rivals.values())] = charged[list(self.rivals)]
        rate = np.outer(charged, np.ones(len(self.columns)))
        for at, code in list(enumerate(self.columns))[n:]:
            rate[:, at] = rates[vat["applies"][code]] if code in vat["applies"] else rate[:, at]
        payable = self.over(self.columns, vat["nondeductible"], np.isin(self.use, ("consumption", "government")) * 1.0)
        payable[:n] = exempt[:n]
        mean = (rate * self.flows)[self.bought].sum(axis=0) / self.flows[self.bought].sum(axis=0)
        duties = cells[np.isin(self.rows, vat["on_top_of"])].sum(axis=0)
        return self.collected * payable * ((rate * cells)[self.bought].sum(axis=0) + mean * duties)

    def evaluate(self, price, volume, given, opening, yardstick):
        """The residuals of all equations, and the results."""
        settings, n, role, rows, columns = self.settings, self.n, self.role, self.rows, self.columns
        rules, outputs, trade, at = settings["prices"], settings["output"], settings["trade"], columns.index
        out, z = {}, {}

        def by_column(variable, default=1.0):
            return self.over(columns, given.get(variable, {}), default)

        def scalar(variable, default):
            return given.get(variable, {}).get("", default)

        def smoothed(key, relative):
            out["relative", key], speed = relative, trade["speed"]
            distance = np.log(relative / yardstick["relative", key]) if yardstick else 0.0
            z[key] = (1 - speed) * opening["z"].get(key, 0.0) + speed * distance
            return z[key] * bool(yardstick)

        exchange, wage, productivity = scalar("exchange_rate", 1.0), by_column("wage"), by_column("productivity")
        border = np.outer(self.over(rows, given.get("import_price", {}), 1.0) * exchange, np.ones(len(columns)))
        tariff = np.array(
            [
                [given.get("tariff", {}).get(f"{r}@{c}", given.get("tariff", {}).get(r, 0.0)) for c in columns]
                for r in rows
            ]
        )
        paid = np.where(self.imported[:, None], border * (1 + tariff), 1.0)
        paid[:n] = price[:n, None]
        real = self.unit.copy()
        for sector, row in self.rivals.items():
            mean = paid[row] @ self.flows[row] / self.flows[row].sum()
            ratio = given.get("import_share", {}).get(rows[sector], 1.0)
            ratio *= np.exp(
                trade["import_elasticity"].get(rows[sector], 0) * smoothed(rows[sector], price[sector] / mean)
            )
            moves = (self.flows[sector] > 0) & (self.flows[row] > 0) & ~np.isin(self.use, ("inventory", "exports"))
            home, abroad = real[sector, moves], real[row, moves]
            real[sector, moves] = (home + abroad) / (1 + ratio * abroad / home)
            real[row, moves] = home + abroad - real[sector, moves]
        real[np.isin(rows, settings["employment"]), :n] /= productivity[:n]
        cells = real * paid * self.over(rows, given.get("tax", {}), 1.0)[:, None]
        cells[role == "wages"] *= wage / productivity
        cells[role == "depreciation"] *= (self.total * price)[self.use == "investment"].sum() / self.total[
            self.use == "investment"
        ].sum()
        cells[role == "value_tax"] *= price
        cells[role == "purchase_tax"] *= cells[self.bought].sum(axis=0) / self.unit[self.bought].sum(axis=0)
        vat, levies = self.vat(cells, given), self.over(rows, given.get("levy", {}), 0.0) @ real
        unit_wages, base_profit = cells[role == "wages"].sum(axis=0), self.unit[role == "profit"].sum(axis=0)
        unit_profit = price - cells[~np.isin(role, ("extra", "profit"))].sum(axis=0) - vat - levies
        due = base_profit * by_column("margin") * np.where(np.isin(columns, rules["markup"]), price, 1)
        prices = unit_profit - np.where(np.isin(columns, rules["profit_share"]), base_profit * wage / productivity, due)
        for code in rules["given"]:
            prices[at(code)] = price[at(code)] - by_column("price")[at(code)] * (
                exchange if code in rules["abroad"] else 1
            )
        for code, row in rules["follow"].items():
            prices[at(code)] = price[at(code)] - paid[rows.index(row), at(code)]

        spending, direct, government = settings["consumption"], settings["direct_tax"], settings["government"]
        balance, used_up = volume[:n] - real[:n] @ volume, list(map(at, outputs["inputs"]))
        profit, wages = (unit_profit * volume)[:n], unit_wages @ volume
        all_profit, transfers = (
            profit.sum() - price[used_up] @ balance[used_up],
            scalar("transfers", direct["transfers"]),
        )
        raised = (wage - scalar("tax_brackets", 1.0)) / productivity @ self.flows[role == "wages"].sum(axis=0)
        direct_tax = direct["average_rate"] * (wages - raised) + direct["marginal_rate"] * raised + direct["profit_tax"]
        income = wages + spending["profit_distributed"] * all_profit - direct_tax + transfers
        wanted = given.get("path", self.total) + 0.0
        for code, elasticity in trade["export_elasticity"].items():
            relative = price[at(code)] / (given.get("world_price", {}).get(code, 1.0) * exchange)
            wanted[at(code)] *= np.exp(-elasticity * smoothed(code, relative))
        wanted = (wanted + given.get("induced", 0.0)) * (1 + by_column("plus_pct", 0.0) / 100) + by_column("plus", 0.0)
        wanted += by_column("demand_value", 0.0) / price
        free = (self.use == "consumption") & ~np.isin(columns, spending["given"])
        shares, flexibility = self.total[free] / self.total[free].sum(), spending["money_flexibility"]
        engel = self.over(columns, spending["engel"], 1.0)[free]
        engel, deflator = engel / (shares @ engel), shares @ price[free]
        more = spending["propensity"] * (income / deflator - self.base_income) + scalar("consumption_shift", 0.0)
        if spending["form"] == "linear_expenditure":
            least = self.total[free] * (1 + engel / flexibility)
            left = deflator * (self.total[free].sum() + more) - price[free] @ least
            wanted[free] = least + shares * engel * left / price[free]
        else:
            elasticities = np.diag(engel / flexibility) - np.outer(engel, shares * (1 + engel / flexibility))
            wanted[free] = self.total[free] * (1 + elasticities @ (price[free] / deflator - 1)) + shares * engel * more
        wanted[:n] = volume[:n] - balance + by_column("residual_demand", 0.0)[:n]
        fixed = [at(code) for codes in outputs.values() for code in codes]
        wanted[fixed] = (self.total * by_column("output"))[fixed]

        imports, value = real @ volume, (real * border) @ volume
        tariffs = ((real * border * tariff) @ volume)[self.imported].sum()
        for code, row in outputs["imports"].items():
            row, displaced = rows.index(row), price[at(code)] * balance[at(code)]
            rate = tariff[row] @ self.flows[row] / self.flows[row].sum()
            imports[row] -= balance[at(code)]
            value[row] -= displaced / (1 + rate)
            tariffs -= displaced * rate / (1 + rate)
        stocked = [j for j in range(n) if j not in fixed or columns[j] in outputs["inventory"]]
        spent, consumed = price * volume, self.use == "consumption"
        indirect = (cells @ volume)[np.isin(role, TAXES)].sum() + (vat + levies) @ volume + tariffs
        corporate = self.over(columns[:n], given.get("corporate_tax", {}), government["corporate_tax"]) @ profit
        interest = scalar("interest_rate", government["interest_rate"]) * opening["debt"]
        paid_for = (self.use == "government") | np.isin(columns, government["investment"])
        surplus = indirect + direct_tax + corporate + self.other_revenue - spent[paid_for].sum() - transfers - interest
        totals = {
            "cpi": self.total[consumed] @ price[consumed] / self.total[consumed].sum(),
            "gdp": spent[n:].sum() + price[stocked] @ balance[stocked] - value[self.imported].sum(),
            "gdp_volume": volume[n:].sum() + balance[stocked].sum() - imports[self.imported].sum(),
            "wage_rate": wage @ self.flows[role == "wages"].sum(axis=0) / self.flows[role == "wages"].sum(),
            **{"disposable_income": income, "direct_tax": direct_tax, "profit": all_profit, "indirect_tax": indirect},
            **{"vat": vat @ volume, "tariffs": tariffs, "levies": levies @ volume, "corporate_tax": corporate},
            **{"government_interest": interest, "government_balance": surplus},
            "government_debt": opening["debt"] - surplus,
            "household_wealth": opening["wealth"] + income - spent[consumed].sum(),
        }
        rows = np.array(rows)
        for variable, codes, numbers in (
            ("total", totals, totals.values()),
            ("price", columns, price),
            ("output", columns[:n], volume[:n]),
            ("demand", columns[n:], volume[n:]),
            ("profit", columns[:n], profit),
            ("balance", columns[:n], balance),
            ("utilisation", columns[:n], (volume / self.total)[:n] / opening["capacity"]),
            ("imports", rows[self.imported], imports[self.imported]),
            ("import_value", rows[self.imported], value[self.imported]),
            ("extra", rows[role == "extra"], imports[role == "extra"]),
        ):
            out |= {(variable, str(code)): number for code, number in zip(codes, numbers, strict=True)}
        return np.concatenate([prices, (volume - wanted) / self.total]), out | {"z": z}

    def path(self, years, reference=None, responses=True):
        """Each year's results. `years` hold levels by variable and code; `reference` is a path to measure from."""
        settings, solved, opening, size = self.settings, [], self.opening, len(self.columns)
        capital, links = settings["investment"], settings["link"] if responses else []
        rate, production = capital["depreciation_rate"], np.ones(self.n)
        stock = self.flows[self.role == "depreciation", : self.n].sum(axis=0) / rate
        yardsticks = reference or [self.base] * len(years)
        keys = [
            tuple(link["follows"].split(":")) if ":" in link["follows"] else ("total", link["follows"])
            for link in links
        ]
        for typed, yardstick in zip(years, yardsticks, strict=True):
            capacity = opening["capacity"] + capital["speed"] * (production - opening["capacity"])
            investment = stock @ (capacity - (1 - rate) * opening["capacity"])
            induced = np.isin(self.columns, capital["induced"]) * self.total
            opening = opening | {"capacity": capacity}
            typed = typed | {"path": self.total * self.over(self.columns, typed["demand"], 1.0)}
            typed["induced"] = responses * induced / induced.sum() * (investment - yardstick["investment"])

            def year(unknowns, typed=typed, yardstick=yardstick, opening=opening):
                given = dict(typed)
                for link, key, guess in zip(links, keys, unknowns[2 * size :], strict=True):
                    lag, result, measure = link.get("lag", 0), guess * yardstick[key], yardstick[key]
                    if lag:
                        earlier = len(solved) - lag
                        result, measure = (solved[earlier][key], yardsticks[earlier][key]) if earlier >= 0 else (1, 1)
                    factor, amount = (
                        (result / measure) ** link.get("elasticity", 0),
                        link.get("coefficient", 0) * (result - measure),
                    )
                    given[link["variable"]] = {k: own * factor + amount for k, own in given[link["variable"]].items()}
                price, volume = unknowns[:size], unknowns[size : 2 * size] * self.total
                residuals, out = self.evaluate(price, volume, given, opening, yardstick if responses else None)
                return np.append(residuals, [out[key] / yardstick[key] for key in keys] - unknowns[2 * size :]), out

            found = root(lambda unknowns: year(unknowns)[0], np.ones(2 * size + len(links)), tol=1e-14).x
            residuals, out = year(found)
            assert np.abs(residuals).max() < 1e-11
            debt, wealth = out["total", "government_debt"], out["total", "household_wealth"]
            opening = {"debt": debt, "wealth": wealth, "capacity": capacity, "z": out.pop("z")}
            production = found[size : size + self.n]
            solved.append(out | {"investment": investment})
        return solved
