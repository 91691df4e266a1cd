"""How stable coefficients have been, from the tables of several years: the evidence behind Sevaldson's table 1."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import permutations

import numpy as np
import pandas as pd
from scipy import sparse

from io_tables.checks.gaps import book_gaps
from io_tables.checks.productivity import require_productive
from io_tables.shared.errors import InputError, ResultWarning, listing, located
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, USE_ROLES, Floats
from modis.analyses.open_model.coefficients import OpenModel, percent, sector_groups
from modis.analyses.slack.coefficient_limits import Limits

SUMS = {
    "domestic sum": ("sector",),
    "imports": ("import",),
    "wages": ("wages",),
    "profit": ("profit",),
    "value added": ACCOUNT_ROLES[2:],
}
DEVIATIONS_IN_LIMIT = 2
NO_TREND = "two years cannot show a trend, so deviations are measured about the mean, and include any trend"
LIKELY_GROWTH = 1.5
"""A GDP that moves by more than this factor a year suggests that the tables are in different units."""


def coefficient_stability(
    tables: Sequence[Table], *, years: Sequence[int] | None = None, accept_imbalance: bool = False
) -> Stability:
    """Compare the tables of two or more years, which must have the same sectors. `years` are by default their own."""
    tables = [tables] if isinstance(tables, Table) else list(tables)
    stability = compare_tables(tables, [f"table {at + 1}" for at in range(len(tables))], years, accept_imbalance)
    for message in stability.warnings:
        warnings.warn(message, ResultWarning, stacklevel=2)
    return stability


def compare_tables(
    tables: Sequence[Table], places: Sequence[str], years: Sequence[int] | None, accept_imbalance: bool
) -> Stability:
    """`places` name the tables in messages."""
    if len(tables) < 2 or not all(isinstance(table, Table) for table in tables):
        raise InputError("the tables of at least two years are needed, and three for a trend")
    if years is not None and len(years) != len(tables):
        raise InputError(f"there are {len(tables)} tables, but {len(years)} years")
    by_year: dict[int, Table] = {}
    for table, place, year in zip(tables, places, [t.year for t in tables] if years is None else years, strict=True):
        with located(place):
            if not isinstance(year, int | np.integer):
                raise InputError("the table has no year; import it with --year, or give stability the year of each")
            if year in by_year:
                raise InputError(f"another table is for {year} too; each must be for a year of its own")
            by_year[int(year)] = book_gaps(_in_order(table, tables[0].sectors), accept_imbalance=accept_imbalance)
            require_productive(table)
            if _gdp(table) <= 0:
                raise InputError("GDP is not positive")
    return Stability(dict(sorted(by_year.items())))


class Stability:
    """The result of `coefficient_stability`."""

    def __init__(self, tables: Mapping[int, Table]) -> None:
        self.years, self.tables = tuple(tables), dict(tables)
        self._models = {year: OpenModel.of(table) for year, table in tables.items()}
        self._first = self.tables[self.years[0]]
        self._producing = np.array([table.output != 0 for table in tables.values()])
        self._always = np.flatnonzero(self._producing.all(axis=0))
        if not self._always.size:
            raise InputError("no sector has an output in every year")
        self.notes = (*(f"{year}: {note}" for year, table in tables.items() for note in table.notes), *self._notes())
        self.doubts_about_tables = tuple(self._doubts())
        self.warnings = (*[NO_TREND] * (len(self.years) == 2), *self.doubts_about_tables)

    @property
    def deviations(self) -> pd.DataFrame:
        """Kinds of coefficient × classes of size: the root mean square of their standard deviations about trend."""
        return pd.DataFrame(self._by_class[0], ["domestic input", *SUMS], Limits().class_names)

    @property
    def counts(self) -> pd.DataFrame:
        """The number of coefficients behind each of `deviations`."""
        return pd.DataFrame(self._by_class[1], ["domestic input", *SUMS], Limits().class_names)

    @property
    def limits(self) -> Limits:
        """Twice the deviations of single domestic inputs and of imports, as in the paper.

        A class that has no coefficient takes the limit of the nearest one. Without imports, the domestic sum is used.
        """
        single, domestic_sum, imports = DEVIATIONS_IN_LIMIT * self._by_class[0][:3]
        return Limits(single=_filled(single), sum=_filled(domestic_sum if np.isnan(imports).all() else imports))

    def errors(self, mapping: Mapping[str, str] | None = None) -> pd.DataFrame:
        """For each (base, predicted) year, the root mean square error in per cent of the average sector's figure.

        `model` applies the base year's coefficients to the other year's final demand; `naive` scales the base year's
        figure with GDP. With a `mapping`, the detailed predictions are summed to its groups first.
        """
        summing = sector_groups(self._first, mapping)[1]
        summing = summing[np.flatnonzero(summing @ self._producing.any(axis=0))]
        lines = {
            pair: {
                key: float(percent(_root_mean_square(summing @ error), (summing @ actual).mean()))
                for key, (error, actual) in self._misses(*pair).items()
            }
            for pair in permutations(self.years, 2)
        }
        return pd.DataFrame(lines).T.rename_axis(["base", "predicted"])

    def sector_errors(self, mapping: Mapping[str, str] | None = None, *, base: int | None = None) -> pd.DataFrame:
        """For each sector or group, the root mean square error over the other years, in per cent of its average.

        The predictions are made from the year `base`, by default the last.
        """
        base = self.years[-1] if base is None else base
        if base not in self.years:
            raise InputError(f"there is no table for {base}; choose from {listing(self.years)}")
        groups, summing = sector_groups(self._first, mapping)
        misses = {year: self._misses(base, year) for year in self.years}
        columns = {}
        for key in misses[base]:
            errors = np.array([summing @ misses[year][key][0] for year in self.years if year != base])
            average = np.mean([summing @ misses[year][key][1] for year in self.years], axis=0)
            columns[key] = percent(_root_mean_square(errors), np.abs(average))
        return pd.DataFrame(columns, index=list(groups.codes))

    def _misses(self, base: int, year: int) -> dict[tuple[str, str], tuple[Floats, Floats]]:
        """The error and the actual figure, by sector, for each (variable, method)."""
        known, actual = self.tables[base], self.tables[year]
        growth = _gdp(actual) / _gdp(known)
        error = self._models[base].output(self._models[year].final_demand[:, None])[:, 0] - actual.output
        before, sold = (table.block("sector", "sector").sum(axis=1) for table in (known, actual))
        return {
            ("output", "model"): (error, actual.output),
            ("output", "naive"): (growth * known.output - actual.output, actual.output),
            ("intermediate", "model"): (error, sold),
            ("intermediate", "naive"): (growth * before - sold, sold),
        }

    @cached_property
    def _by_class(self) -> tuple[Floats, np.ndarray]:
        classes, variances, counts = Limits(), [], []
        for series in self._series():
            series = series[:, series.mean(axis=0) > 0]
            size_class = classes.size_class(series.mean(axis=0))
            counts.append(np.bincount(size_class, minlength=len(classes.above)))
            variances.append(np.bincount(size_class, _variance(series, self.years), len(classes.above)))
        return np.sqrt(variances / np.where(counts, counts, np.nan)), np.array(counts)

    def _series(self) -> Iterator[Floats]:
        """Years × coefficients: the domestic inputs that are not always zero, and then each of `SUMS`."""
        size, models = len(self._first.sectors), self._models.values()
        inputs = sparse.vstack(
            [model.coefficients[:size][:, self._always].reshape((1, -1)) for model in models]
        ).tocoo()
        cells, place = np.unique(inputs.col, return_inverse=True)
        yield sparse.coo_array((inputs.data, (inputs.row, place)), shape=(len(models), cells.size)).toarray()
        for roles in SUMS.values():
            sums = [model.coefficients[model.table.rows.where(*roles)].sum(axis=0) for model in models]
            yield np.array(sums)[:, self._always]

    def _notes(self) -> Iterator[str]:
        if (sometimes := np.flatnonzero(self._producing.any(axis=0) & ~self._producing.all(axis=0))).size:
            codes = listing(self._first.sectors[sector] for sector in sometimes)
            yield f"{codes} have no output in some years, and are left out of the deviations."

    def _doubts(self) -> Iterator[str]:
        if len(units := {table.unit for table in self.tables.values() if table.unit}) > 1:
            yield f"the tables are in different units ({listing(sorted(units))}); errors by sector need the same one"
        for early, late in zip(self.years, self.years[1:], strict=False):
            growth = _gdp(self.tables[late]) / _gdp(self.tables[early])
            if abs(np.log(growth)) > (late - early) * np.log(LIKELY_GROWTH):
                yield f"GDP in {late} is {growth:.3g} times that in {early}; are the tables in the same unit?"
            if self.tables[early].checksum == self.tables[late].checksum:
                yield f"the tables for {early} and {late} hold the same figures"

    def __repr__(self) -> str:
        return f"<Stability: {len(self._first.sectors)} sectors, years {listing(self.years)}>"


def _in_order(table: Table, sectors: Sequence[str]) -> Table:
    """The table with its sectors in this order."""
    if differing := set(sectors).symmetric_difference(table.sectors):
        raise InputError(
            f"its sectors differ from the first table's in {listing(sorted(differing))}; aggregate to common sectors"
        )
    order = [*map(table.rows.position, sectors), *range(len(sectors), len(table.rows))]
    return replace(table, rows=table.rows.take(order), flows=table.flows[order])


def _gdp(table: Table) -> float:
    return float(table.block(ACCOUNT_ROLES, FINAL_ROLES).sum() - table.block("import", USE_ROLES).sum())


def _variance(series: Floats, years: Sequence[int]) -> Floats:
    """Σ residual² / (years − 2) about each column's least-squares line; with two years, the variance about the mean."""
    residuals = series - series.mean(axis=0)
    if len(years) > 2:
        time = np.array(years) - np.mean(years)
        residuals -= np.outer(time, time @ residuals / (time @ time))
    return np.asarray((residuals**2).sum(axis=0) / max(len(years) - 2, 1))


def _root_mean_square(values: Floats) -> Floats:
    return np.asarray(np.sqrt(np.mean(values**2, axis=0)))


def _filled(limits: Floats) -> tuple[float, ...]:
    known = np.flatnonzero(~np.isnan(limits))
    if not known.size:
        raise InputError("the tables have no intermediate deliveries to set limits from")
    nearest = known[np.abs(np.arange(limits.size)[:, None] - known).argmin(axis=1)]
    return tuple(min(float(f"{limit:.4g}"), 1.0) for limit in limits[nearest])
