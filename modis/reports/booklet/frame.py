"""What every chapter of one booklet shares: its alternatives, its years and its unit."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from io_tables.shared.errors import InputError, unknown
from io_tables.table.labels import Floats
from modis.engine import Results
from modis.reports.formats.document import decimals_for
from modis.reports.terminal import MOST_SIDE_BY_SIDE


@dataclass(frozen=True)
class Frame:
    order: list[int]
    """The positions among the results of the alternatives shown. The first is the reference."""
    names: list[str]
    periods: list[str]
    """The base year, and the years after it."""
    unit: str
    decimals: int
    price_period: int = 0
    """The position among the periods of the year whose prices the volumes are in."""

    @property
    def price_year(self) -> str:
        return self.periods[self.price_period]

    @property
    def fixed_prices(self) -> str:
        return f"{self.price_year} prices" if self.price_year.isdecimal() else "base-year prices"

    @property
    def years(self) -> list[str]:
        return self.periods[1:]

    @property
    def many(self) -> bool:
        """Whether the alternatives are too many to stand side by side."""
        return len(self.names) > MOST_SIDE_BY_SIDE

    @property
    def money(self) -> str:
        """The unit, to begin a heading with."""
        return self.unit[:1].upper() + self.unit[1:] if self.unit else "Amounts"

    @property
    def at_current(self) -> str:
        return f"{self.money} at current prices"

    @property
    def prices(self) -> str:
        return f"Volumes at {self.fixed_prices}, amounts at current prices"

    def during(self, *amounts: Floats) -> str:
        """The years from the first to the last in which any of these, each years (× alternatives), shows."""
        shows = np.hstack([own.reshape(len(own), -1) for own in amounts]).round(self.decimals).any(axis=1)
        first, last = (self.years[year] for year in (np.flatnonzero(shows)[[0, -1]] if shows.any() else (0, -1)))
        return f"in {first}" if first == last else f"over {first} to {last}"


def frame_of(results: Results, alternatives: Iterable[str] | None = None, reference: str | None = None) -> Frame:
    order, base = positions(results, alternatives, reference), results.model.structure.base
    base_year = results.model.base_year
    first = "Base year" if base_year is None or base_year in results.years else str(base_year)
    numbered = all(name == str(number) for number, name in enumerate(results.names, start=1))
    return Frame(
        order,
        ["Alternative " * numbered + results.names[position] for position in order],
        [first, *(str(year or "Unchanged") for year in results.years)],
        results.model.table.unit,
        decimals_for(base.volume[base.size :].sum()),
        1 + results.years.index(results.price_year.year) if results.price_year else 0,
    )


def with_reference(results: Results, reference: str | None) -> tuple[Results, str]:
    """The reference's name, and results whose fixed prices, if they are those of a solved year, are its own."""
    price_year = results.price_year
    if reference is None:
        return results, price_year.name if price_year else results.names[0]
    if price_year and price_year.name != reference:
        return results.in_prices_of(price_year.year, reference=reference), reference
    return results, reference


def positions(results: Results, alternatives: Iterable[str] | None, reference: str | None = None) -> list[int]:
    """Of the reference, if one is named, and then of the alternatives named, or of all."""
    known = {name: position for position, name in enumerate(results.names)}
    named = known if alternatives is None else [alternatives] if isinstance(alternatives, str) else alternatives
    names = list(dict.fromkeys([*([] if reference is None else [reference]), *named]))
    if not names:
        raise InputError("name at least one alternative")
    for name in names:
        if name not in known:
            raise unknown("alternative", str(name), known)
    return [known[name] for name in names]
