"""The national accounts as tables of the booklet, and as data frames."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from io_tables.table.labels import Floats
from modis.analyses.national_accounts import statements
from modis.analyses.national_accounts.budget import cost_statement
from modis.analyses.national_accounts.lines import BASKET, VALUE, VOLUME, Statement, per_cent
from modis.analyses.national_accounts.sources import Sources
from modis.engine import Results
from modis.reports.booklet.frame import Frame, positions, with_reference
from modis.reports.formats.document import Account, Measure, Row, decimals_for

if TYPE_CHECKING:
    import pandas as pd


def booklet_tables(
    results: Results, *, alternatives: Iterable[str] | None = None, reference: str | None = None
) -> dict[str, pd.DataFrame]:
    """The booklet's accounts by name, for all alternatives or those named; see docs/how-to/booklet.md.

    Each frame has a row for each `alternative`, `year` (from the base year on), `group` and `line`. Its columns are
    `value`, `volume`, `price` (current weights, base year = 1) and `price_base_weights`, each followed by its
    `_change` and `_pct` on the year before. The table `extra` has only `value`. Costs are against the
    `reference`, by default the first of the results. `attrs["prices_of"]` is the year whose prices the volumes are in.
    """
    named = positions(results, alternatives)
    results, reference = with_reference(results, reference)
    sources = Sources(results, positions(results, [results.names[position] for position in named], reference))
    column = {position: at for at, position in enumerate(sources.chosen)}
    chosen = [column[position] for position in named]
    return {own.key: _frame(own, sources, chosen) for own in (*statements(sources), cost_statement(sources))}


def _frame(statement: Statement, sources: Sources, chosen: list[int]) -> pd.DataFrame:
    import pandas as pd

    results, columns = sources.results, {}
    years = [results.model.base_year or 0, *results.years]
    start = int(years[0] in results.years)  # a run of the base year itself
    for code, measure in _measures(statement, sources).items():
        now = measure.figures[:, :, chosen] / measure.scale
        before = np.concatenate([np.full_like(now[:, :1], np.nan), now[:, :-1]], axis=1)
        for ending, figures in (("", now), ("_change", now - before), ("_pct", per_cent(now, before))):
            columns[code + ending] = figures[:, start:].T.ravel()
    cases = [(results.names[sources.chosen[at]], year) for at in chosen for year in years[start:]]
    labels = zip(*((*case, line.group, line.label) for case in cases for line in statement.lines), strict=True)
    codes, levels = zip(*(pd.Index(level).factorize() for level in labels), strict=True)  # in order, for quick look-up
    frame = pd.DataFrame(columns, index=pd.MultiIndex(levels, codes, names=["alternative", "year", "group", "line"]))
    frame.attrs["prices_of"] = results.prices_of
    return frame


def _measures(statement: Statement, sources: Sources, decimals: int = 0, fixed: str = "") -> dict[str, Measure]:
    amounts = np.array([line.amount for line in statement.lines])
    amounts = amounts if statement.kind == "quantity" else sources.without_dust(amounts)
    value = amounts[:, VALUE]
    if statement.kind == "quantity":
        return {"value": Measure("Each in its own unit", value, decimals=min(decimals_for(row) for row in value))}
    current = Measure("Current prices", value, decimals=decimals)
    if statement.kind == "deflated":
        cpi = np.broadcast_to(sources.total("cpi"), value.shape)
        deflator = Measure("Consumer prices", cpi, scale=100, is_index=True)
        real = Measure(f"Deflated to {fixed}", value, per=cpi, decimals=decimals)
        return {"value": current, "volume": real, "price": deflator, "price_base_weights": deflator}
    priced = np.array([line.priced for line in statement.lines])[:, None, None]

    basket = amounts[:, BASKET, sources.price_period, :1, None] if sources.price_period else value[:, :1]

    def index(name: str, top: Floats, bottom: Floats) -> Measure:
        meaningful = priced & (np.sign(top) * np.sign(bottom) > 0)
        return Measure(name, top, per=np.where(meaningful, bottom, np.nan), scale=100, is_index=True)

    return {
        "value": current,
        "volume": Measure(fixed.capitalize(), amounts[:, VOLUME], decimals=decimals),
        "price": index("Price index, current weights", value, amounts[:, VOLUME]),
        "price_base_weights": index("Price index, base weights", amounts[:, BASKET], basket),
    }


def account(statement: Statement, sources: Sources, frame: Frame) -> Account:
    rows, source = zip(*_rows(statement), strict=True)
    measures = [
        _spaced(measure, np.array(source))
        for measure in dict.fromkeys(_measures(statement, sources, frame.decimals, frame.fixed_prices).values())
    ]
    deflated = "; the deflator is consumer prices" * (statement.kind == "deflated")
    unit = f"{frame.money}{deflated}; indices with {frame.price_year} = 100" * (statement.kind != "quantity")
    note = " ".join(filter(None, (statement.note, *statement.defaults)))
    names = frame.names[: len(sources.chosen)]
    return Account(statement.title, rows, measures, frame.periods, names, out_of=len(frame.names), unit=unit, note=note)


def _rows(statement: Statement) -> Iterator[tuple[Row, int]]:
    """Each row and the position of its line. A group that has no line of its own gets a heading, at position −1."""
    opened = ""
    for position, line in enumerate(statement.lines):
        if line.group and line.group != opened:
            yield Row(line.group, style="heading"), -1
        opened = line.group or line.label
        yield Row(line.label, indent=int(bool(line.group)), style="total" if line.total else "plain"), position


def _spaced(measure: Measure, source: np.ndarray) -> Measure:
    values = np.where(source[:, None, None] < 0, np.nan, measure.values[source])
    return replace(measure, values=values, per=measure.per[source] if isinstance(measure.per, np.ndarray) else 1.0)
