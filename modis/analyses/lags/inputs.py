"""What a lag analysis is given: the lag matrix and a path of final demand, from a file or from memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np

from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, listing, located
from io_tables.sheets import NOTE_HEADINGS, read_sheet
from io_tables.table.labels import Floats
from modis.engine import EVERYTHING, Economy, net_total

LONGEST_LAG = 1000
LONGEST_PATH = 10_000
_REMARKS = ("name", *NOTE_HEADINGS)
_INPUT = "a sector or an import row"


@dataclass(frozen=True)
class _Block:
    """Figures with a label on each row and column. An empty cell is NaN."""

    rows: Sequence[str]
    columns: Sequence[str]
    values: Floats


def lag_matrix(lags: Any, model: Economy) -> Floats:
    """The average lag in periods from each input (sectors, then import rows) to each sector's output.

    `lags` is one number; a dictionary or series by using sector; a data frame of inputs × using sectors; or the name
    of a sheet with either.
    """
    base = model.structure.base
    shape = (base.size + len(base.import_rows), base.size)
    if isinstance(lags, Real):
        return np.full(shape, _checked(float(lags), "the lag"))
    with located(lags if isinstance(lags, str | PathLike) else "lags"):
        block = _lag_block(lags, model)
        for row, column in np.argwhere(~np.isnan(block.values)):
            if not 0 <= block.values[row, column] <= LONGEST_LAG:
                _checked(block.values[row, column], f"row {block.rows[row]}, column {block.columns[column]}: the lag")
        by_sector = [name.casefold() for name in block.columns] == ["lag"] and block.columns[0] not in base.sectors
        if by_sector:
            block = _Block([EVERYTHING], block.rows, block.values.T)
        return _completed(_spread(block, model, shape), model, by_sector)


def demand_path(demand: Any, model: Economy) -> tuple[int, Floats]:
    """The first period, and the extra final demand for each sector's product from then on: periods × sectors.

    `demand` is a dictionary of lists that begin in period 0, a data frame with periods down, or the name of a sheet.
    """
    with located(demand if isinstance(demand, str | PathLike) else "demand"):
        block = _read(demand, "period", model) if isinstance(demand, str | PathLike) else _demand_block(demand)
        periods = np.array([_period(text) for text in block.rows], dtype=np.intp)
        if not np.nan_to_num(block.values).any():
            raise InputError("there is no demand: give a column for each final column or sector, with amounts")
        if np.unique(periods).size < periods.size or np.ptp(periods) > LONGEST_PATH:
            raise InputError(f"each period must stand once, and the first and last at most {LONGEST_PATH:,} apart")
        products = np.array([_products(name, model) for name in block.columns])
        path = np.zeros((np.ptp(periods) + 1, products.shape[1]))
        path[periods - periods.min()] = np.nan_to_num(block.values) @ products
        if not path.any():
            raise InputError("this demand asks nothing of any domestic sector, so there is no production to trace")
    return int(periods.min()), path


def _checked(lag: float, subject: str) -> float:
    if not 0 <= lag <= LONGEST_LAG:
        raise InputError(f"{subject} must be from 0 to {LONGEST_LAG} periods, not {lag:g}")
    return lag


def _read(path: PathName, key: str, model: Economy) -> _Block:
    sheet = read_sheet(path, header=[key])
    first = sheet.column(key)
    assert first is not None
    remarks = {
        text for text in sheet.header if text.casefold() in _REMARKS and not model.structure.names.is_known(text)
    }
    columns = [column for column, text in enumerate(sheet.header) if column != first and text not in remarks]
    if not columns or not len(sheet):
        raise InputError(f"there are no figures beside the column '{key}'")
    numbers = sheet.numbers(columns)
    for row, column in np.argwhere(numbers.percent):
        raise InputError(f"{sheet.place(row, columns[column])}: give a plain number, not a percentage")
    rows = [sheet.text(row, first) for row in range(len(sheet))]
    if "" in rows:
        raise InputError(f"{sheet.place(rows.index(''))}: the {key} is missing")
    return _block(rows, [sheet.header[column] for column in columns], numbers.values)


def _block(rows: Any, columns: Any, values: Any) -> _Block:
    try:
        figures = np.array(values, dtype=np.float64).reshape(len(rows), len(columns))
    except (TypeError, ValueError):
        figures = np.array(np.inf)
    if np.isinf(figures).any():
        raise InputError("give finite numbers, as many for each item")
    block = _Block([*map(str, rows)], [*map(str, columns)], figures)
    for labels in (block.rows, block.columns):
        if len(set(labels)) < len(labels):
            raise InputError(f"named more than once: {listing(sorted({x for x in labels if labels.count(x) > 1}))}")
    return block


def _lag_block(lags: Any, model: Economy) -> _Block:
    if isinstance(lags, str | PathLike):
        return _read(lags, "code", model)
    if hasattr(lags, "columns"):
        return _block(lags.index, lags.columns, lags.to_numpy())
    if hasattr(lags, "keys"):
        return _block(lags.keys(), ["lag"], [lag for _, lag in lags.items()])
    raise InputError("give one number, a dictionary by sector, or a data frame, so that sectors are matched by code")


def _demand_block(demand: Any) -> _Block:
    if hasattr(demand, "columns"):
        demand = demand.set_index("period") if "period" in demand.columns else demand
        return _block(demand.index, demand.columns, demand.to_numpy())
    if not isinstance(demand, Mapping) or any(hasattr(path, "keys") for path in demand.values()):
        raise InputError("give a dictionary of lists, such as {'PLANT': [0, 50, 50]}, or a data frame")
    paths = [np.atleast_1d(path) for path in demand.values()]
    by_item = _block(demand, range(max(map(len, paths), default=0)), paths)
    return _Block(by_item.columns, by_item.rows, by_item.values.T)


def _period(text: str) -> int:
    try:
        if float(text).is_integer() and abs(float(text)) < 1e9:
            return int(float(text))
    except ValueError:
        pass
    raise InputError(f"the period '{text}' is not a whole number; number the periods 0, 1, 2 and so on")


def _spread(block: _Block, model: Economy, shape: tuple[int, int]) -> Floats:
    """The block by position. On either side a code overrides a group, and a group `*`; an empty cell says nothing."""
    base, names = model.structure.base, model.structure.names
    inputs = base.sectors + base.import_rows
    for name in block.columns:
        names.select(name, base.sectors, "a sector")
    by_row = np.full((len(block.rows), shape[1]), np.nan)
    for row, values in enumerate(block.values.tolist()):
        filled = {name: value for name, value in zip(block.columns, values, strict=True) if value == value}
        lags = names.assign(filled, base.sectors, "a sector")
        by_row[row, list(lags)] = list(lags.values())
        names.select(block.rows[row], inputs, _INPUT)
    matrix = np.full(shape, np.nan)
    for sector, values in enumerate(by_row.T.tolist()):
        filled = {name: value for name, value in zip(block.rows, values, strict=True) if value == value}
        lags = names.assign(filled, inputs, _INPUT)
        matrix[list(lags), sector] = list(lags.values())
    return matrix


def _completed(matrix: Floats, model: Economy, by_sector: bool) -> Floats:
    """Every delivery from a sector needs a lag. Imports without one get the average of the sector's deliveries."""
    base = model.structure.base
    bought, codes = np.abs(base.domestic[:, : base.size].toarray()), base.sectors.codes
    missing = np.isnan(matrix[: base.size]) & (bought > 0)
    if by_sector:
        lacking = np.isnan(matrix[0]) & (missing.any(axis=0) | (abs(base.imports).sum(axis=0)[: base.size] > 0))
        if lacking.any():
            named = listing(codes[sector] for sector in np.flatnonzero(lacking))
            raise InputError(f"there is no lag for {named}; '{EVERYTHING}' stands for all sectors not named")
    elif missing.any():
        named = listing(f"{codes[row]} to {codes[column]}" for row, column in np.argwhere(missing))
        raise InputError(f"there is no lag for the deliveries from {named}; write 0 where there is none")
    total = bought.sum(axis=0)
    average = (bought * np.nan_to_num(matrix[: base.size])).sum(axis=0) / np.where(total == 0, 1, total)
    return np.where(np.isnan(matrix), average, matrix)


def _products(name: str, model: Economy) -> Floats:
    """What one unit of demand for a final column, a sector or a group of them asks of each sector."""
    base = model.structure.base
    uses = model.structure.names.select(name, base.uses, "a final column or a sector")
    if uses.min() < base.size <= uses.max():
        raise InputError(f"'{name}' covers both sectors and final columns; name one kind")
    weights, total = np.zeros(len(base.uses)), net_total(base.volume[uses])
    if not total and (uses.size > 1 or uses[0] >= base.size):
        raise InputError(f"'{name}' is zero in the base year, so there are no proportions to spread a demand in")
    weights[uses] = base.volume[uses, 0] / total if total else 1
    return weights[: base.size] if uses[0] < base.size else base.domestic @ weights
