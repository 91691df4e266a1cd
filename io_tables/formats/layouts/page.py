"""A sheet of a publisher's file, and what its first rows say about it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from io_tables.formats.layouts.schema import Layout, Source, wildcard
from io_tables.shared.errors import InputError, listing, located
from io_tables.sheets import Grid
from io_tables.sheets.grid import folded

_TOP_ROWS = 30


@dataclass
class Page:
    """A grid of a file, with the rows and columns that have been accounted for."""

    path: Path
    grid: Grid
    claimed: dict[str, set[int]] = field(default_factory=lambda: {"row": set(), "column": set()})

    def __str__(self) -> str:
        return f"{self.path} (sheet '{self.grid.name}')" if self.grid.name else str(self.path)

    def top(self) -> str:
        """The first rows as text, a line each."""
        with located(self.path):
            rows = range(min(len(self.grid), _TOP_ROWS))
            return "\n".join(" ".join(" ".join(self.grid.texts(row)[:400]).split()) for row in rows)

    def holds(self, source: Source) -> bool:
        """Whether the worksheet's name and its first rows are those of `source`."""
        if source.sheet and self.grid.name and not wildcard(source.sheet).fullmatch(folded(self.grid.name)):
            return False
        return not source.marker or bool(re.search(source.marker, self.top(), re.IGNORECASE))


def find_facts(page: Page, layout: Layout) -> dict[str, str]:
    """What the first rows and the file's name say of the year, the country and so on."""
    text = f"{page.top()}\n{page.path.name}" if layout.facts else ""
    matches = {name: re.search(pattern, text, re.IGNORECASE | re.MULTILINE) for name, pattern in layout.facts.items()}
    return {name: match[1].strip() for name, match in matches.items() if match and match[1]}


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
