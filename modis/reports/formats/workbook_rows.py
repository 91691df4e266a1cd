"""Long rows of figures, put straight into a finished workbook.

XlsxWriter spends some microseconds on each cell, and the accounts of a long run have a million. So it writes only the
first cell of such a row, empty but with its format, and the figures then take that cell's place in the sheet's XML.
"""

import io
import re
import zipfile
from collections.abc import Mapping
from functools import lru_cache

import msgspec
import numpy as np
from xlsxwriter.utility import xl_col_to_name

from io_tables.table.labels import Floats

Rows = Mapping[int, Floats]
"""By a row's position from 0, its figures from the second column on. One that is not finite leaves no cell."""
_PLACEHOLDER = re.compile(rb'<c r="B(\d+)" s="(\d+)"/>')
_SPANS = re.compile(rb'(<row r="\d+") spans="[\d:]+"')
"""An optional hint at the columns in use, which would no longer be true."""


def with_rows(workbook: bytes, sheets: Mapping[int, Rows]) -> bytes:
    """`sheets` are by their position from 0."""
    rows_of, file = {f"xl/worksheets/sheet{position + 1}.xml": rows for position, rows in sheets.items()}, io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(file, "w") as new:
        for part in old.infolist():
            content = old.read(part)
            if rows := rows_of.get(part.filename):
                content = _filled(content, rows)
            new.writestr(part, content, zipfile.ZIP_DEFLATED, compresslevel=2)
    return file.getvalue()


def _filled(sheet: bytes, rows: Rows) -> bytes:
    def cells(placeholder: re.Match[bytes]) -> bytes:
        if (figures := rows.get(int(placeholder[1]) - 1)) is None:
            return placeholder[0]
        known = np.isfinite(figures)
        pattern = _pattern(known.tobytes()).replace(b"#", b'%s" s="%s' % placeholder.groups())
        return pattern % tuple(msgspec.json.encode((figures[known] + 0.0).tolist())[1:-1].split(b","))

    return _PLACEHOLDER.sub(cells, _SPANS.sub(rb"\1", sheet))


@lru_cache(maxsize=64)
def _pattern(known: bytes) -> bytes:
    """The cells of a row, with # for its number and format."""
    columns = (xl_col_to_name(column) for column, is_known in enumerate(known, start=1) if is_known)
    return "".join(f'<c r="{column}#"><v>%s</v></c>' for column in columns).encode()
