"""The aligned sheet held to the observations, and what the user must be told about it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from io_tables.shared.errors import listing
from io_tables.table.labels import Positions
from modis.analyses.alignment.history import History, tolerance
from modis.analyses.alignment.outcome import ResidualPath, Unmet
from modis.analyses.alignment.readings import Readings, probes
from modis.analyses.alignment.residuals import stand_in_taxes
from modis.analyses.alignment.trials import as_reference
from modis.analyses.cases import key_of
from modis.engine import (
    Alternatives,
    Change,
    Economy,
    resolve,
    solve,
)

LARGE = 0.1
"""Of GDP. Norway's residuals after three years are about 0.01."""
ROUNDING = 1e-6
"""An observation that others settle is not said to contradict them if it is off by less than this share."""


def checked(aligned: Alternatives, history: History) -> tuple[tuple[Unmet, ...], float, list[str]]:
    """The sheet itself is solved, as `run` would: what it misses, the largest gap of rounding, and its warnings."""
    model, figures, name = aligned.model, history.observed, aligned.names[0]
    past = tuple(year for year in aligned.years if year <= figures.years[-1])
    assumptions = aligned.assumptions.take([0], slice(len(past)))
    findings = solve(model, assumptions, ["total"], lambda _: name).warnings
    if (scope := model.scope_for([*aligned.changes, *probes(figures.assumed)])).cuts != assumptions.scope.cuts:
        changes = [own.with_values(own.values[0]) for own in aligned.changes if own.year in past]
        assumptions = as_reference(resolve(scope, changes, past, 1)[0])
    values = dict(zip(figures.base, Readings(model, scope, list(figures.base)).solve(assumptions, name), strict=True))
    unmet, rounded = [], 0.0
    for own in figures.each:
        target, value = history.targets[own], float(values[own.reading][past.index(own.year), 0])
        if abs(value - target) > tolerance(own.reading, target):
            gap = abs(value - target) / max(abs(target), own.reading.magnitude / 100)
            if gap < ROUNDING and own in history.causes:
                rounded = max(rounded, gap)
            else:
                cause = history.causes.get(own, "was missed by the search")
                unmet.append((gap, Unmet(own.reading.key, own.year, target, value, cause)))
    return tuple(own for _, own in sorted(unmet, key=lambda own: -own[0])), rounded, findings


def about_unmet(unmet: Sequence[Unmet]) -> Iterator[str]:
    """One warning for each variable, with its largest gap."""
    by_variable = defaultdict(list)
    for own in unmet:
        by_variable[own.series.partition(":")[0]].append(own)
    for variable, (worst, *others) in by_variable.items():
        digits = int(np.clip(3 - np.log10(abs(worst.model - worst.observed) / (abs(worst.observed) or 1)), 6, 12))
        more = f", nor {'is 1 other figure' if len(others) == 1 else f'are {len(others)} other figures'} for {variable}"
        yield (
            f"{worst.series} is not met in {worst.year}{more * bool(others)}: it is {worst.model:.{digits}g} against "
            f"{worst.observed:.{digits}g} observed, and {worst.cause}. Skip the series, or free another residual for it"
        )


def about_sizes(model: Economy, paths: Sequence[ResidualPath], years: Sequence[int]) -> Iterator[str]:
    """The checks on a sheet pass residuals by, so one that can hardly be meant is named here."""
    by_variable, gdp = defaultdict(list), abs(model.structure.base.gdp)
    for own in paths:
        by_variable[own.variable].append(own)
    for variable, each in by_variable.items():
        worth = np.nan_to_num([own.worth for own in each])
        sizes = np.maximum(np.abs(worth).max(axis=0), np.abs(worth.sum(axis=0)))
        if variable != "other_revenue" and gdp and sizes.max() > LARGE * gdp:
            yield (
                f"the residuals in {variable} come to {100 * sizes.max() / gdp:.0f}% of base-year GDP in "
                f"{years[sizes.argmax()]}, the largest in {key_of(variable, each[0].item)}. Check the units of what is "
                "observed, and that the sheet has the other changes of those years"
            )


def about_rows(
    aligned: Alternatives,
    rows: Sequence[Change],
    overruled: Sequence[Change],
    moved: Mapping[str, Positions],
    until: int,
) -> Iterator[str]:
    if overruled:
        yield (
            f"{listing((row.where for row in overruled), 4)}: the alternatives differ in the years up to {until}, "
            f"which are history; all now have the values of '{aligned.names[0]}' there. To keep them apart, align "
            "until an earlier year"
        )
    select = aligned.assumptions.scope.select
    setting = (row for row in rows if row.variable in moved and row.unit in ("index", "level"))
    later = (row for row in setting if min(row.last_year, aligned.years[-1]) > until)
    for row in (row for row in later if np.isin(select(row.variable, row.item, row.unit), moved[row.variable]).any()):
        yield (
            f"{row.where}: {key_of(row.variable, row.item)} is set outright after {until}, so its residual is lost at "
            "a stroke; use the unit pct or add to go on from the aligned level"
        )


def notes_on(model: Economy, paths: Sequence[ResidualPath], rounded: float) -> Iterator[str]:
    taxed = {own.item for own in paths if own.variable == "tax"}
    if stand_ins := [sector for sector, cell in stand_in_taxes(model).items() if cell in taxed]:
        yield (
            f"The table has no profit in {listing(stand_ins)}, and so no margin. The residual of the price is booked "
            "as a tax on production there, and counts among indirect taxes."
        )
    if rounded:
        yield f"Some observations follow from others, and agree with them but for rounding, to {rounded:.0e}."
