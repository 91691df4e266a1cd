"""The main results, with the alternatives side by side, for a terminal."""

from collections.abc import Iterator, Sequence

import numpy as np

from io_tables.table.labels import Floats
from modis.engine import Results, run
from modis.reports.formats.columns import Line, figure, side_by_side

MOST_SIDE_BY_SIDE = 24
"""Of more alternatives than this, the first is shown beside the spread of all."""
_USES = ("consumption", "government", "investment", "inventory", "exports", "imports")
_INCOMES = ("wages", "profit", "depreciation", "indirect_tax", "other_income")


def summary(results: Results, width: int | None = None) -> str:
    """For each year: GDP and its uses, incomes, taxes, the trade balance, and growth and inflation."""
    table, base_year = results.model.table, results.model.base_year
    heading = ". ".join(filter(None, (table.title, f"Amounts in {table.unit}" if table.unit else "")))
    base = run(results.model, keep=["total"]).array("total")[0]
    totals = results.array("total")
    decimals = int(np.clip(4 - np.log10(np.abs(base).max() or 1), 0, 6))
    parts = [heading] if heading else []
    for position, year in enumerate(results.years):
        before = totals[:, position - 1] if position else base
        since = str(results.years[position - 1] if position else base_year or "the base year")
        figures = list(_figures(results, totals[:, position], before, since, decimals))
        names, lines = _columns(results.names, figures)
        if len(names) > 1 and np.allclose(totals[:, : position + 1], totals[0, : position + 1], rtol=1e-12, atol=0):
            names, lines = ["All alternatives"], [(label, cells[:1]) for label, cells in lines]
        parts.append(side_by_side(str(year or "Base year"), names, lines, width))
    return "\n\n".join(parts)


def _figures(
    results: Results, now: Floats, before: Floats, since: str, decimals: int
) -> Iterator[tuple[str, Floats | None, int]]:
    """Each line's label, its value in every alternative, and its decimals."""
    labels = results.labels("total")

    def amount(code: str, indent: str = "  ") -> tuple[str, Floats, int]:
        return indent + labels.names[labels.position(code)], now[:, labels.position(code)], decimals

    def growth(code: str, label: str) -> tuple[str, Floats, int]:
        with np.errstate(all="ignore"):
            return "  " + label, 100 * (now[:, labels.position(code)] / before[:, labels.position(code)] - 1), 2

    yield f"Change on {since}, %", None, 0
    yield growth("cpi", "Consumer prices")
    yield growth("gdp_volume", "GDP, volume")
    yield growth("consumption_volume", "Private consumption, volume")
    yield "Consumer prices, base year 100", 100 * now[:, labels.position("cpi")], 2
    yield amount("gdp_volume", "")
    yield "GDP, current prices", now[:, labels.position("gdp")], decimals
    yield from map(amount, _USES[:-1])
    yield "  Less imports", now[:, labels.position("imports")], decimals
    yield "GDP by income", None, 0
    yield from map(amount, _INCOMES[:-1])
    if (other := amount("other_income"))[1].any():
        yield other
    yield from (amount(code, "") for code in ("trade_balance", "direct_tax", "disposable_income"))


def _columns(
    names: Sequence[str], figures: Sequence[tuple[str, Floats | None, int]]
) -> tuple[Sequence[str], list[Line]]:
    many = len(names) > MOST_SIDE_BY_SIDE
    lines: list[Line] = []
    for label, values, decimals in figures:
        if values is not None and many:
            with np.errstate(all="ignore"):
                values = np.array([values[0], values.min(), np.median(values), values.max()])
        lines.append((label, [] if values is None else [figure(value, decimals) for value in values]))
    count = f"of {len(names):,}"
    return ([names[0], f"Lowest {count}", f"Median {count}", f"Highest {count}"] if many else names), lines
