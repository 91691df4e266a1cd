"""Results: every variable for every alternative and year, with the model and assumptions that gave them."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from io_tables.shared.errors import InputError, ResultWarning, SolveError, listing, located, unknown
from io_tables.table.labels import Floats, Labels
from modis.engine.assumptions.changes import Change
from modis.engine.assumptions.levels import base_assumptions
from modis.engine.runs.alternatives import Alternatives
from modis.engine.runs.batch import solve
from modis.engine.runs.economy import Economy
from modis.engine.runs.fixed_prices import REVALUED, PriceYear
from modis.engine.runs.flows import all_flows, flow_labels
from modis.engine.runs.notebook import MOST_SHOWN, Plot, results_plot, results_view
from modis.engine.structure.guesses import path_guesses

if TYPE_CHECKING:
    import pandas as pd
    import sparse


class Results:
    """`results["price"]` is a data frame with a row for each alternative and year, and a column for each item.

    A total such as `results["cpi"]` is that column of `results["total"]`.
    `variables` are the ones held; any other is worked out from `model` and `alternatives` when it is asked for.
    `warnings` should be read before any figure is used; `notes` say what was done to the table.
    """

    price_year: PriceYear | None = None

    @property
    def prices_of(self) -> int | None:
        """The year in whose prices the volumes are, and in which price indices are 1."""
        return self.price_year.year if self.price_year else self.model.base_year

    def __init__(self, alternatives: Alternatives, arrays: Mapping[str, Floats], warnings: Iterable[str] = ()) -> None:
        self.model = alternatives.model
        self.alternatives = alternatives
        self.names, self.years = alternatives.names, alternatives.years
        self.variables = tuple(arrays)
        self.warnings = tuple(warnings)
        self.notes = notes_of(self.model, alternatives.changes)
        self._arrays = dict(arrays)  # items × years × alternatives

    def labels(self, variable: str) -> Labels:
        """The codes, roles and names of a variable's items."""
        ledger = self.model.ledger
        return self._labels[ledger.variables([variable])[0]]

    @property
    def _labels(self) -> dict[str, Labels]:
        return self.model.ledger.labels_under(self.alternatives.assumptions.scope.cuts.charges)

    def array(self, variable: str) -> Floats:
        """A read-only array of alternatives × years × items."""
        if variable not in self._arrays:
            self._arrays |= solve(self.model, self.alternatives.assumptions, [variable], self.names.__getitem__).arrays
        view = self._arrays[variable].T
        view.flags.writeable = False
        return view

    def __getitem__(self, variable: str) -> pd.DataFrame:
        import pandas as pd

        if variable not in (known := self.model.ledger.labels):
            if variable not in known["total"]:
                raise unknown("result variable", str(variable), [*known, *known["total"].codes])
            return self["total"][variable]
        values = self.array(variable)
        frame = pd.DataFrame(
            values.reshape(len(self.names) * len(self.years), values.shape[2]),
            index=pd.MultiIndex.from_product([self.names, self.years], names=["alternative", "year"]),
            columns=pd.Index(self.labels(variable).codes, name=variable),
            copy=True,
        )
        frame.attrs["prices_of"] = self.prices_of
        return frame

    def in_prices_of(self, year: int | None, *, reference: str | None = None) -> Results:
        """With every volume revalued at its own price in a solved `year`, and price indices that are 1 in that year.

        The prices are those of the alternative `reference`, by default the first. None stands for the base year.
        """
        if (year := checked_price_year(year, self.model, self.years)) is None:
            return self
        if (name := self.names[0] if reference is None else reference) not in self.names:
            raise unknown("alternative", str(name), self.names)
        assumptions = self.alternatives.assumptions.take([self.names.index(name)])
        return _Revalued(self, PriceYear(self.model, assumptions, year, name))

    def to_frame(self) -> pd.DataFrame:
        """Every variable held, in the long form of the CSV file: alternative, year, variable, item, value."""
        import pandas as pd

        keys = [(variable, code) for variable in self.variables for code in self.labels(variable).codes]
        values = np.concatenate([self.array(variable) for variable in self.variables], axis=2)
        alternative, year, key = np.indices(values.shape).reshape(3, -1)
        variables, items = np.array(keys, dtype=object).T
        return pd.DataFrame(
            {
                "alternative": np.array(self.names, dtype=object)[alternative],
                "year": np.array(self.years)[year],
                "variable": variables[key],
                "item": items[key],
                "value": values.ravel(),
            }
            | ({"prices_of": self.prices_of} if self.price_year else {})
        )

    def flows(self, alternatives: Iterable[str] | None = None, *, prices: str = "current") -> sparse.COO:
        """Every flow, as alternatives × years × rows × columns, at "current" or "base" prices; see `flow_labels`."""
        return all_flows(self.alternatives, alternatives, prices)

    @property
    def flow_labels(self) -> tuple[Labels, Labels]:
        """The rows and columns of `flows`: the table's without its totals, and last a column for the balance j."""
        return flow_labels(self.model.table, self.labels("tax"))

    def plot(self, figure: str, *, alternatives: Iterable[str] | None = None, difference: bool = False) -> Plot:
        """A total such as "cpi", or one item such as "price:FOOD"; as levels, or less the first alternative's."""
        return results_plot(self, partial(base_year_of, self), figure, alternatives, difference)

    def _repr_html_(self) -> str:
        if "total" in self.variables or self.price_year:
            return results_view(self, self.array("total")[:MOST_SHOWN])
        first = self.alternatives.assumptions.take(slice(MOST_SHOWN))
        return results_view(self, solve(self.model, first, ["total"], self.names.__getitem__).arrays["total"].T)

    def __repr__(self) -> str:
        warned = f", {len(self.warnings)} warnings" if self.warnings else ""
        return (
            f"<Results: {len(self.names)} alternatives × {len(self.years)} years{warned}; {', '.join(self.variables)}>"
        )


class _Revalued(Results):
    """Results in the prices of a solved year. What is at current prices is the `original`'s."""

    price_year: PriceYear

    def __init__(self, original: Results, price_year: PriceYear) -> None:
        super().__init__(original.alternatives, {}, original.warnings)
        self._original, self.price_year, self.variables = original, price_year, original.variables

    def labels(self, variable: str) -> Labels:
        labels = self._original.labels(variable)
        names = [name.replace("base-year prices", f"{self.prices_of} prices") for name in labels.names]
        return Labels(labels.codes, labels.roles, names) if variable == "total" else labels

    def array(self, variable: str) -> Floats:
        if self.model.ledger.variables([variable])[0] not in REVALUED:
            return self._original.array(variable)
        if variable not in self._arrays:
            wanted = {variable, *self.variables}.intersection(REVALUED).difference(self._arrays)
            self._arrays |= self.price_year.solve(self.alternatives.assumptions, wanted, self.names.__getitem__)
        return super().array(variable)

    def in_prices_of(self, year: int | None, *, reference: str | None = None) -> Results:
        return self._original.in_prices_of(year, reference=reference)


def checked_price_year(year: int | None, model: Economy, solved: Sequence[int]) -> int | None:
    """One of the years `solved`, or None for the base year."""
    if year is None or year == model.base_year:
        return None
    if not isinstance(year, Integral) or year not in solved:
        known = listing(sorted({*solved, *filter(None, [model.base_year])}), 12)
        raise InputError(f"there are no prices of {year!r}; give the base year or one that is solved: {known}")
    return int(year)


def base_year_of(results: Results, variable: str) -> Floats:
    """A variable's items in the base year, in the same prices as `results`."""
    is_plain = variable != "tax" and not results.price_year  # a large stored run need not read its alternatives
    assumptions = base_assumptions(results.model.scope if is_plain else results.alternatives.assumptions.scope)
    if results.price_year and variable in REVALUED:
        return results.price_year.solve(assumptions, [variable], lambda _: "Base year")[variable][:, 0, 0]
    return solve(results.model, assumptions, [variable]).arrays[variable][:, 0, 0]


def notes_of(model: Economy, changes: Iterable[Change]) -> tuple[str, ...]:
    """The model's notes, and the guesses that these rows still hold."""
    if not (guesses := model.structure.spec.guesses):
        return model.notes
    growth = {(change.variable, float(change.values[0])) for change in changes if change.unit == "pct"}
    return (*model.notes, *path_guesses(guesses, growth))


def run(model: Economy, alternatives: Alternatives | None = None, keep: Iterable[str] | None = None) -> Results:
    """What `Model.run` does. The warnings are raised at the caller of the function that calls this."""
    alternatives = Alternatives(model, ["Base year"], []) if alternatives is None else alternatives.for_model(model)
    try:
        with located(alternatives.source):
            solved = solve(model, alternatives.assumptions, keep, alternatives.names.__getitem__)
    except SolveError as error:  # a slip in the sheet is the likeliest cause, and no result will carry its warning
        if doubts := [doubt for doubt in alternatives.warnings if doubt not in model.warnings]:
            error.args = (f"{error}. Look first at: {'; and at: '.join(doubts[:3])}",)
        raise
    results = Results(alternatives, solved.arrays, (*alternatives.warnings, *solved.warnings))
    for message in results.warnings:
        warnings.warn(message, ResultWarning, stacklevel=3)
    return results
