"""An analysis in the format that a file's name asks for: records for programs, or a document for people."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

from io_tables.shared.atomic import PathName, replacing, require_writable
from io_tables.shared.errors import InputError
from io_tables.shared.formula_guard import guard
from modis.reports.formats.document import Document
from modis.reports.formats.writing import DOCUMENT_ENDINGS, write_document

Records = Iterable[Sequence[str | float]]
"""The header, and then the lines."""


def require_analysis_path(path: PathName) -> None:
    """Refuse a name under which an analysis cannot be written, before any work is done."""
    if Path(path).suffix.lower() not in (".csv", *DOCUMENT_ENDINGS):
        raise InputError(f"{path}: the name must end in .csv, .html or .xlsx")
    require_writable(path)


def write_analysis(document: Document, records: Records, path: PathName) -> None:
    if Path(path).suffix.lower() == ".csv":
        write_records(records, path)
    else:
        write_document(document, path)


def write_records(records: Records, path: PathName) -> None:
    """CSV with every digit, and an empty field for NaN. Text beyond ASCII gets the byte-order mark that Excel needs."""
    lines = io.StringIO()
    csv.writer(lines, lineterminator="\n").writerows(map(_field, record) for record in records)
    text = lines.getvalue()
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace"))


def _field(cell: str | float) -> str:
    if isinstance(cell, str):
        return guard(cell)
    return str(cell) if isinstance(cell, int) else "" if cell != cell else repr(float(cell) + 0.0)
