"""The results that an analysis is about, as users name them: `cpi`, `price:FOOD`, `wages:exposed`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Floats
from modis.engine import NOISE, Assumptions, Economy, Figure, figure, solve

MAIN = (
    *("cpi", "gdp_volume", "consumption_volume", "real_disposable_income"),
    *("wages", "profit", "indirect_tax", "direct_tax", "trade_balance"),
)
BUDGET = ("government_balance", "government_debt")


@dataclass(frozen=True)
class Figures:
    model: Economy
    each: tuple[Figure, ...]

    @property
    def keys(self) -> list[str]:
        return [one.key for one in self.each]

    @property
    def notes(self) -> list[str]:
        return balance_notes(self.model, self.each)

    def solve(self, assumptions: Assumptions, name_of: Callable[[int], str]) -> tuple[Floats, list[str]]:
        """Figures × years × alternatives, and the engine's warnings."""
        solved = solve(self.model, assumptions, [one.variable for one in self.each], name_of)
        values = [np.tensordot(one.weights, solved.arrays[one.variable][one.items], 1) for one in self.each]
        return np.array(values), solved.warnings

    def sizes(self, values: Floats) -> Floats:
        """What an error in `values` (figures × anything) is to be measured against."""
        magnitudes = np.array([one.magnitude for one in self.each])
        return np.maximum(np.abs(values).T, magnitudes).T

    def percent(self, changes: Floats, levels: Floats) -> Floats:
        """Anything × figures as per cent of each level's size, so that the sign stays. NaN for a level of zero."""
        levels = np.abs(levels)
        return 100 * changes / np.where(levels > NOISE * self.sizes(levels.T).T, levels, np.nan)


def balance_notes(model: Economy, figures: Iterable[Figure]) -> list[str]:
    """A caution, if some of these are the budget's and the model file does not tie that to the statistics."""
    government = model.structure.spec.government
    if (government and government.balance is not None) or not any(one.total.startswith(BUDGET) for one in figures):
        return []
    return [
        "The model file gives no government.balance for the base year, so the levels of the budget balance and of "
        "debt lack what the table does not show. Only differences in them have a meaning."
    ]


def choose_figures(model: Economy, keys: Iterable[str] | None) -> Figures:
    """The figures named; by default the main totals, and employment and the budget if the model has them."""
    if keys is None:
        jobs = model.structure.base.extra_rows.take(model.structure.employment)
        keys = [*MAIN, *(f"extra:{code}" for code in jobs.codes), *(BUDGET if model.structure.spec.government else ())]
    figures = {}
    for key in [keys] if isinstance(keys, str) else keys:
        if not isinstance(key, str):
            raise InputError(f"a result is named by text, such as 'cpi' or 'price:FOOD', not by {key!r}")
        with located(f"result '{key}'"):
            figures[key] = figure(model.ledger, key)
    if not figures:
        raise InputError("name at least one result, such as 'cpi'")
    return Figures(model, tuple(figures.values()))
