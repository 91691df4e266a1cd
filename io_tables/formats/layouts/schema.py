"""What a layout file may say."""

import re
from functools import cache
from pathlib import Path
from typing import Literal

from msgspec import Struct, structs

from io_tables.shared.atomic import PathName
from io_tables.shared.errors import InputError, located, unknown
from io_tables.shared.tomlfile import read_toml
from io_tables.sheets.grid import folded
from io_tables.table.labels import COLUMN_ROLES, ROW_ROLES, TAX_ROLES

BUILT_IN = ("bok", "ons", "wiod", "japan", "abs", "esa", "oecd", "eurostat", "pymrio")
"""In the order in which they are tried: first those that can be ruled out by the names of the worksheets."""
BUILT_IN_SUPPLY_USE = ("ibge", "bea", "eurostat")
FLOWS = ("supply", "use", "domestic", "imports", "total")
IMPORT_BLOCK = "[imports]"
"""In `unless`, stands for imports by product."""
_LAYOUT_ROLES = {"row": ("ignore", "product_imports", "nonresidents"), "column": ("ignore", "product_imports")}
_SUPPLY_USE_ROLES = {"row": ("product",), "column": ("import", "margin", *TAX_ROLES)}
Stated = Literal["output", "value_added", "final_use", "gdp"]
_USUAL_TOTALS: tuple[tuple[Stated, str], ...] = (
    ("output", "p1|go|(total |gross )?output( at basic prices)?"),
    ("value_added", "b1g|g?va|(total |gross )?value[ _]added( at basic prices)?"),
)
"""Rows that state a total without saying so."""


class Entry(Struct, frozen=True, forbid_unknown_fields=True):
    """A row or column that is no sector."""

    role: str
    find: str | tuple[str, ...] = ()
    name: str = ""
    optional: bool = False
    negate: bool = False
    imported: bool = False
    unless: tuple[str, ...] = ()
    otherwise: Literal["ignore", "total"] = "ignore"
    states: Stated | None = None

    @property
    def sign(self) -> float:
        return -1.0 if self.negate else 1.0

    @property
    def required(self) -> bool:
        """Whether a file without it is refused. A mistyped total is caught as well: its row is then unlisted."""
        return not (self.optional or self.unless or self.role in ("total", "ignore"))


class Source(Struct, frozen=True, forbid_unknown_fields=True):
    """Where one block of flows is."""

    sheet: str = ""
    marker: str = ""
    start: str = ""
    end: str = ""
    transposed: bool = False
    row_prefix: str = ""
    row_label: str = ""
    optional: bool = False


class Records(Struct, frozen=True, forbid_unknown_fields=True):
    """The dimensions of a file with one observation a line. Each has a list of the names it goes by."""

    row: tuple[str, ...]
    column: tuple[str, ...]
    flow: tuple[str, ...]
    country: tuple[str, ...]
    unit: tuple[str, ...]
    year: tuple[str, ...]
    value: tuple[str, ...]
    flags: tuple[str, ...] = ()


class Layout(Struct, frozen=True, forbid_unknown_fields=True):
    """A layout file. docs/how-to/layouts.md explains each key."""

    rows: dict[str, str | Entry]
    columns: dict[str, str | Entry]
    title: str = ""
    unit: str = ""
    year: int | None = None
    notes: tuple[str, ...] = ()
    facts: dict[str, str] = {}
    domestic: Source | None = None
    imports: Source | None = None
    total: Source | None = None
    supply: Source | None = None
    use: Source | None = None
    paid: dict[str, Source | tuple[Source, ...]] = {}
    code_pattern: str = ""
    pairs: Literal["position"] | dict[str, str] = {}
    code_column: str = ""
    name_column: str = ""
    column_prefix: str = ""
    year_column: str = ""
    decimal: Literal[".", ","] | None = None
    missing: tuple[str, ...] = ()
    records: Records | None = None
    folder: Literal["pymrio"] | None = None

    def sources(self) -> dict[str, Source]:
        """The blocks of flows to look for. A layout that names none has one, of domestic flows."""
        named = {flow: source for flow in FLOWS if (source := getattr(self, flow)) is not None}
        for code, given in self.paid.items():
            parts = given if isinstance(given, tuple) else (given,)
            named |= {f"paid.{code}.{number}": source for number, source in enumerate(parts, 1)}
        return named or {"domestic": Source()}

    def parted(self, label: str) -> tuple[str, str]:
        """The code in a label, and the rest of it."""
        label = " ".join(label.split())
        found = re.match(self.code_pattern, label) if self.code_pattern else None
        return (found[1], label[found.end(1) :].strip(" -:.")) if found and found[1] else (label, "")

    def entries(self, side: str) -> dict[str, Entry]:
        """The listed rows or columns, each with the labels by which it is found."""
        listed = self.rows if side == "row" else self.columns
        entries = {code: Entry(item) if isinstance(item, str) else item for code, item in listed.items()}
        return {code: _complete(side, code, entry) for code, entry in entries.items()}


def _complete(side: str, code: str, entry: Entry) -> Entry:
    find = (entry.find,) if isinstance(entry.find, str) else entry.find or (code,)
    role = folded(entry.role).replace(" ", "_")
    usual = (kind for kind, words in _USUAL_TOTALS if any(re.fullmatch(words, folded(text)) for text in (code, *find)))
    states = entry.states or (next(usual, None) if role in ("total", "other") and side == "row" else None)
    return structs.replace(entry, role=role, find=find, states=states)


@cache
def wildcard(pattern: str) -> re.Pattern[str]:
    """A pattern for folded text, in which `*` stands for anything, and a space is as good as `_`."""
    parts = ("[ _]".join(map(re.escape, re.split("[ _]", part))) for part in folded(pattern).split("*"))
    return re.compile(".*".join(parts))


def is_found(entry: Entry, labels: list[str]) -> bool:
    """Whether a row or column with these folded labels is the entry's. `P3 & S14` asks for two labels."""
    return any(
        all(any(map(wildcard(part).fullmatch, labels)) for part in pattern.split(" & ")) for pattern in entry.find
    )


def load_layout(layout: PathName, *, supply_use: bool = False) -> Layout:
    """A built-in layout by its name, or the user's by its path. `supply_use` says which kind a name stands for."""
    name, folder = layout.lower() if isinstance(layout, str) else "", Path(__file__).parent / "data"
    if name in BUILT_IN_SUPPLY_USE and (supply_use or name not in BUILT_IN):
        path = folder / "supply_use" / f"{name}.toml"
    elif name in BUILT_IN:
        path = folder / f"{name}.toml"
    elif (path := Path(layout)).suffix == "" and not path.is_file():
        names = (*BUILT_IN_SUPPLY_USE, "esa") if supply_use else BUILT_IN
        raise unknown("layout", str(layout), sorted((*names, "plain")))
    loaded = read_toml(path, Layout)
    with located(path):
        _check_sections(loaded)
        _check_entries(loaded)
        _check_patterns(loaded)
    return loaded


def _check_sections(layout: Layout) -> None:
    if not layout.supply:
        if layout.use or layout.paid:
            raise InputError("[use] and [paid] belong to supply and use tables, but there is no section [supply]")
        return
    if layout.total or layout.pairs:
        raise InputError("[total] and pairs are for symmetric tables; with [supply], total flows are under [use]")
    if not (layout.use or layout.domestic):
        raise InputError("[supply] needs a section [use], or [domestic] for the use of domestic products")
    charges = [code for code, entry in layout.entries("column").items() if entry.role in ("margin", *TAX_ROLES)]
    for code in layout.paid.keys() - charges:
        with located("paid"):
            raise unknown("tax or margin column", code, charges)


def _check_entries(layout: Layout) -> None:
    for side, roles in (("row", ROW_ROLES), ("column", COLUMN_ROLES)):
        entries = layout.entries(side)
        known = (*roles[1:], *_LAYOUT_ROLES[side], *(_SUPPLY_USE_ROLES[side] if layout.supply else ()))
        for code, entry in entries.items():
            with located(f"{side}s.{code}"):
                if entry.role == "sector":
                    raise InputError("sectors are not listed: they are the codes that head both a row and a column")
                if entry.role not in known:
                    raise unknown(f"{side} role", entry.role, known)
                for other in (code for case in entry.unless for code in case.split(" & ")):
                    if other not in (*entries, IMPORT_BLOCK):
                        raise unknown(side, other, entries)
    for key in ("code_column", "name_column"):
        if not re.fullmatch("[A-Za-z]{0,3}", getattr(layout, key)):
            raise InputError(f'{key}: expected the letter of a column, such as "B"')


def _check_patterns(layout: Layout) -> None:
    parts = {f"facts.{name}": pattern for name, pattern in layout.facts.items()}
    parts |= {"code_pattern": layout.code_pattern} if layout.code_pattern else {}
    marks = {
        f"{flow}.{key}": getattr(source, key)
        for flow, source in layout.sources().items()
        for key in ("marker", "start", "end")
    }
    for key, pattern in (parts | marks).items():
        try:
            groups = re.compile(pattern).groups
        except re.error as error:
            raise InputError(f"{key}: not a regular expression: {error}") from None
        if key in parts and groups != 1:
            raise InputError(f"{key}: put (parentheses) around the one part that is wanted")
