"""The report of `prim view`: the aggregated table, its coefficients, and every variable by symbol and name."""

import numpy as np

from modis.reports.formats.document import Document, Row, Section, Table, TextTable
from modis.reports.formats.records import Records
from prim.industries import builder, industries
from prim.reports.common import document, money_decimals
from prim.symbols import catalogue
from prim.view import View


def view_records(view: View) -> Records:
    """A line for each variable, and for each coefficient that is not one."""
    variables = catalogue(view.version)
    yield ("symbol", "variable", "item", "description", "role", "base")
    yield from ((s, v.word, v.item, v.title, v.role, view.base_values[s]) for s, v in variables.items())
    yield from ((s, "", "", "", "coefficient", value) for s, value in view.parameters.items() if s not in variables)


def view_document(view: View, *, brief: bool) -> Document:
    """A `brief` report lists only the variables that alternatives can change."""
    listed = [variable for variable in catalogue(view.version).values() if variable.is_given or not brief]
    rows: list[list[str | float]] = [
        [v.symbol, v.word, v.item, v.title, v.role, round(view.base_values[v.symbol], 6)] for v in listed
    ]
    columns = ["Symbol", "Variable", "Item", "Description", "Role", "Base year"]
    sections = [
        Section("Table", [_flows(view)]),
        Section("Coefficients", [_coefficients(view)]),
        Section("Variables", [TextTable("Given variables" if brief else "All variables", columns, rows)]),
    ]
    return document("the base year", view, sections, view.notes, ())


def _flows(view: View) -> Table:
    flows = view.base.flows
    rows = [
        Row(f"{code} {name}" if code.isdigit() else name)
        for code, name in zip(flows.rows.codes, flows.rows.names, strict=True)
    ]
    columns = [
        code if code.isdigit() else name for code, name in zip(flows.columns.codes, flows.columns.names, strict=True)
    ]
    values = np.vstack([flows.cells, flows.cells.sum(axis=0)])
    note = "Deliveries within an industry are netted out. Industry 2 delivers and pays the taxes on final uses."
    rows.append(Row("Total", style="total"))
    return Table("Input-output table", rows, columns, values, decimals=money_decimals(view), note=note)


def _coefficients(view: View) -> Table:
    digits, home = industries(view.version), builder(view.version)
    letters = {f"b{i}": f"Input from industry {i}" for i in digits} | {
        "b7": "Imported input",
        f"d{home}": f"Depreciation's weight on P{home}",
        "d7": "Depreciation's weight on P10",
        "r": "Profit share",
        "m": "Tax rate on value",
        "n": "Tax rate on volume",
        "a": "Weight in consumer prices",
    }
    letters |= {"v": "Weight in prices of domestic use"} if view.version == 2 else {}
    columns = [*digits, "7", *(["10"] if view.version == 2 else [])]
    values = [[view.parameters.get(letter + j, np.nan) for j in columns] for letter in letters]
    rows = [f"{title}, {letter}j" for letter, title in letters.items()]
    note = "7 is imported consumer goods" + (", and 10 imported capital goods." if view.version == 2 else ".")
    return Table("Coefficients", rows, columns, values, decimals=3, corner="j", note=note)
