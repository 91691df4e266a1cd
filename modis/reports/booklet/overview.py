"""The chapters of key figures: the alternatives side by side or their spread, and differences from the reference."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from io_tables.table.labels import FINAL_ROLES
from modis.analyses.national_accounts.incomes import COMPONENTS
from modis.analyses.national_accounts.key_figures import Figure, main_amounts
from modis.analyses.national_accounts.lines import distinct, per_cent
from modis.analyses.national_accounts.sources import Sources
from modis.engine import TOTALS
from modis.reports.booklet.assumptions import most_varied
from modis.reports.booklet.comparison import Comparison, Line, chart
from modis.reports.booklet.frame import Frame
from modis.reports.formats.account_views import period_before
from modis.reports.formats.document import (
    Bars,
    Block,
    Chart,
    Listing,
    Measure,
    Row,
    Section,
    Series,
    Table,
    Waterfall,
)

MAIN_RESULTS = "Main results"
CHARTED = (
    *("cpi", "gdp_volume", "employment", "government_balance", "government_debt_share", "real_disposable_income"),
    *("current_balance", "consumption_volume"),
)
"""The main results chart the first few of these that the model has."""
MOST_CHARTED = 6
MOST_LISTED = 30_000
"""Alternatives × years in the list that the reader chooses from."""

Chapter = tuple[Section, list[Table]]
"""With the tables of its paths, which come later."""


def main_results(frame: Frame, figures: Sequence[Figure], sources: Sources, note: str) -> Chapter:
    before = period_before(frame.periods)
    units = {"growth": f"Per cent change on {before}", "amount": frame.money, "share": "Per cent"}
    if before != "the year before":
        steps = "; ".join(f"{first} to {last}" for first, last in pairwise(frame.periods))
        note = f"Changes are over the whole period, not a year: {steps}. {note}".strip()

    def unit(figure: Figure) -> str:
        return units[figure.kind] + f", difference from {frame.names[0]}" * (not figure.has_level)

    lines: list[Line] = []
    for heading, run in groupby(sorted(figures, key=lambda figure: not figure.has_level), unit):
        lines += [(Row(heading, style="heading"), None), *(_line(frame, one, not one.has_level) for one in run)]
    table, paths = Comparison(frame, "Key figures", lines, frame.prices, note).tables()
    charted = [one for code in CHARTED for one in figures if one.code == code][:MOST_CHARTED]
    charts = [_chart(frame, one, unit(one), not one.has_level) for one in charted]
    if len(frame.names) == 1:
        charts = [_growth(frame, sources), *(charts[:-1] if len(frame.years) > 1 else [_changes(frame, figures)])]
    last: Block = _listing(frame, figures, sources) if frame.many else _amounts(frame, sources, "GDP", False)
    return Section(MAIN_RESULTS, [table, *charts, last]), paths


def differences(frame: Frame, figures: Sequence[Figure], sources: Sources) -> Chapter:
    units = {"growth": "Difference in level, per cent", "amount": frame.money, "share": "Percentage points"}
    lines: list[Line] = []
    for kind, run in groupby(figures, lambda figure: figure.kind):
        lines += [(Row(units[kind], style="heading"), None), *(_line(frame, one, True) for one in run)]
    table, paths = Comparison(frame, "Differences in key figures", lines, frame.prices, differences=True).tables()
    blocks: list[Block] = [f"Each alternative is compared with {frame.names[0]} in the same year.", table]
    if not frame.many:
        blocks += [_chart(frame, figure, units[figure.kind], True) for figure in figures]
        blocks.append(_amounts(frame, sources, "Differences in GDP", True))
    return Section("Differences from the reference", blocks), paths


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


def _line(frame: Frame, figure: Figure, difference: bool) -> Line:
    row = Row(figure.label, indent=1, decimals=_decimals(frame, figure))
    return row, figure.difference if difference else figure.shown


def _chart(frame: Frame, figure: Figure, unit: str, difference: bool) -> Chart:
    values = figure.difference if difference else figure.shown
    return chart(frame, figure.label, values, unit, _decimals(frame, figure), differences=difference)


def _amounts(frame: Frame, sources: Sources, title: str, difference: bool) -> Table:
    """Years that it has no room for are in the accounts."""
    gdp, *parts = main_amounts(sources)
    lines: list[Line] = [(Row(gdp.label, style="total", decimals=frame.decimals), _line(frame, gdp, difference)[1])]
    for is_income, run in groupby(parts, lambda figure: figure.code in COMPONENTS):
        lines.append((Row("By income" if is_income else "By use", style="heading"), None))
        lines += [_line(frame, one, difference) for one in run]
    return Comparison(frame, title, lines, frame.at_current, differences=difference).tables()[0]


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
    unit = f"Per cent of GDP in {frame.periods[-2]}, at {frame.fixed_prices}"
    return Waterfall(f"Contributions to growth, {frame.years[-1]}", steps, total="GDP, volume", unit=unit)


def _listing(frame: Frame, figures: Sequence[Figure], sources: Sources) -> Listing:
    """The assumptions that tell the alternatives apart, since names such as "point 17" do not; then the key figures."""
    count = max(MOST_LISTED // len(frame.years), 1)
    lines = [*most_varied(frame, sources), *_listed(frame, figures)]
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


def _listed(frame: Frame, figures: Sequence[Figure]) -> Iterator[Line]:
    for one in figures:
        label = one.label + ", difference" * (not one.has_level) + ", %" * (one.kind != "amount")
        yield Row(label, decimals=_decimals(frame, one)), one.shown if one.has_level else one.difference


def _decimals(frame: Frame, figure: Figure) -> int:
    return frame.decimals if figure.kind == "amount" else 2
