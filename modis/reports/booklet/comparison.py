"""Figures with the alternatives side by side, or their spread: as tables and as charts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from io_tables.table.labels import Floats
from modis.reports.booklet.frame import Frame
from modis.reports.formats.document import Bars, Chart, Histogram, Lines, Row, Series, Table

SPREAD = {"Lowest": 0, "10th percentile": 10, "Median": 50, "90th percentile": 90, "Highest": 100}
ALIKE = "All alternatives"
MOST_COLUMNS, MOST_LINES = 11, 12

Line = tuple[Row, Floats | None]
"""A row, with its figures as years × alternatives; a heading has none."""


def differing_years(values: Floats) -> np.ndarray:
    """From … × years × alternatives, whether they differ in each year. The last year always counts."""
    alike = np.isclose(values, values[..., :1], rtol=1e-12, atol=1e-9, equal_nan=True)
    return np.array([*(not alike[..., year, :].all() for year in range(values.shape[-2] - 1)), True])


@dataclass(frozen=True)
class Comparison:
    """With `differences`, the reference and the years in which all agree are left out, since they are zero."""

    frame: Frame
    title: str
    lines: Sequence[Line]
    unit: str
    note: str = ""
    differences: bool = False

    def tables(self) -> tuple[Table, list[Table]]:
        """One of all years if they fit across it, and no other. Or else one of the last year, and one of the paths."""
        frame, rows = self.frame, [row for row, _ in self.lines]
        empty = np.full((len(frame.years), len(frame.names)), np.nan)
        values = np.array([empty if figures is None else figures for _, figures in self.lines])
        differs, unit = differing_years(values), self.unit
        values, names = (values[:, :, 1:], frame.names[1:]) if self.differences else (values, frame.names)
        if frame.many:
            unit, own = f"{unit}. The spread of {len(names):,} alternatives, row by row", int(not self.differences)
            values = np.concatenate([values[:, :, :own], np.apply_along_axis(_spread, 2, values)], axis=2)
            names = [*names[:own], *SPREAD]
        years = np.flatnonzero(differs | (not self.differences)).tolist()
        cells = [(year, at) for year in years for at in range(len(names) if differs[year] else 1)]
        spans, figures = [frame.years[year] for year, _ in cells], np.transpose([values[:, *cell] for cell in cells])
        if len(names) == 1:
            return Table(self.title, rows, spans, figures, unit=unit, corner=names[0], note=self.note), []
        if len(cells) <= max(MOST_COLUMNS, len(names)):
            columns = [names[at] if differs[year] else ALIKE for year, at in cells]
            return Table(self.title, rows, columns, figures, spans=spans, unit=unit, note=self.note), []
        last = Table(f"{self.title}, {frame.years[-1]}", rows, names, values[:, -1], unit=unit, note=self.note)
        return last, [self._paths(rows, names, values[:, years], [frame.years[year] for year in years], unit)]

    def _paths(self, rows: Sequence[Row], names: Sequence[str], values: Floats, years: list[str], unit: str) -> Table:
        labels, figures, heading = [], [], ""
        for row, own in zip(rows, values, strict=True):
            if row.style == "heading":
                heading = row.label
                continue
            labels.append(Row(". ".join(filter(None, (row.label, heading * bool(row.indent)))), style="heading"))
            heading = row.label if row.style == "total" else heading
            labels += [replace(row, label=name, indent=1, style="plain") for name in names]
            figures += [np.full(len(years), np.nan), *own.T]
        return Table(f"{self.title} by year", labels, years, figures, unit=unit)


def _spread(values: Floats) -> Floats:
    known = values[np.isfinite(values)]
    return np.percentile(known, list(SPREAD.values())) if known.size else np.full(len(SPREAD), np.nan)


def chart(frame: Frame, title: str, values: Floats, unit: str, decimals: int, *, differences: bool = False) -> Chart:
    """Of years × alternatives: each one's path beside the reference's, or bars if they part only in the last year."""
    years, names = frame.years, frame.names
    if frame.many:
        marks = [(f"The reference: {names[0]}", values[-1, 0])]
        return Histogram(f"{title}, {years[-1]}", values[-1], marks=marks, unit=unit, decimals=decimals)
    if len(names) == 1 and len(years) <= 3:
        return Bars(title, years, [Series(names[0], values[:, 0])], unit=unit, decimals=decimals)
    if len(names) <= MOST_LINES and (len(names) == 1 or differing_years(values).sum() > 1 or len(years) > 3):
        x, values = (frame.periods, np.pad(values, ((1, 0), (0, 0)))) if differences else (years, values)
        return Lines(title, x, list(map(Series, names, values.T)), unit=unit, decimals=decimals, from_zero=differences)
    series = [Series(years[-1], values[-1, differences:])]
    return Bars(f"{title}, {years[-1]}", names[differences:], series, unit=unit, decimals=decimals)
