"""The examples and the figures of the manual's pages on PRIM."""

import pandas as pd

import prim
from io_tables import write_table
from tests.manual import DOCS, run_page
from tests.prim.test_effects import TABLE_2
from tests.prim.test_history import PAPER

CHECKS = DOCS / "model/prim-results.md"
LINES = {
    "wages": "Wage rates",
    "wages:own": "– its own",
    "farm_prices": "Farm prices",
    "own_prices": "Its own prices",
    "productivity": "Productivity, Z2",
    "volumes": "Productivity and employment",
    "volumes:own": "– its own",
    "world_prices": "World market prices",
    "world_prices:inputs": "– its imported inputs",
    "world_prices:capital": "– capital goods or ships",
    "tax_rates": "Tax rates",
    "depreciation": "Volume of depreciation",
    "depreciation:own": "– its own",
    "profit_share": "Trend of r2",
    "other": "Other given variables",
    "interaction": "Interaction",
    "unexplained": "Unexplained",
    "unexplained:r2": "– r2 off its trend",
    "unexplained:P3": "– P3 off P8",
    "unexplained:other": "– other causes",
    "observed": "Observed",
}
PARTS = {"own": "", "inputs": "Q", "capital": ("P10", "S5")}


def history_rows():
    ours = prim.history()[1968]

    def cell(line, result):
        cause, _, part = line.partition(":")
        own = ours[result]
        codes = [c for c in own.index if c == line or (part in PARTS and c.startswith(cause + ":"))]
        codes = [c for c in codes if c == line or c.partition(":")[2].startswith(PARTS[part])]
        if not codes:
            return ""
        paper, (printed, computed) = PAPER.loc[line, result], ("z.2f", "z.2f") if result == "P9" else ("z.0f", "z.1f")
        return f"{'none' if pd.isna(paper) else format(paper, printed)} / {own[codes[0]]:{computed}}"

    return [row(title, *(cell(line, result) for result in PAPER.columns)) for line, title in LINES.items()]


def effect_rows(effects):
    def cell(symbol, value):
        return format(value, "z.3f" if symbol[0] in "PQ" else "z,.0f") if value else ""

    return [row(change, *(cell(*pair) for pair in values.items())) for change, values in effects.iterrows()]


def row(*cells):
    return f"| {' | '.join(cells)} |"


def assert_in_page(rows):
    page = CHECKS.read_text(encoding="utf-8").splitlines()
    assert [line for line in rows if line not in page] == []


def test_the_examples_run(tmp_path, monkeypatch, command):
    run_page("how-to/prim.md", tmp_path, monkeypatch, command)


def test_the_largest_gaps_to_table_2():
    gaps = (prim.effects() - TABLE_2).abs()
    prices, incomes = gaps.iloc[:, :2].stack(), gaps.iloc[:, 2:].stack()
    assert_in_page(
        [
            row("Prices, percentage points", f"{prices.max():.4f}", "{} on {}".format(*prices.idxmax())),
            row("Incomes, million kroner", f"{incomes.max():.2f}", "{} on {}".format(*incomes.idxmax())),
        ]
    )


def test_the_history_beside_the_papers():
    assert_in_page(history_rows())


def test_the_effects_for_norway_2019(norway, command, tmp_path):
    write_table(norway, tmp_path / "norway.h5")
    finished = command(
        "prim", "effects", "--table", tmp_path / "norway.h5", "--version", 2, "--out", tmp_path / "e.csv"
    )
    assert finished.code == 0
    written = pd.read_csv(tmp_path / "e.csv")
    effects = written.pivot(index="change", columns="variable")["value"][written["variable"].unique()]
    assert len(effects) == 37
    assert_in_page(effect_rows(effects))
