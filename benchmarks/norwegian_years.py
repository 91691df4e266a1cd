"""For the track record: each of Norway's tables, what happened in the years after it, and naive forecasts of that."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import pandas as pd

import io_tables
import modis
from io_tables.table.labels import FINAL_ROLES
from modis import Change

FIRST, LAST, FURTHEST = 2012, 2019, 3
EXPOSED = [
    *("R01", "R03", "RB", "R13_15", "R17", "R19", "R20", "R21", "R22", "R24", "R25", "R26", "R27", "R28", "R29"),
    *("R30", "R31_32", "RD", "R50", "R51"),
]
HOUSEHOLDS = "P3_S14"
OUTPUT, IMPORTS, PROFIT, PRICES, CPI, CONSUMPTION = SUBJECTS = (
    *("Sector output", "Imports", "Sheltered sectors' profit", "Sheltered sectors' prices", "Consumer prices"),
    "Consumption",
)
TREND, TOLD = "Naive, trend", "Naive, told as much"
Forecast = dict[str, pd.DataFrame | pd.Series]
"""For some of `SUBJECTS`: items × years, or years."""


@cache
def observed_in(folder: Path) -> pd.DataFrame:
    """Series × years. The wage rate begins in 2013, and is taken a year back at its next year's growth."""
    series = pd.read_csv(folder / "observed.csv").pivot(index=["variable", "item"], columns="year", values="value")
    wage = series.loc["total", "wage_rate"]
    series.loc[("total", "wage_rate"), FIRST] = wage[FIRST + 1] ** 2 / wage[FIRST + 2]
    return series


@dataclass(frozen=True)
class Origin:
    """One base year. Every figure is items × the years ahead, in its prices or as an index on it."""

    folder: Path
    year: int

    @property
    def years(self) -> list[int]:
        return list(range(self.year + 1, min(self.year + FURTHEST, LAST) + 1))

    @cached_property
    def table(self) -> io_tables.Table:
        files = (self.folder / f"iot_{part}_{self.year}.xlsx" for part in (1850, 1950))
        return io_tables.split(io_tables.book_gaps(io_tables.import_table(*files)), *FINAL_ROLES)

    @cached_property
    def flows(self) -> pd.DataFrame:
        rows, columns = (
            [code for code, role in zip(own.codes, own.roles, strict=True) if role != "total"]
            for own in (self.table.rows, self.table.columns)
        )
        return self.table.to_frame().loc[rows, columns]

    @property
    def sheltered(self) -> list[str]:
        return [code for code in self.base("output_value").index if code not in EXPOSED]

    @property
    def consumed(self) -> pd.Series:
        return self.flows.sum().filter(like=f"{HOUSEHOLDS}/")

    def base(self, variable: str) -> pd.Series:
        return observed_in(self.folder).loc[variable][self.year].dropna()

    def level(self, variable: str) -> pd.DataFrame:
        return observed_in(self.folder).loc[variable][self.years]

    def index(self, variable: str) -> pd.DataFrame:
        """Of the items that are not zero in the base year."""
        return self.level(variable).div(self.base(variable).replace(0, np.nan), axis=0).dropna()

    def volume(self, variable: str, value: str) -> pd.DataFrame:
        return self.index(variable).mul(self.base(value), axis=0).dropna()

    @cached_property
    def demand(self) -> pd.DataFrame:
        """The volume index of each final column. Inventory change by product has none, and is held."""
        finals = self.table.columns.only(*FINAL_ROLES).codes
        index = self.index("demand_basic_volume").reindex(finals).fillna(1.0)
        index.loc[list(self.table.columns.only("inventory").codes)] = 1.0
        return index

    def model(self, **settings: object) -> modis.Model:
        prices = {"given": EXPOSED, "markup": ["sheltered"]}
        return modis.Model(self.table, **{"groups": {"sheltered": self.sheltered}, "prices": prices} | settings)

    def told(self, model: modis.Model, own_productivity: tuple[float, ...] = (1.0,)) -> list[Change]:
        """The actual values of all that `model` takes as given.

        `own_productivity` is, for each alternative, how much of a sector's departure from the mean is counted.
        """
        wage, cost = self.index("total").loc["wage_rate"], self.index("unit_wage_cost")
        mean = self.base("wages")[cost.index] @ cost / self.base("wages")[cost.index].sum()
        tax_index = self.index("product_tax_rate")
        per_unit = (self.level("production_tax") / self.volume("output", "output_value")).dropna()
        paths = [
            ("wage", "index", 100 * wage.to_frame("*").T),
            ("price", "index", 100 * self.index("price").filter(EXPOSED, axis=0)),
            ("import_price", "index", 100 * self.index("import_price")),
            ("demand", "index", 100 * self.demand.filter(model.scope.items["demand"].codes, axis=0)),
            ("tax", "index", 100 * tax_index.filter([HOUSEHOLDS, "P3_S13", "P51"], axis=0).rename("RNTS@{}".format)),
            ("tax", "level", self.level("product_tax_rate").filter(per_unit.index, axis=0).rename("RNTS@{}".format)),
            ("tax", "level", per_unit.rename("D29X39@{}".format)),
        ]
        rows = [
            Change(variable, item, year, unit, value)
            for variable, unit, frame in paths
            for (item, year), value in frame.stack().dropna().items()
        ]
        for sector, own in cost.iterrows():
            path = np.array([wage / (mean * (own / mean) ** share) for share in own_productivity]).T
            growth = 100 * (path / np.vstack([np.ones(path.shape[1]), path[:-1]]) - 1)
            rows += [Change("productivity", sector, year, "pct", growth[at]) for at, year in enumerate(self.years)]
        return rows


def actual(origin: Origin) -> Forecast:
    return {
        OUTPUT: origin.volume("output", "output_value"),
        IMPORTS: origin.volume("imports", "import_value").sum(),
        PROFIT: origin.level("profit").loc[origin.sheltered].sum(),
        PRICES: origin.index("price").loc[origin.sheltered],
        CPI: origin.index("total").loc["cpi"],
        CONSUMPTION: origin.consumed @ origin.demand.loc[origin.consumed.index],
    }


def naive(origin: Origin, growth: dict[int, float]) -> dict[str, Forecast]:
    """`growth` is that of consumption in each year."""
    finals, flows, ahead = origin.demand.index, origin.flows, np.array(origin.years) - origin.year
    spent = flows[finals].sum()
    demand, other = (
        spent[own] @ origin.demand.loc[own] / spent[own].sum()
        for own in (finals, finals[~finals.str.startswith(HOUSEHOLDS)])
    )
    supply = flows.drop(columns=finals).sum(axis=1)
    by_product = flows[finals] @ origin.demand + np.outer(supply, demand)
    alike = pd.DataFrame(np.outer(flows.sum(axis=1), demand), flows.index, origin.years)
    cpi = observed_in(origin.folder).loc["total", "cpi"]
    inflation = pd.Series((cpi[origin.year] / cpi[origin.year - 1]) ** ahead, origin.years)
    costs = pd.concat([origin.index("unit_wage_cost"), origin.index("import_price")])
    weights = pd.concat([origin.base("wages"), origin.base("import_value")])[costs.index]
    usual = np.mean([own for year, own in growth.items() if year not in origin.years[:1]]) ** ahead
    found = {}
    for name, volumes, price, consumption in (
        (TREND, alike, inflation, pd.Series(usual, origin.years)),
        (TOLD, by_product, weights @ costs / weights.sum(), other),
    ):
        activity = volumes.loc[origin.sheltered].sum() / flows.loc[origin.sheltered].sum().sum()
        found[name] = {
            OUTPUT: volumes,
            IMPORTS: volumes.filter(like="M_", axis=0).sum(),
            PROFIT: origin.base("profit")[origin.sheltered].sum() * activity * price,
            PRICES: pd.DataFrame(dict.fromkeys(origin.sheltered, price)).T,
            CPI: price,
            CONSUMPTION: origin.consumed.sum() * consumption,
        }
    return found
