"""The budget booklet: main results, differences, the national accounts and the assumptions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from modis.analyses.national_accounts import statements
from modis.analyses.national_accounts.key_figures import key_figures
from modis.analyses.national_accounts.lines import Statement
from modis.analyses.national_accounts.sources import Sources
from modis.engine import Results
from modis.reports.booklet import overview
from modis.reports.booklet.accounts import account, booklet_tables
from modis.reports.booklet.assumptions import assumptions
from modis.reports.booklet.frame import Frame, frame_of
from modis.reports.formats.document import Document, Section
from modis.reports.terminal import MOST_SIDE_BY_SIDE

__all__ = ["booklet", "booklet_tables"]

MOST_ALTERNATIVES = 10_000
MOST_CELLS = 2_000_000
"""Uses × periods × alternatives for which the full accounts are made. The key figures cover all alternatives."""
METHOD = (
    "A price index with current weights is the value at current prices over the value at base-year prices. One with "
    "base weights is what the base year's quantities cost now. Consumer prices have base weights.",
    "A dot or an empty cell stands where a figure has no meaning, such as a per cent change from zero or across it. "
    "Rounded parts may not sum to their total.",
)


def booklet(results: Results, *, alternatives: Iterable[str] | None = None, reference: str | None = None) -> Document:
    """Of all alternatives, or of those named and the `reference`, which by default is the first of the results."""
    frame = frame_of(results, alternatives, results.names[0] if reference is None else reference)
    frame, sampled = _sample(frame)
    room = max(MOST_SIDE_BY_SIDE, MOST_CELLS // (len(results.labels("price")) * len(frame.periods)))
    sources = Sources(results, frame.order[:room])
    figures, tables = key_figures(results, frame.order), statements(sources)
    caveats = [text for table in tables if table.key == "saving" for text in table.defaults]
    sections = [overview.main_results(frame, figures, sources, note=" ".join(caveats))]
    if len(frame.names) > 1:
        sections.append(overview.differences(frame, figures, sources))
    if len(results.labels("real_income")) > 1:
        sections.append(overview.gains_and_losses(frame, sources))
    sections += [Section("Tables", [account(table, sources, frame) for table in tables]), assumptions(frame, sources)]
    return Document(
        sources.spec.title or "National budget",
        sections,
        subtitle=_subtitle(frame, results.model.table.title),
        notes=[*results.notes, *_defaults(tables), *METHOD],
        warnings=[*results.warnings, *sampled],
    )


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
    if ungrouped := [table.title for table in tables if not set(table.defaults) <= set(notes)]:
        notes.append(f"The model file's [report] section leaves lines to defaults in: {'; '.join(ungrouped)}.")
    return notes


def _subtitle(frame: Frame, table: str) -> str:
    years = frame.years[0] if len(frame.years) == 1 else f"{frame.years[0]} to {frame.years[-1]}"
    which = frame.names[0] if len(frame.names) == 1 else f"{len(frame.names):,} alternatives"
    return " · ".join(filter(None, (f"{which}, {years}" if which != years else which, table)))
