"""Year-to-year changes split by cause, with what is left unexplained (PRIM I, section VI and tables 3 to 8).

Each step starts from the model at the earlier year's values, with that year's observed profit shares and P3.
A cause's effect is the change when its variables alone move to the later year's values. The coefficients are the
view's in every year, whereas the paper had a table for each.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from io_tables.builtin import aukrust_1967
from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, listing, located
from io_tables.table.labels import Floats
from prim.analyses.causes import Cause, causes
from prim.analyses.series import TREND, Series, aukrust_series, frame_series, read_series
from prim.symbols import catalogue
from prim.view import View, warn

if TYPE_CHECKING:
    import pandas as pd

Paths = dict[str, Floats]
"""By symbol, a value for each year or for each step between two years."""

LARGEST_MISMATCH = 0.002
"""A series' base-year rate may differ this much from the table's, and an amount by this share of the output."""


def history(view: View | None = None, series: pd.DataFrame | PathName | None = None) -> pd.DataFrame:
    """A row for each result and cause, and a column for each year: the change from the year before.

    `series` has a row for each symbol and a column for each year; by default it is Aukrust's, for 1961 to 1968.
    Consumer prices are in per cent, incomes in the table's money.
    """
    import pandas as pd

    found = split_history(View() if view is None else view, series)
    warn(found.warnings)
    keys = [(result, line.code) for result, lines in found.tables.items() for line in lines]
    return pd.DataFrame(
        [line.values for lines in found.tables.values() for line in lines],
        index=pd.MultiIndex.from_tuples(keys, names=["variable", "cause"]),
        columns=pd.Index(found.years[1:], name="year"),
    )


@dataclass(frozen=True)
class Line:
    code: str
    title: str
    values: Floats


@dataclass(frozen=True)
class History:
    view: View
    years: tuple[int, ...]
    tables: dict[str, list[Line]]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def split_history(view: View, source: pd.DataFrame | PathName | None) -> History:
    """The tables behind `history`."""
    if not isinstance(view, View):
        raise InputError("history needs a View, such as View(table)")
    if view.relations.slopes:
        raise InputError("history takes profit shares and P3 from the series, so give it a view without relations")
    series = _series(view, source)
    with located(series.source):
        paths, doubts = _on_base_year(view, series)
        start, end, deviations = _steps(view, paths)
        tables = causes(view.version)
        moved = {cause.symbols for listed in tables.values() for cause in listed}
        cases: dict[object, Paths] = {"start": start, "end": end}
        cases |= {symbols: start | {symbol: end[symbol] for symbol in symbols} for symbols in sorted(moved)}
        cases |= {code: end | deviation for code, deviation in deviations.items()}
        levels = {symbol: np.array([case[symbol] for case in cases.values()]).T for symbol in start}
        names = [f"with new {listing(case, 3)}" if isinstance(case, tuple) else f"at the {case}" for case in cases]
        solution = view.solve(levels, series.years[1:], [f"{at + 1} ({name})" for at, name in enumerate(names)])
    lines = {}
    for result, listed in tables.items():
        if catalogue(view.version)[result].industry in ("", *view.base.active):
            solved = dict(zip(cases, solution.values[result].T, strict=True))
            lines[result] = list(_lines(result, listed, solved, paths.get(result), list(deviations)))
    held = [symbol for symbol in view.base.given if symbol not in paths and symbol not in view.base.absent]
    notes = [f"There are no series of {listing(held, 60)}, so they stay as in the base year."] if held else []
    return History(view, series.years, lines, (*series.notes, *notes), (*doubts, *solution.warnings))


def _series(view: View, source: pd.DataFrame | PathName | None) -> Series:
    if isinstance(source, str | PathLike):
        return read_series(source, view.version)
    if hasattr(source, "columns"):
        return frame_series(source, view.version)
    if source is not None:
        raise InputError("the series must be a data frame, or the name of a file")
    table = aukrust_1967()
    if view.version != 1 or not np.allclose(view.table.output, table.output, rtol=1e-3):
        raise InputError("the built-in series are for PRIM I and Norway's table for 1967; give series of your own")
    return aukrust_series()


def _on_base_year(view: View, series: Series) -> tuple[Paths, list[str]]:
    """The series in the view's units, in which every given variable has the table's value in the base year."""
    year, doubts = view.table.year, []
    if year is None:
        year = series.years[0]
        doubts.append(f"the table has no year, so it is taken to be for {year}, the first of the series")
    if year not in series.years:
        raise InputError(f"the series must include the table's year, {year}")
    if "W" in series.values and not any(f"W{j}" in series.values for j in view.base.active):
        doubts.append("a series of W is the wage bill, which is a result; give the wage rates as W2, W3 and so on")
    base, paths = series.years.index(year), {}
    for name, values in series.values.items():
        variable = catalogue(view.version)[name.removesuffix(TREND)]
        if name in view.base.absent:
            raise InputError(f"there can be no series of {name}, since {view.base.absent[name]}")
        if (variable.is_given or name == "P3") and np.isnan(values).any():
            raise InputError(
                f"the series of {name} has no value for {listing(np.array(series.years)[np.isnan(values)])}"
            )
        if variable.kind == "index" or variable.word == "depreciation_volume":
            if (values <= 0).any():
                raise InputError(f"the series of {name} must be levels above zero")
            values = values / values[base] * view.base.given[name] if variable.is_given else values
        elif name in view.base.given:
            size = view.parameters[f"c{variable.industry}"] if variable.kind == "amount" else 1
            if abs(values[base] - view.base.given[name]) > LARGEST_MISMATCH * size:
                doubts.append(
                    f"{name} is {values[base]:g} in the series for {year}, but {view.base.given[name]:g} in the table, "
                    "which is used; the difference shows as a change in the steps to and from that year"
                )
            values = np.where(np.arange(values.size) == base, view.base.given[name], values)
        paths[name] = values / values[base] if name == "P3" else values
    return paths, doubts


def _steps(view: View, paths: Paths) -> tuple[Paths, Paths, dict[str, Paths]]:
    """The given variables before and after each step, and for each weak assumption what was observed instead.

    P8 stands in for P3: it starts from the observed P3, and moves as competing imports did.
    """
    count = len(next(iter(paths.values())))
    given = {symbol: paths.get(symbol, np.full(count, value)) for symbol, value in view.base.given.items()}
    start, end = ({symbol: path[part] for symbol, path in given.items()} for part in (slice(-1), slice(1, None)))
    deviations = {}
    for share in (name.removesuffix(TREND) for name in paths if name.endswith(TREND)):
        if share in paths:
            deviations[share] = {share: end[share]}
        else:
            start[share] = paths[share + TREND][:-1]
        end[share] = paths[share + TREND][1:]
    if "P3" in paths and "P8" not in view.base.absent:
        start["P8"], end["P8"] = paths["P3"][:-1], paths["P3"][:-1] * end["P8"] / start["P8"]
        deviations["P3"] = {"P8": paths["P3"][1:]}
    return start, end, deviations


def _lines(
    result: str, listed: list[Cause], solved: dict[object, Floats], observed: Floats | None, deviations: list[str]
) -> Iterator[Line]:
    def change(after: Floats, before: Floats, level: Floats = solved["start"]) -> Floats:
        return 100 * (after - before) / level if result == "P9" else after - before

    effects = [Line(cause.code, cause.title, change(solved[cause.symbols], solved["start"])) for cause in listed]
    explained = change(solved["end"], solved["start"])
    yield from effects
    apart = np.sum([line.values for line in effects if ":" not in line.code], axis=0)
    yield Line("interaction", "Interaction of the causes", explained - apart)
    yield Line("explained", "Explained by the model", explained)
    if observed is None:
        return
    actual = change(observed[1:], observed[:-1], observed[:-1])
    yield Line("unexplained", "Unexplained", actual - explained)
    rest = actual - explained
    for symbol in deviations:
        due = change(solved[symbol], solved["end"])
        rest = rest - due
        yield Line(f"unexplained:{symbol}", f"of which {symbol} off {'P8' if symbol == 'P3' else 'its trend'}", due)
    if deviations:
        yield Line("unexplained:other", "of which other causes", rest)
    yield Line("observed", "Observed", actual)
