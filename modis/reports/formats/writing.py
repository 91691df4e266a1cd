"""Writing a document. The ending of a file's name picks its format."""

from pathlib import Path

from io_tables.shared.atomic import PathName, replacing, require_writable
from io_tables.shared.errors import InputError
from modis.reports.formats.document import Document

DOCUMENT_ENDINGS = (".html", ".xlsx")


def write_document(document: Document, path: PathName) -> None:
    """Write a page (.html) or a workbook (.xlsx). An older file of that name stays until the new one is complete."""
    require_document_path(path)
    if Path(path).suffix.lower() == ".html":
        from modis.reports.formats.page import as_page

        content = as_page(document).encode(errors="replace")
    else:
        from modis.reports.formats.workbook import as_workbook

        content = as_workbook(document)
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def require_document_path(path: PathName) -> None:
    """Refuse a name under which a document cannot be written, before any work is done."""
    if Path(path).suffix.lower() not in DOCUMENT_ENDINGS:
        raise InputError(f"{path}: the name of a report must end in .html or .xlsx")
    require_writable(path)
