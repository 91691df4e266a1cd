"""The marks of .xlsx workbooks."""

import posixpath
from functools import cache
from zipfile import ZipFile

from io_tables.sheets.grid import column_number
from io_tables.sheets.marks import UNCALCULATED, Attributes, Marks, error_cell, matters, require_plausible_text, walk

_column_number = cache(column_number)
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


@cache
def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _elements(archive: ZipFile, part: str) -> list[tuple[str, Attributes]]:
    found: list[tuple[str, Attributes]] = []
    if part in archive.namelist():
        walk(archive, part, lambda tag, keys: found.append((_local(tag), {_local(k): v for k, v in keys.items()})))
    return found


class XlsxMarks:
    """The marks of an .xlsx workbook, read one worksheet at a time."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        book = _elements(archive, "xl/workbook.xml")
        links = _elements(archive, "xl/_rels/workbook.xml.rels")
        targets = {keys["Id"]: keys["Target"] for tag, keys in links if tag == "Relationship"}
        self._parts = {
            keys["name"]: posixpath.normpath(posixpath.join("/xl", targets.get(keys["id"], "")))[1:]
            for tag, keys in book
            if tag == "sheet"
        }
        # Libraries that cannot calculate store 0 for every formula, and ask for a calculation on opening.
        self._stale = any(tag == "calcPr" and keys.get("fullCalcOnLoad") in ("1", "true") for tag, keys in book)
        self._formats = _cell_formats(_elements(archive, "xl/styles.xml"))
        self._lengths = _text_lengths(archive)

    def __call__(self, name: str) -> Marks:
        scan = _XlsxScan(self._formats, self._lengths, self._stale)
        walk(self._archive, self._parts[name], scan.start, scan.end, scan.text)
        require_plausible_text(self._archive, scan.marks.letters)
        return scan.marks


def _text_lengths(archive: ZipFile) -> list[int]:
    """The length of each text that cells refer to by its number."""
    lengths: list[int] = []

    def start(tag: str, _: Attributes) -> None:
        if _local(tag) == "si":
            lengths.append(0)

    def text(letters: str) -> None:
        if lengths:
            lengths[-1] += len(letters)

    for part in archive.namelist():
        if part.lower() == "xl/sharedstrings.xml":
            walk(archive, part, start, text=text)
    return lengths


def _cell_formats(styles: list[tuple[str, Attributes]]) -> dict[str, str]:
    """The number format of each cell style, where it matters."""
    codes, used, section = dict(_BUILT_IN_FORMATS), [], ""
    for tag, keys in styles:
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[keys["numFmtId"]] = keys.get("formatCode", "")
        elif (section, tag) == ("cellXfs", "xf"):
            used.append(codes.get(keys.get("numFmtId", ""), ""))
    return {str(style): code for style, code in enumerate(used) if matters(code)}


class _XlsxScan:
    def __init__(self, formats: dict[str, str], lengths: list[int], stale: bool) -> None:
        self.marks = Marks()
        self._formats, self._lengths, self._stale = formats, lengths, stale
        self._row = self._column = -1
        self._keys: Attributes = {}
        self._formula = False
        self._value = self._inside = ""

    def start(self, tag: str, keys: Attributes) -> None:
        self._inside = tag = _local(tag)
        if tag == "c":
            self._keys, self._formula, self._value = keys, False, ""
            if address := keys.get("r"):
                letters = address.rstrip("0123456789")
                self._row, self._column = int(address[len(letters) :]) - 1, _column_number(letters[:8])
            else:
                self._column += 1
        elif tag == "f":
            self._formula = True
        elif tag == "row":
            self._row, self._column = int(keys.get("r", self._row + 2)) - 1, -1

    def text(self, text: str) -> None:
        if self._inside in ("v", "t"):
            self._value += text

    def end(self, tag: str) -> None:
        self._inside = ""
        if _local(tag) != "c":
            return
        kind, place = self._keys.get("t", "n"), (self._row, self._column)
        if not (self._value or self._formula or kind in ("str", "inlineStr")):
            return
        self.marks.reach(self._row + 1, self._column + 1)
        if kind == "s" and self._value:
            self.marks.letters += self._lengths[int(self._value)]
        if kind == "e":
            self.marks.cells[place] = error_cell(self._value)
        elif self._formula and kind == "n" and (not self._value or (self._stale and self._value == "0")):
            self.marks.cells[place] = UNCALCULATED
        elif number_format := self._formats.get(self._keys.get("s", "0")):
            self.marks.cells[place] = number_format
