"""The 165-sector reconstruction: the draft, fitted to Aukrust's table, with labels and employment."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import sparse

from io_tables.builtin.draft import Column, draft_columns
from io_tables.builtin.fit import STEPS, Cells, rounded, scaled
from io_tables.builtin.sources import UNIT, YEAR, aukrust_1967, number, prim_groups, records
from io_tables.table import Table
from io_tables.table.labels import COLUMN_ROLES, TAX_ROLES, Floats, Labels

PRIMARY_ROWS = {  # code: role, name, row of Aukrust's table
    "WAGES": ("wages", "Wages and salaries", "WAGES"),
    "CONTRIBUTIONS": ("wages", "Employers' contributions", "WAGES"),
    "SELF_EMPLOYED": ("profit", "Income of the self-employed", "PROFIT"),
    "PROFIT": ("profit", "Other entrepreneurial income", "PROFIT"),
    "DEPRECIATION": ("depreciation", "Depreciation", "DEPRECIATION"),
    "SALES_TAX": ("value_tax", "General sales tax", "TAXES"),
    "PURCHASE_TAX": ("purchase_tax", "Tax on investment and government purchases", "TAXES"),
    "EXCISE": ("quantity_tax", "Excise and customs duties", "TAXES"),
    "SUBSIDIES": ("quantity_tax", "Subsidies", "SUBSIDIES"),
    "DUMMY": ("other", "Dummy accounts", "DUMMY"),
}
EMPLOYMENT = Labels(["EMPLOYMENT"], ["extra"], ["Employment, thousand man-years"])
AUKRUST_COLUMNS = {
    "consumption": "CONSUMPTION",
    "government": "PUBLIC_AND_CAPITAL",
    "investment": "PUBLIC_AND_CAPITAL",
    "inventory": "PUBLIC_AND_CAPITAL",
    "exports": "EXPORTS",
}
TRADE = "2"
"""The industry that, in Aukrust's table, delivers and pays the taxes on final uses."""
NOTE = (
    "This table is a reconstruction, not statistics. It adds up to table 1 of Aukrust's PRIM I (1969); "
    "all detail within those six industries is model-labelled and illustrative."
)


@cache
def reconstruction() -> Table:
    """A reconstruction of Norway in 1967 with the dimensions of MODIS II (Sevaldson 1968, section 2b).

    It has 165 sectors, 30 import groups and 9 income categories, in million kroner, and is the same on every machine.
    Summed by `prim_groups`, net of deliveries within each industry and with the taxes on final uses moved into
    industry 2, it is `aukrust_1967`. The detail is illustrative.
    """
    draft = sorted(draft_columns(), key=lambda column: COLUMN_ROLES.index(column.role))
    columns = Labels([column.code for column in draft], [c.role for c in draft], [c.name for c in draft])
    rows = columns.only("sector") + _other_rows()
    cells = _cells(draft, rows)
    values = rounded(cells, scaled(cells, np.array([cell for column in draft for cell in column.cells.values()])))
    flows = np.zeros((len(rows), len(columns)))
    flows[cells.row, cells.column] = values
    return Table(
        rows + EMPLOYMENT,
        columns,
        sparse.csr_array(np.vstack([flows, _employment(flows, rows, columns)])),
        title="Norway 1967, a reconstruction in 165 sectors",
        unit=UNIT,
        year=YEAR,
        notes=(NOTE,),
    )


def _other_rows() -> Labels:
    imports = [(group["code"], "import", group["name"]) for group in records("imports")]
    primary = [(code, role, name) for code, (role, name, _) in PRIMARY_ROWS.items()]
    return Labels(*zip(*imports, *primary, strict=True))


def _cells(draft: Sequence[Column], rows: Labels) -> Cells:
    """The draft's cells, column by column, each with the cells of Aukrust's table that it is part of."""
    published = aukrust_1967()
    industry = {code: TRADE if group == "0" else group for code, group in prim_groups().items()}
    sources = industry | {code: source for code, (_, _, source) in PRIMARY_ROWS.items()}
    targets = np.append(published.flows.toarray(), 0.0)
    free = len(targets) - 1

    def place(source: str, user: str) -> int:
        if source == user:
            return free
        return published.rows.position(source) * len(published.columns) + published.columns.position(user)

    found = []
    for position, column in enumerate(draft):
        user = industry[column.code] if column.role == "sector" else AUKRUST_COLUMNS[column.role]
        rates = {"SALES_TAX": column.sales_rate, "PURCHASE_TAX": column.purchase_rate}
        for code in column.cells:
            row, source = rows.position(code), sources.get(code, "IMPORTS")
            moved = column.role != "sector" and rows.roles[row] in TAX_ROLES
            blocks = (place(source, TRADE), place(TRADE, user)) if moved else (place(source, user), free)
            found.append((row, position, rows.roles[row], rates.get(code, 0.0), *blocks))
    in_row, in_column, role, rate, block, also = map(np.array, zip(*found, strict=True))
    return Cells(len(industry), in_row, in_column, role, rate, block, also, targets)


def _employment(flows: Floats, rows: Labels, columns: Labels) -> Floats:
    """Thousand man-years: each kind of income over its industry's income per man-year, in thousand kroner."""
    pay = {line["prim"]: line for line in records("pay")}
    wages, contributions, own_income = (flows[rows.position(c)] for c in ("WAGES", "CONTRIBUTIONS", "SELF_EMPLOYED"))
    employment = np.zeros(len(columns))
    for code, group in prim_groups().items():
        at = columns.position(code)
        employees = (wages[at] + contributions[at]) / number(pay[group], "employee")
        employment[at] = employees + own_income[at] / number(pay[group], "self_employed")
    return np.rint(employment * STEPS) / STEPS
