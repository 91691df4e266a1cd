"""Balancing a whole table, or carrying it to another year's totals, by RAS or GRAS."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError, listing, unknown
from io_tables.table import Table
from io_tables.table.charges import Charge, along, by_row
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, USE_ROLES, Floats, Labels, Positions
from io_tables.table.products import product_of_rows, split_origin
from io_tables.table.rounding import figure
from io_tables.transform.common import by_code, without_totals
from io_tables.transform.fitting import Totals, fit_around
from io_tables.transform.known import Finder, Fixed, known_cells

METHODS = ("gras", "ras")
KEEPS = ("columns", "rows")


def rebalance(
    table: Table,
    totals: Mapping[str, float] | None = None,
    *,
    method: str = "gras",
    keep: str = "columns",
    year: int | None = None,
    fixed: Fixed | None = None,
) -> Table:
    """Scale the table so that each sector's row and column both sum to its output, and other given totals are met.

    `totals` gives the output of every sector or of none; without them, outputs are the present totals of the
    sectors' `keep`, columns or rows. It may also give the total of any other row or final column, of a column that
    has been split, or of all the rows or columns of a role. What has no total takes what is left over.
    All cells first grow with total output, so that even growth changes no coefficient. GRAS then scales every cell,
    and RAS only the positive ones. `extra` rows move with their columns.

    `fixed` maps (row, column) to a known figure, or to None for the present one, which then does not grow. Either may
    be a name as in `totals`, "*", or a tuple of them. A figure for several cells is their sum.
    """
    for kind, choice, choices in (("method", method, METHODS), ("side to keep", keep, KEEPS)):
        if choice not in choices:
            raise unknown(kind, choice, choices)
    table = without_totals(table)
    given = _checked(table, by_code({} if totals is None else totals, "the totals"))
    present = table.output if keep == "columns" else table.block("sector", USE_ROLES).sum(axis=1)
    carried = table.sectors[0] in given
    targets = dict(zip(table.sectors, present.tolist(), strict=True)) | given
    growth = sum(targets[code] for code in table.sectors) / table.output.sum() if carried and table.output.sum() else 1
    finders = (_finder(table, labels, side) for side, labels in (("row", table.rows), ("column", table.columns)))
    known = known_cells(table.flows.tocoo(), {} if fixed is None else fixed, *finders)
    old = known.cells
    counted = np.isin(old.row, table.rows.where(*ACCOUNT_ROLES))
    cells = np.where(counted, np.where(known.held, 1.0, growth) * old.data, 0.0)
    held = known.held | ((cells < 0) & (method == "ras"))
    rows = _totals("row", table, table.rows, targets, old.row)
    columns = _totals("column", table, table.columns, targets, old.col)
    cells = fit_around(cells, held, rows, columns, known.blocks)
    sums = sparse.coo_array((cells, old.coords), shape=old.shape).sum(axis=0)
    cells = cells + _extras(table, old, np.where(counted, 0.0, old.data), sums, growth, given)
    result = replace(table, flows=sparse.csr_array((cells, (old.row, old.col)), shape=old.shape))
    aim = "given totals" if given else f"the totals of the sectors' {keep}"
    note = (
        f"Scaled by {method.upper()} to {aim}: the cells are estimates. GDP from final uses went from "
        f"{figure(_gdp(table))} to {figure(_gdp(result))}."
    )
    note += f" Known cells and blocks that were fixed: {len(fixed)}." if fixed else ""
    if year is not None and year != table.year:
        result = replace(result, year=year, title=table.title and f"{table.title}, carried to {year}")
    return replace(result, notes=(*table.notes, note), charges=tuple(_charges(table, result)))


def _finder(table: Table, labels: Labels, side: str) -> Finder:
    keys = _keys(table, labels)

    def find(name: object) -> list[int]:
        found = [at for at, own in enumerate(keys) if name in own or name == labels.roles[at] == "sector"]
        if not found:
            raise unknown(side, str(name), sorted({key for own in keys for key in own}))
        if "extra" in labels.take(found).roles:
            raise InputError("an extra row is outside the accounts, and follows its columns; it can have a total only")
        return found

    return find


def _charges(old: Table, new: Table) -> Iterator[Charge]:
    """What is earned moves with its cell, and what is paid with the purchases of the product."""
    named = product_of_rows(old)
    products = [old.rows.position(named.get(code, code)) for code in old.rows.codes]
    for charge in old.charges:
        before, after = (table.flows[:, [old.columns.position(charge.column)]].toarray()[:, 0] for table in (old, new))
        bought = _growth(*(np.bincount(products, cells).astype(float)[products] for cells in (before, after)))
        paid, earned = along(old.rows, charge.paid) * bought, along(old.rows, charge.earned) * _growth(before, after)
        if not charge.earned:
            tax = old.rows.position(charge.code)
            paid *= _growth(before, after)[tax] * np.abs(along(old.rows, charge.paid)).sum() / (np.abs(paid).sum() or 1)
        if paid.any() and earned.any() == bool(charge.earned):
            yield replace(charge, paid=by_row(old.rows, paid), earned=by_row(old.rows, earned))


def _growth(before: Floats, after: Floats) -> Floats:
    return np.divide(after, before, out=np.ones(len(before)), where=before != 0)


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


def _totals(side: str, table: Table, labels: Labels, targets: dict[str, float], lines: Positions) -> Totals:
    """The totals on one side. The last total is the free one."""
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
    return Totals([*(f"{side} {key}" for key in places), ""], values, line_of[lines])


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
