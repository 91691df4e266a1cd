"""The plain Leontief solve, x = (I − A)⁻¹ f, for any number of final demands."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from io_tables.checks.productivity import per_unit, require_productive
from io_tables.shared.errors import InputError, SolveError, listing, unknown
from io_tables.table import Table
from io_tables.table.labels import Floats
from modis.linalg import SingularMatrix, factorise


class Leontief:
    """`Leontief(table).output(demand)`: the output that a final demand for domestic products calls for.

    A is the domestic deliveries per unit of each sector's column total. No rule of a model applies: prices stay as
    they are, every output follows demand, and incomes do not feed back.
    """

    def __init__(self, table: Table) -> None:
        if not isinstance(table, Table):
            raise InputError("Leontief needs a Table; use read_table for a table's file")
        require_productive(table)
        self.sectors = table.sectors
        inputs = per_unit(table.block("sector", "sector"), table.output)
        try:
            self._factors = factorise(sparse.eye_array(len(self.sectors), format="csr") - inputs)
        except SingularMatrix as error:
            named = listing(self.sectors[sector] for sector in error.culprits) or "some sectors"
            raise SolveError(f"I − A is too near singular to give the outputs of {named}") from None

    def output(self, demand: Any) -> Any:
        """Outputs in the table's units, with a row for each sector in the table's order.

        `demand` is a data frame with a row for each sector and a column for each case, which gives a frame; or a
        series by sector, or a dictionary in which sectors left out have no demand, which give a series. Sectors are
        matched by code. The solve is linear, so changes in demand give changes in output, of either sign.
        """
        import pandas as pd

        if isinstance(demand, Mapping):
            demand = pd.Series(dict.fromkeys(self.sectors, 0.0) | dict(demand))
        if isinstance(demand, pd.Series):
            return self.output(demand.to_frame()).iloc[:, 0].rename(demand.name)
        if not isinstance(demand, pd.DataFrame):
            raise InputError(
                "the demand needs sector codes: give a data frame, a series or a dictionary, "
                "such as pandas.DataFrame(array, index=table.sectors)"
            )
        if tuple(demand.index.tolist()) != self.sectors:
            demand = demand.iloc[self._order(demand.index.tolist(), demand.columns)]
        block = _numbers(demand)
        with np.errstate(all="ignore"):
            output = self._factors.solve(block)
        # A demand that is not finite spoils every output of its case, so one row shows it.
        for case in np.flatnonzero(~np.isfinite(output[0]))[:1]:
            sector = int(np.nan_to_num(np.abs(block[:, case]), nan=np.inf).argmax())
            raise InputError(f"{_place(demand, sector, case)}: {block[sector, case]} is not a usable number")
        return pd.DataFrame(output, index=demand.index, columns=demand.columns, copy=False)

    def _order(self, codes: Sequence[Any], cases: Any) -> list[int]:
        known = set(self.sectors)
        for code in codes:
            if code in known:
                continue
            if set(cases) == known:
                raise InputError("the demand has a column for each sector, but needs a row for each; transpose it")
            if not isinstance(code, str):
                raise InputError(
                    f"the demand's row {code!r} is no sector code; codes are text, so that '01' is not '1'"
                )
            raise unknown("sector", code, self.sectors)
        if repeated := [code for code, count in Counter(codes).items() if count > 1]:
            raise InputError(f"the demand has more than one row for {listing(repeated)}")
        position = {code: row for row, code in enumerate(codes)}
        if missing := [code for code in self.sectors if code not in position]:
            raise InputError(f"the demand has no row for {listing(missing)}; give 0 where there is no demand")
        return [position[code] for code in self.sectors]

    def __repr__(self) -> str:
        return f"<Leontief: {len(self.sectors)} sectors>"


def _numbers(demand: Any) -> Floats:
    cells = demand.to_numpy()
    if cells.dtype.kind not in "fiu":
        for (sector, case), cell in np.ndenumerate(cells):
            if isinstance(cell, bool) or not isinstance(cell, int | float | np.integer | np.floating):
                raise InputError(f"{_place(demand, sector, case)}: {cell!r} is not a number")
    return np.asarray(cells, dtype=np.float64)


def _place(demand: Any, sector: int, case: int) -> str:
    return f"the demand for {demand.index[sector]}" + (f" in {demand.columns[case]}" if demand.shape[1] > 1 else "")
