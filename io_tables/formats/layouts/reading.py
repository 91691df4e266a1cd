"""The way from a publisher's files to a table: tell the layout, read its blocks, put them together."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from io_tables.formats import plain
from io_tables.formats.layouts import matrix, pymrio, records
from io_tables.formats.layouts.assemble import assemble, with_remarks
from io_tables.formats.layouts.page import Page
from io_tables.formats.layouts.schema import BUILT_IN, Layout, load_layout
from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, listing, located
from io_tables.sheets import read_grids
from io_tables.sheets.sheet import find_sheet, has_header
from io_tables.table import Table


def read_published(
    paths: Sequence[Path], name: PathName | None, *, year: int | None, country: str | None, unit: str | None
) -> Table:
    """The table in `paths`, by the layout `name`, or by the one that they are recognised to have."""
    layout = None if name in (None, "plain") else load_layout(name)
    if layout.folder if layout else paths[0].is_dir():
        refuse_choices(paths, country, unit, alone=True)
        folder = paths[0].parent if paths[0].name == pymrio.INDEX else paths[0]
        if not (folder / pymrio.INDEX).is_file():
            raise InputError(f"{paths[0]}: this is not a folder saved by pymrio: it has no {pymrio.INDEX}")
        return dated(with_remarks(pymrio.read_folder(folder, layout or load_layout("pymrio"))), folder, year)
    pages = [Page(path, grid) for path in paths for grid in read_grids(path, header=() if layout else plain.HEADER)]
    layout = _recognise(pages) if name is None else layout
    if layout is None:
        refuse_choices(paths, country, unit, alone=True)
        with located(paths[0]):
            table = plain.read_plain(find_sheet(paths[0], [page.grid for page in pages], plain.HEADER))
        return dated(with_remarks(table), paths[0], year)
    if layout.records:
        wanted: dict[str, object] = {"country": country, "year": year, "unit": unit}
        return assemble(records.read_blocks(pages, layout, wanted), layout, year)
    refuse_choices(paths, country, unit, alone=False)
    return assemble(matrix.read_blocks(pages, layout, year), layout, year)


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
    for layout in map(load_layout, BUILT_IN):
        if not layout.folder and any(page.holds(source) for source in layout.sources().values() for page in pages):
            return layout
    if any(map(is_plain, pages)):
        return None
    raise InputError(
        f"{listing(dict.fromkeys(page.path for page in pages))}: the layout is not recognised. It is not the plain "
        f"format, whose header has the columns code and role, nor one of {listing(sorted(BUILT_IN))}. Describe it in a "
        "layout file (docs/how-to/layouts.md), and give that with --layout. "
        "Supply and use tables go to `modis symmetric`"
    )
