"""The report of `modis uncertainty`: the booklet, with bands, fan charts and the sources of error."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from io_tables.shared.errors import unknown
from io_tables.table.labels import Floats
from modis.analyses.figures import choose_figures
from modis.analyses.uncertainty import Uncertainty
from modis.engine import run
from modis.reports.error_sources import MAIN, error_sources, main_totals, shown_factor, total_label, year_label
from modis.reports.formats.document import Band, Block, Document, Fan, Row, Section, Series, Table, decimals_for
from modis.reports.formats.frames import coded

ALSO_SHOWN = ("gdp", "consumption_volume", "imports_volume", "wages", "profit", "indirect_tax", "direct_tax")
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
    sections.append(error_sources(result, reference, [] if brief else others, 5 if brief else 10))
    notes = [_method(result), *_left_out(result), *choose_figures(result.central.model, main_totals(result)).notes]
    return Document("Uncertainty", sections, subtitle=f"{result.draws:,} draws, seed {result.seed}", notes=notes)


def booklet_with_bands(result: Uncertainty, reference: str) -> Document:
    """The booklet of the central run, with the chapters on uncertainty after its main results."""
    from modis.reports.booklet import booklet
    from modis.reports.booklet.overview import MAIN_RESULTS

    plain, own = booklet(result.central, reference=reference), uncertainty_document(result, reference)
    after = 1 + [section.title for section in plain.sections].index(MAIN_RESULTS)
    sections = [*plain.sections[:after], *own.sections, *plain.sections[after:]]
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
    bands, last, main = result.bands(), result.years[-1], main_totals(result)
    blocks: list[Block] = [
        "Central is the run with the table's coefficients and the alternatives as written. Nine draws in ten lie "
        "between 5% and 95%."
    ]
    base = run(result.central.model, keep=["total"])["total"].iloc[0]
    blocks += [_fan(result, bands, reference, code, base[code], total_label(code)) for code in main]
    for year in result.years[-1:] if brief else reversed(result.years):
        keys = [(reference, year, code) for code in (*main, *ALSO_SHOWN)]
        blocks.append(_band_table(result, f"{reference}, {year_label(year)}", bands, keys))
    for code in main if others and not brief else ():
        keys = [(name, last, code) for name in (reference, *others)]
        blocks.append(_band_table(result, f"{total_label(code)}, {year_label(last)}", bands, keys))
    for variable in result.variables[1:]:
        frame, labels = result.bands(variable), result.central.labels(variable)
        values = frame.loc[[(reference, last, code) for code in labels.codes], list(_COLUMNS)]
        title = f"{variable.replace('_', ' ').capitalize()}: {reference}, {year_label(last)}"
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
    for code in main_totals(result):
        title = f"Difference in {year_label(last)}: {total_label(code)}"
        blocks.append(_band_table(result, title, bands, [(name, last, code) for name in others]))
        if code in MAIN[:2] and not brief:
            blocks += [_fan(result, bands, name, code, 0.0, f"{name} less {reference}") for name in others]
    return Section("Bands on differences", blocks)


def _band_table(result: Uncertainty, title: str, bands: pd.DataFrame, keys: Sequence[tuple[str, int, str]]) -> Table:
    """Rows are results if the keys have one alternative and several codes, and otherwise alternatives."""
    values = bands.loc[list(keys), list(_COLUMNS)].to_numpy() * np.array([[shown_factor(code)] for _, _, code in keys])
    unit, columns = result.central.model.table.unit, list(_COLUMNS.values())
    if len({code for _, _, code in keys}) > 1:
        rows = [Row(total_label(code), decimals=_decimals(own)) for (_, _, code), own in zip(keys, values, strict=True)]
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
    path = {column: shown_factor(code) * np.array([start, *own[column]]) for column in _COLUMNS}
    base_year = result.central.model.base_year
    first = "Base" if base_year in (None, *result.years) else str(base_year)
    return Fan(
        title,
        [first, *(str(year or "Drawn") for year in result.years)],
        [Band("90% of draws", path["p5"], path["p95"]), Band("50% of draws", path["p25"], path["p75"])],
        [Series("Median", path["p50"]), Series("Central", path["central"])],
        unit="; ".join(filter(None, (total_label(code) if "above" in bands else name, _unit(result, code)))),
        decimals=_decimals(own[list(_COLUMNS)].to_numpy() * shown_factor(code)),
    )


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


def _unit(result: Uncertainty, code: str) -> str:
    return "" if code == "cpi" else result.central.model.table.unit
