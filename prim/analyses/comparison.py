"""A detailed model beside PRIM on the same assumptions, with the aggregation error as its own line."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from io_tables.shared.errors import InputError
from io_tables.table.labels import Floats
from io_tables.table.rounding import DUST, figure
from modis.analyses.responses import responses_on, shifts_imports
from modis.engine import Results
from prim.analyses.detailed import import_weights, in_prim_terms
from prim.mappings import MappingSource
from prim.parameters import ParameterSource, given_parameters
from prim.symbols import catalogue
from prim.translation import Levels
from prim.view import View, warn

if TYPE_CHECKING:
    import pandas as pd

LINES = {"prim": "PRIM", "aggregation_error": "Aggregation error", "detailed": "Detailed model"}


def compare(
    results: Results, mapping: MappingSource = None, *, version: int = 1, parameters: ParameterSource = None
) -> pd.DataFrame:
    """A detailed model's `results` in PRIM's terms, beside PRIM given the same assumptions, aggregated.

    There is a column for each symbol, and three rows for each alternative and year: `prim` + `aggregation_error` =
    `detailed`. PRIM is given the detailed model's value of each variable that it does not explain, r0 and r2 included.
    """
    import pandas as pd

    found = side_by_side(results, mapping, version, parameters)
    warn(found.warnings)
    levels = (list(results.names), list(results.years), list(LINES))
    codes = np.indices([len(level) for level in levels]).reshape(3, -1)  # in order, or pandas warns on every look-up
    index = pd.MultiIndex(levels, list(codes), names=["alternative", "year", "line"])
    columns = {symbol: found.lines(symbol).T.flatten() for symbol in catalogue(version)}
    return pd.DataFrame(columns, index=index).rename_axis(columns="variable")


@dataclass(frozen=True)
class Comparison:
    view: View
    names: tuple[str, ...]
    years: tuple[int, ...]
    prim: Levels
    detailed: Levels
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def lines(self, symbol: str) -> Floats:
        """`LINES` × years × alternatives."""
        return np.array([self.prim[symbol], self.detailed[symbol] - self.prim[symbol], self.detailed[symbol]])


def side_by_side(results: Results, mapping: MappingSource, version: int, parameters: ParameterSource) -> Comparison:
    """The figures behind `compare`."""
    if not isinstance(results, Results):
        raise InputError("compare needs the results of a detailed model: model.run(alternatives)")
    model = results.model
    stated = import_weights(model, View(model.table, mapping, version=version)) | given_parameters(parameters, version)
    view = View(model.table, mapping, version=version, parameters=stated)
    detailed = in_prim_terms(results, view)
    given = {symbol: detailed[symbol] for symbol in view.base.given if symbol not in view.base.absent}
    solution = view.solve(given, results.years, results.names)
    notes = tuple(dict.fromkeys([*results.notes, *view.notes, *_unallocated(results, detailed), *_responses(results)]))
    doubts = (*(f"in PRIM, {message}" for message in solution.warnings), *_shifted_shares(results))
    return Comparison(view, results.names, results.years, solution.values, detailed, notes, doubts)


def _responses(results: Results) -> Iterator[str]:
    if responses_on(results.alternatives.assumptions):
        yield "PRIM has no responses. It is given wages, employment and the rest as the detailed model's left them."


def _shifted_shares(results: Results) -> Iterator[str]:
    if shifts_imports(results.alternatives.assumptions):
        yield (
            "import shares shift in the detailed model, while PRIM keeps the table's, so the line for the aggregation "
            "error also holds the effect of that"
        )


def _unallocated(results: Results, detailed: Levels) -> Iterator[str]:
    totals, labels = results.array("total").T, results.labels("total")
    income = totals[labels.position("wages")] + totals[labels.position("profit")]
    if (gap := np.abs(income - detailed["factor_income"]).max()) > DUST * np.abs(income).max():
        yield (
            "Factor income is the sum over industries. It leaves out the cost of the inputs that the detailed model "
            f"books to no sector (output.inputs), which is at most {figure(gap)} either way."
        )
