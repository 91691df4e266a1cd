"""A sheet of observed figures, matched with a model and put on the footing of its base year."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from io_tables.shared.doubts import collected_doubts
from io_tables.shared.errors import InputError, listing, located, unknown
from io_tables.sheets import read_sheet
from io_tables.sheets.frames import FrameSheet, is_frame
from io_tables.sheets.years import Figure as Cell
from io_tables.sheets.years import figures_by_year
from modis.analyses.alignment.readings import Reading, Readings, probes, reading
from modis.engine import EVERYTHING, NOISE, Economy, base_assumptions, split_key

KEYS = ("variable", "item", "unit")
UNITS = ("level", "index", "pct")
FAR = 20.0
"""A level that is so many times the model's, or so many times smaller, is more likely in another unit."""


@dataclass(frozen=True, eq=False)
class Observation:
    reading: Reading
    year: int
    value: float
    """In the model's units; or, if `is_growth`, per cent more than in the year before."""
    is_growth: bool
    place: str

    def level(self, before: float) -> float:
        return before + abs(before) * self.value / 100 if self.is_growth else self.value


class Unused(NamedTuple):
    variable: str
    item: str
    cause: str


@dataclass(frozen=True)
class Observed:
    each: tuple[Observation, ...]
    base: dict[Reading, float]
    """Every series that is used, with the model's figure for the base year."""
    unused: tuple[Unused, ...]
    warnings: tuple[str, ...]

    @property
    def years(self) -> list[int]:
        return sorted({own.year for own in self.each})

    @property
    def assumed(self) -> list[tuple[str, str]]:
        return [(own.variable, own.item) for own in self.base if own.figure is None]


def read_observed(
    source: Any, model: Economy, only: Iterable[str] = (), skip: Iterable[str] = (), until: int | None = None
) -> Observed:
    """The figures after the base year, from a file or a data frame. `only` and `skip` choose among its series."""
    if (base_year := model.base_year) is None:
        raise InputError("observed figures need a model that knows its base year; give base_year in the model file")
    name = str(source) if isinstance(source, str | PathLike) else ""
    with collected_doubts() as doubts, located(name):
        series, strangers = _matched(model, _chosen(model, _written(source), _names(only), _names(skip)))
        scope = model.scope_for(probes((own.variable, own.item) for own in series if own.figure is None))
        levels = Readings(model, scope, list(series)).solve(base_assumptions(scope, base_year), "Base year")[:, 0, 0]
        each, base, unused, slips = list[Observation](), {}, list(strangers), list[str]()
        for (own, cells), level in zip(series.items(), levels.tolist(), strict=True):
            found = [one for one in _rebased(own, cells, base_year, level, slips) if one.year <= (until or one.year)]
            if found:
                each, base[own] = each + found, level
            else:
                span = f"after {base_year}" + (f" and up to {until}" if until else "")
                unused.append(Unused(own.variable, own.item, f"it has no figure {span}"))
        if not each:
            causes = listing(dict.fromkeys(own.cause for own in unused), 3)
            raise InputError(f"there is no figure that can be used{': ' if unused else ''}{causes}")
    said = [*_about_strangers(strangers), *slips[:5], *[f"and so with {len(slips) - 5} more series"] * (len(slips) > 5)]
    return Observed(tuple(each), base, tuple(unused), (*doubts, *(f"{name}: {own}" if name else own for own in said)))


def is_named(model: Economy, name: str, variable: str, item: str) -> bool:
    """Whether `name` stands for this series: as `price`, `cpi`, `price:FISH`, or by a group that holds it."""
    (wanted, among), names = split_key(name), model.structure.names
    wanted, variable = wanted.casefold(), variable.casefold()
    if "total" in (wanted, variable) and wanted != variable:
        return (wanted, among) == (item, "") if variable == "total" else (variable, item) == (among, "")
    if wanted != variable or among in ("", EVERYTHING, item):
        return wanted == variable
    return names.is_known(among) and names.is_known(item) and names.members(item) <= names.members(among)


def _names(names: Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _written(source: Any) -> dict[tuple[str, str], list[Cell]]:
    if is_frame(source):
        sheet: Any = FrameSheet(source, (*KEYS, "year"))
        if sheet.column("variable") is None:
            raise InputError("the data frame has no column 'variable', and no level of that name in its index")
    elif isinstance(source, str | PathLike):
        sheet = read_sheet(source, header=("variable", "year"), across=True)
    else:
        raise InputError("give the observed figures as a file's name or a data frame")
    series = defaultdict(list)
    for cell in figures_by_year(sheet, KEYS):
        if not isinstance(cell.keys[1], str):
            raise InputError(f"{cell.place}: the item {cell.keys[1]!r} is not text; read codes with dtype=str")
        series[str(cell.keys[0]).strip(), cell.keys[1].strip()].append(cell)
    return series


def _chosen(
    model: Economy, series: dict[tuple[str, str], list[Cell]], only: Sequence[str], skip: Sequence[str]
) -> dict[tuple[str, str], list[Cell]]:
    named = {name: {key for key in series if is_named(model, name, *key)} for name in (*only, *skip)}
    for name in (name for name, keys in named.items() if not keys):
        known = (item if variable == "total" else ":".join(filter(None, (variable, item))) for variable, item in series)
        raise unknown("series", name, [*dict.fromkeys(variable for variable, _ in series), *known])
    kept = set(series) if not only else set().union(*(named[name] for name in only))
    kept = kept.difference(*(named[name] for name in skip))
    return {key: cells for key, cells in series.items() if key in kept}


def _matched(
    model: Economy, written: dict[tuple[str, str], list[Cell]]
) -> tuple[dict[Reading, list[Cell]], list[Unused]]:
    """Two spellings of one series, such as `cpi` and `total,cpi`, are joined."""
    series, by_key, strangers = defaultdict[Reading, list[Cell]](list), dict[str, Reading](), []
    for (variable, item), cells in written.items():
        try:
            own = reading(model, variable, item)
        except InputError as error:
            strangers.append(Unused(variable, item, str(error).partition("; choose from")[0]))
        else:
            series[by_key.setdefault(own.key, own)] += cells
    return series, strangers


def _about_strangers(strangers: Sequence[Unused]) -> Iterator[str]:
    by_variable = defaultdict(list)
    for own in strangers:
        by_variable[own.variable].append(own)
    if len(strangers) == 1:
        yield f"the series {':'.join(filter(None, strangers[0][:2]))} is not used: {strangers[0].cause}"
    elif strangers:
        names = (
            f"{variable} ({len(own)} series)"
            if len(own) > 3
            else listing(":".join(filter(None, one[:2])) for one in own)
            for variable, own in by_variable.items()
        )
        yield f"the model has no such series, so these are not used: {listing(names, 30)}. The report says why"


def _by_year(own: Reading, cells: Sequence[Cell]) -> dict[int, tuple[str, float, Cell]]:
    found: dict[int, tuple[str, float, Cell]] = {}
    for cell in cells:
        with located(cell.place):
            year, unit, value = _year(cell.year), str(cell.keys[2]).strip().casefold() or "level", cell.value
            if unit not in UNITS:
                raise unknown("unit", unit, UNITS)
            if unit == "level" and cell.percent and own.kind != "share":
                raise InputError(f"{own.key} is no rate; for a change in per cent, add a column 'unit' that says pct")
            if cell.dash and unit != "pct" and not own.is_balance:
                raise InputError("a dash could be zero or a missing figure; write 0, or empty the cell")
            value /= 100 if unit == "level" and cell.percent else 1
            if (first := found.setdefault(year, (unit, value, cell)))[:2] != (unit, value):
                raise InputError(
                    f"{own.key} is {cell.value:.12g} in {year}, which contradicts {first[2].value:.12g} at "
                    f"{first[2].place}"
                )
    return dict(sorted(found.items()))


def _year(text: Any) -> int:
    try:
        year = float(text)
    except (TypeError, ValueError):
        year = np.nan
    if not (year.is_integer() and 0 <= year <= 9999):
        raise InputError(f"'{text}' is not a single year" if text != "" else "the year is missing")
    return int(year)


def _rebased(own: Reading, cells: Sequence[Cell], base_year: int, base: float, slips: list[str]) -> list[Observation]:
    """A series that has the base year gives its growth since then; one that has no growth rate gives its change."""
    figures, found = _by_year(own, cells), []
    start = {unit: value for year, (unit, value, _) in figures.items() if year == base_year}
    levels = [value for year, (unit, value, _) in figures.items() if unit == "level" and year >= base_year]
    has_base = abs(base) > NOISE * own.magnitude
    has_growth = has_base and not own.is_balance and base * start.get("level", 0) > 0
    has_growth = has_growth and all(value * base >= 0 for value in levels)
    for year, (unit, value, cell) in ((year, figure) for year, figure in figures.items() if year > base_year):
        if unit == "index":
            if not has_base or not start.get(unit, 100):
                raise InputError(f"{cell.place}: {own.key} is zero in the base year, so it has no index; give levels")
            value *= base / start.get(unit, 100)
        elif unit == "level" and unit in start:
            value = base * (value / start[unit]) if has_growth else base + (value - start[unit])
        found.append(Observation(own, year, value, unit == "pct", cell.place))
    is_judged = has_base and not has_growth and ("level" in start or not (own.is_balance or own.variable == "profit"))
    if found and levels and is_judged and levels[0] and not 1 / FAR < abs(levels[0] / base) < FAR:
        advice = "its changes are added as they stand" if "level" in start else f"add its figure for {base_year}"
        slips.append(
            f"{found[0].place}: {own.key} is {levels[0]:.6g} where the model's base year has {base:.6g}; if it is "
            f"in another unit or on another base, {advice}"
        )
    return found
