"""The way from a publisher's files to a table: tell the layout, read its blocks, put them together."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from io_tables.checks.remarks import with_remarks
from io_tables.formats import plain
from io_tables.formats.layouts import matrix, pymrio, records
from io_tables.formats.layouts.assemble import assemble
from io_tables.formats.layouts.page import Page, choose, of_year
from io_tables.formats.layouts.schema import BUILT_IN, BUILT_IN_SUPPLY_USE, Layout, load_layout
from io_tables.formats.own_totals import OwnTotals
from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, listing, located
from io_tables.sheets import read_grids
from io_tables.sheets.sheet import find_sheet, has_header
from io_tables.table import Table

DRAFT = (
    "Describe it in a layout file (docs/how-to/layouts.md), and give that with --layout. "
    "With --out layout.toml, the command writes a first draft"
)
_SYMMETRIC = "supply and use tables go to `modis symmetric` (in Python, from_supply_use)"


def read_published(
    paths: Sequence[Path], name: PathName | None, *, year: int | None, country: str | None, unit: str | None
) -> tuple[Table, OwnTotals]:
    """The table in `paths`, by the layout `name` or the one that they are recognised to have, and their own totals."""
    layout = None if name in (None, "plain") else load_layout(name)
    if layout and layout.supply:
        raise InputError(f"{name}: this layout has a section [supply], and {_SYMMETRIC}")
    if layout.folder if layout else paths[0].is_dir():
        refuse_choices(paths, country, unit, alone=True)
        folder = paths[0].parent if paths[0].name == pymrio.INDEX else paths[0]
        if not (folder / pymrio.INDEX).is_file():
            raise InputError(f"{paths[0]}: this is not a folder saved by pymrio: it has no {pymrio.INDEX}")
        table = pymrio.read_folder(folder, layout or load_layout("pymrio"))
        return dated(with_remarks(table), folder, year), OwnTotals()
    pages = [Page(path, grid) for path in paths for grid in read_grids(path, header=() if layout else plain.HEADER)]
    layout = _recognise(of_year(pages, year)) if name is None else layout
    if layout is None:
        refuse_choices(paths, country, unit, alone=True)
        return dated(with_remarks(_plain(pages, year)), paths[0], year), OwnTotals()
    if layout.records:
        blocks = records.read_blocks(pages, layout, {"country": country, "year": year, "unit": unit})
    else:
        refuse_choices(paths, country, unit, alone=False)
        blocks = matrix.read_blocks(of_year(pages, year), layout, year)
    table, own = assemble(blocks, layout, year)
    return with_remarks(own.compared(table)), own


def _plain(pages: Sequence[Page], year: int | None) -> Table:
    """Where worksheets say which year they are for, by a row `year` or else by their name, `year` chooses one."""
    path, grids = pages[0].path, [page.grid for page in pages]
    with located(path):
        fitting = [page for page in pages if has_header(page.grid, plain.HEADER)] if year is not None else []
        years = [
            str(plain.stated_year(find_sheet(path, [page.grid], plain.HEADER)) or "")
            or (page.year if fitting[1:] or page.year == page.grid.name.strip() else "")
            for page in fitting
        ]
        if str(year) in years or "" in years:
            wanted = str(year) if str(year) in years else ""
            grids = [page.grid for page, own in zip(fitting, years, strict=True) if own == wanted]
        elif years[1:]:
            choose("year", years, year)
        table = plain.read_plain(find_sheet(path, grids, plain.HEADER))
    return replace(table, year=int(years[0])) if len(years) == 1 and years[0] else table


def refuse_choices(paths: Sequence[Path], country: str | None, unit: str | None, *, alone: bool) -> None:
    """Refuse what would have no effect on this kind of file."""
    if country is not None or unit is not None:
        raise InputError(
            f"{paths[0]}: --country and --unit choose among the tables of a Eurostat file, and this is none"
        )
    if alone and len(paths) > 1:
        raise InputError(f"{paths[0]}: this is a whole table, so {listing(paths[1:])} cannot be read with it")


def dated(table: Table, path: Path, year: int | None) -> Table:
    """The table with `year` as its year, unless it has another."""
    if year is not None and table.year not in (None, year):
        raise InputError(f"{path}: the table is for {table.year}, not for {year}")
    return table if year in (None, table.year) else replace(table, year=year)


def _recognise(pages: Sequence[Page]) -> Layout | None:
    """The built-in layout whose marks the pages have, or None for the plain format."""

    def is_plain(page: Page) -> bool:
        with located(page.path):
            return has_header(page.grid, plain.HEADER)

    if pages and is_plain(pages[0]):
        return None
    files = listing(dict.fromkeys(page.path for page in pages))
    if recognise_supply_use(pages):
        raise InputError(f"{files}: this is no symmetric table: {_SYMMETRIC}")
    for layout in map(load_layout, BUILT_IN):
        if not layout.folder and any(page.holds(source) for source in layout.sources().values() for page in pages):
            return layout
    if any(map(is_plain, pages)):
        return None
    raise InputError(
        f"{files}: the layout is not recognised. It is not the plain format, whose header has the columns code and "
        f"role, nor one of {listing(sorted(BUILT_IN), 20)}. {DRAFT}. Supply and use tables go to `modis symmetric`"
    )


def recognise_supply_use(pages: Sequence[Page]) -> Layout | None:
    """The built-in layout of supply and use tables whose marks the first pages of any file have."""
    first = [page for path in {page.path for page in pages} for page in [at for at in pages if at.path == path][:3]]
    for layout in (load_layout(name, supply_use=True) for name in BUILT_IN_SUPPLY_USE):
        if any(source and page.holds(source) for source in (layout.supply, layout.use) for page in first):
            return layout
    return None
