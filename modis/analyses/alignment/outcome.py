"""What an alignment gives: the sheet, its residuals, and what could not be met or used."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from io_tables.table.labels import Floats
from modis.analyses.alignment.observed import Unused
from modis.engine import (
    Alternatives,
)

if TYPE_CHECKING:
    import pandas as pd


class ResidualPath(NamedTuple):
    """One item of an assumption in each observed year: as the sheet had it, and as it now is."""

    variable: str
    item: str
    sheet: Floats
    aligned: Floats
    worth: Floats
    """The difference as base-year money; NaN for a rate that applies to no one flow."""


class Unmet(NamedTuple):
    series: str
    year: int
    observed: float
    model: float
    cause: str


@dataclass(frozen=True)
class Alignment:
    """`alternatives` is the aligned sheet. `residuals`, `unmet` and `unused` are data frames; read `warnings`."""

    alternatives: Alternatives
    years: tuple[int, ...]
    """Those with observations."""
    count: int
    """Of the observations."""
    residual_paths: tuple[ResidualPath, ...]
    unmet_observations: tuple[Unmet, ...]
    unused_series: tuple[Unused, ...]
    fade: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def residual_records(self) -> Iterator[tuple[str, str, int, float, float, float]]:
        for own in self.residual_paths:
            for year, *figures in zip(self.years, own.sheet, own.aligned, own.worth, strict=True):
                yield own.variable, own.item, year, figures[0], figures[1], figures[2]

    @property
    def residuals(self) -> pd.DataFrame:
        """The largest first: variable, item, year, the sheet's level, the aligned one, and the difference in money."""
        return frame(self.residual_records(), RESIDUAL_COLUMNS)

    @property
    def unmet(self) -> pd.DataFrame:
        return frame(self.unmet_observations, Unmet._fields)

    @property
    def unused(self) -> pd.DataFrame:
        return frame(self.unused_series, Unused._fields)

    def __repr__(self) -> str:
        met = self.count - len(self.unmet_observations)
        return f"<Alignment to {self.years[-1]}: {met} of {self.count} observations met>"


RESIDUAL_COLUMNS = ("variable", "item", "year", "sheet", "aligned", "worth")


def frame(records: Iterable[Sequence[Any]], columns: Sequence[str]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(list(records), columns=list(columns))
