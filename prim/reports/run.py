"""The report of `prim run`."""

from collections.abc import Iterator, Sequence

import numpy as np

from io_tables.table.labels import Floats
from modis.reports.formats.document import Bars, Block, Document, Row, Section, Series, Table
from modis.reports.formats.records import Records
from prim.grid import signed
from prim.industries import SHIPPING, TITLES
from prim.reports.common import document, label, money_decimals, since
from prim.results import Results
from prim.symbols import Variable, catalogue, income_groups

MOST_PRINTED = 12
MOST_WRITTEN = 500
"""Alternatives side by side; a CSV file holds any number."""
MOST_DRAWN = 24

Grid = tuple[Sequence[float], Sequence[float]]
"""The rises in wages and in farm prices."""


def run_records(results: Results) -> Records:
    """The engine's five columns, and the symbol."""
    variables = list(catalogue(results.view.version).values())
    values = np.stack([results.array(variable.symbol) for variable in variables], axis=2)
    yield ("alternative", "year", "variable", "item", "symbol", "value")
    for name, years in zip(results.names, values, strict=True):
        for year, row in zip(results.years, years.tolist(), strict=True):
            yield from ((name, year, v.word, v.item, v.symbol, value) for v, value in zip(variables, row, strict=True))


def run_document(results: Results, grid: Grid | None, *, brief: bool) -> Document:
    """The settlements as grids, and each year's alternatives side by side. A `brief` report is for the terminal."""
    shown = min(len(results.names), MOST_PRINTED if brief else MOST_WRITTEN)
    sections = [Section("Settlements", list(_grids(results, grid, shown)))] if grid else []
    notes = list(results.notes)
    if not (brief and grid):
        for position, year in enumerate(results.years):
            blocks: list[Block] = [_summary(results, position, shown), *_charts(results, position)]
            sections.append(Section(str(year or "Base year"), blocks))
        if shown < len(results.names):
            notes.append(f"The first {shown} of {len(results.names):,} alternatives are shown; a .csv file holds all.")
    if not brief:
        sections.append(Section("All variables", [_everything(results, at, shown) for at in range(len(results.years))]))
    return document("prices and incomes", results.view, sections, notes, results.warnings)


def growth(results: Results, symbol: str, position: int) -> Floats:
    """Per cent on the year before. An income that was zero or negative has none."""
    values = results.array(symbol)
    before = values[:, position - 1] if position else np.float64(results.view.base_values[symbol])
    return 100 * (values[:, position] / np.where(before > 0, before, np.nan) - 1)


def year_before(results: Results, position: int) -> str:
    return str(results.years[position - 1]) if position else since(results.view)


def _incomes(results: Results) -> list[Variable]:
    variables = catalogue(results.view.version)
    groups = [variables[symbol] for symbol in income_groups(results.view.version)]
    return [group for group in groups if group.industry in ("", *results.view.base.active)]


def _summary(results: Results, position: int, shown: int) -> Table:
    view, variables = results.view, catalogue(results.view.version)
    money, before, groups = money_decimals(view), year_before(results, position), _incomes(results)
    prices = ["P9", "P2", "P3"] if view.version == 1 else ["P9", "P11", "P0", "P2", "P3"]
    prices += ["Q5"] if view.version == 2 and SHIPPING in view.base.active else []
    incomes = [*groups, variables["factor_income"]]
    parts = {
        f"Prices, % change on {before}": [(variables[p], growth(results, p, position), 2) for p in prices],
        "Incomes": [(v, results.array(v.symbol)[:, position], money) for v in incomes],
        f"Real incomes, in the consumer prices of {since(view)}": [
            (v, results.array(f"real_{v.symbol}")[:, position], money) for v in incomes
        ],
        f"Real incomes, % change on {before}": [(v, growth(results, f"real_{v.symbol}", position), 2) for v in incomes],
        "Shares of factor income, %": [(v, 100 * results.array(f"share_{v.symbol}")[:, position], 2) for v in groups],
    }
    rows, values = [], []
    for heading, lines in parts.items():
        rows.append(Row(heading, style="heading"))
        values.append(np.zeros(shown))
        for variable, figures, decimals in lines:
            is_total = variable.symbol == "factor_income"
            rows.append(Row(label(variable), indent=1, style="total" if is_total else "plain", decimals=decimals))
            values.append(figures[:shown])
    return Table("Prices and incomes", rows, results.names[:shown], values)


def _charts(results: Results, position: int) -> Iterator[Bars]:
    if len(results.names) <= MOST_DRAWN:
        unit = f"% change on {year_before(results, position)}"
        yield Bars("Consumer prices", results.names, [Series("P9", growth(results, "P9", position))], unit=unit)
        real = {"Wages": "real_W", "Income from agriculture": "real_J1"}
        series = [Series(name, growth(results, symbol, position)) for name, symbol in real.items()]
        yield Bars("Real incomes", results.names, series, unit=unit)


def _everything(results: Results, position: int, shown: int) -> Table:
    variables, money = catalogue(results.view.version).values(), money_decimals(results.view, 6)
    rows = [Row(label(variable), decimals=money if variable.kind == "amount" else 4) for variable in variables]
    values = [[results.view.base_values[v.symbol], *results.array(v.symbol)[:shown, position]] for v in variables]
    title, columns = str(results.years[position] or "Base year"), ["Base year", *results.names[:shown]]
    return Table(title, rows, columns, values, note="Indices are 1 in the base year; shares and rates are fractions.")


def _grids(results: Results, grid: Grid, most: int) -> Iterator[Block]:
    """The last year, with wages down and farm prices across; the alternatives of a sheet follow each other."""
    wages, farm_prices = grid
    last, size = len(results.years) - 1, len(wages) * len(farm_prices)
    before, count = year_before(results, last), len(results.names) // size
    tables = {"Consumer prices, P9": (growth(results, "P9", last), f"% change on {before}", 2)}
    for group in _incomes(results):
        if group.symbol in ("W", "J1"):
            real = growth(results, f"real_{group.symbol}", last)
            tables[f"{label(group)}, real"] = (real, f"% change on {before}", 2)
    exposed = [group for group in _incomes(results) if group.symbol in ("E3", "E5", "E6")]
    if exposed:
        profits = np.sum([results.array(group.symbol)[:, last] for group in exposed], axis=0)
        title = "Profits in " + ", ".join(TITLES[group.industry] for group in exposed)
        tables[title] = (profits, "Current prices", money_decimals(results.view))
    yield f"The settlements of {results.years[-1]}: rises in all wage rates down, and in farm prices across."
    for outlook in range(min(count, most)):
        name = results.names[outlook * size].rpartition(": ")[0]
        for title, (values, unit, decimals) in tables.items():
            yield Table(
                f"{name}: {title}" if name else title,
                [f"Wages {signed(rise)}" for rise in wages],
                [f"Farm prices {signed(rise)}" for rise in farm_prices],
                values.reshape(count, len(wages), len(farm_prices))[outlook],
                decimals=decimals,
                unit=unit,
            )
    if count > most:
        yield f"The grids of the first {most} of the sheet's {count:,} alternatives are shown; a .csv file holds all."
