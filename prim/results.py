"""Results: every variable of PRIM for every alternative and year."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from io_tables.shared.errors import listing
from io_tables.table.labels import Floats
from prim.selection import unknown_variable
from prim.symbols import catalogue

if TYPE_CHECKING:
    import pandas as pd

    from prim.alternatives import Alternatives
    from prim.translation import Levels


class Results:
    """`results["P9"]` is a series with a row for each alternative and year; `results["real_income"]` is a data frame.

    Indices are 1 in the base year. `warnings` should be read before any figure is used.
    """

    def __init__(self, alternatives: Alternatives, values: Levels, warnings: Iterable[str] = ()) -> None:
        self.view, self.alternatives = alternatives.view, alternatives
        self.names, self.years = alternatives.names, alternatives.years
        self.warnings, self.notes = tuple(warnings), self.view.notes
        self._values = values
        self._variables = catalogue(self.view.version)

    def array(self, symbol: str) -> Floats:
        """A read-only array of alternatives × years."""
        if symbol not in self._values:
            raise unknown_variable(str(symbol), self._values)
        return self._values[symbol].T

    def __getitem__(self, name: str) -> pd.Series | pd.DataFrame:
        """One variable by its symbol, or by plain name a column for each item."""
        import pandas as pd

        index = pd.MultiIndex.from_product([self.names, self.years], names=["alternative", "year"])
        if name in self._values:
            return pd.Series(self.array(name).flatten(), index=index, name=name)
        family = [variable for variable in self._variables.values() if variable.word == name]
        if not family:
            raise unknown_variable(str(name), [*self._values, *(v.word for v in self._variables.values())])
        columns = {variable.item: self.array(variable.symbol).flatten() for variable in family}
        return pd.DataFrame(columns, index=index).rename_axis(columns=name)

    def to_frame(self) -> pd.DataFrame:
        """Every variable in the long form of the CSV file: alternative, year, variable, item, symbol, value."""
        import pandas as pd

        values = np.stack([self.array(symbol) for symbol in self._variables], axis=2)
        alternative, year, key = np.indices(values.shape).reshape(3, -1)
        keys = np.array([(v.word, v.item, v.symbol) for v in self._variables.values()], dtype=object)
        return pd.DataFrame(
            {
                "alternative": np.array(self.names, dtype=object)[alternative],
                "year": np.array(self.years)[year],
                **dict(zip(("variable", "item", "symbol"), keys[key].T, strict=True)),
                "value": values.ravel(),
            }
        )

    def __repr__(self) -> str:
        warned = f"; {len(self.warnings)} warnings" if self.warnings else ""
        return f"<Results of {self.view.name}: {listing(self.names, 4)}; years {listing(self.years)}{warned}>"
