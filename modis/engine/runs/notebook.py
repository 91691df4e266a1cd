"""Models and results in a notebook, and the keys of a model for `help`."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from io_tables.shared.errors import InputError, listing, unknown
from io_tables.shared.notebook import grid, remarks, summary, view
from io_tables.table.labels import Floats
from modis.engine.runs.economy import Economy
from modis.engine.structure.spec import ModelSpec

MOST_SHOWN = 12
"""Alternatives in a view or a plot."""
_COLOURS = "1f5590 e08a1e 2a9d8f b8403a 7fb2e0 7a5aa6 8a9a2f d884b0 7b5a3c 8a929c e3c441 20262e"


def model_keys() -> str:
    """A line for each key of a model file, with the keys of its own."""
    lines = []
    for key in msgspec.inspect.type_info(ModelSpec).fields:  # type: ignore[attr-defined]
        if key.name != "table":
            inner = ", ".join(_inner_keys(key.type))
            lines.append(
                textwrap.fill(f"{key.name:<14}{inner}", 100, initial_indent=" " * 8, subsequent_indent=" " * 22)
            )
    return "\n".join(lines)


def _inner_keys(kind: Any) -> list[str]:
    if isinstance(kind, msgspec.inspect.StructType):
        return [key.encode_name for key in kind.fields]
    held = [getattr(kind, name) for name in ("value_type", "item_type") if hasattr(kind, name)]
    return [key for own in getattr(kind, "types", held) for key in _inner_keys(own)]


def model_view(model: Economy) -> str:
    table, items = model.table, model.scope.items
    assumed = [[variable, listing(own.codes, 4)] for variable, own in items.items() if len(own.codes)]
    return view(
        f"Model of {table.title}" if table.title else "Model",
        [f"{len(table.sectors):,} sectors", model.base_year and f"base year {model.base_year}", table.unit],
        grid(["Key", "Setting"], [[key, summary(value)] for key, value in model.settings.items() if value], words=2),
        grid(["Can be assumed", "For"], assumed, words=2),
        remarks("Note", model.notes),
    )


def results_view(results: Any, totals: Floats) -> str:
    """`totals` is the first alternatives × years × totals."""
    names, years = results.names[: len(totals)], results.years
    rows = [
        [name, code, *(f"{value:z,.{_places(own)}f}" for value in own)]
        for name, code, own in zip(
            results.labels("total").names, results.labels("total").codes, totals[:, -1].T, strict=True
        )
    ]
    which = f"the first {len(names)} of {len(results.names):,} alternatives" if len(names) < len(results.names) else ""
    others = f"also solved: {listing(years[:-1])}" if len(years) > 1 else ""
    return view(
        f"Results for {years[-1] or 'the base year'}",
        [
            which,
            results.model.table.unit,
            f"prices are 1 in {results.prices_of if results.price_year else 'the base year'}",
            others,
        ],
        remarks("Warning", results.warnings),
        grid(["Total", "Code", *names], rows, words=2),
        remarks("Note", results.notes),
    )


def _places(values: Floats) -> int:
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    return 4 if 0 < largest < 10 else 1 if largest < 10_000 else 0


@dataclass(frozen=True, repr=False)
class Plot:
    """A chart. A notebook shows it; `svg` is its text, to be written to a file."""

    svg: str

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return "<Plot: a notebook shows it, and .svg is its text>"


def results_plot(results: Any, base: Any, figure: str, alternatives: Iterable[str] | None, difference: bool) -> Plot:
    """A line for each alternative, from the base year on, whose items `base` gives for a variable."""
    variable, item = figure.split(":", 1) if ":" in figure else ("total", figure)
    labels, positions = results.labels(variable), {name: at for at, name in enumerate(results.names)}
    if item not in labels:
        raise unknown("total" if variable == "total" else f"item of {variable}", item, labels.codes)
    names = (
        [alternatives] if isinstance(alternatives, str) else [*(positions if alternatives is None else alternatives)]
    )
    for name in set(names) - set(positions):
        raise unknown("alternative", str(name), positions)
    if not 0 < len(names) <= MOST_SHOWN:
        raise InputError(f"a plot takes 1 to {MOST_SHOWN} alternatives, not {len(names):,}; choose with alternatives=")
    at, years = labels.position(item), results.years
    later = results.array(variable)[[0, *(positions[name] for name in names)], :, at]
    values = np.column_stack([np.full(len(later), base(variable)[at]), later])
    title = labels.names[at] + f": {variable}" * (variable != "total")
    title += f", difference from {results.names[0]}" * difference
    start = min(results.model.base_year or years[0], years[0] - 1)
    return Plot(_lines(title, names, [start, *years], values[1:] - difference * values[0]))


def _lines(title: str, names: Sequence[str], years: Sequence[int], values: Floats) -> str:
    from xml.etree.ElementTree import Element, tostring

    import leather

    if not np.isfinite(values).all():
        raise InputError(f"{title} has no value in some alternative, so it cannot be plotted")
    chart, width, height = leather.Chart(title), 720, 400
    margin = max(np.ptp(values) / 20, np.abs(values).max() * 1e-6, 1e-9)
    places = int(max(1 - np.floor(np.log10(margin * 4)), 0))
    chart.set_y_scale(leather.Linear(float(values.min() - margin), float(values.max() + margin)))
    chart.add_y_axis(tick_formatter=lambda value, *_: f"{value:z,.{places}f}")
    chart.set_x_scale(leather.Linear(years[0], years[-1]))
    labels = {year: str(year) for year in years} | {years[0]: "Base year"}
    chart.add_x_axis(ticks=list(years[:: 1 + len(years) // 12]), tick_formatter=lambda year, *_: labels[year])
    for name, own, colour in zip(names, values.tolist(), _COLOURS.split(), strict=False):
        chart.add_line(list(zip(years, own, strict=True)), name=name, stroke_color=f"#{colour}")
    root = Element("svg", xmlns="http://www.w3.org/2000/svg", width=str(width), height=str(height))
    root.append(chart.to_svg_group(width, height))
    return tostring(root, encoding="unicode")
