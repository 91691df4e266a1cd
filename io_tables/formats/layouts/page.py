"""A sheet of a publisher's file, and what its first rows say about it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from io_tables.formats.layouts.schema import Layout, Source, wildcard
from io_tables.shared.errors import InputError, listing, located
from io_tables.sheets import Grid
from io_tables.sheets.grid import folded

_TOP_ROWS = 30
_YEAR = re.compile(r"(?<!\d)(?:19[6-9]|20\d)\d(?!\d)")  # 1800 and 1950 are questionnaires


@dataclass(frozen=True)
class Page:
    """A grid of a file."""

    path: Path
    grid: Grid

    def __str__(self) -> str:
        return f"{self.path} (sheet '{self.grid.name}')" if self.grid.name else str(self.path)

    def top(self) -> str:
        """The first rows as text, a line each."""
        with located(self.path):
            return "\n".join(map(self.line, range(min(len(self.grid), _TOP_ROWS))))

    def line(self, row: int) -> str:
        """One row as text."""
        return " ".join(" ".join(self.grid.texts(row)[:400]).split())

    def find(self, pattern: str, after: int = -1) -> int | None:
        """The first row below `after` that holds `pattern`."""
        rows = range(after + 1, len(self.grid))
        return next((row for row in rows if re.search(pattern, self.line(row), re.IGNORECASE)), None)

    @property
    def year(self) -> str:
        """The year in the worksheet's name, if it has just one."""
        years = _YEAR.findall(self.grid.name)
        return years[0] if len(years) == 1 else ""

    def holds(self, source: Source) -> bool:
        """Whether the worksheet's name and its first rows are those of `source`."""
        if source.sheet and self.grid.name and not wildcard(source.sheet).fullmatch(folded(self.grid.name)):
            return False
        return not source.marker or bool(re.search(source.marker, self.top(), re.IGNORECASE))


def of_year(pages: Sequence[Page], year: int | None) -> list[Page]:
    """Without the worksheets that are named for other years, in the files that have one named for `year`."""
    having = {page.path for page in pages if page.year == str(year)}
    return [page for page in pages if page.path not in having or page.year in ("", str(year))]


def find_facts(page: Page, layout: Layout) -> dict[str, str]:
    """What the first rows and the file's name say of the year, the country and so on."""
    text = f"{page.top()}\n{page.path.name}" if layout.facts else ""
    matches = {name: re.search(pattern, text, re.IGNORECASE | re.MULTILINE) for name, pattern in layout.facts.items()}
    named = {"year": page.year} if page.year and page.year == page.grid.name.strip() else {}
    return named | {name: match[1].strip() for name, match in matches.items() if match and match[1]}


def rows_of_year(grid: Grid, rows: list[int], heading: str, year: int | None) -> tuple[list[int], str]:
    """Of a sheet with several years under one another: the rows of one year, and those of none."""
    for start in rows[:_TOP_ROWS]:
        if folded(heading) in (headings := [folded(text) for text in grid.texts(start)]):
            years = {row: grid.text(row, headings.index(folded(heading))) for row in rows if row > start}
            years = {row: text for row, text in years.items() if text.isdecimal()}
            chosen = choose("year", set(years.values()), year)
            return [row for row in rows if years.get(row, chosen) == chosen], chosen
    raise InputError(f"found no column headed '{heading}'")


def choose(kind: str, offered: Iterable[str], wanted: object) -> str:
    """The year, country or unit that is `wanted`, or the only one there is."""
    options = {folded(option): option for option in sorted(offered)}
    if wanted is None and len(options) == 1:
        return next(iter(options.values()))
    if wanted is not None and folded(str(wanted)) in options:
        return options[folded(str(wanted))]
    if not options:
        raise InputError("there are no figures")
    cause = f"there is more than one {kind}" if wanted is None else f"there are no figures for the {kind} {wanted}"
    raise InputError(f"{cause}; choose with --{kind} from {listing(options.values(), 60)}")
