"""The report of `prim long-run`."""

import numpy as np

from modis.reports.formats.document import Document, Section, Table
from prim.analyses.long_run import exposed_incomes, wage_rate
from prim.reports.common import document
from prim.reports.run import MOST_WRITTEN, growth, year_before
from prim.results import Results
from prim.symbols import catalogue

MOST_PRINTED = 60
ASSUMED = (
    "Wages keep the profit share of import-competing industries, shipping and other export industries together, so a "
    "sheet's wage rates only set industries against each other. Unless a sheet states them, farm prices let farmers' "
    "incomes follow wages, and taxes and depreciation keep pace with output and prices."
)


def long_run_document(results: Results, *, brief: bool) -> Document:
    """For each year, a line for each alternative."""
    view, shown = results.view, min(len(results.names), MOST_PRINTED if brief else MOST_WRITTEN)
    values = {symbol: results.array(symbol) for symbol in catalogue(view.version)}
    rate, (profits, wages) = wage_rate(view, values), exposed_incomes(view, values)
    prices = {"Consumer prices": "P9", "Sheltered prices": "P2", "Farm prices": "P1"}
    sections = []
    for position, year in enumerate(results.years):
        rise = rate[:, position] / (rate[:, position - 1] if position else 1)
        columns = {
            "Wage rates": 100 * (rise - 1),
            **{label: growth(results, own, position) for label, own in prices.items() if own not in view.base.absent},
            "Real wage rates": 100 * (rise / (1 + growth(results, "P9", position) / 100) - 1),
            "Exposed profit share": 100 * (profits / (profits + wages))[:, position],
        }
        unit = f"% change on {year_before(results, position)}; the share in %"
        figures = np.column_stack(list(columns.values()))[:shown]
        table = Table("Wages and prices", results.names[:shown], list(columns), figures, unit=unit)
        sections.append(Section(str(year), [table]))
    notes = [*(note for note in results.notes if "E5, is given" not in note), ASSUMED]
    if shown < len(results.names):
        notes.append(f"The first {shown} of {len(results.names):,} alternatives are shown; a .csv file holds all.")
    return document("the long run", view, sections, notes, results.warnings)
