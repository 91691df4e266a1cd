"""The few figures by which alternatives are compared, for any number of alternatives."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from io_tables.shared.errors import SolveError
from io_tables.table.labels import FINAL_ROLES, Floats
from modis.analyses.causes.costs import INDIRECT_TAXES, without_tax_changes
from modis.analyses.national_accounts.budget import has_debt
from modis.analyses.national_accounts.incomes import COMPONENTS
from modis.analyses.national_accounts.institutions import CURRENT_BALANCE, Institutions, has_balance
from modis.analyses.national_accounts.lines import per_cent
from modis.analyses.national_accounts.sources import Sources
from modis.engine import TOTALS, Economy, Results, solve

BLOCK_CELLS = 500_000
"""Uses × periods × alternatives whose accounts are held at one time."""
NEED_WAGES = ("real_disposable_income", "wage_share")
"""Left out for a table whose value added is not split into wages and profits."""


@dataclass(frozen=True)
class Figure:
    code: str
    label: str
    kind: Literal["growth", "amount", "share"]
    levels: Floats
    """Periods × alternatives, from the base year on."""
    has_level: bool = True
    """False if only differences from the first alternative mean anything; `levels` are then those."""

    @property
    def shown(self) -> Floats:
        """Years × alternatives: per cent change on the year before, an amount, or a share in per cent."""
        if self.kind == "growth":
            return per_cent(self.levels[1:], self.levels[:-1])
        return self.levels[1:] * (100 if self.kind == "share" else 1) * (1 if self.has_level else np.nan)

    @property
    def difference(self) -> Floats:
        """From the first alternative in the same year: in per cent of its level, as an amount, or in points."""
        if self.kind == "growth":
            return per_cent(self.levels[1:], self.levels[1:, :1])
        return (self.levels[1:] - self.levels[1:, :1]) * (100 if self.kind == "share" else 1)


def key_figures(results: Results, order: Sequence[int], solved: Sources | None = None) -> list[Figure]:
    """For the alternatives at the positions `order`, the first being the reference. `solved` may hold the first few."""
    step = max(1, BLOCK_CELLS // (len(results.labels("price")) * (1 + len(results.years))))
    first = solved or Sources(results, order[: 1 + step])
    figures = key_figures_of(first)
    later = [
        key_figures_of(Sources(results, [order[0], *order[start : start + step]]))
        for start in range(len(first.chosen), len(order), step)
    ]
    figures = [
        replace(own, levels=np.hstack([own.levels, *(part.levels[:, 1:] for part in parts)]))
        for own, *parts in zip(figures, *later, strict=True)
    ]
    return [figures[0], *_without_tax_changes(results, order), *figures[1:]]


def key_figures_of(sources: Sources) -> list[Figure]:
    """Those that need nothing solved again, which the live page shows."""
    total, rows = sources.total, sources.structure.employment
    label = f"Employment: {sources.base.extra_rows.names[rows[0]]}" if rows.size > 1 else "Employment"
    figures = [
        Figure("cpi", "Consumer prices", "growth", total("cpi")),
        Figure("gdp_volume", "GDP, volume", "growth", total("gdp_volume")),
        Figure("consumption_volume", "Private consumption, volume", "growth", total("consumption_volume")),
        Figure("real_disposable_income", "Households' real income", "growth", total("real_disposable_income")),
        *(Figure("employment", label, "growth", sources["extra"][row]) for row in rows[:1]),
        *budget_figures(sources.model, total),
        Figure("current_balance", CURRENT_BALANCE, "amount", Institutions(sources).current_balance),
        Figure("wage_share", TOTALS["wage_share"], "share", total("wage_share")),
    ]
    figures.sort(key=lambda figure: ("growth", "amount", "share").index(figure.kind))
    return [figure for figure in figures if sources.base.wages.any() or figure.code not in NEED_WAGES]


def budget_figures(model: Economy, total: Callable[[str], Floats]) -> Iterator[Figure]:
    """The balance and debt, in money and as shares of GDP. `total` gives periods × alternatives.

    Where the level is unknown, the share is that of the difference: two shares of different GDPs would bring it in.
    """
    gdp = np.where(total("gdp") == 0, np.nan, total("gdp"))
    for code, is_known in (("government_balance", has_balance(model)), ("government_debt", has_debt(model))):
        if code in model.ledger.labels["total"] and (is_known or gdp.shape[1] > 1):
            levels = total(code) if is_known else total(code) - total(code)[:, :1]
            yield Figure(code, TOTALS[code], "amount", levels, is_known)
            yield Figure(f"{code}_share", TOTALS[f"{code}_share"], "share", levels / gdp, is_known)


def _without_tax_changes(results: Results, order: Sequence[int]) -> list[Figure]:
    """Consumer prices with base-year indirect taxes, if any are changed and the model has a solution without that."""
    named = {row.variable for row in results.alternatives.rows}
    if named.union(link.variable for link in results.model.structure.spec.link).intersection(INDIRECT_TAXES):
        with suppress(SolveError):
            assumptions = without_tax_changes(results.alternatives.assumptions.take(list(order)))
            totals = solve(results.model, assumptions, ["total"]).arrays["total"]
            levels = np.pad(totals[results.labels("total").position("cpi")], ((1, 0), (0, 0)), constant_values=1)
            return [Figure("constant_tax_cpi", "Consumer prices without tax changes", "growth", levels)]
    return []


def main_amounts(sources: Sources) -> list[Figure]:
    """GDP at current prices, then its uses, then its incomes."""
    labels = TOTALS | {"gdp": "Gross domestic product", "imports": "Less imports"}
    codes = [code for code in ("gdp", *FINAL_ROLES, "imports", *COMPONENTS) if sources.total(code).any()]
    return [Figure(code, labels[code], "amount", sources.total(code)) for code in codes]
