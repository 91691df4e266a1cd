"""The report of `modis stability`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from modis.analyses.open_model.coefficients import sector_groups
from modis.analyses.slack.coefficient_limits import Limits
from modis.analyses.slack.coefficient_stability import Stability
from modis.reports.formats.document import Bars, Block, Document, Row, Section, Series, Table
from modis.reports.formats.frames import Grouping, coded, worded

NOTES = (
    "If the tables are at current prices, changes in relative prices count here as changes in coefficients, so these "
    "figures need not describe the volume coefficients that the model holds fixed. Use constant prices where you can.",
    "The model's prediction is the base year's coefficients applied to the predicted year's final demand. The naive "
    "one scales the base year's figure with GDP. Since the model is told final demand, which is most of output, "
    "intermediate deliveries are the harder test.",
)


def stability_document(stability: Stability, groupings: Sequence[Grouping] = ()) -> Document:
    levels = [Grouping(), *groupings]
    return Document(
        "Stability of the coefficients",
        [
            _deviations(stability),
            Section("Errors of prediction", [block for level in levels for block in _errors(stability, level)]),
            Section("Errors by sector", [_by_sector(stability, level) for level in levels]),
        ],
        subtitle=f"The tables for {', '.join(map(str, stability.years))}",
        notes=[*NOTES, *stability.notes],
        warnings=stability.warnings,
    )


def _deviations(stability: Stability) -> Section:
    frame, own, paper = stability.deviations, stability.limits, Limits()
    rows, classes = worded(frame), list(frame.columns)
    about = "trend" if len(stability.years) > 2 else "the mean"
    return Section(
        "Deviations and limits",
        [
            Table(f"Standard deviation about {about}", rows, classes, frame, decimals=4, unit="By size of coefficient"),
            Table("Number of coefficients", rows, classes, stability.counts, decimals=0),
            Table(
                "Limits",
                [f"{kind}, {source}" for kind in ("Single", "Sum") for source in ("these tables", "Sevaldson (1974)")],
                classes,
                [own.single, paper.single, own.sum, paper.sum],
                decimals=4,
                unit="Twice the deviation of a domestic input (single), and of imports (sum)",
                note="A class with no coefficient has the limit of the nearest. One with few gives an unsteady limit.",
            ),
        ],
    )


def _errors(stability: Stability, level: Grouping) -> list[Block]:
    frame = stability.errors(level.mapping)
    of_level = level.title(len(sector_groups(stability.tables[stability.years[0]], level.mapping)[0]))
    pairs = [f"{predicted} from {base}" for base, predicted in frame.index.tolist()]
    unit = "Root mean square error, per cent of the average"
    rows = [*map(Row, pairs), Row("Average", style="total")]
    last = [
        at for at, (base, _) in enumerate(frame.index.tolist()) if base in (stability.years[0], stability.years[-1])
    ]
    charts = [
        Bars(
            f"{variable.capitalize()}, {of_level}",
            [pairs[at] for at in last],
            [Series(method.capitalize(), frame[variable, method].to_numpy()[last]) for method in ("model", "naive")],
            unit=unit,
            decimals=1,
        )
        for variable in ("output", "intermediate")
    ]
    return [_table(f"Errors over {of_level}", rows, frame, np.vstack([frame, frame.mean()]), unit), *charts]


def _by_sector(stability: Stability, level: Grouping) -> Table:
    frame, year = stability.sector_errors(level.mapping), stability.years[-1]
    labels = sector_groups(stability.tables[year], level.mapping, level.names)[0]
    unit = f"Root mean square error of predictions from {year}, per cent of the average over the years"
    return _table(f"Each of {level.title(len(frame))}", coded(labels, list(frame.index)), frame, frame.to_numpy(), unit)


def _table(title: str, rows: Sequence[Row], frame: pd.DataFrame, values: np.ndarray, unit: str) -> Table:
    spans, columns = ([key[part].capitalize() for key in frame.columns.tolist()] for part in (0, 1))
    return Table(title, rows, columns, values, spans=spans, decimals=1, unit=unit)
