"""The marks of .xlsx workbooks."""

import posixpath
from contextlib import suppress
from functools import cache
from zipfile import ZipFile

from io_tables.sheets.grid import Area, as_text, column_letters, column_number
from io_tables.sheets.marks import UNCALCULATED, Attributes, Marks, error_cell, require_plausible_text, walk
from io_tables.sheets.number_formats import ConditionalFormat, matters

_column_number = cache(column_number)
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_SIGNS = {
    "equal": "=",
    "notEqual": "<>",
    "lessThan": "<",
    "lessThanOrEqual": "<=",
    "greaterThan": ">",
    "greaterThanOrEqual": ">=",
}
_LONGEST_WORD = 200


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
        self._formats, self._switched = _number_formats(_elements(archive, "xl/styles.xml"))
        self._lengths, self._words = _shared_texts(archive)

    def __call__(self, name: str) -> Marks:
        scan = _XlsxScan(self._formats, self._switched, self._lengths, self._stale)
        walk(self._archive, self._parts[name], scan.start, scan.end, scan.text)
        require_plausible_text(self._archive, scan.marks.letters)
        scan.marks.conditional = [rule for _, rule in sorted(scan.rules, key=lambda ranked: ranked[0])]
        return scan.marks

    def top_words(self, name: str, rows: int) -> set[str]:
        """The texts of the first `rows` that hold anything, in small letters, without going through the rest."""
        found: set[str] = set()
        kind, value, left = "", "", rows

        def start(tag: str, keys: Attributes) -> None:
            nonlocal kind, value, left
            if _local(tag) == "c":
                kind, value = keys.get("t", ""), ""
            elif _local(tag) in ("v", "is"):
                value = ""
            elif _local(tag) == "row" and (left := left - 1) < 0:
                raise StopIteration

        def text(letters: str) -> None:
            nonlocal value
            value = (value + letters)[:_LONGEST_WORD]

        def end(tag: str) -> None:
            if _local(tag) == "c" and value.strip():
                found.add(as_text(self._words[int(value)] if kind == "s" else value).casefold())

        with suppress(StopIteration):
            walk(self._archive, self._parts[name], start, end, text)
        return found


def _shared_texts(archive: ZipFile) -> tuple[list[int], list[str]]:
    """The length and the beginning of each text that cells refer to by its number."""
    lengths: list[int] = []
    words: list[str] = []

    def start(tag: str, _: Attributes) -> None:
        if _local(tag) == "si":
            lengths.append(0)
            words.append("")

    def text(letters: str) -> None:
        if lengths:
            lengths[-1] += len(letters)
            words[-1] = (words[-1] + letters)[:_LONGEST_WORD]

    for part in archive.namelist():
        if part.lower() == "xl/sharedstrings.xml":
            walk(archive, part, start, text=text)
    return lengths, words


def _number_formats(styles: list[tuple[str, Attributes]]) -> tuple[dict[str, str], dict[str, str]]:
    """The number format of each cell style, where it matters, and of each conditional style that has one."""
    switched: dict[str, str] = {}
    conditional = -1
    codes, used, section = dict(_BUILT_IN_FORMATS), [], ""
    for tag, keys in styles:
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[keys["numFmtId"]] = keys.get("formatCode", "")
        elif (section, tag) == ("cellXfs", "xf"):
            used.append(codes.get(keys.get("numFmtId", ""), ""))
        elif (section, tag) == ("dxfs", "dxf"):
            conditional += 1
        elif (section, tag) == ("dxfs", "numFmt"):
            switched[str(conditional)] = keys.get("formatCode") or codes.get(keys.get("numFmtId", ""), "")
    return {str(style): code for style, code in enumerate(used) if matters(code)}, switched


def _condition(rule: Attributes, formulas: list[str], first: Area) -> str:
    """A conditional format's rule as one formula, if it can be put so."""
    own = f"{column_letters(first.columns.start)}{first.rows.start + 1}"
    kind, sign = rule.get("type"), rule.get("operator", "")
    if kind in ("notContainsBlanks", "notContainsErrors", "containsBlanks", "containsErrors"):
        return "TRUE" if kind.startswith("not") else "FALSE"
    if kind == "cellIs" and sign == "between" and len(formulas) == 2:
        return f"AND({own}>={formulas[0]},{own}<={formulas[1]})"
    if kind == "cellIs" and sign in _SIGNS and formulas:
        return own + _SIGNS[sign] + formulas[0]
    return formulas[0] if kind == "expression" and formulas else ""


def _is_hidden(keys: Attributes, size: str) -> bool:
    return keys.get("hidden") in ("1", "true") or float(keys.get(size) or 1) == 0


class _XlsxScan:
    def __init__(self, formats: dict[str, str], switched: dict[str, str], lengths: list[int], stale: bool) -> None:
        self.marks = Marks()
        self.rules: list[tuple[int, ConditionalFormat]] = []
        self._switched = switched
        self._areas: list[Area] = []
        self._formulas: list[str] = []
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
            if _is_hidden(keys, "ht"):
                self.marks.looks.hidden_rows.append(range(self._row, self._row + 1))
        elif tag != "v":
            self._start_other(tag, keys)

    def _start_other(self, tag: str, keys: Attributes) -> None:
        if tag == "col" and _is_hidden(keys, "width"):
            self.marks.looks.hidden_columns.append(range(int(keys["min"]) - 1, int(keys["max"])))
        elif tag == "mergeCell":
            self.marks.looks.merged.append(Area.at(keys["ref"]))
        elif tag == "conditionalFormatting":
            self._areas = [Area.at(address) for address in keys.get("sqref", "").split()]
        elif tag == "cfRule":
            self._keys, self._formulas = keys, []
        elif tag == "formula":
            self._formulas.append("")

    def _end_rule(self) -> None:
        if self._areas and (number_format := self._switched.get(self._keys.get("dxfId", ""))) is not None:
            rule = ConditionalFormat(self._areas, _condition(self._keys, self._formulas, self._areas[0]), number_format)
            self.rules.append((int(self._keys.get("priority", 0)), rule))

    def text(self, text: str) -> None:
        if self._inside in ("v", "t"):
            self._value += text
        elif self._inside == "formula":
            self._formulas[-1] += text

    def end(self, tag: str) -> None:
        self._inside = ""
        if (tag := _local(tag)) != "c":
            if tag == "cfRule":
                self._end_rule()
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
