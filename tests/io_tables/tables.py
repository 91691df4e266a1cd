"""Small tables, and ways to spoil them."""

from dataclasses import replace

import numpy as np

import io_tables as io
from io_tables.table.labels import ACCOUNT_ROLES, USE_ROLES
from tests.conftest import ROOT

SMALL = io.read_table(ROOT / "tests" / "cases" / "small" / "table.csv")


def changed(table, *cells):
    """The table with each (row, column, amount) added."""
    flows = table.flows.toarray()
    for row, column, amount in cells:
        flows[table.rows.position(row), table.columns.position(column)] += amount
    return replace(table, flows=flows)


def with_row(table, code, role, cells):
    flows = np.vstack([table.flows.toarray(), np.asarray(cells, dtype=float)])
    return replace(table, rows=table.rows + io.Labels([code], [role]), flows=flows)


def with_column(table, code, role, cells):
    flows = np.column_stack([table.flows.toarray(), np.asarray(cells, dtype=float)])
    return replace(table, columns=table.columns + io.Labels([code], [role]), flows=flows)


def with_sum_as_sector(table, code, parts):
    """A sector that is the sum of `parts`, placed after the last of them."""
    frame = table.to_frame()
    frame.loc[code] = frame.loc[parts].sum()
    frame[code] = frame[parts].sum(axis=1)
    order = list(range(len(table.rows)))
    order.insert(table.rows.position(parts[-1]) + 1, len(table.rows))
    new = io.Labels([code], ["sector"])
    return io.Table((table.rows + new).take(order), table.columns + new, frame.to_numpy()[order])


def turned(table):
    """The table with the flows between sectors transposed."""
    flows, size = table.flows.toarray(), len(table.sectors)
    flows[:size, :size] = flows[:size, :size].T.copy()
    return replace(table, flows=flows)


def from_flows(between, output):
    """A balanced table with these flows between sectors, one row of profit and one column of exports."""
    between, output = np.array(between, dtype=float), np.array(output, dtype=float)
    codes = [f"S{number}" for number in range(len(output))]
    flows = np.block([[between, (output - between.sum(axis=1))[:, None]], [output - between.sum(axis=0), np.zeros(1)]])
    sectors = io.Labels(codes, ["sector"] * len(codes))
    return io.Table(sectors + io.Labels(["P"], ["profit"]), sectors + io.Labels(["X"], ["exports"]), flows)


def assert_balanced(table):
    np.testing.assert_allclose(table.block("sector", USE_ROLES).sum(axis=1), table.output, rtol=1e-10, atol=1e-9)


def column_totals(table):
    return dict(
        zip(table.columns.only(*USE_ROLES).codes, table.block(ACCOUNT_ROLES, USE_ROLES).sum(axis=0), strict=True)
    )


def gdp(table):
    """From final uses."""
    return table.block(ACCOUNT_ROLES, USE_ROLES[1:]).sum() - table.block("import", USE_ROLES).sum()


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path
