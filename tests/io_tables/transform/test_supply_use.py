import numpy as np
import pandas as pd
import pytest

import io_tables as io
from io_tables.table.labels import ACCOUNT_ROLES, USE_ROLES
from tests.conftest import ROOT
from tests.io_tables.tables import assert_balanced, column_totals

CASE = ROOT / "tests" / "cases" / "supply_use"
SUPPLY = pd.DataFrame([[130, 0], [20, 200]], ["A", "M"], ["A", "M"])
USE = pd.DataFrame([[0, 80, 50], [60, 30, 130], [60, 20, 0], [30, 70, 0]], ["A", "M", "W", "P"], ["A", "M", "C"])
ROLES = {"W": "wages", "P": "profit", "C": "consumption"}
BY_HAND = {
    # Industry A makes 20 of M, with a tenth of industry M's inputs.
    "A": [[-8, 88, 50], [57, 33, 130], [58, 22, 0], [23, 77, 0]],
    # It makes them with 20/150 of its own inputs.
    "B": [[0, 80, 50], [52, 38, 130], [52, 28, 0], [26, 74, 0]],
    # It sells them as it sells A, so its row is 150/130 of A's.
    "C": [[0, 1200 / 13, 750 / 13], [60, 230 / 13, 1590 / 13], [60, 20, 0], [30, 70, 0]],
    # It has 20/220 of every sale of M.
    "D": [[60 / 11, 910 / 11, 680 / 11], [600 / 11, 300 / 11, 1300 / 11], [60, 20, 0], [30, 70, 0]],
}


def gdp(table):
    return table.block(ACCOUNT_ROLES[2:], USE_ROLES).sum()


@pytest.mark.parametrize("model", "ABCD")
def test_the_four_models_against_arithmetic_by_hand(model):
    table = io.from_supply_use(SUPPLY, USE.iloc[::-1, ::-1], model=model, roles=ROLES)
    np.testing.assert_allclose(table.to_frame().loc[USE.index, USE.columns], BY_HAND[model], atol=1e-12)
    assert any("Negative" in note for note in table.notes) == (model == "A")


def test_taxes_margins_and_imports_are_taken_out_of_purchasers_prices():
    frame = io.from_supply_use(CASE / "supply.csv", CASE / "use.csv", model="B").to_frame()
    goods = 160 * (1 - 25 / 250)  # households' goods less tax, which exports do not bear
    assert frame.loc["TAXES", ["HOUSEHOLDS", "EXPORTS"]].tolist() == pytest.approx([16 + 5, 0])
    assert frame.loc["SHOP", "HOUSEHOLDS"] == pytest.approx(6 + 15 * 55 / 165 + 35 * goods / 295)
    assert frame.loc["M_FARM", ["HOUSEHOLDS", "EXPORTS"]].tolist() == pytest.approx([20 * 55 / 143, 0])
    assert frame.loc["M_OIL", "HOUSEHOLDS"] == pytest.approx(15)


@pytest.mark.parametrize("model", "ABCD")
def test_the_command_keeps_the_accounts(command, tmp_path, model):
    arguments = (CASE / "supply.csv", CASE / "use.csv", "--model", model.lower(), "--out", tmp_path / "new.csv")
    assert command("modis", "symmetric", *arguments).code == 0
    table = io.read_table(tmp_path / "new.csv")
    assert_balanced(table)
    np.testing.assert_allclose(table.output, [130, 220, 60] if model in "AB" else [150, 200, 60])
    sums = (gdp(table), table.block("import", USE_ROLES).sum(), column_totals(table)["HOUSEHOLDS"])
    assert sums == pytest.approx((208 + 35, 90, 241))


def test_imports_beyond_home_use_are_re_exported():
    supply, use = SUPPLY.assign(IMP=[200, 0]), USE.assign(X=[200, 0, 0, 0])
    table = io.from_supply_use(supply, use, model="B", roles=ROLES | {"IMP": "import", "X": "exports"})
    assert table.to_frame().loc[["A", "M_A"], ["C", "X"]].to_numpy().ravel() == pytest.approx([0, 130, 50, 70])


def test_gaps_are_refused_or_booked():
    use = USE.copy()
    use.loc["A", "M"] += 20
    with pytest.raises(io.InputError, match=r"products, by more than rounding: A \(-20\)"):
        io.from_supply_use(SUPPLY, use, roles=ROLES)
    table = io.from_supply_use(SUPPLY, use, roles=ROLES, accept_imbalance=True)
    assert (column_totals(table)["INVENTORY"], table.to_frame().loc["P", "M"]) == pytest.approx((-20, 50))
    assert_balanced(table)


def test_models_that_invert_need_a_square_regular_supply_table():
    use = pd.DataFrame([[0, 0, 30], [0, 0, 60], [30, 60, 0]], ["A", "M", "W"], ["A", "M", "C"])
    supply = pd.DataFrame([[10, 20], [20, 40]], ["A", "M"], ["A", "M"])
    with pytest.raises(io.SolveError, match="A, M cannot be told apart"):
        io.from_supply_use(supply, use, model="A", roles={"W": "wages", "C": "consumption"})
    merged = io.from_supply_use(supply, use, model="A", roles={"W": "wages", "C": "consumption"}, merge={"M": "A"})
    assert merged.output.tolist() == [90]


def test_a_forgotten_role_is_named():
    with pytest.raises(io.InputError, match="only in the use table: P"):
        io.from_supply_use(SUPPLY, USE, roles={"W": "wages", "C": "consumption"})


def test_norway_has_the_offices_output_gdp_and_final_uses(published):
    files = [published / "norway" / f"iot_{form}_2019.xlsx" for form in (1500, 1600, 1850, 1950)]
    office, derived = io.import_table(*files[2:]), io.from_supply_use(*files[:2])
    assert (derived.sectors, derived.unit) == (office.sectors, "million NOK")
    assert column_totals(derived) == pytest.approx(column_totals(office), abs=1)
    assert gdp(derived) == pytest.approx(3_563_484, abs=0.5)
    ours, theirs = (table.block("sector", "sector") for table in (derived, office))
    assert abs(ours - theirs).sum() / theirs.sum() == pytest.approx(0.203, abs=5e-4)  # as the docs say
    with pytest.raises(io.InputError, match=r"64 products and 62 industries .*R19, R20"):
        io.from_supply_use(*files[:2], model="A")
    with pytest.raises(io.InputError, match="name the supply table first"):
        io.from_supply_use(files[1], files[0])


def test_a_domestic_use_table_at_basic_prices_in_one_workbook(tmp_path):
    use = USE.copy()
    use.loc["P"] -= [7, 9, 0]
    use.loc["IMP"], use.loc["TAX"] = [5, 6, 20], [2, 3, 10]
    roles = ROLES | {"IMP": "import", "TAX": "purchase_tax"}
    with pd.ExcelWriter(tmp_path / "both.xlsx") as book:
        for name, frame in (("Use", use), ("Supply", SUPPLY)):
            head = [["code", "role", *frame.columns], ["role", "", *(roles.get(code, "sector") for code in frame)]]
            body = [[code, roles.get(code, "product"), *cells] for code, cells in frame.iterrows()]
            pd.DataFrame(head + body).to_excel(book, sheet_name=name, header=False, index=False)
    frame = io.from_supply_use(tmp_path / "both.xlsx", tmp_path / "both.xlsx").to_frame()
    np.testing.assert_allclose(frame, [*BY_HAND["D"][:2], *use[2:].to_numpy()])


def test_letter_case_in_the_header_and_a_column_of_remarks_do_not_matter(tmp_path):
    header, roles, *rows = (CASE / "use.csv").read_text().splitlines()
    header = header.replace("FARM", "Farm")
    (tmp_path / "use.csv").write_text("\n".join([f"{header},Remarks", f"{roles},", *(f"{row},seen" for row in rows)]))
    expected = io.from_supply_use(CASE / "supply.csv", CASE / "use.csv")
    assert "Farm" in header
    assert io.from_supply_use(CASE / "supply.csv", tmp_path / "use.csv").checksum == expected.checksum


def test_the_british_workbook_is_refused_with_the_reason(published):
    workbook = published / "uk" / "publicationtablesbb22.xlsx"
    with pytest.raises(io.InputError, match="not which industries make it"):
        io.from_supply_use(workbook, workbook)
