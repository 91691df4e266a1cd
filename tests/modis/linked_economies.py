"""Random economies with everything in the linked model switched on, and random paths for them."""

import numpy as np

import modis
from tests.modis.economies import random_economy

YEARS = (2001, 2002, 2003)
LINKS = [
    {"variable": "wage", "follows": "cpi", "elasticity": 0.4},
    {"variable": "wage", "follows": "extra:JOBS", "elasticity": 0.2, "lag": 2},
    {"variable": "transfers", "follows": "wage_rate", "elasticity": 1.0},
    {"variable": "tax_brackets", "follows": "gdp", "elasticity": 0.3},
    {"variable": "consumption_shift", "follows": "household_wealth", "coefficient": 0.03, "lag": 1},
]


def linked_economy(seed, **replaced):
    table, settings = random_economy(seed)
    free = [code for code in table.sectors if code not in settings["output"]["imports"]]
    settings["prices"]["abroad"] = settings["prices"]["given"][:1]
    settings["consumption"] |= {"form": "linear_expenditure" if seed % 2 else "linear", "wealth": 900.0}
    settings["consumption"] |= {"profit_distributed": 0.5, "propensity": 0.6, "money_flexibility": -2.5}
    settings |= {
        "base_year": 2000,
        "depreciation": {},
        "vat": {
            "row": "VAT",
            "revenue": 90.0,
            "rates": {"standard": 0.12, "low": 0.05},
            "applies": {"*": "standard", "01": "low", "C1": "low", "I2": "standard"},
            "exempt": {"02": 0.7, free[0]: 0.3, settings["prices"]["markup"][0]: 1.0},
            "nondeductible": {"I1": 0.4, "I2": 0.2, "G": 0.5},
            "on_top_of": ["DUTY", "SALES"],
        },
        "trade": {
            "competing": {free[0]: "M1", free[1]: "M2"},
            "import_elasticity": {free[0]: 1.5, free[1]: 0.6},
            "export_elasticity": {"X": 1.2},
            "speed": 0.6,
        },
        "government": {
            "investment": ["I2"],
            "corporate_tax": 0.2,
            "debt": 500.0,
            "interest_rate": 0.04,
            "balance": -20.0,
        },
        "investment": {"induced": ["I1"], "depreciation_rate": 0.1, "speed": 0.15},
        "link": LINKS,
    }
    return table, settings | replaced


def random_path(seed, table, settings, spread=0.04):
    """For each year, levels by variable and code, as `Dense.path` takes them. `plus` and `plus_pct` are on demand."""
    random, rules = np.random.default_rng(seed), settings["prices"]
    margins = sorted(set(table.sectors) - {*rules["given"], *rules["follow"], *rules["profit_share"]})
    fixed = [code for codes in settings["output"].values() for code in codes]

    def near(level, items=("",)):
        return {item: level * random.uniform(1 - spread, 1 + spread) for item in items}

    def between(low, high, *items):
        return {item: random.uniform(low, high) for item in items or [""]}

    return [
        {
            **{name: near(1, table.sectors) for name in ("wage", "productivity")},
            **{name: near(1) for name in ("exchange_rate", "tax_brackets")},
            "margin": near(1, margins),
            "price": near(1, rules["given"]),
            "output": near(1, fixed),
            "demand": near(1, ["C4", "G", "I1", "I2", "X"]),
            "import_price": near(1, ["M1", "M2", "M3"]),
            "world_price": near(1, ["X"]),
            "tax": near(1, ["DUTY", "VAT", "SALES"]),
            "transfers": near(60),
            "interest_rate": near(0.04),
            "corporate_tax": near(0.2, table.sectors[:3]),
            "import_share": near(1, settings["trade"]["competing"]),
            "tariff": between(0, 0.1, "M1", "M2", "M1@C2"),
            "levy": between(0, 0.1, "CO2", "JOBS"),
            "vat_rate": between(0.04, 0.16, "standard", "low"),
            "vat_exempt": between(0, 1, "02", "05"),
            "consumption_shift": between(-5, 5),
            "residual_demand": between(-3, 3, min(set(table.sectors) - set(fixed))),
            "demand_value": between(0, 9, "G"),
            "plus": between(0, 9, "I1", "X"),
            "plus_pct": between(0, 3, "I1", "X"),
        }
        for _ in YEARS
    ]


def as_changes(paths):
    """The rows that say the same as a list of `random_path`s."""
    for position, year in enumerate(YEARS):
        for variable, items in paths[0][position].items():
            for item in items:
                values = np.array([path[position][variable][item] for path in paths])
                if variable in ("plus", "plus_pct"):
                    yield modis.Change("demand", item, year, variable, values)
                elif variable in ("output", "demand", "tax"):
                    yield modis.Change(variable, item, year, "index", 100 * values)
                else:
                    yield modis.Change(variable, item, year, "plus" if variable == "demand_value" else "level", values)
