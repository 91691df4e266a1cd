"""The rows of a sheet as they were written, and what they say in words."""

from collections.abc import Sequence
from math import isnan

import numpy as np

from modis.engine import AMOUNTS, FRACTIONS, MEASURES, VOLUMES, Alternatives, Change, Economy
from modis.reports.wording import VARIABLE_NAMES

MOST_SENTENCES, MOST_NAMED = 6, 3


def as_written(alternatives: Alternatives) -> list[Change]:
    """Neighbours that repeat a row year after year are a range again: stored results hold a row for each year."""
    rows: list[Change] = []
    for row in alternatives.rows:
        if rows and _continues(rows[-1], row):
            end = str(row.period).rpartition("-")[2]
            row = Change(row.variable, row.item, f"{rows.pop().year}-{end}", row.unit, row.values)
        rows.append(row)
    return rows


def _continues(before: Change, row: Change) -> bool:
    same = (before.variable, before.item, before.unit, before.last_year + 1) == (
        row.variable,
        row.item,
        row.unit,
        row.year,
    )
    return same and np.array_equal(before.values, row.values, equal_nan=True)


def in_words(alternatives: Alternatives, own: int, reference: int | None) -> list[str]:
    """What sets the alternative at one position apart from another, or from the base year."""
    model = alternatives.model
    alike: dict[tuple[object, ...], list[tuple[Change, float, float]]] = {}
    for row in as_written(alternatives):
        cell, other = (np.nan if at is None else float(row.values[at % row.values.size]) for at in (own, reference))
        if row.unit in MEASURES:
            cell, other = float(np.nan_to_num(cell)), float(np.nan_to_num(other))
        if cell != other and not (isnan(cell) and isnan(other)):
            other = _rate(alternatives, row, reference) if isnan(other) else other
            step = f"{cell - other:.9g}" if row.unit == "pct" and not isnan(cell - other) else f"{cell} {other}"
            alike.setdefault((row.variable, row.unit, row.period, step), []).append((row, cell, other))
    sentences = []
    for group in alike.values():
        row, cell, other = group[0]
        are_equal = len({str(own[1:]) for own in group}) == 1
        effect = _effect(model, row, cell, other) if are_equal else f"growth {_points(cell - other)} {_years(row)}"
        sentences.append(f"{_subject(model, [own for own, *_ in group])}: {effect}.")
    if (more := len(sentences) - MOST_SENTENCES + 1) > 1:
        sentences[MOST_SENTENCES - 1 :] = [f"And {more:,} more changes; see Assumptions."]
    return sentences or ["Nothing is changed." if reference is None else "Its assumptions are the reference's."]


def _rate(alternatives: Alternatives, row: Change, reference: int | None) -> float:
    """The one rate that the level in a row takes the place of; NaN if it is no rate, or if there are several."""
    if row.unit != "level" or row.variable not in FRACTIONS:
        return np.nan
    assumptions = alternatives.assumptions
    rates = assumptions.scope.items[row.variable].base
    if reference is not None:
        rates = assumptions.values[row.variable].block(
            alternatives.years.index(row.year), range(reference, reference + 1)
        )[:, 0]
    rates = rates[assumptions.scope.select(row.variable, row.item, row.unit)]
    return float(rates[0]) if np.ptp(rates) < 1e-12 else np.nan


def _effect(model: Economy, row: Change, cell: float, other: float) -> str:
    years, yearly, variable = _years(row), " a year" * (row.last_year > row.year), row.variable
    if isnan(cell):
        return f"without the reference's change {years}"
    match row.unit:
        case "plus_pct":
            step = 100 * (cell - other) / (100 + other) if other != -100 else cell - other
            return f"{_number(abs(step))}% {'higher' if step > 0 else 'lower'} {years}"
        case "plus":
            return f"{_more(model, variable, cell - other)} {years}"
        case "level":
            text, instead = f"{_level(model, variable, cell)} from {row.year}", _level(model, variable, other)
        case "index":
            text, instead = f"index {_number(cell)} from {row.year}", _number(other)
        case "add":
            text, instead = f"{_more(model, variable, cell)}{yearly} {years}", _more(model, variable, other)
        case _:
            text = f"{_moved(cell)}{yearly * bool(cell)} {years}"
            instead = f"{_number(abs(other))}%" if cell * other > 0 else _moved(other)
    return text if isnan(other) else f"{text}, not {instead}"


def _moved(per_cent: float) -> str:
    return f"{'up' if per_cent > 0 else 'down'} {_number(abs(per_cent))}%" if per_cent else "unchanged"


def _points(step: float) -> str:
    size = _number(abs(step))
    return f"{size} point{'s' * (size != '1')} {'higher' if step > 0 else 'lower'}"


def _more(model: Economy, variable: str, step: float) -> str:
    if variable in FRACTIONS:
        return _points(100 * step)
    return _level(model, variable, abs(step), " more" if step >= 0 else " less")


def _level(model: Economy, variable: str, value: float, suffix: str = "") -> str:
    if variable in FRACTIONS:
        return f"{_number(100 * value)}%"
    unit = f" {model.table.unit}".rstrip() * (variable in (*AMOUNTS, *VOLUMES, "levy"))
    prices = f" at {model.base_year or 'base-year'} prices" * (variable in VOLUMES)
    return f"{_number(value)}{unit}{suffix}{prices}{' per unit' * (variable == 'levy')}"


def _number(value: float) -> str:
    return (f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}").replace("-", "−")


def _years(row: Change) -> str:
    first, dash, last = str(row.period).partition("-")
    return f"in {first}" if not dash else f"from {first} to {last}" if last else f"from {first} on"


def _subject(model: Economy, rows: Sequence[Change]) -> str:
    """The name of a tax row says all that the name of its variable would."""
    variable, names = rows[0].variable, list(dict.fromkeys(plain_name(model, row.item) for row in rows))
    if "" in names:  # one of the rows covers everything
        return VARIABLE_NAMES[variable]
    if len(names) > MOST_NAMED:
        return f"{VARIABLE_NAMES[variable]} ({len(names)} items or groups)"
    if variable == "tax" and len(rows) == 1 and model.structure.names.split_cells(rows[0].item)[0] in model.table.rows:
        return names[0]
    return f"{VARIABLE_NAMES[variable]} ({'; '.join(names)})"


def plain_name(model: Economy, item: str) -> str:
    """A code's name in the table, or a group's own; empty for all."""
    for labels in (model.table.columns, model.table.rows):
        if item in labels:
            return labels.names[labels.position(item)]
    if "@" in item:
        rows, columns = (plain_name(model, side or "*") for side in model.structure.names.split_cells(item))
        return f"{rows or 'all'} on {columns}" if columns else rows
    return "" if item == "*" else item.replace("_", " ")
