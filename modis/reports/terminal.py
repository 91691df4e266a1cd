"""The main results, with the alternatives side by side, for a terminal."""

from collections.abc import Iterator, Sequence

import numpy as np

from io_tables.table.labels import Floats
from modis.analyses.national_accounts.budget import (
    DIRECT,
    FULL,
    NO_PUBLIC_INVESTMENT,
    costs_of,
    unpaid_investment,
    why_only_differences,
)
from modis.analyses.national_accounts.key_figures import budget_figures
from modis.engine import Results, base_year_of
from modis.reports.formats.columns import Line, figure, paragraph, side_by_side

MOST_SIDE_BY_SIDE = 24
"""Of more alternatives than this, the first is shown beside the spread of all."""
MOST_COSTED = 10_000
"""Of more, the direct costs are left out, since they need every alternative's assumptions in memory."""
_USES = ("consumption", "government", "investment", "inventory", "exports", "imports")
_INCOMES = ("wages", "profit", "depreciation", "indirect_tax")
_Figure = tuple[str, Floats | None, int]
"""A line's label, its value in every alternative, and its decimals."""


def summary(results: Results, width: int | None = None) -> str:
    """For each year: growth and inflation, the budget and what each alternative costs, and GDP's uses and incomes."""
    table, base_year, count = results.model.table, results.model.base_year, len(results.names)
    fixed = f"Volumes at {results.price_year.name}'s prices of {results.prices_of}" if results.price_year else ""
    heading = ". ".join(filter(None, (table.title, f"Amounts in {table.unit}" if table.unit else "", fixed)))
    totals, base = results.array("total"), base_year_of(results, "total")
    decimals = int(np.clip(4 - np.log10(np.abs(base).max() or 1), 0, 6))
    budget, remarks = _budget(results, decimals)
    parts = ["\n".join(filter(None, (heading, *(paragraph(text, width) for text in remarks))))]
    for position, year in enumerate(results.years):
        before = totals[:, position - 1] if position else base[None]
        since = str(results.years[position - 1] if position else base_year or "the base year")
        alike = np.allclose(totals[:, : position + 1], totals[0, : position + 1], rtol=1e-12, atol=0)
        figures = list(_figures(results, totals[:, position], before, since, decimals))
        figures[4:4] = [
            (label, None if values is None else values[position], places)
            for label, values, places in budget[0] + budget[1] * (not alike)
        ]
        names, lines = _columns(results.names, figures)
        if count > 1 and alike:
            names, lines = ["All alternatives"], [(label, cells[:1]) for label, cells in lines]
        parts.append(side_by_side(str(year or "Base year"), names, lines, width))
    return "\n\n".join(filter(None, parts))


def _budget(results: Results, decimals: int) -> tuple[tuple[list[_Figure], list[_Figure]], list[str]]:
    """The lines of levels and those against the reference, as years × alternatives; and what to say about them."""
    labels, totals, count = results.labels("total"), results.array("total"), len(results.names)
    levels: list[_Figure] = []
    against: list[_Figure] = [("Against the first alternative", None, 0)]

    def total(code: str) -> Floats:
        return totals[:, :, labels.position(code)].T

    for one in budget_figures(results.model, total):
        label, scale, places = ("  Per cent of GDP", 100, 2) if one.kind == "share" else (one.label, 1, decimals)
        (levels if one.has_level else against).append(("  " * (not one.has_level) + label, scale * one.levels, places))
    balance, remarks = total("government_balance"), why_only_differences(results.model)
    if 1 < count <= MOST_COSTED:
        against.append((f"  {DIRECT}", costs_of(results, range(count), balance).direct, decimals))
        remarks += [NO_PUBLIC_INVESTMENT] * bool(unpaid_investment(results.alternatives.assumptions).any())
    against.append((f"  {FULL}", balance[:, :1] - balance, decimals))
    return (levels, against), remarks


def _figures(results: Results, now: Floats, before: Floats, since: str, decimals: int) -> Iterator[_Figure]:
    labels = results.labels("total")

    def amount(code: str, indent: str = "  ") -> tuple[str, Floats, int]:
        return indent + labels.names[labels.position(code)], now[:, labels.position(code)], decimals

    def if_any(indent: str, *codes: str) -> list[_Figure]:
        return [amount(code, indent) for code in codes if code in labels and now[:, labels.position(code)].any()]

    def growth(code: str, label: str) -> _Figure:
        with np.errstate(all="ignore"):
            return "  " + label, 100 * (now[:, labels.position(code)] / before[:, labels.position(code)] - 1), 2

    yield f"Change on {since}, %", None, 0
    yield growth("cpi", "Consumer prices")
    yield growth("gdp_volume", "GDP, volume")
    yield growth("consumption_volume", "Private consumption, volume")
    fixed = f"{results.prices_of} =" if results.price_year else "base year"
    yield f"Consumer prices, {fixed} 100", 100 * now[:, labels.position("cpi")], 2
    yield amount("gdp_volume", "")
    yield "GDP, current prices", now[:, labels.position("gdp")], decimals
    yield from map(amount, _USES[:-1])
    yield "  Less imports", now[:, labels.position("imports")], decimals
    yield "GDP by income", None, 0
    yield from map(amount, _INCOMES)
    yield from if_any("    ", "vat", "tariffs", "levies")
    yield from if_any("  ", "other_income")
    yield from (amount(code, "") for code in ("trade_balance", "direct_tax"))
    yield from if_any("", "corporate_tax")
    yield amount("disposable_income", "")


def _columns(names: Sequence[str], figures: Sequence[_Figure]) -> tuple[Sequence[str], list[Line]]:
    many = len(names) > MOST_SIDE_BY_SIDE
    lines: list[Line] = []
    for label, values, decimals in figures:
        if values is not None and many:
            with np.errstate(all="ignore"):
                values = np.array([values[0], values.min(), np.median(values), values.max()])
        lines.append((label, [] if values is None else [figure(value, decimals) for value in values]))
    count = f"of {len(names):,}"
    return ([names[0], f"Lowest {count}", f"Median {count}", f"Highest {count}"] if many else names), lines
