"""Frisch's pressure coefficients (section III): how far a given output or a ration is from what a market would give."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from io_tables.shared.errors import InputError, listing
from io_tables.table.labels import Floats, Labels
from modis.analyses.cases import warn
from modis.engine import Economy, Results, choosing_prices, solve

if TYPE_CHECKING:
    import pandas as pd

OUTPUT, RATION = "output_pressure", "ration_pressure"
MADE_OF = {OUTPUT: ("output", "balance"), RATION: ("price", "demand", "disposable_income")}
"""The engine's variables behind each coefficient."""
SHIFT = "consumption_shift"
"""The assumption that a ration's coefficient rests on too, as the responses left it."""
WHERE = {OUTPUT: "a sector listed under [output]", RATION: "an item listed under consumption.rationed"}
_NO_FIGURE = {
    OUTPUT: "the output of {items} is not above zero in {cases}, so it has no pressure coefficient",
    RATION: "households would not freely choose the rations of {items} at any positive prices in {cases}",
}


@dataclass(frozen=True, eq=False, repr=False)
class Pressure:
    """`output` and `ration` are data frames with a row for each alternative and year, and a column for each item."""

    _results: Results
    _arrays: Mapping[str, Floats]
    warnings: tuple[str, ...]

    @property
    def output(self) -> pd.DataFrame:
        """(demand − supply) / supply, for each given output: 0 is balance."""
        return self._frame(OUTPUT)

    @property
    def ration(self) -> pd.DataFrame:
        """The price at which households would choose each ration, over the price they pay: 1 is no pressure."""
        return self._frame(RATION)

    def _frame(self, variable: str) -> pd.DataFrame:
        import pandas as pd

        results = self._results
        index = pd.MultiIndex.from_product([results.names, results.years], names=["alternative", "year"])
        columns = pd.Index(pressure_labels(results.model, variable).codes, name=variable)
        return pd.DataFrame(self._arrays[variable].T.reshape(len(index), len(columns)), index, columns, copy=True)

    def __repr__(self) -> str:
        return f"<Pressure: {len(self._arrays[OUTPUT])} given outputs, {len(self._arrays[RATION])} rations>"


def pressure(results: Results) -> Pressure:
    """The pressure on every given output and every ration, in each alternative and year."""
    if not isinstance(results, Results):
        raise InputError("pressure needs results: call it on model.run(alternatives)")
    arrays, warnings = pressure_arrays(results)
    warn(warnings)
    return Pressure(results, arrays, (*results.warnings, *warnings))


def pressure_arrays(results: Results) -> tuple[dict[str, Floats], list[str]]:
    """Both coefficients as items × years × alternatives, and warnings about those that do not exist."""

    def result(name: str) -> Floats:
        if name != SHIFT:
            return results.array(name).T
        model, assumptions = results.model, results.alternatives.assumptions
        if any(link.variable == SHIFT for link in model.structure.spec.link):
            return solve(model, assumptions, [], results.names.__getitem__, levels=[SHIFT]).levels[SHIFT]
        return assumptions.levels(SHIFT)

    arrays = {variable: coefficients(results.model, variable, result) for variable in WHERE}
    return arrays, list(_missing(results, arrays))


def pressure_labels(model: Economy, variable: str) -> Labels:
    structure = model.structure
    uses = np.sort(structure.outputs.given) if variable == OUTPUT else structure.households.rationed
    return structure.base.uses.take(uses)


def coefficients(model: Economy, variable: str, result: Callable[[str], Floats]) -> Floats:
    """One coefficient from the engine's results. All are items × years × alternatives."""
    base, households = model.structure.base, model.structure.households
    if variable == OUTPUT:
        given = np.sort(model.structure.outputs.given)
        supply = result("output")[given]
        return np.divide(-result("balance")[given], supply, out=np.full(supply.shape, np.nan), where=supply > 0)
    spending, rationed, price = households.unrationed, households.rationed, result("price")
    if spending is None:
        return price[:0]
    income, shift = result("disposable_income"), result(SHIFT)
    chosen = choosing_prices(
        spending,
        np.searchsorted(spending.items, rationed),
        (base.volume[rationed], model.system.incomes.base_income),
        price[spending.items].reshape(spending.items.size, -1),
        income.reshape(len(income), -1),
        result("demand")[rationed - base.size].reshape(rationed.size, -1),
        np.broadcast_to(shift if len(shift) else 0.0, income.shape).reshape(len(income), -1),
    )
    return chosen.reshape(price[rationed].shape) / price[rationed]


def _missing(results: Results, arrays: Mapping[str, Floats]) -> Iterator[str]:
    for variable, array in arrays.items():
        if (absent := np.isnan(array)).any():
            items = pressure_labels(results.model, variable).take(np.flatnonzero(absent.any(axis=(1, 2))))
            cases = (f"{results.names[at]} {results.years[year]}" for year, at in np.argwhere(absent.any(axis=0)))
            yield _NO_FIGURE[variable].format(items=listing(items.codes), cases=listing(cases))
