"""How the reports on effects and on causes name assumptions, and show changes in results."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from io_tables.table.labels import Floats
from modis.analyses.figures import Figures
from modis.engine import NOISE, Economy, Figure
from modis.reports.formats.document import Row, Table, decimals_for

VARIABLE_NAMES = {
    "wage": "Wage rates",
    "productivity": "Productivity",
    "margin": "Profit margins",
    "profit_share": "Profit shares",
    "price": "Given prices",
    "import_price": "Import prices",
    "depreciation_price": "Depreciation prices",
    "depreciation_volume": "Depreciation volumes",
    "output": "Given outputs",
    "demand": "Final demand",
    "tax": "Indirect taxes and subsidies",
    "average_rate": "Average tax rate on wages",
    "marginal_rate": "Marginal tax rate on wages",
    "profit_tax": "Tax on profits",
    "transfers": "Transfers",
    "exchange_rate": "Price of foreign currency",
    "tariff": "Tariffs",
    "levy": "Levies",
    "vat_rate": "VAT rates",
    "vat_exempt": "Shares exempt from VAT",
    "tax_brackets": "Tax brackets",
    "consumption_shift": "Shift in consumption",
    "corporate_tax": "Corporate tax rates",
    "other_revenue": "Government's other revenue",
    "interest_rate": "Interest rate on government's debt",
    "demand_value": "Final demand at current prices",
    "residual_demand": "Residual demand",
    "world_price": "World prices",
    "import_share": "Import shares",
    "import_elasticity": "Import elasticities",
    "export_elasticity": "Export elasticities",
    "response": "Strength of responses",
}
_PER_CENT, _POINTS = "per cent", "percentage points"
_SUFFIXES = {_PER_CENT: ", %", _POINTS: ", points"}


def item_name(model: Economy, item: str) -> str:
    """An item as the sheet has it, with the table's name if it is a code."""
    for labels in (model.table.columns, model.table.rows):
        if item in labels and (name := labels.names[labels.position(item)]).casefold() != item.casefold():
            name = name.split(": ", 1)[-1] if "/" in item else name  # a split column is named after its product
            return f"{item} ({textwrap.shorten(name, 36, placeholder='…')})"
    return item


def subtitle(model: Economy, *parts: str) -> str:
    table = model.table
    return ". ".join(filter(None, (*parts, table.title, f"Amounts in {table.unit}" if table.unit else "")))


@dataclass(frozen=True)
class Changes:
    """Changes in some figures as readers expect them: prices in per cent, shares in points, amounts as they are."""

    figures: Figures
    values: Floats
    """Rows × figures."""
    units: tuple[str, ...]
    decimals: tuple[int, ...]

    def table(self, title: str, rows: Sequence[Row], values: Floats, corner: str) -> Table:
        headings = [one.name + _SUFFIXES.get(unit, "") for one, unit in zip(self.figures.each, self.units, strict=True)]
        return Table(title, rows, headings, values, decimals=self.decimals, corner=corner)


def shown_changes(figures: Figures, changes: Floats, levels: Floats, percent: bool) -> Changes:
    """`changes` is rows × figures, from `levels`. With `percent`, every figure is in per cent of its level."""
    changes = np.where(np.abs(changes) > NOISE * figures.sizes(levels), changes, 0.0)
    relative = [percent or figure.kind == "index" for figure in figures.each]
    scale = [100 if figure.kind == "share" else 1 for figure in figures.each]
    values = np.where(relative, figures.percent(changes, levels), changes * scale)
    units = [_PER_CENT if own else _unit(figures.model, one) for own, one in zip(relative, figures.each, strict=True)]
    money = decimals_for(values[:, [figure.kind == "amount" for figure in figures.each]], 4)
    decimals = [
        3 if own or figure.kind == "share" else money if figure.kind == "amount" else decimals_for(column, 4)
        for own, figure, column in zip(relative, figures.each, values.T, strict=True)
    ]
    return Changes(figures, values, tuple(units), tuple(decimals))


def levels_table(figures: Figures, names: Sequence[str], levels: Floats) -> Table:
    """`levels` is names × figures."""
    rows, values = [], []
    for figure, own in zip(figures.each, levels.T, strict=True):
        suffix = {"index": ", base year 100", "share": ", %"}.get(figure.kind, "")
        decimals = 3 if suffix else decimals_for([figure.magnitude], 6)
        rows.append(Row(figure.name + suffix, decimals=decimals))
        values.append(own * (100 if suffix else 1))
    return Table("Levels", rows, names, values)


def _unit(model: Economy, figure: Figure) -> str:
    return {"share": _POINTS, "amount": model.table.unit}.get(figure.kind, "")
