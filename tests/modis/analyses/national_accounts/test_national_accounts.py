"""The booklet's accounts: against the small case's expected results, the table's own cells, and their identities."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import io_tables
import modis
from io_tables.shared.errors import InputError
from modis import Change
from tests.modis.economies import as_alternatives, random_assumptions, random_economy

INSTITUTIONS = ["Persons", "Corporations", "Central government", "Local government", "Social security"]
GDP = "Gross domestic product"
REPORT = """
[report.sectors]
Primary = { Farms = ["FARM"], Fisheries = ["FISH"] }
Rest = ["*"]
Metals = ["METAL"]
[report.consumption]
Goods = ["FOOD", "WEAR"]
[report.receives]
wage_tax = { central = 0.5, local = 0.2, social_security = 0.3 }
profit_tax = "local"
indirect_tax = { EXCISE = { abroad = 0.25, central = 0.75 }, value_tax = "local" }
retained_profit = { POWER = "local" }
depreciation = { SERV = "central" }
[report.pays]
transfers = "social_security"
government = { GOV = { central = 0.6, local = 0.4 } }
investment = { PLANT = { central = 0.25, persons = 0.75 } }
[[report.payment]]
name = "Interest"
from = "corporations"
to = "abroad"
amount = 10
later = { 2026 = 14 }
[[report.payment]]
name = "Remittances"
from = "abroad"
to = "persons"
amount = 4
follows = "cpi"
"""
CASE = "Dearer food", 2026


def run(folder, report=""):
    with (folder / "model.toml").open("a") as file:
        file.write(report)
    model = modis.load_model(folder / "model.toml")
    return model.run(modis.read_alternatives(folder / "alternatives.csv", model))


def line(table, label, group=""):
    return table.xs((group, label), level=("group", "line"))


def by_case(table, keep):
    lines = table.reset_index()
    return lines[keep(lines)].groupby(["alternative", "year"], sort=False)


def assert_close(actual, expected, scale=1):
    np.testing.assert_allclose(actual, expected, rtol=1e-10, atol=1e-10 * scale, equal_nan=False)


@pytest.fixture
def expected(small):
    figures = pd.read_csv(small / "expected.csv").set_index(["alternative", "year"]).sort_index().loc[CASE]
    return {variable: rows.set_index("item")["value"] for variable, rows in figures.groupby("variable")}


@pytest.fixture
def case(small):
    tables = modis.booklet_tables(run(small, REPORT))
    return {key: table.xs(CASE, level=("alternative", "year")) for key, table in tables.items()}


def assert_adds_up(results):
    tables, scale = modis.booklet_tables(results), np.abs(results.array("total")).max()
    gdp, uses = line(tables["gdp_by_use"], GDP), tables["gdp_by_use"]
    later = results["total"].index
    assert_close(gdp.loc[later, ["value", "volume"]], results["total"][["gdp", "gdp_volume"]], scale)
    both = ["value", "volume"]
    final = ["Private consumption", "Government consumption", "Gross investment", "Inventory change", "Exports"]
    assert_close(sum(line(uses, use)[both] for use in final) - line(uses, "Less imports")[both], gdp[both], scale)
    for key, use in zip(
        ("consumption", "government", "investment", "exports", "imports"),
        (*final[:3], "Exports", "Less imports"),
        strict=True,
    ):
        parts = by_case(tables[key], lambda rows: (rows.group == "") & ~rows.line.str.endswith(", total"))
        assert_close(parts[both].sum(), line(uses, use)[both], scale)
    totals = [GDP, "Value added in all sectors"]
    sectors = by_case(tables["gdp_by_sector"], lambda rows: (rows.group == "") & ~rows.line.isin(totals))
    assert_close(sectors[both].sum(), gdp[both], scale)
    incomes = by_case(tables["incomes"], lambda rows: (rows.group != "") & (rows.group != GDP))
    assert_close(incomes["value"].sum(), gdp["value"], scale)
    for key in tables.keys() - {"institutions"}:
        for group in set(tables[key].index.get_level_values("group")) - {""}:
            parts = by_case(tables[key], lambda rows, group=group: rows.group == group)
            assert_close(parts[both].sum(), line(tables[key], group)[both], scale)

    saving = sum(line(tables["institutions"], "Net saving", name)["value"] for name in INSTITUTIONS)
    depreciation = line(tables["saving"], "Less depreciation")["value"]
    investment = line(uses, "Gross investment")["value"] + line(uses, "Inventory change")["value"]
    current_balance = line(tables["balance_of_payments"], "Current balance")["value"]
    assert_close(saving + depreciation - investment, current_balance, scale)
    return tables


@pytest.mark.parametrize("report", ["", REPORT], ids=["defaults", "given"])
def test_parts_sum_and_saving_less_investment_is_the_current_balance(small, report):
    tables = assert_adds_up(run(small, report))
    if report:
        lending = sum(line(tables["institutions"], "Net lending", name)["value"] for name in INSTITUTIONS)
        assert_close(lending, line(tables["balance_of_payments"], "Current balance")["value"])


@pytest.mark.filterwarnings("ignore::io_tables.errors.ResultWarning")
@pytest.mark.parametrize("seed", range(3))
def test_random_economies_add_up_and_base_weights_are_those_of_the_cells(seed):
    table, settings = random_economy(seed)
    cases = [random_assumptions(seed + number, table, settings) for number in range(2)]
    model = modis.Model(table, **settings)
    results = model.run(as_alternatives(cases, model))
    tables = assert_adds_up(results)

    current, fixed = (results.flows(prices=prices).todense()[1, 0, :, :-1] for prices in ("current", "base"))
    rows, cells = results.flow_labels[0], model.table.to_frame().to_numpy()
    repriced = cells * np.divide(current, fixed, out=np.zeros_like(fixed), where=fixed != 0)
    index = {
        key: frame.xs((results.names[1], 1))["price_base_weights"].droplevel(0)
        for key, frame in tables.items()
        if key != "extra"
    }
    bought = rows.where("import")
    assert_close(index["imports"][["M1", "M2", "M3"]], repriced[bought].sum(axis=1) / cells[bought].sum(axis=1))
    added = rows.where("wages", "profit", "depreciation", "quantity_tax", "value_tax", "purchase_tax", "other")
    purchases = repriced[rows.where("sector", "import"), :9].sum(axis=0)
    value_added = results.array("price")[1, 0, :9] * model.table.output - purchases
    assert_close(index["gdp_by_sector"].iloc[:9], value_added / cells[added, :9].sum(axis=0))
    assert_close(tables["extra"].xs((results.names[1], 1))["value"], current_extra(results))


def current_extra(results):
    return results.flows().todense()[1, 0][results.flow_labels[0].where("extra")].sum(axis=1)


def test_a_group_has_the_expected_values_and_both_price_indices(case, expected):
    price, volume = expected["price"][["FOOD", "WEAR"]], expected["demand"][["FOOD", "WEAR"]]
    base = np.array([260 + 35 + 110 + 70 + 30 - 20 + 57, 120 + 70 + 60 + 30])
    goods = case["consumption"].loc["", "Goods"]
    assert_close(goods["value"], price @ volume)
    assert_close(goods["volume"], volume.sum())
    assert_close(goods["price"], price @ volume / volume.sum())
    assert_close(goods["price_base_weights"], price @ base / base.sum())
    assert_close(case["gdp_by_use"].loc["", "Private consumption"]["price_base_weights"], expected["total"]["cpi"])
    assert case["consumption"].index.get_level_values("line").tolist()[:2] == ["Goods", "The other 2"]


def test_changes_are_on_the_year_before(small):
    gdp = line(modis.booklet_tables(run(small), alternatives=[CASE[0]])["gdp_by_use"], GDP).loc[CASE[0]]
    figures = pd.read_csv(small / "expected.csv").query("alternative == @CASE[0] and item == 'gdp'")["value"].to_numpy()
    assert gdp.index.tolist() == [2024, 2025, 2026]
    assert_close(
        gdp.loc[2026, ["value_change", "value_pct"]], [figures[1] - figures[0], 100 * (figures[1] / figures[0] - 1)]
    )
    assert np.isnan(gdp.loc[2024, "value_pct"])


def test_each_tax_and_income_goes_where_the_model_file_says(case, expected):
    flows, abroad = case["institutions"]["value"], case["balance_of_payments"]["value"]
    tax, total = expected["tax"], expected["total"]
    assert_close(flows["Persons", "Disposable income"], total["disposable_income"] + 4 * total["cpi"])
    assert_close(flows["Local government", "Indirect taxes less subsidies"], tax["SALES"])
    assert_close(
        flows["Central government", "Indirect taxes less subsidies"], 0.75 * tax["EXCISE"] + tax["SUBSIDY"] + tax["VAT"]
    )
    assert_close(flows["Local government", "Profits"], 0.3 * expected["profit"]["POWER"])
    assert_close(flows["Social security", "Tax on wages"], -0.3 * flows["Persons", "Tax on wages"])
    assert_close(flows["Social security", "Transfers to persons"], -flows["Persons", "Transfers to persons"])
    spent = expected["price"] * expected["demand"]
    assert_close(flows["Local government", "Less consumption"], 0.4 * spent["GOV"])
    assert_close(
        flows["Central government", "Less net investment"], 0.25 * spent["PLANT"] - expected["depreciation"]["SERV"]
    )
    trade = spent["X_FISH"] + spent["X_METAL"] - expected["import_value"].sum()
    assert_close(abroad["", "Current balance"], trade - 14 + 4 * total["cpi"] - 0.25 * tax["EXCISE"])
    assert_close(
        case["incomes"].loc[("Primary", "Wages"), "volume"], expected["wages"][["FARM", "FISH"]].sum() / total["cpi"]
    )


def test_a_later_amount_begins_in_its_year(small):
    interest = line(modis.booklet_tables(run(small, REPORT))["institutions"], "Interest", "Corporations")
    assert interest.loc["Reference", "value"].tolist() == [-10, -10, -14]


def test_results_that_hold_only_totals_give_the_same_tables(small):
    results = run(small)
    lean = modis.booklet_tables(results.model.run(results.alternatives, keep=["total"]))
    for key, table in modis.booklet_tables(results).items():
        pd.testing.assert_frame_equal(lean[key], table)


def test_totals_that_the_model_does_not_give_are_refused(small):
    results = run(small)
    edited = modis.Results(results.alternatives, {"total": results.array("total").T * 1.001})
    with pytest.raises(InputError, match="but its parts sum to"):
        modis.booklet_tables(edited)


def test_household_groups_sum_to_persons(small):
    groups = "[households.workers]\nwages = 0.9\nprofits = 0.2\n[households.owners]\nwages = 0.1\nprofits = 0.8\n"
    groups += "transfers = 150\n"
    results = run(small, groups)
    tables = assert_adds_up(results)
    persons = line(tables["institutions"], "Disposable income", "Persons")
    assert_close(line(tables["households"], "All households")["value"], persons["value"])
    assert_close(line(tables["households"], "owners").loc[CASE, "volume"], results["real_income"].loc[CASE, "owners"])


@pytest.mark.parametrize(
    ("report", "message"),
    [
        (
            '[report.sectors]\nFarms = ["FRAM"]',
            "report.sectors: 'Farms': unknown code or group 'FRAM'; did you mean 'FARM'",
        ),
        ('[report.sectors]\nA = ["exposed"]\nB = ["FISH"]', "'B': FISH would be counted twice: here, and under 'A'"),
        ('[report.exports]\nA = ["FOOD"]', "FOOD is not a column with the role exports"),
        ("[report.imports]\nA = []", "covers nothing"),
        ('[report.sector]\nA = ["FARM"]', "did you mean 'sectors'"),
        ('[report.receives]\nwage_tax = "centrl"', "did you mean 'central'"),
        ("[report.receives]\nwage_tax = { central = 0.5, locl = 0.5 }", "did you mean 'local'"),
        ("[report.receives]\nwage_tax = { central = 60, local = 40 }", "wage_tax: the shares sum to 100"),
        (
            '[report.receives]\nindirect_tax = { VTA = "local" }',
            "report.receives.indirect_tax: unknown code or group 'VTA'",
        ),
        ('[report.pays]\ngovernment = { GOV = "abroad" }', "cannot be put abroad"),
        ('[[report.payment]]\nname = "A"\nfrom = "local"\nto = "local"\namount = 1', "both from and to local"),
        ('[[report.payment]]\nname = ""\nfrom = "local"\nto = "abroad"\namount = 1', "the name is empty"),
        (
            '[[report.payment]]\nname = "A"\nfrom = "local"\nto = "abroad"\namount = 1\nlater = { next = 2 }',
            "not a year",
        ),
    ],
)
def test_a_mistake_in_the_report_section_stops_the_run_before_any_output(small, command, report, message):
    with (small / "model.toml").open("a") as file:
        file.write("\n" + report)
    finished = command("modis", "run", small / "model.toml", small / "alternatives.csv", "--out", small / "a.csv")
    assert finished.code == 1
    assert "model.toml" in finished.err
    assert message in finished.err
    assert not (small / "a.csv").exists()


def test_the_report_section_is_stored_with_the_results(small):
    modis.write_results(run(small, REPORT), small / "results.h5")
    assert modis.read_results(small / "results.h5").model.settings["report"] == tomllib.loads(REPORT)["report"]


@pytest.mark.filterwarnings("ignore::io_tables.errors.ResultWarning")
@pytest.mark.parametrize(
    ("files", "gdp"),
    [
        (["norway/iot_1850_2019.xlsx", "norway/iot_1950_2019.xlsx"], 3_563_484),
        (["korea/korea_2019_165.xlsx"], 1_900_740_904),
    ],
    ids=["Norway", "Korea"],
)
def test_published_tables_add_up_split_and_unsplit(published, command, tmp_path, files, gdp):
    assert command("modis", "import", *(published / file for file in files), "--out", tmp_path / "t.h5").code == 0
    table = io_tables.read_table(tmp_path / "t.h5")
    for each in (table, io_tables.split(table, "consumption", "exports", "inventory")):
        model = modis.Model(each, consumption={"propensity": 0.5})
        changes = [Change(variable, "*", 2020, "pct", [2, 7]) for variable in ("wage", "import_price", "tax", "demand")]
        tables = assert_adds_up(model.run(modis.make_alternatives(changes, model)))
        assert line(tables["gdp_by_sector"], GDP)["value"].iloc[0] == pytest.approx(gdp, abs=3)
