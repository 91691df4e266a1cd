"""Charts as SVG, laid out by `leather`. They need no script, and so show in print and in a mail's preview."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, groupby, pairwise
from xml.etree.ElementTree import Element, tostring

import leather
import numpy as np
from numpy.typing import ArrayLike

from io_tables.table.labels import Floats
from modis.reports.formats.chart_marks import Lane, Lanes, Point, Span, Trace
from modis.reports.formats.document import Bars, Chart, Fan, Histogram, Lines, Scatter, Series, Waterfall
from modis.reports.formats.text import typeset

WIDTH, HEIGHT, MARGIN = 400, 270, 20
FLAT = 2e-3
"""Lines that move by less than this share of their size are drawn from zero, so that they look as flat as they are."""
COLOURS = tuple(f"c{number}" for number in range(12))
Key = tuple[str, str]
"""An entry in a legend: a name, and the class of its colour."""


@dataclass(frozen=True)
class Drawing:
    svg: str
    """Markup, with all text escaped. It is empty if the chart has no figures."""
    legend: Sequence[Key] = ()


def draw(chart: Chart) -> Drawing:
    match chart:
        case Bars():
            return _bars(chart)
        case Waterfall():
            return _waterfall(chart)
        case Lines() | Fan():
            return _lines(chart)
        case Scatter():
            return _scatter(chart)
        case Histogram():
            return _histogram(chart)
    raise TypeError(f"a {type(chart).__name__} cannot be drawn")


def _bars(chart: Bars) -> Drawing:
    keys = _keys(chart.series)
    columns = np.array([_floats(series.values) for series in chart.series]).T
    groups, below = [], "c1" * (len(keys) == 1)
    for category, values in zip(chart.categories, columns, strict=bool(keys)):
        sizes = np.where(np.isfinite(values), values, 0)
        before = np.where(sizes < 0, np.minimum(sizes, 0).cumsum(), np.maximum(sizes, 0).cumsum()) - sizes
        spans = [
            Span(
                start,
                start + size,
                f"{below or colour} below" if size < 0 else colour,
                f"{name}: {typeset(value, chart.decimals)}",
            )
            for (name, colour), start, size, value in zip(keys, before * chart.stacked, sizes, values, strict=True)
        ]
        if chart.stacked:
            lanes = [Lane(spans, typeset(values.sum(), chart.decimals))]
        else:
            lanes = [Lane([span], typeset(value, chart.decimals)) for span, value in zip(spans, values, strict=True)]
        groups.append((category, lanes))
    return Drawing(_lying(chart, groups, from_zero=True), keys if len(keys) > 1 else ())


def _waterfall(chart: Waterfall) -> Drawing:
    def bar(name: str, start: float, size: float, colour: str, sign: str = "") -> tuple[str, list[Lane]]:
        text = typeset(size, chart.decimals)
        text = sign + text if size > 0 and text.strip("0.,") else text
        return name, [Lane([Span(start, start + size, colour, f"{name}: {text}")] if np.isfinite(size) else [], text)]

    groups = [bar(chart.start[0], 0, chart.start[1], "c0")] if chart.start else []
    level = chart.start[1] if chart.start else 0.0
    for name, step in chart.steps:
        groups.append(bar(name, level, step, "rise" if step > 0 else "fall", "+"))
        level += step
    groups.append(bar(chart.total, 0, level, "c0"))
    return Drawing(_lying(chart, groups, from_zero=not chart.start))


def _lying(chart: Chart, groups: Sequence[tuple[str, Sequence[Lane]]], from_zero: bool) -> str:
    ends = _finite([span.end for _, lanes in groups for lane in lanes for span in lane.spans])
    if not ends.size:
        return ""
    low, high = min(ends.min(), 0), max(ends.max(), 0)
    if not from_zero and (margin := np.ptp(ends) / 4):  # levels are cut short, or the steps could not be seen
        low, high = max(low, ends.min() - margin), min(high, ends.max() + margin)
    high = max(high, low + 10.0**-chart.decimals)  # what rounds to nothing must look like nothing
    lanes = Lanes(groups, low, high)
    return _svg(chart, lanes.to_svg(WIDTH - MARGIN), f"0 0 {WIDTH - MARGIN} {lanes.height}")


def _lines(chart: Lines | Fan) -> Drawing:
    labels = [label for label in chart.x if isinstance(label, str)]
    x = np.arange(len(labels), dtype=float) if labels else _floats(chart.x)
    traces, keys = [], _keys(chart.series)
    for position, band in enumerate(chart.bands if isinstance(chart, Fan) else ()):
        lower, upper = _points(x, band.lower), _points(x, band.upper)
        if len(lower) == len(upper) == 1:  # one period: a band needs some width
            lower, upper = ([(at - 0.2, y), (at + 0.2, y)] for at, y in (*lower, *upper))
        traces.append(Trace("area", [*lower, *reversed(upper)], f"band{min(position, 3)}", band.name))
    bands = [(trace.hint, trace.colour) for trace in traces]
    for series, (name, colour) in reversed(list(zip(chart.series, keys, strict=True))):
        pairs = zip(x.tolist(), _floats(series.values).tolist(), strict=True)
        runs = [list(run) for known, run in groupby(pairs, lambda pair: np.isfinite(pair).all()) if known]
        traces += [Trace("line", run, colour, name) for run in runs]
        traces += [Trace("dots", run, colour, name) for run in runs if len(x) <= 12 or len(run) == 1]
    legend = [*keys, *bands]
    y = _finite([y for trace in traces for _, y in trace.points])
    is_flat = y.size > 0 and np.ptp(y) < FLAT * np.abs(y).max()
    if y.size and (is_flat or y.min() < 0 < y.max() or (isinstance(chart, Lines) and chart.from_zero)):
        traces.insert(0, Trace("line", _points(x[[0, -1]], [0, 0]), "zero"))
    return Drawing(_plot(chart, traces, chart.x_label, labels), legend if len(legend) > 1 else ())


def _scatter(chart: Scatter) -> Drawing:
    keys = list(zip((points.name for points in chart.points), cycle(COLOURS)))
    traces = [
        Trace(kind, _points(points.x, points.y), colour, name)
        for points, (name, colour) in zip(chart.points, keys, strict=True)
        for kind in (("line", "dots") if points.joined else ("dots",))
    ]
    return Drawing(_plot(chart, traces, chart.x_label, y_label=chart.unit), keys if len(keys) > 1 else ())


def _histogram(chart: Histogram) -> Drawing:
    if not (values := _finite(chart.values)).size:
        return Drawing("")
    bins = int(np.clip(np.sqrt(values.size), 5, 30))
    counts, edges = np.histogram(values, bins, range=_range(values, chart.decimals))
    traces = [
        Trace("area", [(left, 0), (left, count), (right, count), (right, 0)], "bin", f"{count:,}")
        for count, (left, right) in zip(counts.tolist(), pairwise(edges.tolist()), strict=True)
        if count
    ]
    keys = [(name, colour) for (name, _), colour in zip(chart.marks, cycle(COLOURS[1:]))]
    for (name, colour), (_, value) in zip(keys, chart.marks, strict=True):
        traces.append(Trace("line", _points([value, value], [0, max(counts.max(), 4)]), colour, name))
    return Drawing(_plot(chart, traces, chart.unit, y_label="Number"), keys)


def _plot(chart: Chart, traces: Sequence[Trace], x_label: str, labels: Sequence[str] = (), y_label: str = "") -> str:
    """Traces on two axes. With `labels`, the horizontal axis counts them from 0."""
    if not (traces := [trace for trace in traces if trace.points]):
        return ""
    x, y = np.array([point for trace in traces for point in trace.points], dtype=float).T
    plot = leather.Chart()
    x_range, y_range = _range(x, chart.decimals), _range(y, chart.decimals)
    y_scale = leather.Linear(*y_range)
    plot.set_y_scale(y_scale)
    plot.set_y_axis(_axis(_ticks(y_scale, room=len(y_scale.ticks()) * 99), y_label))
    if labels:
        plot.set_x_scale(_Steps(len(labels)))
        plot.set_x_axis(_axis(_thinned(dict(enumerate(labels)), WIDTH - 110), x_label))
    else:
        plot.set_x_scale(x_scale := leather.Linear(*x_range))
        plot.set_x_axis(_axis(_ticks(x_scale, room=WIDTH - 110), x_label))
    for trace in traces:
        plot.add_series(leather.Series([(x_range[0], y_range[0])]), trace)  # a trace draws its own points
    legend_room = 18 if len(traces) > 1 else 0
    drawing = plot.to_svg_group(WIDTH, HEIGHT + legend_room)
    drawing.remove(drawing[0])  # the background
    return _svg(chart, drawing, f"{MARGIN - 8} {MARGIN - 10 + legend_room} {WIDTH - MARGIN + 8} {HEIGHT - MARGIN}")


@dataclass
class _Steps(leather.Scale):
    """So many equal steps, counted from 0, with a little room at both ends."""

    count: int

    def contains(self, value: float) -> bool:
        return True

    def project(self, value: float, start: float, end: float) -> float:
        return start + (end - start) * (value + 0.25) / (self.count - 0.5)


def _axis(ticks: dict[float, str], name: str) -> leather.Axis:
    return leather.Axis(list(ticks), lambda value, *_: ticks[value], name or None)


def _ticks(scale: leather.Linear, room: float) -> dict[float, str]:
    ticks = [float(tick) for tick in scale.ticks()]
    step = ticks[1] - ticks[0]
    decimals = next((places for places in range(12) if abs(round(step, places) - step) < 1e-3 * step), 12)
    return _thinned({tick: typeset(tick, decimals) for tick in ticks}, room)


def _thinned(ticks: dict[float, str], room: float) -> dict[float, str]:
    """Every second or third tick, if there is no room for the labels of all."""
    every = int(np.ceil((len(ticks) - 1) * (8 + 7 * max(map(len, ticks.values()))) / room)) or 1
    return dict(list(ticks.items())[::every])


def _range(values: Floats, decimals: int) -> tuple[float, float]:
    """From the least to the greatest, widened so that rounding noise is not blown up to fill a chart."""
    values = values.round(decimals + 6)
    least = max(4 * 10.0**-decimals, 1e-9 * np.abs(values).max())
    margin = max(least - np.ptp(values), 0) / 2
    return float(values.min() - margin), float(values.max() + margin)


def _svg(chart: Chart, drawing: Element, box: str) -> str:
    root = Element("svg", {"viewBox": box, "role": "img", "aria-label": chart.title})
    root.append(drawing)
    return tostring(root, encoding="unicode")


def _keys(series: Sequence[Series]) -> list[Key]:
    return list(zip((each.name for each in series), cycle(COLOURS)))


def _points(x: ArrayLike, y: ArrayLike) -> list[Point]:
    pairs: Iterator[Point] = zip(_floats(x).tolist(), _floats(y).tolist(), strict=True)
    return [pair for pair in pairs if np.isfinite(pair).all()]


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float).ravel()


def _finite(values: ArrayLike) -> Floats:
    floats = _floats(values)
    return floats[np.isfinite(floats)]
