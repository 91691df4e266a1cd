"""The report of `modis uncertainty`: the booklet, with bands, fan charts and the sources of error."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from textwrap import shorten

import numpy as np
import pandas as pd

from io_tables.errors import unknown
from io_tables.labels import Floats
from modis.analyses.uncertainty import Uncertainty
from modis.analyses.uncertainty.coefficients import TOTALS as SUMMED_INPUTS
from modis.engine.accounts import TOTALS
from modis.reports.document import (
    Band,
    Bars,
    Block,
    Document,
    Fan,
    Row,
    Section,
    Series,
    Table,
    TextTable,
    decimals_for,
)
from modis.reports.frames import coded

MAIN = ("gdp_volume", "cpi", "real_disposable_income", "trade_balance")
SHOWN = (*MAIN, "gdp", "consumption_volume", "imports_volume", "wages", "profit", "indirect_tax", "direct_tax")
MOST_ALTERNATIVES = 12
"""The report shows this many; the CSV file holds all."""
_COLUMNS = {
    "central": "Central",
    "p5": "5%",
    "p25": "25%",
    "p50": "Median",
    "p75": "75%",
    "p95": "95%",
    "sd": "St. dev.",
}
_DRAWN = {
    "domestic": "domestic inputs",
    "purchases": "domestic inputs and imports",
    "wages": "domestic inputs, imports and wages",
    "all": "domestic inputs, imports, wages and profit",
}


def checked_reference(names: Sequence[str], reference: str | None) -> str:
    """The alternative that the others are compared with."""
    if reference is not None and reference not in names:
        raise unknown("alternative", reference, names)
    return names[0] if reference is None else reference


def uncertainty_document(result: Uncertainty, reference: str, *, brief: bool = False) -> Document:
    """The chapters on uncertainty alone. If `brief`, of the last year's main results only."""
    others = [name for name in result.names if name != reference][: MOST_ALTERNATIVES - 1]
    sections = [_levels(result, reference, others, brief)]
    if others:
        sections.append(_differences(result, reference, others, brief))
    sections.append(_sources(result, reference, [] if brief else others, 5 if brief else 10))
    notes = [_method(result), *_left_out(result)]
    return Document("Uncertainty", sections, subtitle=f"{result.draws:,} draws, seed {result.seed}", notes=notes)


def booklet_with_bands(result: Uncertainty, reference: str) -> Document:
    """The booklet of the central run, with the chapters on uncertainty after its main results."""
    from modis.reports.booklet import booklet

    plain, own = booklet(result.central, reference=reference), uncertainty_document(result, reference)
    sections = [*plain.sections[:1], *own.sections, *plain.sections[1:]]
    return replace(plain, sections=sections, notes=[*own.notes, *plain.notes], warnings=result.warnings)


def band_records(result: Uncertainty, reference: str) -> Iterator[Sequence[str | float]]:
    """Every kept result's band; then those of the differences, which name the reference under `against`."""
    columns = ["central", "mean", "sd", "p5", "p25", "p50", "p75", "p95", "above"]
    yield "alternative", "against", "year", "variable", "item", *columns
    for against in (None, reference):
        for variable in result.variables:
            frame = result.bands(variable, against=against).reindex(columns=columns)
            for (name, year, item), figures in zip(frame.index.tolist(), frame.to_numpy(), strict=True):
                if name != against:
                    yield name, against or "", year, variable, item, *figures


def _levels(result: Uncertainty, reference: str, others: Sequence[str], brief: bool) -> Section:
    bands, last = result.bands(), result.years[-1]
    blocks: list[Block] = [
        "Central is the run with the table's coefficients and the alternatives as written. Nine draws in ten lie "
        "between 5% and 95%."
    ]
    base = result.central.model.run(keep=["total"])["total"].iloc[0]
    blocks += [_fan(result, bands, reference, code, base[code], _label(code)) for code in MAIN]
    for year in result.years[-1:] if brief else reversed(result.years):
        blocks.append(_band_table(result, f"{reference}, {year}", bands, [(reference, year, code) for code in SHOWN]))
    for code in MAIN if others and not brief else ():
        keys = [(name, last, code) for name in (reference, *others)]
        blocks.append(_band_table(result, f"{_label(code)}, {last}", bands, keys))
    for variable in result.variables[1:]:
        frame, labels = result.bands(variable), result.central.labels(variable)
        values = frame.loc[[(reference, last, code) for code in labels.codes], list(_COLUMNS)]
        title = f"{variable.replace('_', ' ').capitalize()}: {reference}, {last}"
        blocks.append(
            Table(title, coded(labels, labels.codes), [*_COLUMNS.values()], values, decimals=decimals_for(values))
        )
    return Section("Error bands", blocks)


def _differences(result: Uncertainty, reference: str, others: Sequence[str], brief: bool) -> Section:
    bands, last = result.bands(against=reference), result.years[-1]
    blocks: list[Block] = [
        f"Each alternative less {reference} in the same draw. Errors that both share cancel, so these bands are "
        "usually far narrower than those of the levels."
    ]
    for code in MAIN:
        title = f"Difference in {last}: {_label(code)}"
        blocks.append(_band_table(result, title, bands, [(name, last, code) for name in others]))
        if code in MAIN[:2] and not brief:
            blocks += [_fan(result, bands, name, code, 0.0, f"{name} less {reference}") for name in others]
    return Section("Bands on differences", blocks)


def _band_table(result: Uncertainty, title: str, bands: pd.DataFrame, keys: Sequence[tuple[str, int, str]]) -> Table:
    """Rows are results if the keys have one alternative and several codes, and otherwise alternatives."""
    values = bands.loc[list(keys), list(_COLUMNS)].to_numpy() * np.array([[_factor(code)] for _, _, code in keys])
    unit, columns = result.central.model.table.unit, list(_COLUMNS.values())
    if len({code for _, _, code in keys}) > 1:
        rows = [Row(_label(code), decimals=_decimals(own)) for (_, _, code), own in zip(keys, values, strict=True)]
        return Table(title, rows, columns, values, unit=unit)
    decimals = [_decimals(values)] * len(columns)
    if "above" in bands:
        values = np.column_stack([values, 100 * bands.loc[list(keys), "above"]])
        columns, decimals = [*columns, "Above zero, %"], [*decimals, 0]
    return Table(
        title, [name for name, _, _ in keys], columns, values, decimals=decimals, unit=_unit(result, keys[0][2])
    )


def _decimals(values: Floats) -> int:
    """Enough to show the standard deviation, which is the last figure, with two digits, but at most six in all."""
    return (
        min(decimals_for(values[..., -1], 2), decimals_for(values, 6))
        if values[..., -1].any()
        else decimals_for(values)
    )


def _fan(result: Uncertainty, bands: pd.DataFrame, name: str, code: str, start: float, title: str) -> Fan:
    own = bands.loc[[(name, year, code) for year in result.years]]
    path = {column: _factor(code) * np.array([start, *own[column]]) for column in _COLUMNS}
    base_year = result.central.model.base_year
    periods = ["Base" if base_year in (None, *result.years) else str(base_year), *map(str, result.years)]
    return Fan(
        title,
        periods,
        [Band("90% of draws", path["p5"], path["p95"]), Band("50% of draws", path["p25"], path["p75"])],
        [Series("Median", path["p50"]), Series("Central", path["central"])],
        unit="; ".join(filter(None, (_label(code) if "above" in bands else name, _unit(result, code)))),
        decimals=_decimals(own[list(_COLUMNS)].to_numpy() * _factor(code)),
    )


def _sources(result: Uncertainty, reference: str, others: Sequence[str], top: int) -> Section:
    year = result.years[-1]
    blocks: list[Block] = [
        f"For {reference} in {year}, to first order: each source's share of the variance, and the effect of an error "
        "of one standard deviation. A coefficient's error is offset in the rest of its column."
    ]
    charts: list[Block] = []
    for code in MAIN:
        frame = result.sources(code, alternative=reference, top=top)
        if frame.empty:
            blocks.append(f"{_label(code)}: no source has an effect to first order.")
            continue
        names, shares, effects = _source_names(result, frame), 100 * frame["share"], frame["effect"] * _factor(code)
        drawn = result.array()[:, result.names.index(reference), -1, list(TOTALS).index(code)].std(ddof=1)
        note = (
            f"All coefficients together: {frame.attrs['coefficients']:.0%}. The first-order standard deviation is "
            f"{frame.attrs['sd'] / (drawn or np.nan):.2f} times that of the draws."
        )
        values, decimals = np.column_stack([shares, effects]), [1, decimals_for(effects, 3)]
        blocks.append(
            Table(f"Sources: {_label(code)}", names, ["Share, %", "Effect"], values, decimals=decimals, note=note)
        )
        charts.append(Bars(_label(code), names, [Series("Share", shares)], unit="Per cent of the variance", decimals=1))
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


def _method(result: Uncertainty) -> str:
    experiment = result.experiment
    drawn = "The coefficients are held fixed."
    if experiment.moving in _DRAWN:
        drawn = (
            f"The sectors' coefficients of {_DRAWN[experiment.moving]} are drawn, with every column's sum kept and "
            f"standard deviations of half the limits; the limits are {experiment.room}."
        )
    count = len(experiment.distributions)
    assumed = f"The number of assumptions with a distribution is {count}." if count else "No assumption is drawn."
    return (
        f"The bands come of {result.draws:,} draws with the seed {result.seed}. {drawn} {assumed} The bands hold these "
        "errors only, not those of the model's form or of its consumption function."
    )


def _left_out(result: Uncertainty) -> Iterator[str]:
    if len(result.names) > MOST_ALTERNATIVES:
        yield f"Bands are shown for {MOST_ALTERNATIVES} of {len(result.names)} alternatives; a .csv file holds all."


def _label(code: str) -> str:
    return "Consumer prices, base year = 100" if code == "cpi" else TOTALS[code]


def _unit(result: Uncertainty, code: str) -> str:
    return "" if code == "cpi" else result.central.model.table.unit


def _factor(code: str) -> float:
    return 100.0 if code == "cpi" else 1.0
