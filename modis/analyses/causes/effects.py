"""Tables of effects: what a small, finite change in each assumption does to the results (PRIM I, table 2)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Floats, Labels
from modis.analyses.cases import Case, as_alternatives, assumption, choose_case, key_of, warn
from modis.analyses.figures import Figures, choose_figures
from modis.engine import EVERYTHING, HOUSEHOLD_VARIABLES, STATIC_VARIABLES, Alternatives, Change, Economy, Scope

if TYPE_CHECKING:
    import pandas as pd

Move = str | tuple[str, str, float]
"""An assumption such as "wage:exposed"; or the assumption, the unit "pct" or "add", and the size of the change."""
Rows = Iterable[str] | Mapping[str, Move | list[Move]]

ROWS_AT_ONCE = 1024
"""Each row can give an item a path of its own, so memory grows with the square of this."""


def effects(
    alternatives: Alternatives | Economy,
    changes: Rows | None = None,
    *,
    results: Iterable[str] | None = None,
    alternative: str | None = None,
    year: int | str | None = None,
    size: float = 1.0,
    every_item: bool = False,
    percent: bool = False,
) -> pd.DataFrame:
    """The effect of `size` per cent more of each assumption (the rows) on each of the `results` (the columns).

    The effect is f(a + change) − f(a), in the result's own unit or as `percent` of f(a). The point a is the base
    year of a model, or one `alternative` (by default the first) in one `year` (by default the last).

    `changes` lists assumptions, as in ["wage", "import_price:M_FOOD"], or gives each row a name and a list of what
    moves in it: {"Both": ["wage", "price:FARM"], "One point": [("profit_share:BUILD", "add", 0.01)]}. By default
    the rows are each variable, each group and each item that the sheet names; `every_item` adds all other items.
    """
    import pandas as pd

    case = choose_case(as_alternatives(alternatives), alternative, year)
    table = effect_table(case, changes, results, size, every_item)
    warn(table.warnings)
    return pd.DataFrame(
        table.percent if percent else table.effects,
        index=pd.Index(table.rows, name="change"),
        columns=pd.Index(table.figures.keys, name="result"),
    )


@dataclass(frozen=True)
class EffectTable:
    case: Case
    figures: Figures
    rows: tuple[str, ...]
    levels: Floats
    """Each figure before any change."""
    effects: Floats
    """Rows × figures."""
    warnings: tuple[str, ...]

    @property
    def percent(self) -> Floats:
        return self.figures.percent(self.effects, self.levels)


def effect_table(
    case: Case, changes: Rows | None, results: Iterable[str] | None, size: float, every_item: bool
) -> EffectTable:
    """The table behind `effects`."""
    figures = choose_figures(case.alternatives.model, results)
    if changes is not None and every_item:
        raise InputError("ask for every item or name the changes, not both")
    size = _size(size)
    listed = _named(_standard_rows(case, every_item) if changes is None else changes)
    rows = {name: [_change(name, move, size, case) for move in moves] for name, moves in listed.items()}
    names, effects, doubts = list(rows), [], [*case.alternatives.warnings]
    for first in range(0, len(names), ROWS_AT_ONCE):
        batch = _batch(case, {name: rows[name] for name in names[first : first + ROWS_AT_ONCE]})
        assumptions = replace(batch.assumptions.take(years=[-1]), years=(case.calendar_year,))
        values, found = figures.solve(assumptions, batch.names.__getitem__)
        effects.append((values[:, 0, 1:] - values[:, 0, :1]).T)
        doubts += [*(doubt for doubt in batch.warnings if doubt.startswith("change '")), *found]
    return EffectTable(case, figures, tuple(names), values[:, 0, 0], np.vstack(effects), tuple(dict.fromkeys(doubts)))


def _size(size: object) -> float:
    if not isinstance(size, Real) or not np.isfinite(float(size)):
        raise InputError(f"the size of a change must be a finite number, not {size!r}")
    return float(size)


def _named(changes: Rows) -> dict[str, list[Move]]:
    if isinstance(changes, Mapping):
        rows = {str(name): moves if isinstance(moves, list) else [moves] for name, moves in changes.items()}
    else:
        rows = {str(key): [key] for key in ([changes] if isinstance(changes, str) else changes)}
    if not rows or not all(rows.values()):
        raise InputError("name at least one assumption to change in each row, such as 'wage'")
    return rows


def _change(row: str, move: Move, size: float, case: Case) -> Change:
    """A move, as a row of the sheet for the year after its last, where `pct` and `add` build on the case itself."""
    place = f"change '{row}'"
    with located(place):
        parts = (move, "pct", size) if isinstance(move, str) else move
        if not isinstance(parts, tuple) or len(parts) != 3 or parts[1] not in ("pct", "add"):
            raise InputError(
                f"{move!r} is neither an assumption, nor (assumption, 'pct' or 'add', size); put several in a list"
            )
        return Change(*assumption(parts[0]), case.alternatives.years[-1] + 1, parts[1], _size(parts[2]), place=place)


def _batch(case: Case, rows: Mapping[str, Sequence[Change]]) -> Alternatives:
    """The case itself, and then one alternative for each row."""
    changes = case.changes()
    for column, moves in enumerate(rows.values(), 1):
        for move in moves:
            cells = np.full(len(rows) + 1, np.nan)
            cells[column] = move.values[0]
            changes.append(move.with_values(cells))
    names = [case.name, *(f"{case.name} with {name}" for name in rows)]
    try:
        return Alternatives(case.alternatives.model, names, changes)
    except InputError as error:  # the year after the last is only a device
        raise InputError(str(error).replace(f", {changes[-1].year}: ", ": ")) from None


def _standard_rows(case: Case, every_item: bool) -> list[str]:
    """Left out are a group that only renames an earlier row, and what is zero, since 1% of it is no change."""
    sheet = case.alternatives
    point = case.assumptions()
    scope, rows = point.scope, []
    for variable in (own for own in scope.items if own in STATIC_VARIABLES):
        level, seen = point.levels(variable)[:, -1, 0], set()
        single = _single_items(scope, variable) if every_item else ()
        named = [change.item for change in sheet.changes if change.variable == variable]
        for item in (EVERYTHING, *named, *_groups(sheet, variable, every_item), *single):
            try:
                covered = scope.select(variable, item)
            except InputError:  # a group with no member for which this is an assumption
                continue
            moved = covered[level[covered] != 0].tobytes()
            if moved and (moved not in seen or item in named or item in single):
                seen.add(moved)
                rows.append(key_of(variable, item))
    return list(dict.fromkeys(rows))


def _groups(sheet: Alternatives, variable: str, every_item: bool) -> Iterator[str]:
    """Each tax, kind of final use and household group, since their sum says little; and the model file's groups.

    A group goes with each variable that is an assumption for all its members. But where the sheet has groups of its
    own for the variable, those that it uses for other variables are left out.
    """
    scope, base = sheet.assumptions.scope, sheet.model.structure.base
    if variable in HOUSEHOLD_VARIABLES:
        yield from scope.items[variable].codes
    yield from {"tax": base.tax_rows.codes, "demand": dict.fromkeys(base.finals.roles)}.get(variable, ())
    groups = scope.structure.spec.groups
    has_own = any(change.variable == variable and change.item in groups for change in sheet.changes)
    taken = {change.item for change in sheet.changes if has_own}
    for group in groups:
        if every_item or (group not in taken and _applies_throughout(scope, variable, group)):
            yield group


def _applies_throughout(scope: Scope, variable: str, group: str) -> bool:
    if variable not in scope.uses:
        return True
    try:
        members = scope.structure.names.select(group, scope.structure.base.uses, "a sector or a final column")
    except InputError:  # a group of import or tax rows
        return False
    return bool(np.isin(members, scope.uses[variable]).all())


def _single_items(scope: Scope, variable: str) -> dict[str, None]:
    """Imports and taxes go by row, not by cell."""
    base = scope.structure.base
    rows: dict[str, Labels] = {"import_price": base.import_rows, "tax": base.tax_rows}
    codes = rows[variable].codes if variable in rows else scope.items[variable].codes
    return dict.fromkeys(() if variable in HOUSEHOLD_VARIABLES else codes)
