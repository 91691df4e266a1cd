"""What a model's results are: the variables, their items, and the fixed sums behind them."""

from collections.abc import Collection, Iterable

import numpy as np

from io_tables.shared.errors import unknown
from io_tables.table.labels import Floats, Labels, Positions
from modis.engine.equations.sums import Uses
from modis.engine.structure.row_parts import summing
from modis.engine.structure.structure import Structure
from modis.linalg import Matrix

_USES = {
    "consumption": "Private consumption",
    "government": "Government consumption",
    "investment": "Gross investment",
    "inventory": "Inventory change",
    "exports": "Exports",
    "imports": "Imports",
}
TOTALS = {
    "cpi": "Consumer prices",
    "gdp_volume": "GDP, base-year prices",
    "gdp": "GDP",
    "disposable_income": "Disposable income",
    **_USES,
    **{f"{code}_volume": f"{name}, base-year prices" for code, name in _USES.items()},
    "trade_balance": "Trade balance",
    "wages": "Wages",
    "profit": "Profits",
    "depreciation": "Depreciation",
    "indirect_tax": "Indirect taxes less subsidies",
    "other_income": "Other primary items",
    "direct_tax": "Direct taxes",
    "real_disposable_income": "Real disposable income",
    "wage_share": "Wages' share of factor income",
    "wage_rate": "Wage rates",
    "vat": "VAT",
    "tariffs": "Tariffs",
    "levies": "Levies",
    "corporate_tax": "Corporate tax",
    "public_investment": "Public investment",
    "government_balance": "Budget balance",
    "government_balance_share": "Budget balance, share of GDP",
    "government_interest": "Government's interest",
    "government_debt": "Government's debt",
    "government_debt_share": "Government's debt, share of GDP",
    "household_wealth": "Households' wealth",
}
OF_STOCKS = ("government_interest", "government_debt", "government_debt_share", "household_wealth")
"""The totals that only a model with stocks has."""
CHARGES = {"tariff": "tariffs", "levy": "levies"}
"""The assumptions that bring a line of their own among the taxes, and its total."""
OF_CAPITAL = ("capital", "utilisation")
STANDARD = (
    *("price", "output", "balance", "demand", "imports", "import_value"),
    *("wages", "profit", "depreciation", "tax", "extra", "total"),
)
BY_HOUSEHOLD = ("disposable_income", "cost_of_living", "real_income")


class Ledger:
    """What a model's result variables are, and the fixed sums behind them."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        base, households = self.structure.base, self.structure.households
        lacking = OF_STOCKS * (not structure.has_stocks) + ("vat",) * (structure.vat is None)
        totals = {code: name for code, name in TOTALS.items() if code not in lacking}
        self.labels: dict[str, Labels] = {
            "price": base.uses,
            **dict.fromkeys(("output", "balance", "wages", "profit", "depreciation"), base.sectors),
            **dict.fromkeys(("value_added", "value_added_volume", "sector_tax"), base.sectors),
            **dict.fromkeys(("demand", "demand_value"), base.finals),
            **dict.fromkeys(("imports", "import_value"), base.import_rows),
            "tax": self._with_lines(base.tax_rows, ["vat"] if structure.vat else []),
            "extra": base.extra_rows,
            **dict.fromkeys(BY_HOUSEHOLD, households.labels),
            "total": Labels(totals, ["total"] * len(totals), totals.values()),
            **dict.fromkeys(OF_CAPITAL if structure.capital else (), base.sectors),
        }
        self.standard = STANDARD + (BY_HOUSEHOLD if len(households.labels) > 1 else ())
        self.standard += OF_CAPITAL if structure.capital else ()
        self.without_volume = np.flatnonzero(base.volume[base.size :, 0] == 0)
        self.uses = Uses.of(structure)
        consumed = np.array([[role == "consumption" for role in base.finals.roles]], dtype=float)
        self.consumer_weights = _index_weights(consumed, base.scale[base.size :], base.volume[base.size :])
        self.household_weights = _index_weights(households.basket, base.scale[base.size :], base.volume[base.size :])
        wages = (base.wages * base.activity[: base.size])[:, 0]
        self.wage_weights = wages / wages.sum() if wages.sum() else np.full(base.size, 1 / base.size)
        self.all_flows = float(np.abs(base.volume).sum())
        self.activity_weights = np.where(base.volume == 0, np.maximum(abs(base.domestic).sum(axis=0), 1)[:, None], 1.0)
        self.activity_weights /= np.linalg.norm(self.activity_weights * base.activity) or 1
        """What scales the base year's activities to a length of 1."""
        self.with_negative_imports = np.unique(base.imports.indices[base.imports.data < 0])
        self.positive_imports = base.imports.maximum(0)
        self.negative_imports = base.imports.minimum(0)[:, self.with_negative_imports]
        self.displaced_rows, places = np.unique(structure.outputs.displaced_rows, return_inverse=True)
        self.by_displaced_row = summing(places, self.displaced_rows.size)
        self._some_imports: dict[bytes, Matrix] = {}
        self.extra = Matrix(base.extra)
        self.jobs = Matrix(base.extra[self.structure.employment][:, : base.size])

    def labels_under(self, assumed: Collection[str]) -> dict[str, Labels]:
        """`labels` where these variables are assumed: tariffs and levies then have their own lines among the taxes."""
        assumed = {*assumed, *(link.variable for link in self.structure.spec.link)}
        lines = [total for variable, total in CHARGES.items() if variable in assumed]
        return self.labels | {"tax": self._with_lines(self.labels["tax"], lines)} if lines else self.labels

    def some_imports(self, rows: Positions) -> Matrix:
        """These rows of the import coefficients. The last few are kept, since block after block asks for the same."""
        if (matrix := self._some_imports.get(rows.tobytes())) is None:
            matrix = Matrix(self.structure.base.imports[rows], core=(0, 0))
            self._some_imports = dict([*self._some_imports.items()][-16:]) | {rows.tobytes(): matrix}
        return matrix

    def _with_lines(self, taxes: Labels, totals: list[str]) -> Labels:
        codes = [free_code(total, self.structure.table.rows) for total in totals]
        roles = ["quantity_tax" if total == "levies" else "purchase_tax" for total in totals]
        return taxes + Labels(codes, roles, [TOTALS[total] for total in totals]) if totals else taxes

    def variables(self, names: Iterable[str] | None) -> tuple[str, ...]:
        """The variables named, checked; or the standard ones."""
        chosen = self.standard if names is None else tuple(dict.fromkeys([names] if isinstance(names, str) else names))
        for name in chosen:
            if name not in self.labels:
                raise unknown("result variable", name, self.labels)
        return chosen


def _index_weights(baskets: Floats, scale: Floats, volume: Floats) -> Floats:
    """Weights on the final columns' unit values that give each basket's base-weighted index; none for an empty one."""
    cost = baskets @ volume
    return np.divide(baskets * scale.T, cost, out=np.zeros_like(baskets), where=cost != 0)


def free_code(code: str, taken: Labels) -> str:
    """`code`, lengthened until no other has it."""
    return free_code(code + "_", taken) if code in taken else code
