"""Incomes where they are earned (MODIS II, section 2b, tables iv b), taxes, and the household groups."""

import numpy as np

from io_tables.table.labels import Floats, Labels
from modis.analyses.national_accounts.lines import VALUE, Line, Statement, distinct, grouped, if_any, summed
from modis.analyses.national_accounts.product import GDP, IN_FINAL_USES, UNALLOCATED, in_final_uses
from modis.analyses.national_accounts.sources import Sources
from modis.engine import TOTALS, Group

MOST_ACCOUNTS = 15
"""With no grouping, up to so many sectors get an income account each."""
COMPONENTS = ("wages", "profit", "depreciation", "indirect_tax", "other_income")


def income_accounts(sources: Sources) -> Statement:
    """Each group's value added, split into the incomes that it is made of."""
    other = sources.base.other[: sources.base.size, :, None] * sources["output"]
    earned = (sources["wages"], sources["profit"], sources["depreciation"], sources["sector_tax"], other)
    taxes, other_in_uses = in_final_uses(sources)
    groups, defaults = _income_groups(sources)
    accounts: list[tuple[str, dict[str, Floats]]] = [
        (
            ": ".join(filter(None, (group.within, group.label))),
            {code: income[group.members].sum(axis=0) for code, income in zip(COMPONENTS, earned, strict=True)},
        )
        for group in groups
    ]
    accounts.append((IN_FINAL_USES, {"indirect_tax": taxes, "other_income": other_in_uses}))
    accounts.append((TOTALS["tariffs"], {"indirect_tax": sources.total("tariffs")}))
    accounts.append((UNALLOCATED, {"profit": -sources.balance(sources.structure.outputs.inputs)[VALUE]}))
    totals = {code: sources.total(code) for code in COMPONENTS}
    for code, total in totals.items():
        sources.require_equal(TOTALS[code], np.sum([own[code] for _, own in accounts if code in own], axis=0), total)
    lines = []
    for label, incomes in [*accounts, (GDP, totals)]:
        if parts := if_any(*(Line(TOTALS[code], sources.deflated(value), label) for code, value in incomes.items())):
            lines += [Line(label, summed(parts), total=True), *parts]
    note = "The line in bold is the group's value added."
    return Statement("incomes", "Income accounts", lines, "deflated", note, defaults)


def _income_groups(sources: Sources) -> tuple[list[Group], list[str]]:
    given, sectors, rules = sources.layout.groups, sources.base.sectors, sources.structure.prices
    sizes = sources["value_added"][:, 0, 0]
    silent = "The model file has no [report.incomes], so "
    if given["incomes"] or (not given["sectors"] and len(sectors) <= MOST_ACCOUNTS):
        return grouped("incomes", given["incomes"], sectors, sizes)
    if given["sectors"]:
        merged: dict[str, list[int]] = {}
        for group in grouped("sectors", given["sectors"], sectors, sizes)[0]:
            merged.setdefault(group.within or group.label, []).extend(group.members)
        groups = [Group(label, np.array(members)) for label, members in merged.items()]
        return groups, [silent + "the main groups of [report.sectors] are used."]
    by_rule = (
        Group("Sectors with given prices", rules.given),
        Group("Sectors that follow import prices", rules.follow),
        Group("Sectors that pass on their costs", np.setdiff1d(np.arange(len(sectors)), rules.residual)),
    )
    return [group for group in by_rule if group.members.size], [silent + "sectors are grouped by their price rule."]


def direct_taxes(sources: Sources) -> tuple[Floats, Floats]:
    """The tax on wages, T_k of (4b), and the tax on profits."""
    on_profit = sources.assumed("profit_tax").sum(axis=0)
    is_levied = sources.assumed("average_rate").any() or sources.assumed("marginal_rate").any()
    return (sources.total("direct_tax") - on_profit) * is_levied, on_profit


def tax_names(sources: Sources) -> list[str]:
    """Of the table's tax rows, and then of VAT, tariffs and levies where there are any."""
    taxes, vat = sources.results.labels("tax"), sources.structure.vat
    names = [f"{name}, other than VAT" if vat and row == vat.row else name for row, name in enumerate(taxes.names)]
    return distinct(Labels(taxes.codes, taxes.roles, names))


def taxes(sources: Sources) -> Statement:
    """Revenue by tax, whoever receives it."""
    indirect = dict(zip(tax_names(sources), sources.without_dust(sources["tax"]), strict=True))
    direct = dict(zip(("Tax on wages", "Tax on profits"), direct_taxes(sources), strict=True))
    lines = []
    for code, revenues in (("indirect_tax", indirect), ("direct_tax", direct)):
        lines.append(Line(TOTALS[code], sources.deflated(sources.total(code)), total=True))
        lines += if_any(*(Line(name, sources.deflated(value), TOTALS[code]) for name, value in revenues.items()))
    lines += if_any(Line(TOTALS["corporate_tax"], sources.deflated(sources.total("corporate_tax")), total=True))
    whole = sources.deflated(sum(map(sources.total, ("direct_tax", "corporate_tax")), sources.total("indirect_tax")))
    return Statement("taxes", "Taxes", [*lines, Line("All taxes less subsidies", whole, total=True)], "deflated")


def households(sources: Sources) -> Statement:
    """Each household group's disposable income, at its own cost of living."""
    amounts = sources.deflated(sources["disposable_income"], sources.shown("cost_of_living"))
    lines = list(map(Line, distinct(sources.results.labels("disposable_income")), amounts))
    lines.append(Line("All households", summed(lines), total=True))
    note = "Disposable income. Each group's is deflated by its own cost of living, which is its price index."
    return Statement("households", "Household groups", lines, note=note)
