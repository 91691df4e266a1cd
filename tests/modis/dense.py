"""A second route to the engine's results: the specification cell by cell, dense, one case at a time.

It shares no code with the engine. Each system is written as its residuals, which are linear in the unknowns, and
is solved by reading the matrix off them.
"""

import numpy as np

TAXES = ("quantity_tax", "value_tax", "purchase_tax")


def solve_linear(residuals, size):
    constant = residuals(np.zeros(size))
    return np.linalg.solve(np.column_stack([residuals(unit) - constant for unit in np.eye(size)]), -constant)


def solve_dense(table, settings, given):
    """Results as {(variable, item): value}. `settings` lists plain codes only.

    `given[variable]` is {code: index with base 1}; for import_price and tax {(row, column): index}; for
    profit_share {code: share}; for the direct taxes their level.
    """
    flows = table.to_frame().loc[[role != "total" for role in table.rows.roles]]
    flows = flows.loc[:, [role != "total" for role in table.columns.roles]]
    rows, columns, base = list(flows.index), list(flows.columns), flows.to_numpy()
    row_role = np.array([table.rows.roles[table.rows.position(code)] for code in rows])
    column_role = np.array([table.columns.roles[table.columns.position(code)] for code in columns])
    n, size = len(table.sectors), len(columns)
    column, row = {code: at for at, code in enumerate(columns)}, {code: at for at, code in enumerate(rows)}
    counted, bought = row_role != "extra", np.isin(row_role, ("sector", "import"))
    wages, profit = row_role == "wages", row_role == "profit"
    total = base[counted].sum(axis=0)
    unit = base / total
    rules, outputs = settings.get("prices", {}), settings.get("output", {})

    def by_column(variable):
        return np.array([given.get(variable, {}).get(code, 1.0) for code in columns])

    wage, productivity, margin = by_column("wage"), by_column("productivity"), by_column("margin")
    cell_index = np.ones_like(base)
    for (row_code, column_code), index in (given.get("import_price", {}) | given.get("tax", {})).items():
        cell_index[row[row_code], column[column_code]] = index
    weights = np.where(column_role == "investment", total, 0.0)
    if listed := settings.get("depreciation", {}).get("weights"):
        weights = np.array([listed.get(code, 0.0) for code in columns])

    def moved(price):
        """Every cell per unit of its column, at current prices."""
        cells = unit * cell_index
        cells[:n] *= price[:n, None]
        cells[wages] *= wage / productivity
        cells[row_role == "depreciation"] *= weights @ price / weights.sum()
        cells[row_role == "value_tax"] *= price
        cells[row_role == "purchase_tax"] *= cells[bought].sum(axis=0) / unit[bought].sum(axis=0)
        cells[[row[code] for code in settings.get("employment", [])], :n] /= productivity[:n]
        return cells

    def price_residuals(price):
        cells, base_profit = moved(price), unit[profit].sum(axis=0)
        due = base_profit * margin
        for at in map(column.get, rules.get("markup", [])):
            due[at] *= price[at]
        for code in rules.get("profit_share", []):
            at = column[code]
            share = given.get("profit_share", {}).get(code, base_profit[at] / unit[wages | profit, at].sum())
            due[at] = share / (1 - share) * cells[wages, at].sum()
        residuals = price - cells[counted & ~profit].sum(axis=0) - due
        for code in rules.get("given", []):
            residuals[column[code]] = price[column[code]] - by_column("price")[column[code]]
        for code, followed in rules.get("follow", {}).items():
            residuals[column[code]] = price[column[code]] - cell_index[row[followed], column[code]]
        return residuals

    price = solve_linear(price_residuals, size)
    cells = moved(price)
    unit_profit = (price - cells[counted & ~profit].sum(axis=0))[:n]

    spending, stated = settings.get("consumption"), settings.get("direct_tax", {})
    stated = {
        "average_rate": 0,
        "marginal_rate": stated.get("average_rate", 0),
        "profit_tax": 0,
        "transfers": 0,
    } | stated
    tax = {name: given.get(name, level) for name, level in stated.items()}
    distributed = (spending or {}).get("profit_distributed", 1)
    used_up = [column[code] for code in outputs.get("inputs", [])]
    base_wages = base[wages].sum(axis=0)
    base_income = (1 - stated["average_rate"]) * base_wages.sum() + distributed * base[profit].sum()
    base_income += stated["transfers"] - stated["profit_tax"]

    def gap(volume):
        return volume[:n] - unit[:n] @ volume

    def income(volume):
        unit_wages = cells[wages].sum(axis=0)
        wage_tax = (  # MODIS II (4b), as printed
            tax["marginal_rate"] * ((wage - 1) / productivity) @ base_wages
            + tax["average_rate"] * (unit_wages @ (volume - total) + (1 / productivity - 1) @ base_wages)
            + tax["average_rate"] * base_wages.sum()
        )
        profits = unit_profit @ volume[:n] - price[used_up] @ gap(volume)[used_up]
        return unit_wages @ volume - wage_tax + distributed * profits - tax["profit_tax"] + tax["transfers"]

    consumed = column_role == "consumption"
    free = [at for at in np.flatnonzero(consumed) if spending and columns[at] not in spending.get("given", [])]
    fixed = [column[code] for codes in outputs.values() for code in codes]

    def volume_residuals(volume):
        residuals = volume - total * by_column("demand")
        residuals[:n] = gap(volume)
        residuals[fixed] = (volume - total * by_column("output"))[fixed]
        if free:
            shares, flexibility = total[free] / total[free].sum(), spending.get("money_flexibility", -2)
            engel = np.array([spending.get("engel", {}).get(columns[at], 1.0) for at in free])
            engel /= shares @ engel
            elasticities = np.diag(engel / flexibility) - np.outer(engel, shares * (1 + engel / flexibility))
            deflator = shares @ price[free]
            residuals[free] = (
                (volume - total)[free]
                - spending["propensity"] * shares * engel * (income(volume) / deflator - base_income)
                - total[free] * (elasticities @ (price[free] / deflator - 1))
            )
        return residuals

    volume = total * solve_linear(lambda index: volume_residuals(total * index), size)
    balance, values, imported = gap(volume), cells * volume, row_role == "import"
    row_volume, row_value = unit @ volume, values.sum(axis=1)
    for code, displaced in outputs.get("imports", {}).items():
        row_volume[row[displaced]] -= balance[column[code]]
        row_value[row[displaced]] -= (price[:n] * balance)[column[code]]
    stocked = [column[code] for code in outputs.get("inventory", [])]
    results = {
        ("total", "cpi"): total[consumed] @ price[consumed] / total[consumed].sum(),
        ("total", "gdp"): price[n:] @ volume[n:] + price[stocked] @ balance[stocked] - row_value[imported].sum(),
        ("total", "gdp_volume"): volume[n:].sum() + balance[stocked].sum() - row_volume[imported].sum(),
        ("total", "disposable_income"): income(volume),
    }
    rows = np.array(rows)
    for variable, codes, numbers in (
        ("price", columns, price),
        ("output", columns[:n], volume[:n]),
        ("demand", columns[n:], volume[n:]),
        ("balance", columns[:n], balance),
        ("wages", columns[:n], values[wages, :n].sum(axis=0)),
        ("profit", columns[:n], unit_profit * volume[:n]),
        ("depreciation", columns[:n], values[row_role == "depreciation", :n].sum(axis=0)),
        ("imports", rows[imported], row_volume[imported]),
        ("import_value", rows[imported], row_value[imported]),
        ("tax", rows[np.isin(row_role, TAXES)], row_value[np.isin(row_role, TAXES)]),
        ("extra", rows[~counted], row_value[~counted]),
    ):
        results |= {(variable, str(code)): number for code, number in zip(codes, numbers, strict=True)}
    return results
