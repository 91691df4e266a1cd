"""The work that the main benchmark times: the Korean table under every rule, with random alternatives."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from io_tables.labels import FINAL_ROLES  # the name that the baseline has too

import io_tables
import modis
from benchmarks.timing import KOREA

GROUPS = 13
"""Each variable is assumed for this many groups of items, as wages were in MODIS II."""


@cache
def korean_table() -> io_tables.Table:
    """With consumption and exports split by product."""
    return io_tables.split(io_tables.book_gaps(io_tables.import_table(KOREA)), "consumption", "exports")


def korean_model(given_prices: int = 49) -> modis.Model:
    """Those and 10 more prices are set, and 49 outputs given. By default that is as in MODIS II."""
    table = korean_table()
    sectors, consumed = table.sectors, table.columns.only("consumption").codes
    earning = table.block("wages", "sector").sum(axis=0) > 0
    priced = [code for code, earns in zip(sectors, earning, strict=True) if earns]
    return modis.Model(
        table,
        prices={
            "given": priced[:given_prices],
            "follow": {code: f"M_{code}" for code in priced[49:59]},
            "profit_share": priced[59:69],
            "markup": priced[69:89],
        },
        output={
            "inventory": sectors[:17],
            "imports": {code: f"M_{code}" for code in sectors[17:33]},
            "inputs": sectors[33:49],
        },
        consumption={
            "given": consumed[-7:],
            "propensity": 0.7,
            "money_flexibility": -2.0,
            "profit_distributed": 0.6,
            "engel": {code: 0.5 + place / 100 for place, code in enumerate(_answering(table, consumed[:-7]))},
        },
        direct_tax={"average_rate": 0.15, "marginal_rate": 0.25, "profit_tax": 5e7, "transfers": 1e8},
    )


def _answering(table: io_tables.Table, codes: tuple[str, ...]) -> list[str]:
    totals = table.to_frame().iloc[table.rows.where("sector", "import")].sum()
    return [code for code in codes if totals[code]]


@dataclass(frozen=True)
class Budget:
    """The same alternatives for the engine, and as indices (alternatives × items) for a peer."""

    alternatives: modis.Alternatives
    indices: dict[str, np.ndarray]

    def case(self, position: int) -> dict[str, np.ndarray]:
        return {variable: values[position] for variable, values in self.indices.items()}


def random_budget(model: modis.Model, count: int, own_tax_rates: bool) -> Budget:
    """Every alternative has its own wages, productivity, margins, prices, import prices, outputs and demand."""
    table, random = model.table, np.random.default_rng(1965)
    sectors, (tax_row,) = table.rows.only("sector"), table.rows.only("value_tax").codes
    among = {"import_price": table.rows.only("import"), "demand": table.columns.only(*FINAL_ROLES)}
    changes, indices = [], {}
    for variable in ("wage", "productivity", "margin", "price", "import_price", "output", "demand", "tax"):
        labels = among.get(variable, sectors)
        indices[variable] = np.ones((count, len(labels)))
        if variable == "tax" and not own_tax_rates:
            continue
        spread = 20 if variable == "tax" else 4
        percent = random.uniform(-spread, spread, (GROUPS, count))
        for place, item in enumerate(model.scope.items[variable].codes):
            changes.append(modis.Change(variable, item, 2020, "pct", percent[place % GROUPS]))
            indices[variable][:, labels.position(item.removeprefix(f"{tax_row}@"))] += percent[place % GROUPS] / 100
    return Budget(modis.make_alternatives(changes, model), indices)


def group_wise_budget(count: int) -> Budget:
    """39 set prices, and a dozen rows that each name a group; every alternative has its own rates on all tax cells."""
    model, random = korean_model(29), np.random.default_rng(1965)
    table, sectors = model.table, model.table.sectors
    groups = {f"third_{part}": list(sectors[part::3]) for part in range(3)}
    model = modis.Model(table, **model.settings, groups=groups)
    (tax_row,) = table.rows.only("value_tax").codes
    rows = [("wage", group) for group in groups] + [("tax", f"{tax_row}@{group}") for group in groups]
    rows += [(variable, "*") for variable in ("productivity", "margin", "price", "import_price", "output", "demand")]
    sizes = {"import_price": len(table.rows.only("import")), "demand": len(table.columns.only(*FINAL_ROLES))}
    changes, indices = [], {variable: np.ones((count, sizes.get(variable, len(sectors)))) for variable, _ in rows}
    for variable, item in rows:
        percent = random.uniform(-1, 1, count) * (20 if variable == "tax" else 4)
        changes.append(modis.Change(variable, item, 2020, "pct", percent))
        members = slice(None) if item == "*" else slice(int(item[-1]), None, 3)
        indices[variable][:, members] += percent[:, None] / 100
    indices["margin"][:, model.structure.prices.profit_share] = 1
    return Budget(modis.make_alternatives(changes, model), indices)
