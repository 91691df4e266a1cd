"""Bars, lines and waterfalls as a spreadsheet's own charts, which read their figures and all their text from cells."""

from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
import xlsxwriter

from io_tables.table.labels import Floats
from modis.reports.formats.document import Bars, Block, Lines, Waterfall

COLOURS = (
    *("#1F5590", "#E08A1E", "#2A9D8F", "#B8403A", "#7FB2E0", "#7A5AA6"),
    *("#8A9A2F", "#D884B0", "#7B5A3C", "#8A929C", "#E3C441", "#20262E"),
)
RISE, FALL = COLOURS[2:4]
WIDTH, ROW_HEIGHT = 620, 20
"""In pixels."""


@dataclass(frozen=True)
class Plot:
    """On its sheet come the title, the unit, a header with the names of the `columns`, and a row for each label."""

    chart: Bars | Lines | Waterfall
    labels: list[str | float]
    columns: list[tuple[str, Floats]]

    @property
    def rows(self) -> int:
        """How many rows of the sheet the drawing covers."""
        side_by_side = isinstance(self.chart, Bars) and not self.chart.stacked
        lanes = len(self.labels) * (1 + 0.5 * (len(self.columns) - 1) * side_by_side)
        return 16 if isinstance(self.chart, Lines) else max(12, 7 + int(1.3 * lanes))


def plot_of(block: Block) -> Plot | None:
    """None for anything else, for a chart with nothing in it, and for steps between levels, which need a cut axis."""
    if isinstance(block, Waterfall) and block.steps and not block.start:
        return _steps(block)
    if isinstance(block, Bars | Lines):
        labels: list[str | float] = [*(block.categories if isinstance(block, Bars) else block.x)]
        columns = [(series.name, np.asarray(series.values, dtype=float).ravel()) for series in block.series]
        return Plot(block, labels, columns) if any(np.isfinite(values).any() for _, values in columns) else None
    return None


def _steps(chart: Waterfall) -> Plot:
    """Stacked bars: an unseen one from zero to the step, and the step's parts on either side of zero."""
    names, sizes = zip(*chart.steps, strict=True)
    levels = np.cumsum([0, *sizes])
    starts, ends = np.append(levels[:-1], 0), np.append(levels[1:], levels[-1])
    low, high = np.minimum(starts, ends), np.maximum(starts, ends)
    columns = {
        "Step": np.array([*sizes, levels[-1]]),
        "Not drawn": low.clip(min=0) + high.clip(max=0),
        "Above zero": high.clip(min=0) - low.clip(min=0),
        "Below zero": low.clip(max=0) - high.clip(max=0),
    }
    return Plot(chart, [*names, chart.total], list(columns.items()))


def drawing(book: xlsxwriter.Workbook, sheet: str, plot: Plot, top: int) -> Any:
    """The chart of a plot whose title stands in the row `top` of `sheet`."""
    chart, first, last = plot.chart, top + 3, top + 2 + len(plot.labels)
    drawn = book.add_chart(_kind(plot))
    for column, look in _looks(plot).items():
        cells = {"categories": [sheet, first, 0, last, 0], "values": [sheet, first, column, last, column]}
        drawn.add_series({"name": [sheet, top + 2, column], **cells, **look})
    grid = {"visible": True, "line": {"color": "#DDE3EA"}}
    values: dict[str, object] = {"major_gridlines": grid, "num_format": "General"}
    if chart.unit:
        values |= {"name": [sheet, top + 1, 0], "name_font": {"bold": False}}
    if isinstance(chart, Lines):
        drawn.set_x_axis({"label_position": "low"} | ({"name": [sheet, top + 2, 0]} if chart.x_label else {}))
        drawn.set_y_axis(values | (_from_zero(plot) if chart.from_zero else {}))
    else:
        drawn.set_x_axis(values | _from_zero(plot))
        drawn.set_y_axis({"label_position": "low", "reverse": True, "crossing": "max", "interval_unit": 1})
    drawn.set_title({"name": [sheet, top, 0], "name_font": {"size": 12}})
    drawn.set_legend({"none": isinstance(chart, Waterfall) or len(plot.columns) == 1, "position": "bottom"})
    drawn.set_size({"width": WIDTH, "height": ROW_HEIGHT * plot.rows})
    return drawn


def _from_zero(plot: Plot) -> dict[str, float]:
    """Left to itself, a spreadsheet cuts the axis of figures that are nearly equal."""
    values = np.array([values for _, values in plot.columns])
    return {"min": 0} if not (values < 0).any() else {} if (values > 0).any() else {"max": 0}


def _kind(plot: Plot) -> dict[str, str]:
    if isinstance(plot.chart, Lines):
        return {"type": "line"} if isinstance(plot.labels[0], str) else {"type": "scatter", "subtype": "straight"}
    is_stacked = isinstance(plot.chart, Waterfall) or plot.chart.stacked
    return {"type": "bar", "subtype": "stacked"} if is_stacked else {"type": "bar"}


def _looks(plot: Plot) -> dict[int, dict[str, object]]:
    """For each column of the sheet that is drawn."""
    if isinstance(plot.chart, Waterfall):
        colours = [*(RISE if size > 0 else FALL for _, size in plot.chart.steps), COLOURS[0]]
        seen: dict[str, object] = {"points": [{"fill": {"color": colour}} for colour in colours]}
        return {2: {"fill": {"none": True}, "gap": 50}, 3: seen, 4: seen}
    coloured = zip(range(1, len(plot.columns) + 1), cycle(COLOURS))
    if isinstance(plot.chart, Lines):
        return {column: {"line": {"color": colour, "width": 2}} for column, colour in coloured}
    below = {"invert_if_negative": True, "invert_if_negative_color": COLOURS[1]} if len(plot.columns) == 1 else {}
    return {column: {"fill": {"color": colour}, "gap": 50, **below} for column, colour in coloured}
