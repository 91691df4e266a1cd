"""The opening chapters: the alternatives side by side or their spread, and differences from the reference."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from io_tables.table.labels import FINAL_ROLES, Floats
from modis.analyses.national_accounts.incomes import COMPONENTS
from modis.analyses.national_accounts.key_figures import Figure, main_amounts
from modis.analyses.national_accounts.lines import distinct, per_cent
from modis.analyses.national_accounts.sources import Sources
from modis.engine import TOTALS
from modis.reports.booklet.assumptions import most_varied
from modis.reports.booklet.frame import Frame
from modis.reports.formats.account_views import period_before
from modis.reports.formats.document import (
    Bars,
    Block,
    Chart,
    Histogram,
    Lines,
    Listing,
    Measure,
    Row,
    Section,
    Series,
    Table,
    Waterfall,
)

CHARTED = ("cpi", "gdp_volume", "real_disposable_income", "employment", "current_balance", "government_saving")
SPREAD = {"Lowest": 0, "10th percentile": 10, "Median": 50, "90th percentile": 90, "Highest": 100}
MOST_LISTED = 30_000
"""Alternatives × years in the list that the reader chooses from."""
MOST_LINES, MOST_BARS = 8, 3


def main_results(frame: Frame, figures: Sequence[Figure], sources: Sources, note: str) -> Section:
    before = period_before(frame.periods)
    units = {"growth": f"Per cent change on {before}", "amount": frame.money, "share": "Per cent"}
    if before != "the year before":
        steps = "; ".join(f"{first} to {last}" for first, last in pairwise(frame.periods))
        note = f"Changes are over the whole period, not a year: {steps}. {note}".strip()
    rows = list(_rows(frame, figures, units, "shown"))
    blocks: list[Block] = [*_tables(frame, "Key figures", rows, note=note)]
    charts = [_chart(frame, figure, figure.shown, frame.names, units[figure.kind]) for figure in _charted(figures)]
    if len(frame.names) == 1:
        charts = [_growth(frame, sources), *(charts[:5] if len(frame.years) > 1 else [_changes(frame, figures)])]
    blocks[1:1] = charts
    if frame.many:
        blocks.append(_listing(frame, figures, sources))
    else:
        blocks += _tables(frame, "GDP", list(_amounts(frame, sources, "shown")), unit=_at_current(frame))
    return Section("Main results", blocks)


def differences(frame: Frame, figures: Sequence[Figure], sources: Sources) -> Section:
    reference, *others = frame.names
    units = {"growth": "Difference in level, per cent", "amount": frame.money, "share": "Percentage points"}
    rows = list(_rows(frame, figures, units, "difference"))
    blocks: list[Block] = [f"Each alternative is compared with {reference} in the same year."]
    blocks += _tables(frame, "Differences in key figures", rows, differences=True)
    if not frame.many:
        blocks[2:2] = [
            _chart(frame, figure, figure.difference[:, 1:], others, units[figure.kind]) for figure in _charted(figures)
        ]
        amounts = list(_amounts(frame, sources, "difference"))
        blocks += _tables(frame, "Differences in GDP", amounts, unit=_at_current(frame), differences=True)
    return Section("Differences from the reference", blocks)


def gains_and_losses(frame: Frame, sources: Sources) -> Section:
    """The household groups' real incomes in the last year: the reference's on the base year, the others' on that."""
    groups, count = distinct(sources.results.labels("real_income")), 7 if frame.many else len(frame.names)
    real = (sources["disposable_income"] / sources["cost_of_living"])[:, :, :count]
    changes = np.hstack([per_cent(real[:, -1, :1], real[:, 0, :1]), per_cent(real[:, -1, 1:], real[:, -1, :1])])
    names, year = frame.names[: changes.shape[1]], frame.years[-1]
    spans = [f"Change on {frame.periods[0]}", *[f"Difference from {names[0]}"] * (len(names) - 1)]
    table = Table(f"Real income by group, {year}", groups, names, changes, spans=spans, unit="Per cent")
    charts = [
        Bars(name, groups, [Series(year, values)], unit=f"Real income in {year}. {span}, per cent")
        for name, values, span in zip(names[:6], changes.T, spans, strict=False)
    ]
    text = "Real income is each household group's disposable income, deflated by its own cost of living."
    text += " The table Household groups, further on, has the other alternatives." * frame.many
    return Section("Who gains and loses", [text, table, *charts])


_Line = tuple[Row, Floats | None]
"""A row, with its figures as years × alternatives; a heading has none."""


def _rows(frame: Frame, figures: Sequence[Figure], units: dict[str, str], what: str) -> Iterator[_Line]:
    for kind, run in groupby(figures, lambda figure: figure.kind):
        yield Row(units[kind], style="heading"), None
        yield from ((Row(one.label, indent=1, decimals=_decimals(frame, one)), getattr(one, what)) for one in run)


def _amounts(frame: Frame, sources: Sources, what: str) -> Iterator[_Line]:
    gdp, *parts = main_amounts(sources)
    yield Row(gdp.label, style="total", decimals=frame.decimals), getattr(gdp, what)
    for is_income, run in groupby(parts, lambda figure: figure.code in COMPONENTS):
        yield Row("By income" if is_income else "By use", style="heading"), None
        yield from ((Row(one.label, indent=1, decimals=frame.decimals), getattr(one, what)) for one in run)


def _tables(
    frame: Frame, title: str, lines: Sequence[_Line], *, unit: str = "", note: str = "", differences: bool = False
) -> list[Table]:
    """One table if all years fit across it, or else one for each year, the last year first."""
    rows, empty = [row for row, _ in lines], np.full((len(frame.years), len(frame.names)), np.nan)
    values = np.array([empty if figures is None else figures for _, figures in lines])
    alike = np.isclose(values, values[:, :, :1], rtol=1e-12, atol=1e-9, equal_nan=True).all(axis=(0, 2))
    values, columns = (values[:, :, 1:], frame.names[1:]) if differences else (values, frame.names)
    plain_unit = unit
    if frame.many:
        unit, own = f"The spread of {len(columns):,} alternatives, row by row", int(not differences)
        values = np.concatenate([values[:, :, :own], np.apply_along_axis(_spread, 2, values)], axis=2)
        columns = [*columns[:own], *SPREAD]
    if len(columns) == 1:
        return [Table(title, rows, frame.years, values[:, :, 0], unit=unit, corner=columns[0], note=note)]
    if len(columns) * len(frame.years) <= 8:
        spans = [year for year in frame.years for _ in columns]
        values = values.reshape(len(rows), -1)
        return [Table(title, rows, columns * len(frame.years), values, spans=spans, unit=unit, note=note)]
    alike = np.append(np.asarray(alike)[:-1], False)
    tables = [
        Table(f"{title}, {frame.years[year]}", rows, columns, values[:, year], unit=unit, note=note)
        for year in np.flatnonzero(~alike)[::-1]
    ]
    if years := [frame.years[year] for year in np.flatnonzero(alike)]:
        remark = f"All alternatives are the same in {', '.join(years)}."
        if differences:
            return [replace(tables[0], note=remark), *tables[1:]]
        title = f"{title}, {', '.join(years)}"
        tables.append(Table(title, rows, years, values[:, alike, 0], unit=plain_unit, note=remark))
    return tables


def _spread(values: Floats) -> Floats:
    known = values[np.isfinite(values)]
    return np.percentile(known, list(SPREAD.values())) if known.size else np.full(len(SPREAD), np.nan)


def _charted(figures: Sequence[Figure]) -> list[Figure]:
    codes = CHARTED if any(figure.code == "employment" for figure in figures) else (*CHARTED, "consumption_volume")
    return [figure for figure in figures if figure.code in codes]


def _chart(frame: Frame, figure: Figure, values: Floats, names: Sequence[str], unit: str) -> Chart:
    years, decimals = frame.years, _decimals(frame, figure)
    if frame.many:
        marks = [(f"The reference: {names[0]}", values[-1, 0])]
        return Histogram(f"{figure.label}, {years[-1]}", values[-1], marks=marks, unit=unit, decimals=decimals)
    if len(years) > MOST_BARS and len(names) <= MOST_LINES:
        return Lines(figure.label, years, list(map(Series, names, values.T)), unit=unit, decimals=decimals)
    if len(names) == 1:
        return Bars(figure.label, years, [Series(names[0], values[:, 0])], unit=unit, decimals=decimals)
    earlier = [Series(year, row) for year, row in zip(years[:-1], values, strict=False) if np.ptp(row) > 1e-9]
    series = [*(earlier if len(names) * len(years) <= 9 else ()), Series(years[-1], values[-1])]
    title = figure.label if len(series) > 1 else f"{figure.label}, {years[-1]}"
    return Bars(title, names, series, unit=unit, decimals=decimals)


def _changes(frame: Frame, figures: Sequence[Figure]) -> Chart:
    growth = [figure for figure in figures if figure.kind == "growth"]
    series = [Series(frame.years[-1], [figure.shown[-1, 0] for figure in growth])]
    unit = f"Per cent change on {frame.periods[-2]}"
    return Bars(f"Prices and volumes, {frame.years[-1]}", [figure.label for figure in growth], series, unit=unit)


def _growth(frame: Frame, sources: Sources) -> Chart:
    """What each use adds to the growth of GDP in the last year."""
    before = sources.total("gdp_volume")[-2, 0] or np.nan
    steps = [
        (TOTALS[use], sign * 100 * np.diff(sources.total(f"{use}_volume")[:, 0])[-1] / before)
        for use, sign in (*((role, 1) for role in FINAL_ROLES), ("imports", -1))
    ]
    title = f"Contributions to growth, {frame.years[-1]}"
    return Waterfall(title, steps, total="GDP, volume", unit=f"Per cent of GDP in {frame.periods[-2]}")


def _listing(frame: Frame, figures: Sequence[Figure], sources: Sources) -> Listing:
    """The assumptions that tell the alternatives apart, since names such as "point 17" do not; then the key figures."""
    count = max(MOST_LISTED // len(frame.years), 1)
    lines = list(most_varied(frame, sources))
    for one in figures:
        lines.append((Row(one.label + ", %" * (one.kind != "amount"), decimals=_decimals(frame, one)), one.shown))
    values = np.full((len(lines), len(frame.periods), len(frame.names)), np.nan)
    for own, (_, shown) in zip(values, lines, strict=True):
        own[1:] = shown
    return Listing(
        "All alternatives",
        [row for row, _ in lines],
        [Measure("Key figures", values[:, :, :count])],
        frame.periods,
        frame.names[:count],
        out_of=len(frame.names),
        unit="Key figures are in the units of the table above",
    )


def _decimals(frame: Frame, figure: Figure) -> int:
    return frame.decimals if figure.kind == "amount" else 2


def _at_current(frame: Frame) -> str:
    return f"{frame.money} at current prices"
