"""Cost content, and consumer prices without tax changes, as parts of a document and as records."""

from collections.abc import Sequence

import numpy as np

from modis.analyses.cases import Case
from modis.analyses.causes.costs import COSTS, Content, without_tax_changes
from modis.analyses.figures import Figures, choose_figures
from modis.reports.formats.document import Bars, Document, Row, Section, Series, Table
from modis.reports.formats.records import Records
from modis.reports.wording import item_name, subtitle

MOST_BARS = 15


def costs_document(content: Content) -> Document:
    """The cost content of one case, and its alternative's consumer prices in every year."""
    case, sheet = content.case, content.case.alternatives
    sections = [content_section(content)]
    if sheet.changes and sheet.model.ledger.consumer_weights.any():
        sections.append(constant_tax_section([Case(sheet, case.position, year) for year in sheet.years]))
    return Document(
        "What is in the prices",
        sections,
        subtitle=subtitle(sheet.model, case.label),
        notes=sheet.model.notes,
        warnings=content.warnings,
    )


def costs_records(content: Content) -> Records:
    yield "item", "cost", "value"
    for code, costs in zip(content.items.codes, content.costs, strict=True):
        yield from ((code, *line) for line in zip(COSTS, costs, strict=True))


def content_section(content: Content) -> Section:
    """Every item in a table, and the largest in a chart. A cost that none of them has is left out."""
    model = content.case.alternatives.model
    base = model.structure.base
    rows, costs = [Row(item_name(model, code)) for code in content.items.codes], 100 * content.costs
    volume = base.volume[[base.uses.position(code) for code in content.items.codes], 0]
    drawn = np.argsort(-volume, kind="stable")[:MOST_BARS].tolist()
    if content.together is not None and len(rows) > 1:
        drawn.insert(0, len(rows))
        rows, costs = [*rows, Row("All together", style="total")], np.vstack([costs, 100 * content.together])
    kept = {name: column for name, column in zip(COSTS.values(), costs.T, strict=True) if column.any()}
    unit = "Points of the price index, base year 100"
    table = Table(
        f"Cost content, {content.case.label}",
        rows,
        [*kept, "Price"],
        np.column_stack([*kept.values(), costs.sum(axis=1)]),
        unit=unit,
        corner="Item",
        note="Costs are followed back through all domestic suppliers, at this year's prices.",
    )
    series = [Series(name, column[drawn]) for name, column in kept.items()]
    title = "Cost content of the largest items" if len(content.items) > MOST_BARS else "Cost content"
    return Section(
        "Cost content", [Bars(title, [rows[at].label for at in drawn], series, stacked=True, unit=unit), table]
    )


def constant_tax_section(cases: Sequence[Case]) -> Section:
    cpi = choose_figures(cases[0].alternatives.model, "cpi")
    actual, constant = 100 * np.array([_both_indices(cpi, case) for case in cases]).T
    table = Table(
        "",
        ["Consumer prices", "With base-year indirect taxes and subsidies", "Due to changes in them"],
        [case.label for case in cases],
        [actual, constant, actual - constant],
        unit="Base year 100",
        decimals=3,
    )
    return Section("Consumer prices without tax changes", [table])


def _both_indices(cpi: Figures, case: Case) -> list[float]:
    actual = case.assumptions()
    return [cpi.solve(own, lambda _: case.name)[0][0, -1, 0] for own in (actual, without_tax_changes(actual))]
