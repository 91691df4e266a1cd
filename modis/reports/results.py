"""Writing results. The ending of a file's name picks its format."""

import csv
import io
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from io_tables.shared.atomic import PathName, replacing, require_writable
from io_tables.shared.errors import InputError
from io_tables.shared.formula_guard import guard
from modis.engine import Results
from modis.reports.formats.writing import DOCUMENT_ENDINGS, write_document


def write_results(results: Results, path: PathName) -> None:
    """Write the booklet (.html, .xlsx) or the variables (.csv, .h5). An older file stays until the new is complete."""
    _writer(path)(results, path)


def require_results_path(path: PathName) -> None:
    """Refuse a name under which results cannot be written, before any work is done."""
    _writer(path)
    require_writable(path)


def _writer(path: PathName) -> Callable[[Results, PathName], None]:
    writers = {".csv": _write_csv, ".h5": _write_hdf5, ".hdf5": _write_hdf5} | dict.fromkeys(
        DOCUMENT_ENDINGS, _write_booklet
    )
    if (ending := Path(path).suffix.lower()) not in writers:
        raise InputError(f"{path}: the name of a file of results must end in .html, .xlsx, .csv or .h5")
    return writers[ending]


def _write_booklet(results: Results, path: PathName) -> None:
    from modis.reports.booklet import booklet

    write_document(booklet(results), path)


def _write_hdf5(results: Results, path: PathName) -> None:
    from modis.engine import write_hdf5

    write_hdf5(results, path)


def _write_csv(results: Results, path: PathName) -> None:
    keys = [_fields([variable, code]) for variable in results.variables for code in results.labels(variable).codes]
    arrays = [results.array(variable) for variable in results.variables]
    with (
        replacing(path) as temporary,
        temporary.open("w", encoding=_encoding([*results.names, *keys]), newline="") as file,
    ):
        file.write("alternative,year,variable,item,value" + ",prices_of" * bool(results.price_year) + "\n")
        end = f",{results.prices_of}\n" if results.price_year else "\n"
        for alternative, name in enumerate(results.names):
            for position, year in enumerate(results.years):
                case = _fields([name, str(year)])
                values = (np.concatenate([array[alternative, position] for array in arrays]) + 0.0).tolist()
                file.writelines([f"{case},{key},{value!r}{end}" for key, value in zip(keys, values, strict=True)])


def _fields(texts: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(map(guard, texts))
    return line.getvalue().removesuffix("\r\n")


def _encoding(texts: Iterable[str]) -> str:
    """Excel needs a byte-order mark to read anything beyond ASCII; other programs do best without one."""
    return "utf-8" if all(text.isascii() for text in texts) else "utf-8-sig"
