"""What the page shows for one alternative: the booklet's key figures beside the reference's, and why they differ."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct

from io_tables.shared.errors import InputError
from io_tables.table.labels import Floats
from modis.analyses.national_accounts.key_figures import Figure, key_figures_of
from modis.analyses.national_accounts.lines import distinct, per_cent
from modis.analyses.national_accounts.sources import Sources
from modis.engine import Alternatives, Model, Results, caution
from modis.live.sheet import Message, Sheet, matched, placed
from modis.reports.booklet.frame import Frame, frame_of
from modis.reports.formats.document import Bars, Chart, Lines, Series
from modis.reports.formats.page import as_fragment
from modis.reports.formats.text import typeset

SHORT = {"cpi": "Prices", "gdp_volume": "GDP", "real_disposable_income": "Real income", "government_balance": "Budget"}
"""The figures that stay in view on a phone."""
MOST_CARDS, MOST_BARS = 8, 6


class Question(Struct, frozen=True, forbid_unknown_fields=True):
    sheet: Sheet
    chosen: Annotated[int, Meta(ge=0)] = 0
    year: int | None = None
    figure: str = "cpi"
    by: str = "assumption"


def pair_of(model: Model, question: Question) -> tuple[Alternatives, int]:
    """The reference and the alternative chosen, which no other can affect; and the position of the year."""
    if question.chosen >= len(question.sheet.names):
        raise InputError("there is no such alternative")
    pair = matched(question.sheet, model, sorted({0, question.chosen}))
    return pair, pair.years.index(question.year if question.year in pair.years else pair.years[-1])


def answer(model: Model, question: Question) -> dict[str, Any]:
    """Only `messages`, if the sheet has a mistake. Its warnings may then tell the cause."""
    messages = []
    try:
        pair, year = pair_of(model, question)
        messages += [placed("warning", text, question.sheet) for text in pair.warnings]
        results = Results(pair, {})
        sources = Sources(results, range(len(pair)))
        figures = _cards(key_figures_of(sources))
    except InputError as error:
        return {"messages": [placed("error", str(error), question.sheet), *messages]}
    view = _View(sources, frame_of(results), year)
    chosen = next((figure for figure in figures if figure.code == question.figure), figures[0])
    return {
        "messages": [*messages, *(Message("warning", text) for text in sources.warnings)],
        "heading": ", compared with ".join(pair.names[::-1]),
        "years": pair.years,
        "year": pair.years[year],
        "figures": [view.card(figure) for figure in figures],
        "figure": chosen.code,
        "path": as_fragment(view.path(chosen)),
        "gains": "".join(map(as_fragment, view.gains())),
        "notes": results.notes,
        "caution": " ".join(caution(results.notes)),
    }


def _cards(figures: list[Figure]) -> list[Figure]:
    """Where there are too many, the shares give way, and then the debt."""
    spare = sorted(
        figures, key=lambda one: (one.kind == "share", one.code.startswith("government"), "debt" in one.code)
    )
    return [figure for figure in figures if figure.code in {one.code for one in spare[:MOST_CARDS]}]


@dataclass(frozen=True)
class _View:
    """An alternative is compared with the reference in the same year, and the reference with the year before."""

    sources: Sources
    frame: Frame
    year: int

    @property
    def alone(self) -> bool:
        return len(self.frame.names) == 1

    def _decimals(self, figure: Figure) -> int:
        return self.frame.decimals if figure.kind == "amount" else 2

    def _unit(self, figure: Figure) -> str:
        if figure.kind == "growth":
            return f"on {self.frame.periods[self.year]}" if self.alone else "in level"
        return self.frame.unit if figure.kind == "amount" else "per cent" if self.alone else "points"

    def card(self, figure: Figure) -> dict[str, str]:
        places, shown = self._decimals(figure), figure.shown[self.year]
        if self.alone:
            value, detail = signed(shown[0], places) if figure.kind == "growth" else typeset(shown[0], places), ""
        else:
            value = signed(figure.difference[self.year, 1], places)
            own, first = (typeset(one, places) + "%" * (figure.kind != "amount") for one in shown[::-1])
            detail = f"{'growth ' * (figure.kind == 'growth')}{own}, not {first}" if own != first else ""
        return {
            "code": figure.code,
            "label": figure.label,
            "short": SHORT.get(figure.code, ""),
            "value": value + "%" * (figure.kind == "growth"),
            "unit": self._unit(figure),
            "detail": detail,
        }

    def path(self, figure: Figure) -> Chart:
        frame, places = self.frame, self._decimals(figure)
        if self.alone:
            values = figure.shown[:, 0]
            unit = {"growth": "Per cent change", "amount": frame.money}.get(figure.kind, "Per cent")
        else:
            values = figure.difference[:, 1]
            unit = {"growth": "Per cent", "amount": frame.money}.get(figure.kind, "Percentage points")
            unit += f", difference from {frame.names[0]}"
        if len(values) <= MOST_BARS:
            return Bars(figure.label, frame.years, [Series(frame.names[-1], values)], unit=unit, decimals=places)
        return Lines(figure.label, frame.years, [Series(frame.names[-1], values)], unit=unit, decimals=places)

    def gains(self) -> Iterator[Chart]:
        frame, sources, labels = self.frame, self.sources, self.sources.results.labels
        against = f"change on {frame.periods[self.year]}" if self.alone else f"difference from {frame.names[0]}"
        if len(labels("real_income")) > 1:
            changes = [
                Series("Real income", per_cent(*self._ends(sources["disposable_income"] / sources["cost_of_living"])))
            ]
            yield Bars("Households' real income", distinct(labels("real_income")), changes, unit=f"Per cent, {against}")
        money = f"{frame.money}, {against}"
        totals, changes_in_totals = labels("total"), np.subtract(*self._ends(sources["total"]))
        rows = [totals.position(code) for code in ("wages", "profit", "disposable_income", "government_balance")]
        series = [Series(frame.names[-1], changes_in_totals[rows])]
        yield Bars("Incomes", totals.take(rows).names, series, unit=money, decimals=frame.decimals)
        for variable, title in (("profit", "Profits"), ("wages", "Wage bills")):
            moves = np.subtract(*self._ends(sources[variable]))
            largest = np.argsort(-np.abs(moves), kind="stable")[:MOST_BARS]
            shown = sorted(
                (at for at in largest if abs(moves[at]) > 0.5 / 10**frame.decimals), key=lambda at: -moves[at]
            )
            if shown:
                names, series = labels(variable).take(shown).names, [Series(title, moves[shown])]
                yield Bars(f"{title} that move most", names, series, unit=money, decimals=frame.decimals)

    def _ends(self, values: Floats) -> tuple[Floats, Floats]:
        """Of items × periods × alternatives: the items, and what they are compared with."""
        return values[:, self.year + 1, -1], values[:, self.year + (not self.alone), 0]


def signed(value: float, places: int) -> str:
    text = typeset(value, places)
    return "+" + text if value > 0 and text.strip("0.,") else text
