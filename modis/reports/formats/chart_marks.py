"""The marks that the chart library lacks. Their colours are classes, which the page's style sheet defines."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import leather
from rich.cells import cell_len, set_cell_size

LABEL_HEIGHT, GAP, LETTER_WIDTH = 17, 7, 6.6
Point = tuple[float, float]


class Mark(leather.Shape):
    """A shape without a legend of its own: the page sets the legend as text, which can wrap."""

    def validate_series(self, series: leather.Series) -> None:
        """A mark carries its own data."""

    def legend_to_svg(self, series: leather.Series, palette: object) -> list[object]:
        return []


@dataclass
class Trace(Mark):
    """Points drawn as a `line`, as `dots` or as the outline of an `area`."""

    kind: str
    points: Sequence[Point]
    colour: str
    hint: str = ""

    def to_svg(self, width: float, height: float, x_scale: Any, y_scale: Any, *_: object) -> Element:
        places = [f"{x_scale.project(x, 0, width):.1f} {y_scale.project(y, height, 0):.1f}" for x, y in self.points]
        if self.kind == "dots":
            path = "".join(f"M{place}h0" for place in dict.fromkeys(places))
        else:
            path = "M" + "L".join(places) + ("Z" if self.kind == "area" else "")
        element = Element("path", {"class": f"{self.kind} {self.colour}", "d": path})
        SubElement(element, "title").text = self.hint
        return element


@dataclass(frozen=True)
class Span:
    start: float
    end: float
    colour: str
    hint: str


@dataclass(frozen=True)
class Lane:
    """A strip of one or more spans, with a figure at its right."""

    spans: Sequence[Span]
    figure: str


@dataclass
class Lanes(Mark):
    """Lying bars, each group under its label, so that long labels fit a narrow page."""

    groups: Sequence[tuple[str, Sequence[Lane]]]
    low: float
    high: float

    @property
    def thickness(self) -> int:
        return 12 if all(len(lanes) == 1 for _, lanes in self.groups) else 11

    @property
    def height(self) -> int:
        return sum(LABEL_HEIGHT + len(lanes) * (self.thickness + 1) + GAP for _, lanes in self.groups)

    def to_svg(self, width: float, *_: object) -> Element:
        room = width - 8 - LETTER_WIDTH * max(len(lane.figure) for _, lanes in self.groups for lane in lanes)

        def place(value: float) -> float:
            return room * (min(max(value, self.low), self.high) - self.low) / (self.high - self.low or 1)

        drawing, top = Element("g"), 0.0
        for label, lanes in self.groups:
            text = _add(drawing, "text", "label", _shortened(label, int(width / LETTER_WIDTH)), x=0, y=top + 12)
            SubElement(text, "title").text = label
            top += LABEL_HEIGHT
            for lane in lanes:
                _add(drawing, "rect", "track", x=0, y=top, width=room, height=self.thickness)
                for span in lane.spans:
                    left, right = sorted((place(span.start), place(span.end)))
                    bar = _add(drawing, "rect", span.colour, x=left, y=top, width=right - left, height=self.thickness)
                    SubElement(bar, "title").text = span.hint
                if self.low <= 0 <= self.high:
                    _add(drawing, "rect", "zero", x=place(0) - 0.5, y=top - 1, width=1, height=self.thickness + 2)
                _add(drawing, "text", "figure", lane.figure, x=width, y=top + self.thickness - 1.5)
                top += self.thickness + 1
            top += GAP
        return drawing


def _add(parent: Element, tag: str, kind: str, text: str | None = None, **sizes: float) -> Element:
    element = SubElement(parent, tag, {"class": kind} | {name: f"{size:.1f}" for name, size in sizes.items()})
    element.text = text
    return element


def _shortened(label: str, most: int) -> str:
    return label if cell_len(label) <= most else set_cell_size(label, most - 1).rstrip() + "…"
