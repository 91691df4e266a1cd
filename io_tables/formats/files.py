"""Tables and mappings to and from files. The ending of a file's name picks its format."""

from collections.abc import Sequence
from pathlib import Path

from io_tables.formats import plain
from io_tables.formats.own_totals import OwnTotals
from io_tables.shared.atomic import PathName, replacing
from io_tables.shared.doubts import doubt
from io_tables.shared.errors import InputError, located
from io_tables.sheets import Sheet, read_grids, read_sheet
from io_tables.sheets.grid import folded, look_alikes
from io_tables.sheets.sheet import find_sheet
from io_tables.table import Table

HDF5_ENDINGS = (".h5", ".hdf5")


def read_table(path: PathName) -> Table:
    """Read a table in the plain format (CSV or a workbook) or from HDF5, as it stands: no gap is booked."""
    if Path(path).suffix.lower() in HDF5_ENDINGS:
        from io_tables.formats import hdf5

        with hdf5.opened(path, hdf5.TABLE_KIND, hdf5.TABLE_VERSION) as file:
            return hdf5.read_table_group(file)
    with located(path):
        grids = read_grids(path, header=plain.HEADER)
        advice = "; a table as its publisher gives it must go through `modis import` first"
        return plain.read_plain(find_sheet(path, grids, plain.HEADER, advice))


def import_table(
    *files: PathName,
    layout: PathName | None = None,
    year: int | None = None,
    country: str | None = None,
    unit: str | None = None,
) -> Table:
    """Read a table from a publisher's files, as published: no gap is booked, and totals are kept for checking.

    `layout` is the name of a built-in layout or the path of a layout file. Without it the built-in layouts, the plain
    format and HDF5 are recognised. `year`, `country` and `unit` choose among the tables of a file that holds several.
    """
    return import_with_totals(files, layout, year=year, country=country, unit=unit)[0]


def import_with_totals(
    files: Sequence[PathName], layout: PathName | None, *, year: int | None, country: str | None, unit: str | None
) -> tuple[Table, OwnTotals]:
    """As `import_table`, and the output and GDP that the files themselves state."""
    from io_tables.formats.layouts import reading

    paths = [Path(file) for file in files]
    if not paths:
        raise InputError("no file was given to import")
    if layout is None and paths[0].suffix.lower() in HDF5_ENDINGS:
        reading.refuse_choices(paths, country, unit, alone=True)
        return reading.dated(read_table(paths[0]), paths[0], year), OwnTotals()
    return reading.read_published(paths, layout, year=year, country=country, unit=unit)


def table_ending(path: PathName) -> str:
    """The ending of `path`, provided that a table can be written under it."""
    ending = Path(path).suffix.lower()
    if ending not in (*HDF5_ENDINGS, ".csv", ".xlsx"):
        raise InputError(f"{path}: the name of a table to be written must end in .h5, .csv or .xlsx")
    return ending


def write_table(table: Table, path: PathName) -> None:
    """Write a table as .h5, .csv or .xlsx. An older file of that name stays until the new one is complete."""
    ending = table_ending(path)
    if ending in HDF5_ENDINGS:
        from io_tables.formats import hdf5

        with hdf5.created(path, hdf5.TABLE_KIND, hdf5.TABLE_VERSION) as file:
            hdf5.write_table_group(file, table)
        return
    with located(path), replacing(path) as temporary:
        (plain.write_csv if ending == ".csv" else plain.write_workbook)(table, temporary)


def read_mapping(path: PathName) -> dict[str, str]:
    """The group of each code, from a sheet with the columns `code` and `group`."""
    sheet = read_sheet(path, header=("code", "group"))
    code, group = _required(sheet, "code"), _required(sheet, "group")
    rows: dict[str, int] = {}
    with located(path):
        for row in range(len(sheet)):
            text = sheet.text(row, code)
            if not text:
                raise InputError(f"{sheet.place(row, code)}: the row has no code")
            if not sheet.text(row, group):
                raise InputError(f"{sheet.place(row, group)}: the code '{text}' has no group")
            if rows.setdefault(text, row) != row:
                raise InputError(f"{sheet.place(row)}: the code '{text}' is already given at {sheet.place(rows[text])}")
        if not rows:
            raise InputError("the mapping has no rows under its header")
    groups = {text: sheet.text(row, group) for text, row in rows.items()}
    for first, other, *_ in look_alikes(groups.values()):
        place = sheet.place(next(row for text, row in rows.items() if groups[text] == other), group)
        doubt(f"{path}: {place}: '{other}' and '{first}' are two groups; if they are meant as one, spell them alike")
    return groups


def read_group_names(path: PathName) -> dict[str, str]:
    """The names of a mapping's groups, from its optional column `name`. A name need be given on one row only."""
    sheet = read_sheet(path, header=("code", "group"))
    group, name = _required(sheet, "group"), sheet.column("name")
    names: dict[str, str] = {}
    if name is None:
        return names
    for row in range(len(sheet)):
        code, text = sheet.text(row, group), sheet.text(row, name)
        if text and names.setdefault(code, text) != text:
            raise InputError(
                f"{path}: {sheet.place(row, name)}: the group '{code}' is named both '{names[code]}' and '{text}'; "
                "the column `name` is for the group's name, so give a column of the codes' names another heading"
            )
    named: dict[str, str] = {}
    for code, text in names.items():
        if (first := named.setdefault(folded(text), code)) != code and not look_alikes([first, code]):
            doubt(f"{path}: the groups '{first}' and '{code}' are both named '{text}', but are kept apart")
    return names


def _required(sheet: Sheet, word: str) -> int:
    column = sheet.column(word)
    assert column is not None  # read_sheet has found it
    return column
