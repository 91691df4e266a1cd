"""The opening chapter: what each alternative changes and costs, what it does to prices and jobs, and who loses."""

from collections.abc import Iterator, Sequence

import numpy as np

from io_tables.table.labels import Floats
from modis.analyses.national_accounts.budget import DIRECT, FULL, NO_PUBLIC_INVESTMENT, Costs, unpaid_investment
from modis.analyses.national_accounts.key_figures import Figure
from modis.analyses.national_accounts.lines import distinct
from modis.analyses.national_accounts.sources import Sources
from modis.engine import caution, statement
from modis.reports.booklet.comparison import differing_years
from modis.reports.booklet.frame import Frame
from modis.reports.booklet.responses import responses_in_short
from modis.reports.booklet.rows_in_words import in_words
from modis.reports.formats.account_views import period_before
from modis.reports.formats.document import Card, Row, Section, Table
from modis.reports.formats.text import typeset

IN_BRIEF = "In brief"
EFFECTS = ("cpi", "employment", "gdp_volume", "real_disposable_income")
BUDGET = ("government_balance_share", "government_debt_share")
MOST_YEARS, MOST_LOSERS, MOST_WARNINGS = 4, 3, 3
LEAST_LOSS = 0.005
"""In per cent."""


def in_brief(frame: Frame, figures: Sequence[Figure], costs: Costs, sources: Sources) -> Section:
    by_code, alone = {figure.code: figure for figure in figures}, len(frame.names) == 1
    years = np.flatnonzero(differing_years(np.array([figure.difference for figure in figures])) | alone)
    years = years if years.size <= MOST_YEARS else years[[0, 1, years.size // 2, -1]]
    columns, effects = [frame.years[year] for year in years], [by_code[code] for code in EFFECTS if code in by_code]
    sheet, warnings = sources.results.alternatives, _warnings(sources)

    def table(lines: Sequence[tuple[Row, Floats]], at: int, corner: str) -> Table:
        values = [own[years, at] for _, own in lines]
        return Table(
            "", [row for row, _ in lines], columns, values, corner=corner, unit=f"{frame.money}. {frame.prices}"
        )

    levels = [*effects, *(by_code[code] for code in BUDGET if code in by_code and by_code[code].has_level)]
    own = [(Row(one.label + (", % change" if one.kind == "growth" else ", %")), one.shown) for one in levels]
    text = f"The path that the others are compared with. Changes are on {period_before(frame.periods)}."
    changes = in_words(sheet, frame.order[0], None) if alone else [text]
    cards = [Card(frame.names[0], changes, table(own, 0, ""), warnings=warnings[0])]
    lines = [
        (Row(label, decimals=frame.decimals, style="total"), cost)
        for label, cost in ((DIRECT, costs.direct), (FULL, costs.after_all_effects))
    ]
    lines += [(Row(f"{one.label}, %"), one.difference) for one in effects]
    for at, name in enumerate(frame.names[1:], start=1):
        changes = in_words(sheet, frame.order[at], frame.order[0])
        remarks = [*_cost_in_all(frame, costs, at), _losers(frame, sources, at)]
        cards.append(Card(name, changes, table(lines, at, "Difference"), remarks=remarks, warnings=warnings[at]))
    text = (
        f"Each alternative is compared with {frame.names[0]} in the same year. Costs are to the budget, in "
        f"{frame.unit or 'the unit of the table'} at current prices, and a saving is negative. "
    ) * (not alone)
    text += f"Volumes and real incomes are at {frame.fixed_prices}. {responses_in_short(sources)}"
    return Section(IN_BRIEF, [*caution(sources.results.notes), text, *cards])


def _cost_in_all(frame: Frame, costs: Costs, at: int) -> Iterator[tuple[str, str]]:
    """Where there are several years to sum."""
    direct, full = costs.direct[:, at], costs.after_all_effects[:, at]
    if np.count_nonzero(np.round([direct, full], frame.decimals).any(axis=0)) > 1:
        sums = [typeset(own.sum(), frame.decimals) for own in (direct, full)]
        yield f"Cost {frame.during(direct, full)}", f"{sums[0]} directly, and {sums[1]} after all effects."


def _losers(frame: Frame, sources: Sources, at: int) -> tuple[str, str]:
    """By real incomes summed over the years in which the alternative differs, so that a passing loss counts too."""
    pair, labels = [0, at], sources.results.labels
    moved = np.array(
        [sources.total(code)[1:, at] - sources.total(code)[1:, 0] for code in ("gdp", "disposable_income", "profit")]
    )
    years = 1 + np.flatnonzero(sources.without_dust(moved).any(axis=0))

    def summed(values: Floats) -> Floats:
        return np.asarray(values[..., years, :][..., pair].sum(axis=-2).T)

    cpi, groups, losers = sources.total("cpi"), distinct(labels("real_income")), []
    if sources.base.wages.any():
        before, after = summed(
            np.vstack([sources["disposable_income"] / sources["cost_of_living"], [sources.total("wage_rate") / cpi]])
        )
        names = [f"{name} (real income" for name in (groups if len(groups) > 1 else ["households"])]
        names.append("those in work (real wage before tax")
        changes = np.nan_to_num(100 * (after - before) / np.where(before == 0, np.nan, np.abs(before)))
        worst = [own for own in np.argsort(changes, kind="stable")[:MOST_LOSERS] if changes[own] <= -LEAST_LOSS]
        losers += [f"{names[own]} {typeset(changes[own], 2)}%)" for own in worst]
    before, after = summed(sources["profit"] / cpi)
    loss, sectors = (after - before).round(frame.decimals), distinct(sources.base.sectors)
    if count := int(np.count_nonzero(loss < 0)):
        worst = np.argsort(loss, kind="stable")[: min(count, MOST_LOSERS)].tolist()
        named = ", ".join(f"{sectors[own]} ({typeset(loss[own], frame.decimals)})" for own in worst)
        losers.append(f"real profits in {f'{count} sectors, most in ' * (count > len(worst))}{named}")
    text = "; ".join(losers) or "no household group or sector has a lower real income"
    return f"Who loses {frame.during(*moved)}", f"{text}."


def _warnings(sources: Sources) -> list[list[str]]:
    """For each alternative, those that are its own, each in the first year that it applies."""
    found: list[dict[str, str]] = [{} for _ in sources.chosen]
    for finding in sources.findings:
        text = statement(finding.subject)
        for case, value in zip(finding.cases.tolist(), finding.values, strict=True):
            found[case].setdefault(text, f"{text[0].upper()}{text[1:]} in {finding.year} ({value:.4g}).")
    warnings = []
    for own, unpaid in zip(found, unpaid_investment(sources.assumptions), strict=True):
        more = [f"And {len(own) - MOST_WARNINGS:,} more; see Warnings."] * (len(own) > MOST_WARNINGS)
        warnings.append([*[NO_PUBLIC_INVESTMENT] * bool(unpaid), *[*own.values()][:MOST_WARNINGS], *more])
    return warnings
