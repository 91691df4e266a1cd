"""Bridge matrices in files: a plain sheet of weights, or Table 3 of the ONS supply and use workbook."""

import re

import numpy as np

from io_tables.formats.matrices import Matrix
from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, listing, unknown
from io_tables.sheets import Grid, read_grids
from io_tables.sheets.numbers import NumberReader
from io_tables.sheets.sheet import find_sheet
from io_tables.table import Table
from io_tables.table.labels import Floats, Labels

_ONS_SHEET = re.compile(r"table 3\W+hhfce (\d{4})", re.IGNORECASE)
_COICOP = re.compile(r"\d\d(\.\d)?")
_ONS_SPELLINGS = {"C11.01-6&C12": "C1101T1106&C12", "C241_3": "C241T243", "H493_5": "H493T495"}
"""Products whose code in Table 3 is not their industry's in the analytical tables."""
_POSTAL_INDUSTRY, _POSTAL_PURPOSE = "H53", "08.1"


def read_bridge(path: PathName, table: Table) -> tuple[Matrix, bool]:
    """The weights for `table`, and whether they are known to be spending at purchasers' prices."""
    grids = read_grids(path, header=("code",))
    years = {int(found[1]): grid for grid in grids if (found := _ONS_SHEET.fullmatch(grid.name.strip()))}
    if years:
        if table.year is None or table.year not in years:
            raise InputError(
                f"the table's year is {table.year or 'not given'}, and the workbook has household consumption for "
                f"{min(years)} to {max(years)}"
            )
        return _ons(years[table.year], table), True
    weights = Matrix.from_sheet(find_sheet(path, grids, ("code",)), shares=True)
    return weights.take(_parts(weights.rows), _parts(weights.columns)), False


def _parts(labels: Labels) -> list[int]:
    return [at for at, code in enumerate(labels.codes) if "total" not in (code.casefold(), labels.roles[at])]


def _ons(grid: Grid, table: Table) -> Matrix:
    rows = [row for row in range(len(grid)) if grid.text(row, 0).startswith("CPA_")]
    top = next((row for row in range(rows[0] if rows else 0) if _POSTAL_PURPOSE in grid.texts(row)), None)
    if top is None:
        raise InputError(f"sheet '{grid.name}' has no row of COICOP codes above rows of CPA codes")
    columns = [column for column, text in enumerate(grid.texts(top)) if _COICOP.fullmatch(text)]
    codes, names = ([grid.text(row, column) for column in columns] for row in (top, top + 1))
    purposes = Labels(codes, [""] * len(codes), names)
    values = np.nan_to_num(NumberReader(grid, grid.place).block(rows, columns).values)
    sectors = {"".join(code.split()): code for code in table.sectors}
    weights: dict[str, Floats] = {}
    for row, amounts in zip(rows, values, strict=True):
        product = "".join(grid.text(row, 0).removeprefix("CPA_").split())
        product = product if product in sectors else _ONS_SPELLINGS.get(product, product)
        parts = [product] if product in sectors else product.split("&")
        if lacking := [part for part in parts if part not in sectors]:
            error = unknown("sector", lacking[0], table.sectors)
            raise InputError(f"{grid.place(row, 0)}: the table has no sector for {listing(lacking)}: {error}")
        weights |= {sectors[part]: own for part, own in _unmerged(parts, amounts, purposes).items()}
    return Matrix(Labels(weights, [""] * len(weights)), purposes, np.array(list(weights.values())))


def _unmerged(parts: list[str], amounts: Floats, purposes: Labels) -> dict[str, Floats]:
    """Merged products share their purposes alike, but postal services are told from hotels by their own purpose."""
    if _POSTAL_INDUSTRY in parts and len(parts) > 1:
        postal = np.where(np.array(purposes.codes) == _POSTAL_PURPOSE, amounts, 0.0)
        others = [part for part in parts if part != _POSTAL_INDUSTRY]
        return {_POSTAL_INDUSTRY: postal} | _unmerged(others, amounts - postal, purposes)
    return dict.fromkeys(parts, amounts / len(parts))
