"""From a table that is years old to the last year observed: the "current" year of MODIS II (section 2b)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np

from io_tables.shared.errors import InputError, located
from io_tables.sheets.frames import is_frame
from io_tables.table.labels import Positions
from modis.analyses.alignment import rows as sheet_rows
from modis.analyses.alignment.checks import about_rows, about_sizes, about_unmet, checked, notes_on
from modis.analyses.alignment.history import History
from modis.analyses.alignment.observed import Observed, read_observed
from modis.analyses.alignment.outcome import Alignment, ResidualPath
from modis.analyses.alignment.readings import worth_of
from modis.analyses.alignment.residuals import checked_choices
from modis.analyses.alignment.trials import paths_of
from modis.analyses.cases import warn
from modis.engine import (
    MEASURES,
    Alternatives,
    Assumptions,
    Change,
    Economy,
    check_changes,
    check_names,
    filled,
    frame_rows,
    read_rows,
    resolve,
    row_change,
    year_by_year,
)


def align(
    model: Economy,
    sheet: Any,
    observed: Any,
    *,
    free: Mapping[str, str] | None = None,
    fade: float = 0.0,
    only: Iterable[str] = (),
    skip: Iterable[str] = (),
    until: int | None = None,
) -> Alignment:
    """A sheet whose first alternative reproduces what has been observed, and whose others share that history.

    `sheet` is a file, a data frame, a list of changes or `Alternatives`, and may begin after the observed years.
    `observed` is a file or a data frame. `free` names other residuals than the natural ones, as in
    `{"cpi": "tax:VAT"}`. `fade` is the share of each residual that goes in each later year. `only` and `skip` choose
    among the series, and figures after `until` are left out.
    """
    if not isinstance(model, Economy):
        raise InputError("align needs a model first, then its sheet and the observed figures")
    if not (isinstance(fade, Real) and 0 <= fade <= 1):
        raise InputError(f"fade is the share of a residual that goes each year, from 0 to 1, not {fade}")
    names, rows, source, doubts = _read(model, sheet)
    rows = [row for row in rows if not (row.is_residual and row.unit in MEASURES)]  # an earlier alignment's fading
    figures = read_observed(observed, model, only, skip, until)
    chosen = checked_choices(model, free or {}, figures.base)
    years, until = _years(model, rows, figures), figures.years[-1]
    shared, overruled = sheet_rows.with_one_history(rows, until, years[-1])
    first = [own.with_values(own.values[0]) for own in _expanded(shared, years[-1])]
    history = History(model, first, years, figures, chosen, names[0])
    with located(source):
        history.run()
        added = sorted([*history.facts, *map(Change.as_residual, history.residuals)], key=lambda own: own.year)
        scope = model.scope_for([*shared, *added])
        final = [*sheet_rows.without_replaced(scope, shared, added, years[-1]), *added]
        aligned = Alternatives(model, names, sheet_rows.with_years(final, years, years[-1]), source, read=doubts)
        scope, moved = aligned.assumptions.scope, _moved(aligned.assumptions, history.residuals)
        unaligned = resolve(scope, [*_expanded(shared, years[-1]), *history.facts], years, len(names))[0]
        paths = sorted(_residual_paths(aligned.assumptions, unaligned, moved, figures.years), key=_size, reverse=True)
        if fade:
            fading = sheet_rows.fading_rows(aligned.assumptions, unaligned, moved, until, float(fade))
            aligned = Alternatives(model, names, [*aligned.rows, *fading], source, read=doubts)
        unmet, rounded, findings = checked(aligned, history)
    warnings = (
        *(*aligned.warnings, *figures.warnings, *about_unmet(unmet), *findings),
        *about_sizes(model, paths, figures.years),
        *(f"{source}: {own}" if source else own for own in about_rows(aligned, shared, overruled, moved, until)),
    )
    warn(warnings)
    notes = tuple(notes_on(model, paths, rounded))
    return Alignment(
        aligned, tuple(figures.years), len(figures.each), tuple(paths), unmet, figures.unused, fade, warnings, notes
    )


def _read(model: Economy, sheet: Any) -> tuple[Sequence[str], Sequence[Change], str, Sequence[str]]:
    """The names, rows, source and doubts of a sheet. It is not resolved, since it may lack the observed years."""
    if isinstance(sheet, Alternatives):
        return sheet.names, sheet.rows, sheet.source, ()
    if isinstance(sheet, str | PathLike) or is_frame(sheet):
        read = frame_rows(sheet, row_change) if is_frame(sheet) else read_rows(sheet, row_change)
        names, rows, source, doubts = read.names, read.changes, "" if is_frame(sheet) else str(sheet), read.doubts
    else:
        rows, source, doubts = list(sheet) if isinstance(sheet, Iterable) else [sheet], "", []
        if not all(isinstance(row, Change) for row in rows):
            raise InputError("give the sheet as a file's name, a data frame, Alternatives, or a list of Change")
        names = [str(number + 1) for number in range(max((row.count for row in rows), default=1))]
    with located(source):
        check_names(tuple(names))
        check_changes(rows, len(names), model.base_year)
        scope = model.scope_for(rows)
        for row in rows:
            with located(row.where):
                scope.select(row.variable, row.item, row.unit)
    return names, [filled(row) for row in rows], source, doubts


def _years(model: Economy, rows: Sequence[Change], figures: Observed) -> tuple[int, ...]:
    """The sheet's own, and all from the base year to the last that is observed."""
    past = range((model.base_year or 0) + 1, figures.years[-1] + 1)
    named = (own.year for own in year_by_year([*rows, Change("wage", "*", past[-1], "pct", 0)]))
    return tuple(sorted({*past, *named}))


def _expanded(rows: Iterable[Change], last: int) -> list[Change]:
    return [row.in_year(year) for row in rows for year in sheet_rows.years_of(row, last)]


def _moved(assumptions: Assumptions, rows: Iterable[Change]) -> dict[str, Positions]:
    covered = defaultdict(list)
    for row in rows:
        covered[row.variable].append(assumptions.scope.select(row.variable, row.item, row.unit))
    return {variable: np.unique(np.concatenate(own)) for variable, own in covered.items()}


def _residual_paths(
    aligned: Assumptions, unaligned: Assumptions, moved: Mapping[str, Positions], years: Sequence[int]
) -> Iterator[ResidualPath]:
    at = [aligned.years.index(year) for year in years]
    for variable, positions in moved.items():
        now, own = (paths_of(assumptions, variable)[:, at, 0] for assumptions in (aligned, unaligned))
        worth = worth_of(aligned.scope, variable, now) - worth_of(aligned.scope, variable, own)
        for item in positions.tolist():
            yield ResidualPath(variable, aligned.scope.items[variable].codes[item], own[item], now[item], worth[item])


def _size(path: ResidualPath) -> float:
    return float(np.nan_to_num(np.abs(path.worth).max(), nan=np.inf))
