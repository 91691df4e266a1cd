"""The budget booklet: the alternatives in brief, key figures, the budget, the national accounts and the assumptions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from modis.analyses.national_accounts import statements
from modis.analyses.national_accounts.budget import costs_of, why_only_differences
from modis.analyses.national_accounts.key_figures import key_figures
from modis.analyses.national_accounts.lines import Statement
from modis.analyses.national_accounts.sources import Sources
from modis.engine import Results
from modis.reports.booklet import overview
from modis.reports.booklet.accounts import account, booklet_tables
from modis.reports.booklet.assumptions import assumptions
from modis.reports.booklet.brief import IN_BRIEF, in_brief
from modis.reports.booklet.budget import the_budget
from modis.reports.booklet.frame import Frame, frame_of, with_reference
from modis.reports.formats.document import Document, Section
from modis.reports.terminal import MOST_SIDE_BY_SIDE

__all__ = ["booklet", "booklet_tables", "for_terminal"]

YEAR_BY_YEAR = "Year by year"
MOST_ALTERNATIVES = 10_000
MOST_CELLS = 2_000_000
"""Uses × periods × alternatives for which the full accounts are made. The key figures cover all alternatives."""
METHOD = (
    "A price index with current weights is the value at current prices over the value at fixed prices. One with "
    "base weights is what the base year's quantities cost now. Consumer prices have base weights.",
    "A dot or an empty cell stands where a figure has no meaning, such as a per cent change from zero or across it. "
    "Rounded parts may not sum to their total.",
)


def booklet(results: Results, *, alternatives: Iterable[str] | None = None, reference: str | None = None) -> Document:
    """Of all alternatives, or of those named and the `reference`, which by default is the first of the results."""
    results, reference = with_reference(results, reference)
    frame, sampled = _sample(frame_of(results, alternatives, reference))
    room = max(MOST_SIDE_BY_SIDE, MOST_CELLS // (len(results.labels("price")) * len(frame.periods)))
    sources = Sources(results, frame.order[:room])
    figures, tables = key_figures(results, frame.order, sources), {table.key: table for table in statements(sources)}
    balance = next((one.difference for one in figures if one.code == "government_balance"), None)
    costs = costs_of(results, frame.order, np.zeros((len(frame.years), 1)) if balance is None else balance)
    note = " ".join([*tables["saving"].defaults, *why_only_differences(results.model)])
    chapters = [overview.main_results(frame, figures, sources, note), the_budget(frame, costs, tables["budget"])]
    if len(frame.names) > 1:
        chapters.insert(1, overview.differences(frame, figures, sources))
    sections = [] if frame.many else [in_brief(frame, figures, costs, sources)]
    sections += [section for section, _ in chapters if section.blocks]
    if len(results.labels("real_income")) > 1:
        sections.append(overview.gains_and_losses(frame, sources))
    if paths := [table for _, own in chapters for table in own]:
        sections.append(Section(YEAR_BY_YEAR, paths))
    sections.append(Section("Tables", [account(table, sources, frame) for table in tables.values()]))
    sections.append(assumptions(frame, sources))
    return Document(
        sources.spec.title or "National budget",
        sections,
        subtitle=_subtitle(frame, results.model.table.title),
        notes=[*results.notes, *_defaults([*tables.values()]), *_revalued(frame), *METHOD],
        warnings=[*results.warnings, *sampled],
    )


def for_terminal(document: Document) -> Document:
    """The booklet's chapters that a terminal has room for."""
    titles = (IN_BRIEF, overview.MAIN_RESULTS, YEAR_BY_YEAR)
    return replace(document, sections=[section for section in document.sections if section.title in titles])


def _revalued(frame: Frame) -> list[str]:
    text = (
        f"Volumes are at {frame.fixed_prices}: every flow is revalued at its own price in that year, in "
        f"{frame.names[0]}. So growth rates differ a little from those at base-year prices. Assumptions stay in "
        "base-year prices."
    )
    return [text] * bool(frame.price_period)


def _sample(frame: Frame) -> tuple[Frame, list[str]]:
    """Of very many alternatives, the reference and a seeded sample of the others, with a warning that says so."""
    if (count := len(frame.names)) <= MOST_ALTERNATIVES:
        return frame, []
    kept = [0, *np.sort(1 + np.random.default_rng(0).choice(count - 1, MOST_ALTERNATIVES - 1, replace=False)).tolist()]
    sample = replace(frame, order=[frame.order[at] for at in kept], names=[frame.names[at] for at in kept])
    return sample, [
        f"This booklet shows a random sample of {MOST_ALTERNATIVES:,} of the {count:,} alternatives, so the lowest "
        "and highest figures are those of the sample."
    ]


def _defaults(tables: Sequence[Statement]) -> list[str]:
    """Those that bear on figures in full. Those that only set a table's lines stand under that table."""
    notes = [
        text for table in tables if table.key in ("balance_of_payments", "institutions") for text in table.defaults
    ]
    if ungrouped := [own.title for own in tables if own.key != "budget" and not set(own.defaults) <= set(notes)]:
        notes.append(f"The model file's [report] section leaves lines to defaults in: {'; '.join(ungrouped)}.")
    return notes


def _subtitle(frame: Frame, table: str) -> str:
    years = frame.years[0] if len(frame.years) == 1 else f"{frame.years[0]} to {frame.years[-1]}"
    which = frame.names[0] if len(frame.names) == 1 else f"{len(frame.names):,} alternatives"
    return " · ".join(filter(None, (f"{which}, {years}" if which != years else which, table)))
