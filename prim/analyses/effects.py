"""The table of effects (PRIM I, table 2): what a finite rise in each given variable does to prices and incomes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Floats
from prim.industries import COST_PRICED, SELF_EMPLOYED, SHIPPING, among, industries, outside
from prim.selection import select, unknown_variable
from prim.symbols import Variable, catalogue, income_groups
from prim.view import View, warn

if TYPE_CHECKING:
    import pandas as pd

_ROUNDING = 1e-14
"""An effect below this share of the largest figure is what rounding leaves of no effect at all."""


def effects(
    view: View | None = None,
    changes: Iterable[str] | None = None,
    *,
    results: Iterable[str] | None = None,
    size: float = 1.0,
    percent: bool = False,
) -> pd.DataFrame:
    """The effect of `size` per cent more of each of `changes` (the rows) on each of `results` (the columns).

    Both are symbols, by default those of table 2. Shares and tax rates rise by `size` percentage points. Effects on
    prices are in per cent, on shares in points, and on amounts in the table's money or, with `percent`, in per cent.
    """
    import pandas as pd

    table = effect_table(View() if view is None else view, changes, results, size)
    warn(table.warnings)
    return pd.DataFrame(
        table.percent if percent else table.effects,
        index=pd.Index(list(table.rows), name="change"),
        columns=pd.Index([variable.symbol for variable in table.columns], name="variable"),
    )


@dataclass(frozen=True)
class EffectTable:
    view: View
    size: float
    rows: dict[str, tuple[str, ...]]
    """The symbols that move in each row."""
    columns: list[Variable]
    effects: Floats
    """Rows × columns."""
    warnings: tuple[str, ...]

    @property
    def percent(self) -> Floats:
        """With amounts as per cent of their size in the base year, so with the effect's sign; NaN where that is 0."""
        sizes = [abs(self.view.base_values[v.symbol]) if v.kind == "amount" else 100.0 for v in self.columns]
        return 100 * self.effects / np.array([size or np.nan for size in sizes])


def effect_table(view: View, changes: Iterable[str] | None, results: Iterable[str] | None, size: float) -> EffectTable:
    """The table behind `effects`: one batch, with the base year first and then an alternative for each row."""
    if not isinstance(view, View):
        raise InputError("effects needs a View, such as View(table)")
    if not isinstance(size, Real) or not math.isfinite(size):
        raise InputError(f"the size of a change must be a finite number, not {size!r}")
    variables, rows, columns = catalogue(view.version), _rows(view, changes), _columns(view.version, results)
    levels = {symbol: np.full((1, len(rows) + 1), value) for symbol, value in view.base.given.items()}
    for case, symbols in enumerate(rows.values(), 1):
        for symbol in symbols:
            levels[symbol][0, case] += (
                size / 100 * (1 if variables[symbol].kind == "fraction" else levels[symbol][0, 0])
            )
    levels = view.relations.applied(levels, np.zeros((1, 1)))
    solution = view.solve(levels, [view.table.year or 0], ["Base year", *(f"{row} {size:+g}%" for row in rows)])
    values = np.array([solution.values[v.symbol][0] * (1 if v.kind == "amount" else 100) for v in columns]).T
    scale = [max(map(abs, view.base_values.values())) if v.kind == "amount" else 100 for v in columns]
    moved = values[1:] - values[0]
    moved[np.abs(moved) < _ROUNDING * np.array(scale)] = 0
    return EffectTable(view, float(size), rows, columns, moved, solution.warnings)


def standard_changes(version: int) -> list[str]:
    """The rows of table 2, with construction's added for PRIM II, and E5 in the place of Q5."""
    every = industries(version)
    return [
        "W",
        *(f"W{j}" for j in outside(version, SELF_EMPLOYED)),
        *("P1", "P4"),
        *(f"Z{j}" for j in every),
        *(f"N{j}" if j in SELF_EMPLOYED else f"N{j}+L{j}" for j in every),
        *("P5", "P6"),
        *(f"Q{j}" for j in outside(version, SHIPPING if version == 2 else "")),
        *("P7", "P8", "P10", "S5"),
        *(["E5"] if version == 2 else []),
        *(f"r{j}" for j in among(version, COST_PRICED)),
    ]


def main_results(version: int) -> list[str]:
    """The columns of table 2, with PRIM II's further results."""
    prices = ["P2", "P9"] if version == 1 else ["P0", "P2", "P9", "P11", "Q5"]
    return [*prices, "factor_income", *income_groups(version)]


def _rows(view: View, changes: Iterable[str] | None) -> dict[str, tuple[str, ...]]:
    if changes is None:
        changes = [row for row in standard_changes(view.version) if row.split("+")[0] not in view.base.absent]
    rows = {}
    for row in map(str, [changes] if isinstance(changes, str) else changes):
        variable, _, item = row.partition(":")
        words = {variable.word for variable in catalogue(view.version).values()}
        with located(f"change '{row}'"):
            rows[row] = select(view.version, view.base.absent, variable, item or ("*" if variable in words else ""))
    if not rows:
        raise InputError("name at least one change, such as 'W'")
    return rows


def _columns(version: int, results: Iterable[str] | None) -> list[Variable]:
    variables, columns = catalogue(version), []
    for name in main_results(version) if results is None else [results] if isinstance(results, str) else results:
        found = [v for v in variables.values() if name in (v.symbol, v.word, f"{v.word}:{v.item}")]
        if not found:
            raise unknown_variable(str(name), [*variables, *(variable.word for variable in variables.values())])
        columns += found
    if not columns:
        raise InputError("name at least one result, such as 'P9'")
    return list(dict.fromkeys(columns))
