"""Paths of prices and of production, as documents."""

import numpy as np

from io_tables.table.labels import Floats
from modis.analyses.lags.paths import PriceTrace, ProductionTrace
from modis.reports.formats.document import Document, Lines, Row, Section, Series, Table, decimals_for
from modis.reports.formats.records import Records

MOST_PERIODS_SHOWN = 60
LEFT_OUT = 0.01
"""Tables end where less than this share of the effect is left."""
DUST = 1e-11


def price_document(trace: PriceTrace, periods: int | None) -> Document:
    """Consumer prices by period, and for every price that moves, how far and how late."""
    model, change = trace.end.alternatives.model, trace.after - trace.before
    moved, left = np.abs(change) > DUST, np.abs(trace.path - trace.after)
    unsettled = np.flatnonzero(left.max(axis=1) > LEFT_OUT * max(np.abs(change).max(), DUST))
    late_cpi = np.flatnonzero(left[:, -1] > LEFT_OUT * max(abs(change[-1]), DUST))
    count = periods or min(max(unsettled.max(initial=-1), late_cpi.max(initial=-1)) + 2, MOST_PERIODS_SHOWN)
    rise = _ratio(100 * (trace.path - trace.before), trace.before)
    passed = _ratio(trace.path - trace.before, change * moved)
    by_period = Table(
        "Consumer prices by period",
        [*map(str, range(len(rise[:count]))), Row("Long run", style="total")],
        ["Rise, per cent", "Per cent of the whole"],
        np.vstack(
            [np.column_stack([rise[:count, -1], 100 * passed[:count, -1]]), [rise[-1, -1], 100 * passed[-1, -1]]]
        ),
        decimals=[3, 1],
        corner="Period",
    )
    shown = np.flatnonzero(moved[:-1] | (left[:, :-1] > DUST).any(axis=0))
    uses = model.structure.base.uses
    by_price = Table(
        "How far and how late each price moves",
        uses.take(shown).names,
        ["At once, per cent", "Long run, per cent", "Average lag, periods"],
        np.column_stack([rise[0], rise[-1], (1 - passed).sum(axis=0)])[shown],
        decimals=[3, 3, 2],
    )
    lines = [Series("By period", rise[:count, -1]), Series("Long run", np.full(len(rise[:count]), rise[-1, -1]))]
    chart = Lines("Consumer prices", range(len(rise[:count])), lines, unit="Rise, per cent", x_label="Period")
    return Document(
        "The passing of a cost shock into prices",
        [
            Section("Consumer prices", [chart, by_period]),
            Section("All prices", [by_price if shown.size else "No price moves."]),
        ],
        subtitle=f"In period 0 the assumptions jump from {trace.start.label} to {trace.end.label}.",
        notes=model.notes,
        warnings=trace.warnings,
    )


def price_records(trace: PriceTrace, periods: int | None) -> Records:
    keys = [*(("price", code) for code in trace.end.alternatives.model.structure.base.uses.codes), ("total", "cpi")]
    yield "period", "variable", "item", "value"
    for period, values in enumerate([trace.before, *trace.path[:periods]], -1):
        yield from ((period, *key, value) for key, value in zip(keys, values.tolist(), strict=True))


def production_document(trace: ProductionTrace) -> Document:
    """Total output by period, and for every sector that is drawn on, how much and how early."""
    base, given = trace.model.structure.base, trace.model.structure.outputs.given
    needed, wanted = trace.output - trace.balance, np.abs(trace.demand).sum(axis=1)
    size, first = np.abs(needed), trace.periods[np.argmax(wanted > 0)]
    begins = int(np.argmax(size.sum(axis=1).cumsum() >= LEFT_OUT * size.sum()))
    begins = min(begins, int(np.argmax(wanted > 0)))
    totals = np.column_stack([part.sum(axis=1) for part in (trace.demand, trace.output, -trace.balance)])
    columns = ["Final demand", "Output", "Demand on given outputs"][: 3 if given.size else 2]
    totals, periods = totals[:, : len(columns)], trace.periods[begins:].tolist()
    by_period = Table(
        "All sectors by period",
        ["Earlier", *map(str, periods), Row("All periods", style="total")],
        columns,
        np.vstack([totals[:begins].sum(axis=0), totals[begins:], totals.sum(axis=0)]),
        decimals=decimals_for(totals.sum(axis=0)),
        corner="Period",
        unit="Additions, base-year prices",
        note="Final demand is the part that goes to domestic sectors, without imports and taxes.",
    )
    shown = np.flatnonzero(size.sum(axis=0) > DUST * size.sum())
    start = trace.periods[np.argmax(size.cumsum(axis=0) >= LEFT_OUT * size.sum(axis=0), axis=0)]
    total = needed.sum(axis=0)
    lead = _ratio(trace.periods @ (trace.without_lags - needed), total * (np.abs(total) > DUST * size.sum()))
    by_sector = Table(
        "How much and how early each sector must produce",
        [base.sectors.names[sector] + (" (given output)" if sector in given else "") for sector in shown],
        ["All periods", "Start, period", "Average lead, periods"],
        np.column_stack([total, start, lead])[shown],
        decimals=[decimals_for(total), 0, 2],
        note="Less than 1% is needed before the start. A given output does not move; its line is the demand on it.",
    )
    series = [Series(name, column[begins:]) for name, column in zip(columns, totals.T, strict=True)]
    chart = Lines("Production and final demand", periods, series, unit="Base-year prices", x_label="Period")
    return Document(
        "Production ahead of final demand",
        [Section("By period", [chart, by_period]), Section("By sector", [by_sector])],
        subtitle=f"The demand begins in period {first}, and production in period {periods[0]}.",
        notes=trace.model.notes,
        warnings=trace.warnings,
    )


def production_records(trace: ProductionTrace) -> Records:
    codes, given = trace.model.table.sectors, np.sort(trace.model.structure.outputs.given)
    yield "period", "variable", "item", "value"
    for period, output, balance in zip(trace.periods.tolist(), trace.output, trace.balance, strict=True):
        yield from ((period, "output", code, value) for code, value in zip(codes, output.tolist(), strict=True))
        yield from ((period, "balance", codes[sector], balance[sector]) for sector in given)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole == 0, np.nan, whole)
