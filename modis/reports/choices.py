"""All that a model's sheet can name, in words: for the lists of a workbook, and the search of the live page."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from io_tables.shared.errors import InputError
from io_tables.table.labels import FINAL_ROLES, Positions
from modis.engine import AMOUNTS, EVERYTHING, FRACTIONS, HEADER, UNITS, Economy
from modis.reports.alternatives_cells import Cells
from modis.reports.alternatives_sheet import write_workbook
from modis.reports.formats.document import decimals_for
from modis.reports.formats.workbook import BRAND, write_text
from modis.reports.wording import VARIABLE_NAMES

LISTED_ROWS = 2000
"""The rows of a workbook that get drop-down lists."""
_MOST_USED = (
    *("demand", "wage", "vat_rate", "tax", "average_rate", "marginal_rate", "transfers", "corporate_tax"),
    *("exchange_rate", "import_price", "price", "tariff", "levy", "productivity"),
)
"""These come first in the lists, and all others after them."""
_UNIT_WORDS = {
    "pct": "% on the year before",
    "index": "index, base year 100",
    "level": "level",
    "add": "added to the year before",
    "plus_pct": "% on top of the path",
    "plus": "added on top of the path",
}


@dataclass(frozen=True)
class Choice:
    variable: str
    item: str
    label: str
    level: str
    """Its size in the base year, if it has one."""
    unit: str
    """The unit in which a measure is most naturally typed, and `start` its cell before anything is."""
    start: str
    rank: int
    """0 for a whole variable, 1 for a group, 2 for a single item."""


def unit_words() -> dict[str, str]:
    return {unit: _UNIT_WORDS.get(unit, unit) for unit in UNITS}


def variable_words(model: Economy) -> dict[str, str]:
    """The variables that have something to apply to in this model."""
    items = model.scope.items
    return {name: VARIABLE_NAMES[name] for name in (*_MOST_USED, *items) if len(items[name].codes)}


def choices(model: Economy) -> list[Choice]:
    """Variable by variable: the whole, its groups and its single items. What is zero comes last."""
    rows, columns, households = model.table.rows, model.table.columns, model.structure.households.labels
    names = {code: name for own in (households, rows, columns) for code, name in zip(own.codes, own.names, strict=True)}
    found = []
    for variable, words in variable_words(model).items():
        own = []
        for item, rank in dict(_candidates(model, variable)).items():
            try:
                covered = model.scope.select(variable, item, "plus" if variable in AMOUNTS else "pct")
            except InputError:
                continue
            parts = [names.get(part, part.replace("_", " ")) for part in ([item] if item in names else item.split("@"))]
            label = f"{words}: {' on '.join(parts)}" if rank else words
            is_zero = rank > 0 and not model.scope.items[variable].base[covered].any()
            own.append((is_zero, Choice(variable, item, label, *_size(model, variable, covered), rank)))
        found += [choice for _, choice in sorted(own, key=lambda pair: pair[0])]
    return found


def _candidates(model: Economy, variable: str) -> Iterator[tuple[str, int]]:
    codes, known = model.scope.items[variable].codes, model.structure.names.is_known
    yield EVERYTHING, 0
    if len(codes) == 1 and not known(codes[0]):
        return
    if variable == "vat_rate" and (vat := model.structure.vat):
        yield from ((name, 1) for name in vat.rate_names)
    whole = [code.split("/")[0] for code in model.table.columns.only(*FINAL_ROLES).codes if "/" in code]
    groups = list(dict.fromkeys([*FINAL_ROLES, *model.structure.spec.groups, *whole]))
    yield from ((group, 1) for group in groups if known(group))
    for row in dict.fromkeys(code.split("@")[0] for code in codes if "@" in code and not known(code)):
        yield from ((item, 1) for item in (row, *(f"{row}@{group}" for group in groups if known(group))))
    yield from ((code, 2 if known(code.split("@")[0]) else 1) for code in codes)


def _size(model: Economy, variable: str, covered: Positions) -> tuple[str, str, str]:
    items = model.scope.items[variable]
    base = items.base[covered]
    if items.additive[covered].all():
        size = f"{base.sum():,.{decimals_for([base.sum()], 3)}f} in the base year" if base.any() else ""
        return size, "plus", "0"
    if variable in FRACTIONS:
        low, high = (f"{100 * rate:.3g}%" for rate in (base.min(), base.max()))
        return f"{low if low == high else f'{low} to {high}'} in the base year", "plus", "0%"
    return "", "plus_pct" if np.any(base) else "plus", "0"


def write_with_lists(cells: Cells, model: Economy, path: Path) -> None:
    """A sheet of alternatives with drop-down lists, and a worksheet of the codes and their names."""
    write_workbook(cells, path, lambda book: _add_lists(book, model, [str(cell) for cell in cells.rows[0]]))


def _add_lists(book: Any, model: Economy, titles: list[str]) -> None:
    sheet, codes, plain = book.worksheets()[0], book.add_worksheet("Codes"), book.add_format({"num_format": "@"})
    header = book.add_format({"bold": True, "font_color": "white", "bg_color": BRAND})
    items = [(one.variable, one.item, one.label, one.level) for one in choices(model)]
    variables, units = list(variable_words(model).items()), list(unit_words().items())
    for left, headings, lines, widths in (
        (0, ("For the variable", "this item", "means", "and is"), items, (20, 26, 70, 28)),
        (5, ("Variables", "Meaning"), variables, (20, 34)),
        (8, ("Units", "Meaning"), units, (10, 28)),
    ):
        for column, (heading, wide) in enumerate(zip(headings, widths, strict=True), left):
            codes.set_column(column, column, wide)
            write_text(codes, 0, column, heading, header)
            for row, line in enumerate(lines, 1):
                write_text(codes, row, column, line[column - left], plain)
    codes.freeze_panes(1, 0)
    own = f"Codes!$A$2:$A${len(items) + 1}"
    sources = {
        "variable": f"=Codes!$F$2:$F${len(variables) + 1}",
        "item": f"=OFFSET(Codes!$B$1,MATCH($A2,{own},0),0,COUNTIF({own},$A2),1)",
        "unit": f"=Codes!$I$2:$I${len(units) + 1}",
    }
    for word, source in sources.items():  # an item may also be a ROWS@COLUMNS that no list could hold
        rule = {"validate": "list", "source": source, "show_error": word != "item"}
        sheet.data_validation(1, HEADER.index(word), LISTED_ROWS, HEADER.index(word), rule)
    sheet.set_column(2, 3, 11, plain)  # as text, or 2026-28 would be taken for a date
    for column, title in enumerate(titles[len(HEADER) :], len(HEADER)):
        sheet.set_column(column, column, 60 if title == "note" else min(max(len(title) + 4, 12), 40))
