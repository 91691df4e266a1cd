"""PRIM as a table and a model file for the engine.

| PRIM I's equations | In the engine |
|---|---|
| (1) to (6), (16) to (51) | the aggregated table, in which agriculture's and fisheries' wages count as profit |
| (7) | the price of the column CONSUMPTION |
| (8) to (12) | a converter column for each industry's capital goods, which its depreciation follows |
| (14), (15) | a value tax and a quantity tax; the other industries' taxes are given amounts |
| (52) to (57) | every output is given, and the column OTHER_USES takes what is not demanded |
| (58) | the price rule `profit_share` |
| (13), (59) | the translation of assumptions and results |
"""

from typing import Any

import numpy as np

from io_tables.table import Table
from io_tables.table.labels import Labels
from modis.engine import Model
from prim.base_year import BaseYear, delivered
from prim.industries import COST_PRICED, ITEMS, SELF_EMPLOYED, SHIPPING, TAX_RATED, among, builder, industries, outside

DOMESTIC_USES = {"CONSUMPTION": "P7", "PUBLIC_AND_CAPITAL": "P10"}
"""Each column, with the import row that it buys from. Import rows are coded by the symbols of their prices."""

_PRIMARY_ROWS = {
    "WAGES": "wages",
    "PROFIT": "profit",
    "DEPRECIATION": "depreciation",
    "VALUE_TAX": "value_tax",
    "QUANTITY_TAX": "quantity_tax",
    "OTHER": "other",
}


def engine_model(base: BaseYear) -> Model:
    """The engine's model of one base year."""
    return Model(_table(base), **_settings(base))


def capital_column(j: str) -> str:
    """The column whose price is S_j."""
    return f"CAPITAL_{j}"


def _table(base: BaseYear) -> Table:
    digits = industries(base.version)
    sectors = {ITEMS[j]: "sector" for j in digits}
    rows = sectors | dict.fromkeys([*(f"Q{j}" for j in digits), *DOMESTIC_USES.values()], "import") | _PRIMARY_ROWS
    columns = sectors | {"CONSUMPTION": "consumption", "PUBLIC_AND_CAPITAL": "government"}
    columns |= {capital_column(j): "investment" for j in outside(base.version, SHIPPING)} | {"OTHER_USES": "inventory"}
    row_labels, column_labels = Labels(rows, rows.values()), Labels(columns, columns.values())
    flows = np.zeros((len(rows), len(columns)))
    for column, cells in _columns(base).items():
        for row, value in cells.items():
            flows[row_labels.position(row), column_labels.position(column)] = value
    size = len(digits)
    flows[:size, -1] = flows[:, :size].sum(axis=0) - flows[:size].sum(axis=1)
    return Table(row_labels, column_labels, flows)


def _columns(base: BaseYear) -> dict[str, dict[str, Any]]:
    flows, digits, home = base.flows, industries(base.version), builder(base.version)
    columns = {ITEMS[j]: _costs(base, j) for j in base.active}
    for use, imports in DOMESTIC_USES.items():
        columns[use] = {ITEMS[j]: delivered(flows, j, use) for j in digits} | {imports: flows["IMPORTS", use]}
    for j in outside(base.version, SHIPPING):
        columns[capital_column(j)] = {ITEMS[home]: base.parameters[f"d{home}{j}"], "P10": base.parameters[f"d7{j}"]}
    return columns


def _costs(base: BaseYear, j: str) -> dict[str, Any]:
    flows = base.flows
    cells = {ITEMS[i]: flows[i, j] for i in industries(base.version)} | {f"Q{j}": flows["IMPORTS", j]}
    cells |= {row: flows[row, j] for row in _PRIMARY_ROWS}
    if j in SELF_EMPLOYED:
        cells |= {"WAGES": np.zeros(()), "PROFIT": flows["WAGES", j] + flows["PROFIT", j]}
    if j in TAX_RATED:
        on_value, on_volume = (base.parameters[rate + j] * flows.total(j) for rate in "mn")
    else:
        on_value, on_volume = np.zeros(()), flows.taxes(j)
    return cells | {"VALUE_TAX": on_value, "QUANTITY_TAX": on_volume}


def _settings(base: BaseYear) -> dict[str, Any]:
    def items(digits: str) -> list[str]:
        return [ITEMS[j] for j in digits]

    version = base.version
    return {
        "prices": {"profit_share": items(among(version, COST_PRICED)), "given": items(outside(version, COST_PRICED))},
        "output": {"inventory": ["*"]},
        "depreciation": {
            "sector_weights": {ITEMS[j]: {capital_column(j): 1} for j in outside(version, SHIPPING)},
            "given_price": items(SHIPPING),
            "given_volume": [ITEMS[j] for j in base.active if f"D{j}" not in base.absent],
        },
        "indirect_tax": {"amounts": [f"QUANTITY_TAX@{ITEMS[j]}" for j in base.active if j not in TAX_RATED]},
    }
