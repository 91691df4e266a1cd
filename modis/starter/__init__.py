"""The project that `modis new` writes: a table, a commented model file and a sheet of alternatives, which run."""

import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from io_tables.formats.files import write_table
from io_tables.shared.errors import InputError, listing
from io_tables.table import Table
from io_tables.transform import split
from modis.engine import Results, load_model, read_alternatives
from modis.reports.choices import write_with_lists
from modis.starter.model_file import model_text
from modis.starter.sheet import starter_cells

MODEL, SHEET = "model.toml", "alternatives.xlsx"
TABLES = ("table.xlsx", "table.h5")
MOST_IN_A_WORKBOOK = 500
"""Sectors. A larger table is slow to read from a workbook."""


def require_room(folder: Path) -> None:
    """Refuse a folder that holds a project, before any work is done."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: cannot be the project's folder, since a file has that name")
    if there := [name for name in (*TABLES, MODEL, SHEET) if (folder / name).exists() or (folder / name).is_symlink()]:
        raise InputError(f"{folder}: has {listing(there)} already, and nothing is overwritten; choose another --folder")


def write_project(table: Table, folder: Path) -> tuple[list[Path], Results]:
    """The files, which are written only once they have been run, and the results of that run."""
    require_room(folder)
    names = (TABLES[len(table.sectors) > MOST_IN_A_WORKBOOK], MODEL, SHEET)
    with TemporaryDirectory(prefix="modis-") as temporary:
        table_file, model_file, sheet_file = drafts = [Path(temporary, name) for name in names]
        write_table(split(table, "consumption", "exports"), table_file)
        model_file.write_text(model_text(table, table_file.name), encoding="utf-8")
        try:
            model = load_model(model_file)
            write_with_lists(starter_cells(model), model, sheet_file)
            results = model.run(read_alternatives(sheet_file, model), keep=["total"])
        except InputError as error:
            cause = str(error).replace(str(table_file).removesuffix(table_file.name), "")
            raise InputError(f"nothing was written, since the model proposed for this table fails: {cause}") from None
        return _copied(drafts, folder), results


def _copied(drafts: Iterable[Path], folder: Path) -> list[Path]:
    """All or none, and never over a file."""
    folder.mkdir(parents=True, exist_ok=True)
    made = []
    try:
        for draft in drafts:
            with draft.open("rb") as source, (folder / draft.name).open("xb") as target:
                made.append(folder / draft.name)
                shutil.copyfileobj(source, target)
    except BaseException:
        for path in made:
            with suppress(OSError):
                path.unlink()
        raise
    return made
