"""Random economies that use every role and every rule, and random alternatives for them."""

import numpy as np

import modis
from io_tables import Labels, Table

PRIMARY = {
    **dict.fromkeys(("M1", "M2", "M3"), "import"),
    **dict.fromkeys(("PAY", "DUES"), "wages"),
    **dict.fromkeys(("OWNERS", "FIRMS"), "profit"),
    "WEAR": "depreciation",
    **dict.fromkeys(("DUTY", "AID"), "quantity_tax"),
    "SALES": "value_tax",
    "VAT": "purchase_tax",
    "FEES": "other",
    **dict.fromkeys(("JOBS", "CO2"), "extra"),
}
FINALS = {
    **dict.fromkeys(("C1", "C2", "C3", "C4"), "consumption"),
    "G": "government",
    **dict.fromkeys(("I1", "I2"), "investment"),
    "STOCK": "inventory",
    "X": "exports",
}
TAXES = ("DUTY", "AID", "SALES", "VAT")


def random_economy(seed, size=9):
    """A balanced table, with some negative cells, and settings for it."""
    random = np.random.default_rng(seed)
    sectors = [f"{number:02}" for number in range(size)]
    rows = Labels([*sectors, *PRIMARY], ["sector"] * size + list(PRIMARY.values()))
    columns = Labels([*sectors, *FINALS], ["sector"] * size + list(FINALS.values()))
    flows = random.uniform(1, 10, (len(rows), len(columns)))
    flows[:size, :size] *= random.choice([0, 1, 1, -0.1], (size, size)) * 9 / size
    flows[:size, size:] *= 4
    flows[rows.where("wages")] *= 4
    flows[rows.where("quantity_tax", "value_tax", "purchase_tax", "other")] *= 0.5
    flows[rows.position("AID")] *= -1
    flows[np.ix_(rows.where("wages", "profit", "depreciation"), np.arange(size, len(columns)))] = 0
    flows[:size, columns.position("STOCK")] *= -0.2 if seed % 2 else 0.2
    flows[rows.where("import"), columns.position("STOCK")] *= 0.1
    flows[size + 3 :, columns.position("STOCK")] = 0
    gap = flows[:-2, :size].sum(axis=0) - flows[:size].sum(axis=1)
    flows[:size, columns.position("X")] += np.maximum(gap, 0)
    flows[rows.position("PAY"), :size] += np.maximum(-gap, 0) * 0.7
    flows[rows.position("FIRMS"), :size] += np.maximum(-gap, 0) * 0.3
    a, b = random.permutation(sectors).tolist(), random.permutation(sectors).tolist()
    settings = {
        "employment": ["JOBS"],
        "prices": {"given": a[:2], "follow": {a[2]: "M2"}, "profit_share": a[3:5], "markup": a[5:7]},
        "output": {"inventory": b[:1], "imports": {b[1]: "M1", b[2]: "M1"}, "inputs": b[3:5]},
        "depreciation": {"weights": {"I1": 3.0, "I2": 1.0}} if seed % 3 else {},
        "consumption": {
            "given": ["C4"],
            "propensity": random.uniform(0.5, 0.9),
            "money_flexibility": random.uniform(-3, -1),
            "profit_distributed": random.uniform(0.3, 1),
            "engel": {"C1": random.uniform(0.2, 2), "C2": random.uniform(0.2, 2)},
        },
        "direct_tax": {"average_rate": 0.2, "marginal_rate": 0.35, "profit_tax": 20.0, "transfers": 60.0},
    }
    return Table(rows, columns, flows), settings


def random_assumptions(seed, table, settings, spread=0.08):
    """Every assumption moved, item by item and cell by cell, in the form that `solve_dense` takes."""
    random = np.random.default_rng(seed)
    rules, cells = settings["prices"], table.to_frame()
    margins = set(table.sectors) - {*rules["given"], *rules["follow"], *rules["profit_share"]}

    def indices(items):
        return {item: random.uniform(1 - spread, 1 + spread) for item in items}

    def filled(rows):
        return [(row, column) for row in rows for column in table.columns.codes if cells.loc[row, column]]

    return {
        "wage": indices(table.sectors),
        "productivity": indices(table.sectors),
        "margin": indices(sorted(margins)),
        "price": indices(rules["given"]),
        "output": indices(code for codes in settings["output"].values() for code in codes),
        "demand": indices(["C4", "G", "I1", "I2", "STOCK", "X"]),
        "import_price": indices(filled(("M1", "M2", "M3"))),
        "tax": indices(filled(TAXES)),
        "profit_share": {code: random.uniform(0.1, 0.4) for code in rules["profit_share"]},
        "average_rate": random.uniform(0.15, 0.25),
        "marginal_rate": random.uniform(0.3, 0.4),
        "profit_tax": random.uniform(10, 30),
        "transfers": random.uniform(50, 70),
    }


def as_alternatives(cases, model, names=None):
    """The sheet that says the same as a list of `random_assumptions`."""
    changes = []
    for variable, items in cases[0].items():
        if not isinstance(items, dict):
            changes.append(modis.Change(variable, "", 1, "level", [case[variable] for case in cases]))
            continue
        unit, scale = ("level", 1) if variable == "profit_share" else ("index", 100)
        for item in items:
            code = item if isinstance(item, str) else "@".join(item)
            changes.append(modis.Change(variable, code, 1, unit, [scale * case[variable][item] for case in cases]))
    return modis.make_alternatives(changes, model, names=names)


def keyed(results, alternative=0, year=0):
    """One case as {(variable, item): value}."""
    return {
        (variable, code): value
        for variable in results.variables
        for code, value in zip(results.labels(variable).codes, results.array(variable)[alternative, year], strict=True)
    }


def assert_same(actual, expected, tolerance=1e-9):
    """Every expected value, relative to its size or to 1."""
    wrong = {
        key: (actual[key], value)
        for key, value in expected.items()
        if not abs(actual[key] - value) <= tolerance * max(abs(value), 1)
    }
    assert expected
    assert not wrong
