"""Results: every variable for every alternative and year, with the model and assumptions that gave them."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from io_tables.shared.errors import ResultWarning, located, unknown
from io_tables.table.labels import Floats, Labels
from modis.engine.assumptions.changes import Change
from modis.engine.runs.alternatives import Alternatives
from modis.engine.runs.batch import solve
from modis.engine.runs.economy import Economy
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
        return pd.DataFrame(
            values.reshape(len(self.names) * len(self.years), values.shape[2]),
            index=pd.MultiIndex.from_product([self.names, self.years], names=["alternative", "year"]),
            columns=pd.Index(self.labels(variable).codes, name=variable),
            copy=True,
        )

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
        return results_plot(self, run(self.model), figure, alternatives, difference)

    def _repr_html_(self) -> str:
        if "total" in self.variables:
            return results_view(self, self.array("total")[:MOST_SHOWN])
        first = self.alternatives.assumptions.take(slice(MOST_SHOWN))
        return results_view(self, solve(self.model, first, ["total"], self.names.__getitem__).arrays["total"].T)

    def __repr__(self) -> str:
        warned = f", {len(self.warnings)} warnings" if self.warnings else ""
        return (
            f"<Results: {len(self.names)} alternatives × {len(self.years)} years{warned}; {', '.join(self.variables)}>"
        )


def notes_of(model: Economy, changes: Iterable[Change]) -> tuple[str, ...]:
    """The model's notes, and the guesses that these rows still hold."""
    if not (guesses := model.structure.spec.guesses):
        return model.notes
    growth = {(change.variable, float(change.values[0])) for change in changes if change.unit == "pct"}
    return (*model.notes, *path_guesses(guesses, growth))


def run(model: Economy, alternatives: Alternatives | None = None, keep: Iterable[str] | None = None) -> Results:
    """What `Model.run` does. The warnings are raised at the caller of the function that calls this."""
    alternatives = Alternatives(model, ["Base year"], []) if alternatives is None else alternatives.for_model(model)
    with located(alternatives.source):
        solved = solve(model, alternatives.assumptions, keep, alternatives.names.__getitem__)
    results = Results(alternatives, solved.arrays, (*alternatives.warnings, *solved.warnings))
    for message in results.warnings:
        warnings.warn(message, ResultWarning, stacklevel=3)
    return results
