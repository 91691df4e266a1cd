"""Generated multi-regional tables of any size, with a model that uses every rule and alternatives for it."""

import numpy as np
from scipy import sparse

import modis
from io_tables import Labels, Table

INDUSTRIES = 100
"""Sectors in a region."""
HOME_SHARE = 0.8
"""The share of the value of a sector's inputs that comes from its own region."""
PRIMARY = {
    **{f"M{group}": ("import", 0.02) for group in range(10)},
    "WAGES": ("wages", 0.42),
    "PROFIT": ("profit", 0.2),
    "WEAR": ("depreciation", 0.1),
    "DUTY": ("quantity_tax", 0.02),
    "SALES": ("value_tax", 0.03),
    "VAT": ("purchase_tax", 0.02),
    "OTHER": ("other", 0.01),
}
"""Each row's role, and its usual share of what a sector does not buy from other sectors."""
FINALS = {
    **{f"C{purpose}": ("consumption", 0.012) for purpose in range(40)},
    "G": ("government", 0.15),
    "I1": ("investment", 0.1),
    "I2": ("investment", 0.06),
    "STOCK": ("inventory", 0.01),
    "X": ("exports", 0.2),
}


def coefficients(size: int, inputs: int = 60, seed: int = 1) -> sparse.csr_array:
    """A, with about `inputs` cells in a column, half of them in the sector's region, and column sums of 0.3 to 0.7.

    Cells are lognormal, so a few suppliers dominate each column. Regions trade little, as real ones do, which gives
    A many large eigenvalues: a matrix with evenly scattered cells has only one, and is easier for every method.
    """
    random = np.random.default_rng(seed)
    buyers, region = np.arange(size)[:, None], min(INDUSTRIES, size)
    near = min(inputs // 2, region)
    home = (buyers // region * region + random.random((size, region)).argsort(axis=1)[:, :near]) % size
    suppliers = np.hstack([home, random.integers(size, size=(size, inputs - near))])
    cells = random.lognormal(0, 1.5, suppliers.shape)
    for part, share in ((cells[:, :near], HOME_SHARE), (cells[:, near:], 1 - HOME_SHARE)):
        part *= share / part.sum(axis=1, keepdims=True)
    cells *= random.uniform(0.3, 0.7, (size, 1))
    return sparse.csr_array((cells.ravel(), (suppliers.ravel(), np.arange(size).repeat(inputs))), shape=(size, size))


def generated_table(size: int, inputs: int = 60, seed: int = 1) -> Table:
    """A balanced table with every role, on `coefficients`."""
    random, unit = np.random.default_rng(seed + 1), coefficients(size, inputs, seed)
    shares = np.array([share for _, share in FINALS.values()])
    final = random.lognormal(3, 1.5, (size, 1)) * shares * random.uniform(0.2, 1.8, (size, len(FINALS)))
    final[:, :40] *= 10 * (np.arange(size)[:, None] % 10 == np.arange(40) % 10)
    demand = output = final.sum(axis=1)
    for _ in range(110):  # 0.7 ** 110 is below the rounding error
        output = demand + unit @ output
    primary = np.array([[share] for _, share in PRIMARY.values()]) * random.uniform(0.5, 1.5, (len(PRIMARY), size))
    primary *= output * (1 - unit.sum(axis=0)) / primary.sum(axis=0)
    in_finals = np.array([[role in ("import", "purchase_tax")] for role, _ in PRIMARY.values()])
    flows = sparse.block_array(
        [
            [unit @ sparse.diags_array(output), sparse.coo_array(final)],
            [sparse.coo_array(primary), sparse.coo_array(in_finals * 0.01 * final.sum(axis=0))],
        ],
        format="csr",
    )
    sectors = [f"R{number // INDUSTRIES}_{number % INDUSTRIES}" for number in range(size)]
    rows, columns = (
        Labels([*sectors, *others], ["sector"] * size + [role for role, _ in others.values()])
        for others in (PRIMARY, FINALS)
    )
    return Table(rows, columns, flows, title=f"Generated table of {size:,} sectors", year=2020)


def every_rule(table: Table) -> dict:
    """The keys of a model file that puts a twentieth of the sectors under each rule."""
    part = [list(table.sectors[first::20]) for first in range(7)]
    return {
        "prices": {
            "given": part[0],
            "follow": dict.fromkeys(part[1], "M1"),
            "profit_share": part[2],
            "markup": part[3],
        },
        "output": {"inventory": part[4], "imports": dict.fromkeys(part[5], "M2"), "inputs": part[6]},
        "depreciation": {"weights": {"I1": 0.6, "I2": 0.4}},
        "consumption": {"given": ["C0"], "propensity": 0.7, "profit_distributed": 0.6, "engel": {"C1": 0.5, "C2": 1.5}},
        "direct_tax": {"average_rate": 0.15, "marginal_rate": 0.25},
    }


def random_alternatives(model: modis.Model, count: int, own_tax_rates: bool = True) -> modis.Alternatives:
    """Every alternative has its own wages, productivity, margins, prices, import prices, outputs and demand."""
    random = np.random.default_rng(1965)
    variables = ["wage", "productivity", "margin", "price", "import_price", "output", "demand"]
    changes = [
        modis.Change(variable, "*", model.base_year + 1, "pct", random.uniform(-4, 4, count))
        for variable in variables + ["tax"] * own_tax_rates
    ]
    return modis.make_alternatives(changes, model)
