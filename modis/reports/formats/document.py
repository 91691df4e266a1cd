"""Any report, as data: sections of paragraphs, tables and charts.

    table = Table("Effects", [Row("GDP", style="total"), Row("Exports", indent=1)], ["2026"], [[1.5], [0.25]])
    chart = Bars("Effect on GDP", ["Wages", "VAT"], [Series("2026", [0.4, -0.1])], unit="per cent")
    document = Document("Table of effects", [Section("Results", ["One per cent more of each.", table, chart])])

`writing.write_document(document, path)` makes a page or a workbook of it, and `text.as_text(document)` text for a
terminal. All text is plain, never markup: the writers escape it. A figure that is NaN is shown as missing.
Text has no charts, and a workbook only bars, lines and waterfalls, so give a chart's figures in a table too.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from io_tables.table.labels import Floats


@dataclass(frozen=True)
class Row:
    """The label of a row. A `total` is set in bold; a `heading` has no figures, whatever its values are."""

    label: str
    _: KW_ONLY
    indent: int = 0
    style: Literal["plain", "total", "heading"] = "plain"
    decimals: int | None = None
    """Takes the place of the table's decimals in this row."""


@dataclass(frozen=True, eq=False)
class Table:
    """Figures, rows × columns."""

    title: str
    rows: Sequence[Row | str]
    columns: Sequence[str]
    values: ArrayLike
    _: KW_ONLY
    decimals: int | Sequence[int] = 2
    """For the whole table, or for each column."""
    spans: Sequence[str] = ()
    """A heading above each column's own; neighbours with the same heading share it."""
    unit: str = ""
    corner: str = ""
    """The heading of the row labels."""
    note: str = ""

    def __post_init__(self) -> None:
        if self.figures.shape != self.places.shape or len(self.spans) not in (0, len(self.columns)):
            raise ValueError(f"the values or spans of '{self.title}' do not fit its rows and columns")

    @property
    def labels(self) -> list[Row]:
        return [Row(row) if isinstance(row, str) else row for row in self.rows]

    @property
    def figures(self) -> Floats:
        values = np.asarray(self.values, dtype=float)
        return values if values.size else values.reshape(len(self.rows), len(self.columns))

    @property
    def places(self) -> NDArray[np.int_]:
        """The decimals of each cell."""
        places = np.full((len(self.rows), len(self.columns)), self.decimals)
        for position, row in enumerate(self.labels):
            if row.decimals is not None:
                places[position] = row.decimals
        return places


@dataclass(frozen=True)
class TextTable:
    """Words in columns. A cell may also be a number, which a workbook keeps as one."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | float]]
    _: KW_ONLY
    note: str = ""


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    values: ArrayLike


@dataclass(frozen=True, eq=False)
class Chart:
    """What all charts have."""

    title: str
    _: KW_ONLY
    unit: str = ""
    """What the values measure; in a scatter chart, the vertical axis."""
    decimals: int = 2
    """Of the figures that are printed in the chart."""
    note: str = ""


@dataclass(frozen=True, eq=False)
class Bars(Chart):
    """For each category, a bar for each series: side by side, or end to end if `stacked`."""

    categories: Sequence[str]
    series: Sequence[Series]
    _: KW_ONLY
    stacked: bool = False


@dataclass(frozen=True, eq=False)
class Lines(Chart):
    """Series over `x`, which is numbers, or labels such as years."""

    x: Sequence[float] | Sequence[str]
    series: Sequence[Series]
    _: KW_ONLY
    x_label: str = ""
    from_zero: bool = True
    """Levels may do without zero on their axis. Differences may not, or a constant one would look like a swing."""


@dataclass(frozen=True, eq=False)
class Histogram(Chart):
    """How many of `values` fall in each interval. `marks` are named values, drawn as upright lines."""

    values: ArrayLike
    _: KW_ONLY
    marks: Sequence[tuple[str, float]] = ()


@dataclass(frozen=True, eq=False)
class Points:
    """Dots, `joined` by a line in their order if they trace a frontier."""

    name: str
    x: ArrayLike
    y: ArrayLike
    _: KW_ONLY
    joined: bool = False


@dataclass(frozen=True, eq=False)
class Scatter(Chart):
    points: Sequence[Points]
    _: KW_ONLY
    x_label: str = ""


@dataclass(frozen=True, eq=False)
class Waterfall(Chart):
    """Named steps, each beginning where the last ended, and then their sum, named `total`.

    With a `start`, a named level, the steps begin there and `total` names the level that they reach.
    """

    steps: Sequence[tuple[str, float]]
    _: KW_ONLY
    start: tuple[str, float] | None = None
    total: str = "Total"


@dataclass(frozen=True, eq=False)
class Band:
    name: str
    lower: ArrayLike
    upper: ArrayLike


@dataclass(frozen=True, eq=False)
class Fan(Chart):
    """Bands over `x`, the widest first, with `series` such as the median drawn over them."""

    x: Sequence[float] | Sequence[str]
    bands: Sequence[Band]
    series: Sequence[Series]
    _: KW_ONLY
    x_label: str = ""


@dataclass(frozen=True, eq=False)
class Measure:
    """The figures `scale` × `values` / `per`, as rows × periods × alternatives. A page stores each array only once."""

    name: str
    values: Floats
    _: KW_ONLY
    per: Floats | float = 1.0
    scale: float = 1.0
    decimals: int = 2
    is_index: bool = False
    """An index is given its changes in per cent only."""

    @property
    def figures(self) -> Floats:
        with np.errstate(all="ignore"):
            figures = self.scale * self.values / self.per
        return np.where(np.isfinite(figures), figures, np.nan)


@dataclass(frozen=True, eq=False)
class Account:
    """A table for each alternative and period, with changes. On the page the reader chooses among them.

    The first period is the base year, which all alternatives share, and the first alternative is the reference.
    """

    title: str
    rows: Sequence[Row]
    measures: Sequence[Measure]
    periods: Sequence[str]
    alternatives: Sequence[str]
    _: KW_ONLY
    out_of: int = 0
    """How many alternatives there are, if these are not all."""
    unit: str = ""
    note: str = ""


@dataclass(frozen=True, eq=False)
class Listing(Account):
    """An account of one measure, shown with a row for each alternative, to be searched, sorted and chosen from."""


@dataclass(frozen=True)
class Card:
    """One subject at a glance. Each remark has a heading and a text. Neighbours' tables have the same columns."""

    title: str
    sentences: Sequence[str]
    table: Table
    _: KW_ONLY
    remarks: Sequence[tuple[str, str]] = ()
    warnings: Sequence[str] = ()


Block = str | Table | TextTable | Chart | Account | Card
"""A string is a paragraph. Charts or cards that follow each other stand side by side where there is room."""


@dataclass(frozen=True)
class Section:
    """A chapter of the page, and a sheet of the workbook."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    """Use `dataclasses.replace` to add sections to one."""

    title: str
    sections: Sequence[Section]
    _: KW_ONLY
    subtitle: str = ""
    notes: Sequence[str] = ()
    """On method and defaults; they come last."""
    warnings: Sequence[str] = ()
    """The first few stand at the top, and all are listed before the notes."""


def decimals_for(values: ArrayLike, digits: int = 5) -> int:
    """The decimals that show the largest of `values` with `digits` significant digits."""
    sizes = np.abs(np.asarray(values, dtype=float))
    largest = sizes[np.isfinite(sizes)].max(initial=0) or 1
    return int(np.clip(digits - 1 - np.floor(np.log10(largest)), 0, 9))
