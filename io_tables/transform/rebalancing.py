"""Balancing a whole table, or carrying it to another year's totals, by RAS or GRAS."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError, listing, unknown
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, USE_ROLES, Floats, Labels, Positions
from io_tables.table.products import split_origin
from io_tables.table.rounding import figure
from io_tables.transform.common import by_code, without_totals
from io_tables.transform.scaling import Totals, fit

METHODS = ("gras", "ras")
KEEPS = ("columns", "rows")


def rebalance(
    table: Table,
    totals: Mapping[str, float] | None = None,
    *,
    method: str = "gras",
    keep: str = "columns",
    year: int | None = None,
) -> Table:
    """Scale the table so that each sector's row and column both sum to its output, and other given totals are met.

    `totals` gives the output of every sector or of none; without them, outputs are the present totals of the
    sectors' `keep`, columns or rows. It may also give the total of any other row or final column, of a column that
    has been split, or of all the rows or columns of a role. What has no total takes what is left over.
    All cells first grow with total output, so that even growth changes no coefficient. GRAS then scales every cell,
    and RAS only the positive ones. `extra` rows move with their columns.
    """
    for kind, choice, known in (("method", method, METHODS), ("side to keep", keep, KEEPS)):
        if choice not in known:
            raise unknown(kind, choice, known)
    table = without_totals(table)
    given = _checked(table, by_code({} if totals is None else totals, "the totals"))
    present = table.output if keep == "columns" else table.block("sector", USE_ROLES).sum(axis=1)
    carried = table.sectors[0] in given
    targets = dict(zip(table.sectors, present.tolist(), strict=True)) | given
    growth = sum(targets[code] for code in table.sectors) / table.output.sum() if carried and table.output.sum() else 1
    old = table.flows.tocoo()
    counted = np.isin(old.row, table.rows.where(*ACCOUNT_ROLES))
    cells = np.where(counted, growth * old.data, 0.0)
    held = np.minimum(cells, 0) if method == "ras" else np.zeros(len(cells))
    rows = _totals("row", table, table.rows, targets, old.row, held)
    columns = _totals("column", table, table.columns, targets, old.col, held)
    cells = held + fit(cells - held, rows, columns)
    sums = sparse.coo_array((cells, old.coords), shape=old.shape).sum(axis=0)
    cells = cells + _extras(table, old, np.where(counted, 0.0, old.data), sums, growth, given)
    result = replace(table, flows=sparse.csr_array((cells, (old.row, old.col)), shape=old.shape))
    aim = "given totals" if given else f"the totals of the sectors' {keep}"
    note = (
        f"Scaled by {method.upper()} to {aim}: the cells are estimates. GDP from final uses went from "
        f"{figure(_gdp(table))} to {figure(_gdp(result))}."
    )
    if year is not None and year != table.year:
        result = replace(result, year=year, title=table.title and f"{table.title}, carried to {year}")
    return replace(result, notes=(*table.notes, note))


def _gdp(table: Table) -> float:
    return float(table.block(ACCOUNT_ROLES, FINAL_ROLES).sum() - table.block("import", USE_ROLES).sum())


def _keys(table: Table, labels: Labels) -> list[list[str]]:
    """The names under which each row or column can be given a total. A code goes before a role of the same name."""
    keys = []
    for code, role in zip(labels.codes, labels.roles, strict=True):
        origin = split_origin(table, code) if role in FINAL_ROLES else None
        by_role = role not in ("sector", "extra") and role not in table.rows and role not in table.columns
        keys.append([code, *(origin[:1] if origin else ()), *([role] if by_role else [])])
    return keys


def _checked(table: Table, given: dict[str, float]) -> dict[str, float]:
    in_rows, in_columns = ({key for keys in _keys(table, side) for key in keys} for side in (table.rows, table.columns))
    sectors = set(table.sectors)
    for code, total in given.items():
        if code not in in_rows and code not in in_columns:
            raise unknown("code", code, sorted(in_rows | in_columns))
        if code in in_rows and code in in_columns and code not in sectors:
            raise InputError(f"{code} is the code of both a row and a column, so its total is ambiguous")
        if not isinstance(total, Real) or not math.isfinite(total):
            raise InputError(f"the total of {code} must be a number, but is {total!r}")
        if code in sectors and total < 0:
            raise InputError(f"the output of {code} is given as {figure(total)}, but cannot be negative")
    if sectors & given.keys():
        empty = {code: 0.0 for code, output in zip(table.sectors, table.output, strict=True) if not output}
        given = empty | given
        if missing := [code for code in table.sectors if code not in given]:
            raise InputError(f"give the output of every sector or of none; there is none for {listing(missing, 20)}")
        if not any(given[code] for code in sectors):
            raise InputError("every sector's output is given as zero")
    return given


def _totals(
    side: str, table: Table, labels: Labels, targets: dict[str, float], lines: Positions, held: Floats
) -> Totals:
    """The totals on one side, less the cells that are `held`. The last total is the free one."""
    places: dict[str, int] = {}
    line_of = np.full(len(labels), -1)
    for position, keys in enumerate(_keys(table, labels)):
        given = [key for key in keys if key in targets and labels.roles[position] != "extra"]
        if len(given) > 1:
            raise InputError(f"{side} {keys[0]} counts in the totals of both {given[0]} and {given[1]}; give only one")
        if given:
            line_of[position] = places.setdefault(given[0], len(places))
    line_of[line_of < 0] = len(places)
    values = np.array([*(targets[key] for key in places), np.nan])
    totals = Totals([*(f"{side} {key}" for key in places), ""], values, line_of[lines])
    return replace(totals, targets=values - totals.sums(held))


def _extras(
    table: Table, old: sparse.coo_array, cells: Floats, sums: Floats, growth: float, given: dict[str, float]
) -> Floats:
    """Satellite cells keep their ratio to their column's total; a row with a given total is then scaled to it."""
    before = table.block(ACCOUNT_ROLES, USE_ROLES).sum(axis=0)[old.col]
    cells = cells * np.divide(sums[old.col], before, out=np.full(len(cells), float(growth)), where=before != 0)
    for code in given.keys() & set(table.rows.only("extra").codes):
        own = old.row == table.rows.position(code)
        if given[code] and given[code] * cells[own].sum() <= 0:
            raise InputError(f"row {code} sums to {figure(cells[own].sum())}, and cannot be scaled to {given[code]:g}")
        cells[own] *= given[code] / (cells[own].sum() or 1)
    return cells
