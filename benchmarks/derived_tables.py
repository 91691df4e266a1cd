"""How far derived tables are from those that Statistics Norway published for 2019.

Run `python -m benchmarks.derived_tables`. These are distances, not timings.
"""

import numpy as np

import io_tables as io
from benchmarks.timing import DATA
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, USE_ROLES


def files(forms, year=2019):
    return [DATA / "norway" / f"iot_{form}_{year}.xlsx" for form in forms]


def parts(table):
    """What is compared, by name."""
    between = table.block("sector", "sector").toarray()
    active = table.output != 0
    inverse = np.linalg.inv(np.eye(active.sum()) - between[active][:, active] / table.output[active])
    return {
        "flows between sectors": between,
        "domestic deliveries to final uses": table.block("sector", FINAL_ROLES).toarray(),
        "imports by column": table.block("import", USE_ROLES).sum(axis=0),
        "product taxes by column": table.block("purchase_tax", USE_ROLES).sum(axis=0),
        "output multipliers": inverse.sum(axis=0),
    }


def report(title, table, office):
    assert table.columns.only(*USE_ROLES).codes == office.columns.only(*USE_ROLES).codes
    print(title)
    ours, theirs = parts(table), parts(office)
    for name in theirs:
        print(f"  {name:<36}{np.abs(ours[name] - theirs[name]).sum() / np.abs(theirs[name]).sum():7.1%}")
    errors = np.abs(ours["output multipliers"] / theirs["output multipliers"] - 1)
    print(f"  {'the worst output multiplier':<36}{errors.max():7.1%}")
    taxes = [one.block("purchase_tax", "consumption").sum() for one in (table, office)]
    print(f"  households' product taxes: {taxes[0]:,.0f} against {taxes[1]:,.0f}")


def main():
    office, earlier = (io.import_table(*files((1850, 1950), year)) for year in (2019, 2017))
    report("Model D, from supply and use", io.from_supply_use(*files((1500, 1600))), office)
    totals = dict(zip(office.sectors, office.output, strict=True))
    finals = office.columns.only(*FINAL_ROLES).codes
    totals |= dict(zip(finals, office.block(ACCOUNT_ROLES, FINAL_ROLES).sum(axis=0), strict=True))
    totals |= {
        role: office.block(role, USE_ROLES).sum() for role in ("import", "wages", "depreciation", "purchase_tax")
    }
    report("2017, carried to 2019 by GRAS", io.rebalance(earlier, totals), office)
    growth = office.output.sum() / earlier.output.sum()
    report("2017, grown evenly", io.Table(earlier.rows, earlier.columns, growth * earlier.flows), office)


if __name__ == "__main__":
    main()
