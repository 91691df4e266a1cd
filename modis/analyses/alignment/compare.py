"""Results beside outturns, or beside an agency's own estimates (MODIS II, section 3)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from io_tables.shared.errors import InputError, listing
from io_tables.table.labels import Floats
from modis.analyses.alignment.observed import Observation, Observed, Unused, read_observed
from modis.analyses.alignment.outcome import frame
from modis.analyses.alignment.readings import Readings, probes
from modis.analyses.cases import choose_case, warn
from modis.engine import Alternatives, Change, Results, solve

if TYPE_CHECKING:
    import pandas as pd

SMALLEST_SIZE = 0.01
"""A figure near zero, such as a balance, is measured against this share of the flows that it is made of."""
_BY_ITEM_TOO = ("wages", "profit", "depreciation", "imports", "disposable_income", "corporate_tax")


class Gap(NamedTuple):
    variable: str
    item: str
    year: int
    model: float
    observed: float
    """In the model's units, and on its base year."""
    gap: float
    error: float
    """The gap in per cent; for a rate or a share, in points."""


class Errors(NamedTuple):
    """Of one variable, in per cent or points. Means are weighted by the size of each item."""

    variable: str
    figures: int
    mean_absolute: float
    bias: float
    largest: float


@dataclass(frozen=True)
class Comparison:
    """`gaps`, `errors` and `unused` are data frames, the first two with the largest first; read `warnings`."""

    alternatives: Alternatives
    name: str
    each_gap: tuple[Gap, ...]
    by_variable: tuple[Errors, ...]
    by_year: dict[str, dict[int, float]]
    """Each variable's mean absolute error in each year."""
    kinds: dict[str, str]
    """Whether each variable is an "index", a "share", or neither."""
    unused_series: tuple[Unused, ...]
    warnings: tuple[str, ...]

    @property
    def gaps(self) -> pd.DataFrame:
        return frame(self.each_gap, Gap._fields)

    @property
    def errors(self) -> pd.DataFrame:
        return frame(self.by_variable, Errors._fields).set_index("variable")

    @property
    def unused(self) -> pd.DataFrame:
        return frame(self.unused_series, Unused._fields)

    def __repr__(self) -> str:
        return f"<Comparison of {self.name}: {len(self.each_gap)} figures, {len(self.by_variable)} variables>"


def compare(
    results: Results | Alternatives,
    observed: Any,
    *,
    alternative: str | None = None,
    only: Iterable[str] = (),
    skip: Iterable[str] = (),
) -> Comparison:
    """One alternative, by default the first, beside the figures in `observed`, which is a file or a data frame.

    `only` and `skip` choose among its series.
    """
    sheet = results.alternatives if isinstance(results, Results) else results
    if not isinstance(sheet, Alternatives):
        raise InputError("compare needs results, or the result of read_alternatives or make_alternatives")
    case, figures = choose_case(sheet, alternative, None), read_observed(observed, sheet.model, only, skip)
    values, findings = _values(results, sheet, case.position, figures)
    paths = {
        own: {sheet.model.base_year: figures.base[own], **dict(zip(sheet.years, path.tolist(), strict=True))}
        for own, path in zip(figures.base, values, strict=True)
    }
    known = [own for own in figures.each if {own.year, own.year - own.is_growth} <= paths[own.reading].keys()]
    if not known:
        raise InputError(
            f"nothing can be compared: the sheet is solved for {listing(sheet.years)}, and the figures are for "
            f"{listing(figures.years)}"
        )
    gaps = [_gap(own, paths[own.reading][own.year], paths[own.reading].get(own.year - 1, np.nan)) for own in known]
    warnings = (*findings, *figures.warnings)
    warn(warnings)
    by_variable, by_year = defaultdict(list), defaultdict(list)
    for gap, weight in gaps:
        by_variable[gap.variable].append((gap.error, weight))
        by_year[gap.variable, gap.year].append((gap.error, weight))
    errors = sorted(map(_errors, by_variable, by_variable.values()), key=lambda own: -own.mean_absolute)
    yearly: dict[str, dict[int, float]] = defaultdict(dict)
    for (variable, year), own in by_year.items():
        yearly[variable][year] = _errors(variable, own).mean_absolute
    return Comparison(
        sheet,
        sheet.names[case.position],
        tuple(sorted((gap for gap, _ in gaps), key=lambda gap: -abs(gap.error))),
        tuple(errors),
        dict(yearly),
        {gap.variable: own.reading.kind for (gap, _), own in zip(gaps, known, strict=True)},
        (*figures.unused, *_unsolved(figures, set(known))),
        warnings,
    )


def _values(
    results: Results | Alternatives, sheet: Alternatives, position: int, figures: Observed
) -> tuple[Floats, Iterable[str]]:
    """Series × years, and the run's warnings. Results that are held are used as they are."""
    model, name = sheet.model, sheet.names[position]
    cut = probes(figures.assumed)
    if model.scope_for([*sheet.changes, *cut]).cuts != sheet.assumptions.scope.cuts:
        idle = [Change(own.variable, own.item, sheet.years[0], "plus_pct", 0) for own in cut]
        sheet = Alternatives(model, sheet.names, [*sheet.rows, *idle], reference=sheet.reference)
    readings = Readings(model, sheet.assumptions.scope, list(figures.base))
    solved = solve(model, sheet.assumptions.take([position]), readings.kept, lambda _: name, levels=readings.assumed)

    def result(variable: str) -> Floats:
        if isinstance(results, Results) and variable in results.variables:
            return results.array(variable)[[position]].T
        return solved.arrays[variable]

    warnings = results.warnings if isinstance(results, Results) else (*results.warnings, *solved.warnings)
    return readings.read(result, solved.levels, (len(sheet.years), 1))[:, :, 0], warnings


def _gap(own: Observation, value: float, before: float) -> tuple[Gap, float]:
    """With its weight in a mean: the size of an amount, and the base-year flow behind an index or a rate."""
    reading, level = own.reading, own.level(before)
    size = 1.0 if reading.kind == "share" else max(abs(level), SMALLEST_SIZE * reading.magnitude)
    variable = (
        f"total:{reading.variable}" if reading.is_total and reading.variable in _BY_ITEM_TOO else reading.variable
    )
    gap = Gap(variable, reading.item, own.year, value, level, value - level, 100 * (value - level) / size)
    return gap, size if reading.kind in ("amount", "extra") else reading.flow


def _errors(variable: str, weighted: list[tuple[float, float]]) -> Errors:
    errors, weights = np.array(weighted).T
    weights = weights / weights.sum() if weights.any() else np.full(errors.size, 1 / errors.size)
    return Errors(variable, errors.size, weights @ np.abs(errors), weights @ errors, errors[np.abs(errors).argmax()])


def _unsolved(figures: Observed, known: set[Observation]) -> Iterator[Unused]:
    """Series with years that cannot be compared. Many that lack the same years are one line."""
    lacking, series = defaultdict(list), defaultdict(list)
    for own in (own for own in figures.each if own not in known):
        lacking[own.reading].append(own)
    for reading, each in lacking.items():
        before = ", or the year before" * any(own.is_growth for own in each)
        series[reading.variable, f"the sheet does not solve {listing(own.year for own in each)}{before}"].append(
            reading
        )
    for (variable, cause), readings in series.items():
        yield Unused(variable, listing((own.item for own in readings), 4), cause)
