"""Pressure coefficients as a document."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from io_tables.table.labels import Floats
from modis.analyses.planning.pressure import OUTPUT, RATION, pressure_labels
from modis.engine import Results
from modis.reports.formats.document import Block, Document, Section, Table
from modis.reports.formats.records import Records


def pressure_document(results: Results, arrays: Mapping[str, Floats], warnings: Sequence[str]) -> Document:
    """`arrays` are items × years × alternatives."""
    outputs = _tables(results, OUTPUT, 100 * arrays[OUTPUT], "Demand less supply", "Per cent of supply", 2)
    rations = _tables(results, RATION, arrays[RATION], "Price at which the ration would be chosen", "Price paid = 1", 4)
    return Document(
        "Pressure coefficients",
        [
            Section("Given outputs", [*outputs] or ["No output is given; list sectors under [output] in the model."]),
            Section("Rations", [*rations] or ["No item is rationed; list items as rationed under [consumption]."]),
        ],
        subtitle="The base year counts as free of pressure.",
        notes=results.notes,
        warnings=[*results.warnings, *warnings],
    )


def pressure_records(results: Results, arrays: Mapping[str, Floats]) -> Records:
    yield "alternative", "year", "variable", "item", "value"
    codes = {variable: pressure_labels(results.model, variable).codes for variable in arrays}
    for alternative, year in np.ndindex(len(results.names), len(results.years)):
        for variable, array in arrays.items():
            for code, value in zip(codes[variable], array[:, year, alternative].tolist(), strict=True):
                yield results.names[alternative], results.years[year], variable, code, value


def _tables(results: Results, variable: str, array: Floats, title: str, unit: str, decimals: int) -> Iterator[Block]:
    labels = pressure_labels(results.model, variable)
    for position, year in enumerate(results.years if len(labels) else ()):
        heading = f"{title}, {year or 'base year'}"
        yield Table(heading, labels.names, results.names, array[:, position], decimals=decimals, unit=unit)
