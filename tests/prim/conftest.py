from dataclasses import replace

import pytest

import prim
from io_tables import Table, import_table
from io_tables.builtin import aukrust_1967


@pytest.fixture(scope="session")
def view():
    return prim.View()


@pytest.fixture(scope="session")
def seven():
    """Table 1 with a made-up construction industry beside its six, as a frame."""
    frame = aukrust_1967().to_frame()
    frame.insert(0, "0", 0.0)
    frame.loc["0"] = 0.0
    costs = {"1": 20, "2": 2500, "3": 900, "5": 15, "6": 300, "IMPORTS": 1100, "WAGES": 3000, "PROFIT": 1000}
    for row, value in (costs | {"TAXES": 700, "DEPRECIATION": 250}).items():
        frame.loc[row, "0"] = value
        if row.isdigit():
            frame.loc[row, "EXPORTS" if row != "2" else "PUBLIC_AND_CAPITAL"] -= value
    for column, value in {"1": 40, "2": 800, "3": 60, "5": 10, "6": 90}.items():
        frame.loc["0", column] = value
        frame.loc["PROFIT", column] -= value
    frame.loc["0", "CONSUMPTION"] = 200
    frame.loc["0", "PUBLIC_AND_CAPITAL"] = frame["0"].sum() - frame.loc["0"].sum()
    return frame


@pytest.fixture(scope="session")
def as_table():
    """A frame with the rows and final columns of table 1 as a table for 1967; any other code is a sector."""
    paper = aukrust_1967()
    rows, columns = (
        {c: r for c, r in zip(s.codes, s.roles, strict=True) if r != "sector"} for s in (paper.rows, paper.columns)
    )

    def convert(frame, **changes):
        table = Table.from_frame(
            frame, row_roles={c: r for c, r in rows.items() if c in frame.index}, column_roles=columns, year=1967
        )
        return replace(table, **changes)

    return convert


@pytest.fixture(scope="session")
def norway(published):
    folder = published / "norway"
    return import_table(folder / "iot_1850_2019.xlsx", folder / "iot_1950_2019.xlsx", layout="esa")
