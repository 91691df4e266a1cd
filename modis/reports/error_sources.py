"""The chapter of `modis uncertainty` that ranks the sources of error, and the names of its main results."""

from collections.abc import Iterator, Sequence
from textwrap import shorten

import numpy as np
import pandas as pd

from modis.analyses.figures import BUDGET
from modis.analyses.uncertainty import Uncertainty
from modis.analyses.uncertainty.coefficients import TOTALS as SUMMED_INPUTS
from modis.engine import TOTALS
from modis.reports.formats.document import Bars, Block, Section, Series, Table, TextTable, decimals_for
from modis.reports.formats.frames import coded

MAIN = ("gdp_volume", "cpi", "real_disposable_income", "trade_balance")


def main_totals(result: Uncertainty) -> tuple[str, ...]:
    return MAIN + (BUDGET if result.central.model.structure.spec.government else ())


def error_sources(result: Uncertainty, reference: str, others: Sequence[str], top: int) -> Section:
    year = result.years[-1]
    blocks: list[Block] = [
        f"For {reference} in {year_label(year)}, to first order: each source's share of the variance, and the "
        "effect of an error of one standard deviation. A coefficient's error is offset in the rest of its column."
    ]
    charts: list[Block] = []
    for code in main_totals(result):
        frame = result.sources(code, alternative=reference, top=top)
        if frame.empty:
            blocks.append(f"{total_label(code)}: no source has an effect to first order.")
            continue
        names, shares, effects = (
            _source_names(result, frame),
            100 * frame["share"],
            frame["effect"] * shown_factor(code),
        )
        drawn = result.array()[:, result.names.index(reference), -1, result.central.labels("total").position(code)].std(
            ddof=1
        )
        note = (
            f"All coefficients together: {frame.attrs['coefficients']:.0%}. The first-order standard deviation is "
            f"{frame.attrs['sd'] / (drawn or np.nan):.2f} times that of the draws."
        )
        values, decimals = np.column_stack([shares, effects]), [1, decimals_for(effects, 3)]
        blocks.append(
            Table(f"Sources: {total_label(code)}", names, ["Share, %", "Effect"], values, decimals=decimals, note=note)
        )
        charts.append(
            Bars(total_label(code), names, [Series("Share", shares)], unit="Per cent of the variance", decimals=1)
        )
    blocks[1:1] = charts
    if lines := list(_difference_sources(result, reference, others)):
        columns = ["Alternative", "Result", "Source", "Share, %"]
        blocks.append(TextTable(f"The largest sources for the differences from {reference}", columns, lines))
    return Section("What matters most", blocks)


def _difference_sources(result: Uncertainty, reference: str, others: Sequence[str]) -> Iterator[list[str | float]]:
    for name in others:
        for code in MAIN[:2]:
            frame = result.sources(code, alternative=name, against=reference, top=2)
            for source, share in zip(_source_names(result, frame), frame["share"], strict=True):
                yield [name, TOTALS[code], source, round(100 * share, 1)]


def _source_names(result: Uncertainty, frame: pd.DataFrame) -> list[str]:
    rows = result.central.model.table.rows

    def sector(code: str) -> str:
        """A code that is not a word says little by itself."""
        is_word = code.isalpha() and len(code) > 3
        return code if is_word else shorten(coded(rows, [code])[0].label, 30 + len(code), placeholder="…")

    def coefficient(name: str, buyer: str) -> str:
        return f"{name} in {sector(buyer)}" if name in SUMMED_INPUTS else f"{sector(name)} → {sector(buyer)}"

    return [
        name if kind == "assumption" else coefficient(name, buyer)
        for kind, name, buyer in zip(frame["kind"], frame["input"], frame["sector"], strict=True)
    ]


def total_label(code: str) -> str:
    return "Consumer prices, base year = 100" if code == "cpi" else TOTALS[code]


def year_label(year: int) -> str:
    """The base year of a table that has none is 0."""
    return str(year or "the base year")


def shown_factor(code: str) -> float:
    return 100.0 if code == "cpi" else 1.0
