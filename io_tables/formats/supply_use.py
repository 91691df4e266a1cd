"""Supply and use tables in files: by a layout, as ESA questionnaires, or in the plain format."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from io_tables.formats import questionnaires
from io_tables.formats.layouts import matrix, records, supply
from io_tables.formats.layouts.page import Page, choose, of_year
from io_tables.formats.layouts.reading import DRAFT, recognise_supply_use, refuse_choices
from io_tables.formats.layouts.schema import BUILT_IN_SUPPLY_USE, load_layout
from io_tables.formats.matrices import Matrix, SupplyUse
from io_tables.formats.plain import HEADER
from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, listing, located
from io_tables.sheets import read_grids
from io_tables.sheets.grid import folded
from io_tables.sheets.sheet import find_sheet, has_header

_ONS_SUPPLY = re.compile(r"table 1\W+supply \d{4}", re.IGNORECASE)
KINDS = ("supply", "use", "imports")


def read_supply_use(
    files: Sequence[PathName], name: PathName | None, *, year: int | None, country: str | None, unit: str | None
) -> SupplyUse:
    """The tables in `files`, by the layout `name`, or by the one that they are recognised to have."""
    paths = [Path(file) for file in files]
    layout = None if name in (None, "plain", "esa") else load_layout(name, supply_use=True)
    if layout and not layout.supply:
        raise InputError(f"{name}: this layout has no section [supply]; symmetric tables go to `modis import`")
    grids = {path: read_grids(path, header=() if layout else HEADER) for path in paths}
    pages = of_year([Page(path, grid) for path in grids for grid in grids[path]], year)
    if name is None and not _is_plain(pages[0]):
        layout = recognise_supply_use(pages)
    if layout and layout.records:
        wanted: dict[str, object] = {"country": country, "year": year, "unit": unit}
        return supply.assemble(records.read_blocks(pages, layout, wanted), layout, year)
    refuse_choices(paths, country, unit, alone=False)
    if layout:
        return supply.assemble(matrix.read_blocks(pages, layout, year), layout, year)
    by_file = [[page for page in pages if page.path == path] for path in paths]
    for own in (own for own in by_file if year and all(page.year for page in own)):
        with located(own[0].path):
            choose("year", {page.year for page in own}, year)
    tables = _unlaid(by_file, name)
    if year is not None and tables.year not in (None, year):
        raise InputError(f"{listing(grids)}: the tables are for {tables.year}, not for {year}")
    return replace(tables, year=tables.year or year)


def _is_plain(page: Page) -> bool:
    with located(page.path):
        return has_header(page.grid, HEADER)


def _unlaid(files: list[list[Page]], name: PathName | None) -> SupplyUse:
    """Without a layout, the files come in the order of `KINDS`, or one holds them all."""
    if len(files) > len(KINDS):
        raise InputError("without a layout there are at most three files: supply, use, and the use of imports")
    if len(files) == 1:
        files = files * (2 + any(folded(page.grid.name) == "imports" for page in files[0]))
    parts = [_part(pages, kind, name) for pages, kind in zip(files, KINDS, strict=False)]
    with located(" and ".join(dict.fromkeys(str(pages[0].path) for pages in files))):
        return questionnaires.together(*parts)


def read_part(path: PathName, kind: str) -> questionnaires.Published:
    """One of the `KINDS`, from a plain file or a questionnaire."""
    return _part([Page(Path(path), grid) for grid in read_grids(path, header=HEADER)], kind, None)


def _part(pages: list[Page], kind: str, name: PathName | None) -> questionnaires.Published:
    path, grids = pages[0].path, [page.grid for page in pages]
    with located(path):
        if name != "plain" and (form := questionnaires.read_form(grids, kind)):
            return form
        if name == "esa":
            raise InputError("this is no ESA questionnaire")
        if any(_ONS_SUPPLY.match(grid.name) for grid in grids):
            raise InputError(
                "the ONS supply and use workbook gives each product's total output, but not which industries make it, "
                "so no symmetric table can be derived from it. Give the ONS analytical tables to `modis import`; this "
                "workbook serves `modis bridge`"
            )
        known = listing(sorted((*BUILT_IN_SUPPLY_USE, "esa")))
        advice = f". So it is not in the plain format, nor is it one of the layouts {known}. {DRAFT}"
        named = [grid for grid in grids if folded(grid.name) == kind]
        table = Matrix.from_sheet(find_sheet(path, named or grids, HEADER, "" if name else advice))
    turned = Matrix(table.columns, table.rows, table.values.T)
    return questionnaires.Published(turned if "product" in table.columns.roles else table)
