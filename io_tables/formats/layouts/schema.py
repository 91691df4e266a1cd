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
from io_tables.table.labels import COLUMN_ROLES, ROW_ROLES

BUILT_IN = ("bok", "ons", "wiod", "esa", "oecd", "eurostat", "pymrio")
"""In the order in which they are tried: first those that can be ruled out by the names of the worksheets."""
FLOWS = ("domestic", "imports", "total")
IMPORT_BLOCK = "[imports]"
"""In `unless`, stands for imports by product."""
LAYOUT_ROLES = ("ignore", "product_imports")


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

    @property
    def required(self) -> bool:
        """Whether a file without it is refused. A mistyped total is caught as well: its row is then unlisted."""
        return not (self.optional or self.unless or self.role in ("total", "ignore"))


class Source(Struct, frozen=True, forbid_unknown_fields=True):
    """Where the domestic, the imported or the total flows are."""

    sheet: str = ""
    marker: str = ""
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
        return named or {"domestic": Source()}

    def entries(self, side: str) -> dict[str, Entry]:
        """The listed rows or columns, each with the labels by which it is found."""
        listed = self.rows if side == "row" else self.columns
        return {code: _complete(code, Entry(item) if isinstance(item, str) else item) for code, item in listed.items()}


def _complete(code: str, entry: Entry) -> Entry:
    find = (entry.find,) if isinstance(entry.find, str) else entry.find or (code,)
    return structs.replace(entry, role=folded(entry.role).replace(" ", "_"), find=find)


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


def load_layout(layout: PathName) -> Layout:
    """A built-in layout by its name, or the user's by its path."""
    if isinstance(layout, str) and layout.lower() in BUILT_IN:
        path = Path(__file__).parent / "data" / f"{layout.lower()}.toml"
    elif (path := Path(layout)).suffix == "" and not path.is_file():
        raise unknown("layout", str(layout), sorted((*BUILT_IN, "plain")))
    loaded = read_toml(path, Layout)
    with located(path):
        _check_entries(loaded)
        _check_patterns(loaded)
    return loaded


def _check_entries(layout: Layout) -> None:
    for side, roles in (("row", ROW_ROLES), ("column", COLUMN_ROLES)):
        entries = layout.entries(side)
        for code, entry in entries.items():
            with located(f"{side}s.{code}"):
                if entry.role == "sector":
                    raise InputError("sectors are not listed: they are the codes that head both a row and a column")
                if entry.role not in (*roles, *LAYOUT_ROLES):
                    raise unknown(f"{side} role", entry.role, (*roles[1:], *LAYOUT_ROLES))
                for other in (code for case in entry.unless for code in case.split(" & ")):
                    if other not in (*entries, IMPORT_BLOCK):
                        raise unknown(side, other, entries)
    for key in ("code_column", "name_column"):
        if not re.fullmatch("[A-Za-z]{0,3}", getattr(layout, key)):
            raise InputError(f'{key}: expected the letter of a column, such as "B"')


def _check_patterns(layout: Layout) -> None:
    facts = {f"facts.{name}": pattern for name, pattern in layout.facts.items()}
    for key, pattern in (
        facts | {f"{flow}.marker": source.marker for flow, source in layout.sources().items()}
    ).items():
        try:
            groups = re.compile(pattern).groups
        except re.error as error:
            raise InputError(f"{key}: not a regular expression: {error}") from None
        if key in facts and groups != 1:
            raise InputError(f"{key}: put (parentheses) around the one part that is the fact")
