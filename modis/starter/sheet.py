"""The first sheet: a reference path that keeps the base year's proportions, and a few typical measures."""

from io_tables.shared.errors import InputError
from modis.engine import EVERYTHING, HEADER, Model
from modis.reports.alternatives_cells import Cells, Number, Row
from modis.starter.model_file import PATH, group_names

YEARS = 3
_PATH_NOTES = {
    "wage": "prices plus productivity",
    "price": "world prices of the exposed sectors",
    "world_price": "competitors' prices, which matter once [trade] has elasticities",
    "margin": "profit per unit keeps up with prices",
    "demand": "government, investment, inventories and exports",
    "tax": "taxes per unit keep up with prices",
}


def starter_cells(model: Model) -> Cells:
    """A row is left out if the table has nothing for it to change."""
    first = (model.base_year or 0) + 1
    years = f"{first}-{first + YEARS - 1}"
    items = {"tax": "quantity_tax", "margin": group_names(model.table)["high_margin"]}
    path = [(variable, items.get(variable, EVERYTHING), rate) for variable, rate in PATH.items()]
    spending = float(f"{model.run()['gdp'].iloc[0] / 100:.2g}")
    on_products = "purchase_tax" if _moves(model, "tax", "purchase_tax") else "value_tax"
    measures = [
        ("Higher wages", "wage", EVERYTHING, "plus_pct", Number(3), "transfers and tax brackets stay on their path"),
        ("Weaker currency", "exchange_rate", "", "plus_pct", Number(10), "trade volumes answer only under [trade]"),
        ("More public spending", "demand", "government", "plus", Number(spending), "in base-year prices"),
        ("Income tax cut", "average_rate", "", "plus", Number(-1, percent=True), "percentage points"),
        ("Income tax cut", "marginal_rate", "", "plus", Number(-1, percent=True), "percentage points"),
        ("Higher indirect taxes", "tax", on_products, "plus_pct", Number(10), "per cent of each rate"),
        ("Export slump", "demand", "exports", "plus_pct", Number(-5), ""),
    ]
    measures = [measure for measure in measures if _moves(model, *measure[1:3])]
    names = list(dict.fromkeys(measure[0] for measure in measures))
    rows: list[Row] = [[*HEADER, "Reference", *names, "note"]]
    for variable, item, rate in path:
        if _moves(model, variable, item):
            note = ": ".join(filter(None, ("GUESS", _PATH_NOTES.get(variable))))
            rows.append([variable, item, years, "pct", Number(rate), *[""] * len(names), note])
    for name, variable, item, unit, number, note in measures:
        rows.append([variable, item, f"{first}-", unit, "", *(number if own == name else "" for own in names), note])
    return Cells(rows)


def _moves(model: Model, variable: str, item: str) -> bool:
    if variable in ("wage", "productivity", "tax_brackets") and not model.structure.base.wages.any():
        return False
    try:
        return bool(model.scope.items[variable].base[model.scope.select(variable, item)].any())
    except InputError:
        return False
