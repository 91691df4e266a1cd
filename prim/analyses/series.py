"""Time series of PRIM's variables: Aukrust's for 1961 to 1968, or the user's."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from importlib.resources import as_file, files
from typing import Any

import numpy as np

from io_tables.builtin import aukrust_1967
from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, listing, located
from io_tables.sheets import read_sheet
from io_tables.sheets.appearance import is_remarks_heading
from io_tables.table.labels import Floats
from modis.engine import HEADER
from prim.industries import COST_PRICED, among
from prim.selection import unknown_variable
from prim.symbols import catalogue

TREND = "_trend"
"""`r2_trend` is the profit share that a forecaster would have assumed, and `r2` the one observed."""


@dataclass(frozen=True)
class Series:
    years: tuple[int, ...]
    values: dict[str, Floats]
    """By symbol, with NaN for an empty cell. Indices and volumes of depreciation may have any base."""
    source: str = ""
    notes: tuple[str, ...] = ()


def aukrust_series() -> Series:
    """Appendix III of PRIM I, with the coefficients that it does not print for 1968, and n in 1967 prices.

    The printed n2 and n3 are per 100 kroner at the prices of the year before: that reading gives table 1's taxes.
    """
    with as_file(files("prim").joinpath("data", "series.csv")) as path:
        series = read_series(path, 1)
    values, base = {symbol: row.copy() for symbol, row in series.values.items()}, series.years.index(1967)
    for j in "23":
        price_before = np.concatenate([values[f"P{j}"][:1], values[f"P{j}"][:-1]])
        values[f"n{j}"] *= price_before / values[f"P{j}"][base] / 100
        for rate in (f"m{j}", f"n{j}"):
            values[rate][-1] = values[rate][base]
    table = aukrust_1967()
    wage_index = values["W2"] * values["L2"]
    wages = table.flows[table.rows.position("WAGES"), table.columns.position("2")] * wage_index[-1] / wage_index[base]
    values["r2"][-1] = values["E2"][-1] / (values["E2"][-1] + wages)
    values["r2" + TREND][-1] = 0.355 - 0.0032 * (1968 - 1951)
    note = (
        "The series are appendix III of PRIM I. It prints no tax rates for 1968, so their effect that year is part of "
        "what is unexplained; r2 for 1968 comes from the printed profits, wages and trend line."
    )
    return replace(series, values=values, source="", notes=(note,))


def read_series(path: PathName, version: int) -> Series:
    """A sheet with the column variable, if wanted the column item, and a column for each year."""
    sheet = read_sheet(path, header=["variable"])
    keys = [sheet.column(word) for word in ("variable", "item")]
    columns = [column for column in _figure_columns(sheet.header) if column not in keys]
    with located(path):
        years = _years([sheet.header[column] for column in columns])
        numbers, rows = sheet.assumed_numbers(columns), []
        for row in range(len(sheet)):
            with located(sheet.place(row)):
                symbol = _symbol(version, *("" if column is None else sheet.text(row, column) for column in keys))
                percent = numbers.percent[row]
                if percent.any() and catalogue(version)[symbol.removesuffix(TREND)].kind != "fraction":
                    raise InputError(f"the series of {symbol} must be levels, not percentages")
                rows.append((symbol, np.where(percent, numbers.values[row] / 100, numbers.values[row])))
        return _series(years, rows, str(path))


def frame_series(frame: Any, version: int) -> Series:
    """A data frame with a row for each symbol and a column for each year."""
    frame = frame.iloc[:, _figure_columns([str(heading) for heading in frame.columns])]
    years = _years(frame.columns)
    try:
        cells = frame.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise InputError("the series must be numbers") from None
    return _series(years, [(_symbol(version, str(name), ""), cells[at]) for at, name in enumerate(frame.index)], "")


def _figure_columns(headings: Sequence[str]) -> list[int]:
    return [
        at
        for at, heading in enumerate(headings)
        if heading.casefold() not in HEADER and not is_remarks_heading(heading)
    ]


def _series(years: Sequence[int], rows: Sequence[tuple[str, Floats]], source: str) -> Series:
    symbols = [symbol for symbol, _ in rows]
    if repeated := [symbol for symbol in dict.fromkeys(symbols) if symbols.count(symbol) > 1]:
        raise InputError(f"there are two series of {listing(repeated)}")
    order = np.argsort(years)
    values = {symbol: row[order] for symbol, row in rows if not np.isnan(row).all()}
    if not values:
        raise InputError("there are no series under the header")
    return Series(tuple(sorted(years)), values, source)


def _years(headings: Iterable[object]) -> list[int]:
    years = []
    for heading in map(str, headings):
        if not (heading.isascii() and heading.isdecimal() and len(heading) <= 4):
            raise InputError(f"the heading '{heading}' is not a year")
        if int(heading) in years:
            raise InputError(f"the year {heading} has two columns")
        years.append(int(heading))
    if len(years) < 2:
        raise InputError("the series need a column for each of at least two years")
    return years


def _symbol(version: int, name: str, item: str) -> str:
    if not name:
        raise InputError("the variable is missing; give a symbol such as W2, or a name such as wage")
    variables = catalogue(version)
    symbols = [*variables, *(f"r{j}{TREND}" for j in among(version, COST_PRICED))]
    if name in symbols:
        if item:
            raise InputError(f"{name} is a symbol, and needs no item; leave the item empty instead of '{item}'")
        return name
    family = [variable for variable in variables.values() if variable.word == name.casefold()]
    if not family:
        raise unknown_variable(name, [*symbols, *(variable.word for variable in variables.values())])
    for variable in family:
        if item and item.casefold() in (variable.item, variable.industry):
            return variable.symbol
    raise InputError(f"a series of {name} needs one of the items {listing(variable.item for variable in family)}")
