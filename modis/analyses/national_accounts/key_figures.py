"""The few figures by which alternatives are compared, for any number of alternatives."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from io_tables.shared.errors import SolveError
from io_tables.table.labels import FINAL_ROLES, Floats
from modis.analyses.causes.costs import without_tax_changes
from modis.analyses.national_accounts.incomes import COMPONENTS
from modis.analyses.national_accounts.institutions import CURRENT_BALANCE, GOVERNMENT, Institutions
from modis.analyses.national_accounts.lines import per_cent
from modis.analyses.national_accounts.sources import Sources
from modis.engine import TOTALS, Results, solve

BLOCK_CELLS = 500_000
"""Uses × periods × alternatives whose accounts are held at one time."""
INDIRECT_TAXES = ("tax", "vat_rate", "vat_exempt", "tariff", "levy")
NEED_WAGES = ("real_disposable_income", "wage_share")
"""Left out for a table whose value added is not split into wages and profits."""


@dataclass(frozen=True)
class Figure:
    code: str
    label: str
    kind: Literal["growth", "amount", "share"]
    levels: Floats
    """Periods × alternatives, from the base year on."""

    @property
    def shown(self) -> Floats:
        """Years × alternatives: per cent change on the year before, an amount, or a share in per cent."""
        if self.kind == "growth":
            return per_cent(self.levels[1:], self.levels[:-1])
        return self.levels[1:] * (100 if self.kind == "share" else 1)

    @property
    def difference(self) -> Floats:
        """From the first alternative in the same year: in per cent of its level, as an amount, or in points."""
        if self.kind == "growth":
            return per_cent(self.levels[1:], self.levels[1:, :1])
        return self.shown - self.shown[:, :1]


def key_figures(results: Results, order: Sequence[int]) -> list[Figure]:
    """For the alternatives at the positions `order`."""
    step = max(1, BLOCK_CELLS // (len(results.labels("price")) * (1 + len(results.years))))
    blocks = [key_figures_of(Sources(results, order[start : start + step])) for start in range(0, len(order), step)]
    figures = [
        replace(parts[0], levels=np.hstack([part.levels for part in parts])) for parts in zip(*blocks, strict=True)
    ]
    return [figures[0], *_without_tax_changes(results, order, figures[0]), *figures[1:]]


def key_figures_of(sources: Sources) -> list[Figure]:
    """Those that need nothing solved again, which the live page shows."""
    institutions, total = Institutions(sources), sources.total
    rows = sources.structure.employment
    label = f"Employment: {sources.base.extra_rows.names[rows[0]]}" if rows.size > 1 else "Employment"
    jobs = [Figure("employment", label, "growth", sources["extra"][row]) for row in rows[:1]]
    assumed = sources.results.alternatives.assumptions.values
    untaxed = not any(
        assumed[variable].paths.any() for variable in ("average_rate", "marginal_rate", "profit_tax", "transfers")
    )
    saving = "Government's saving, without direct taxes or transfers" if untaxed else "Government's net saving"
    figures = [
        Figure("cpi", "Consumer prices", "growth", total("cpi")),
        Figure("gdp_volume", "GDP, volume", "growth", total("gdp_volume")),
        Figure("consumption_volume", "Private consumption, volume", "growth", total("consumption_volume")),
        Figure("real_disposable_income", "Households' real income", "growth", total("real_disposable_income")),
        *jobs,
        Figure("current_balance", CURRENT_BALANCE, "amount", institutions.current_balance),
        Figure("government_saving", saving, "amount", institutions.saving[GOVERNMENT].sum(axis=0)),
        Figure("wage_share", TOTALS["wage_share"], "share", total("wage_share")),
    ]
    return [figure for figure in figures if sources.base.wages.any() or figure.code not in NEED_WAGES]


def _without_tax_changes(results: Results, order: Sequence[int], cpi: Figure) -> list[Figure]:
    """Consumer prices with base-year indirect taxes, if any are changed and the model has a solution without that."""
    named = {row.variable for row in results.alternatives.changes} | {
        link.variable for link in results.model.structure.spec.link
    }
    if not named.isdisjoint(INDIRECT_TAXES):
        with suppress(SolveError):
            assumptions = without_tax_changes(results.alternatives.assumptions.take(list(order)))
            levels = solve(results.model, assumptions, ["total"]).arrays["total"][
                results.labels("total").position("cpi")
            ]
            label = "Consumer prices without tax changes"
            return [Figure("constant_tax_cpi", label, "growth", np.vstack([cpi.levels[:1], levels]))]
    return []


def main_amounts(sources: Sources) -> list[Figure]:
    """GDP at current prices, then its uses, then its incomes."""
    labels = TOTALS | {"gdp": "Gross domestic product", "imports": "Less imports"}
    codes = [code for code in ("gdp", *FINAL_ROLES, "imports", *COMPONENTS) if sources.total(code).any()]
    return [Figure(code, labels[code], "amount", sources.total(code)) for code in codes]
