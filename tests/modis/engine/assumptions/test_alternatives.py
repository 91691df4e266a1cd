"""What the rows of an alternatives sheet mean."""

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import modis
from io_tables import InputError, ResultWarning
from modis import Change

HEADER = "variable,item,year,unit,A,B\n"


@pytest.fixture
def model(small):
    return modis.load_model(small / "model.toml")


@pytest.fixture
def run(model, tmp_path):
    def run(*rows):
        path = tmp_path / "sheet.csv"
        path.write_text(HEADER + "\n".join(rows))
        return model.run(modis.read_alternatives(path, model))

    return run


def test_units_build_on_the_year_before(run):
    results = run(
        "demand,GOV,2025,pct,10,20%",
        "demand,GOV,2026,add,15,",
        "wage,*,2028,pct,1,1",
        "demand,GOV,2030,pct,-50,",
        "demand,GOV,2031,index,200,",
        "demand,GOV,2032,level,123,",
    )
    assert results.years == (2025, 2026, 2028, 2030, 2031, 2032)
    assert list(results["demand"].loc["A", "GOV"]) == pytest.approx([533.5, 548.5, 548.5, 274.25, 970, 123])
    assert list(results["demand"].loc["B", "GOV"]) == pytest.approx([582, 597, 597, 298.5, 970, 123])


def test_a_later_row_replaces_an_earlier_one_only_where_it_applies(run):
    prices = run("price,*,2025,pct,10,10", "price,FISH,2025,pct,,3")["price"]
    assert list(prices["FISH"]) == pytest.approx([1.1, 1.03])
    assert list(prices["METAL"]) == pytest.approx([1.1, 1.1])


def test_rows_may_come_in_any_order_of_years(run):
    assert list(run("price,FISH,2026,pct,10,", "price,FISH,2025,pct,20,")["price"].loc["A", "FISH"]) == pytest.approx(
        [1.2, 1.32]
    )


def test_level_and_add_on_several_volumes_concern_their_total(run):
    demand = run(
        "demand,investment,2025,level,1482,", "demand,PLANT,2026,pct,0,50", "demand,investment,2027,add,74.1,"
    )["demand"]
    assert list(demand.loc[("A", 2025), ["PLANT", "TOOLS"]]) == pytest.approx([882, 600])
    assert list(demand.loc[("B", 2027), ["PLANT", "TOOLS"]]) == pytest.approx([1323 + 44.1, 630])


def test_a_tax_level_is_the_rate_itself(run):
    results = run("tax,VAT@FOOD,2025,level,0.25,12%", "tax,SALES@WEAR,2025,add,0.1,0")
    flows, (rows, columns) = results.flows().todense()[:, 0], results.flow_labels
    food, wear = (flows[:, :, columns.position(code)] for code in ("FOOD", "WEAR"))
    purchases = food[:, rows.where("sector", "import")].sum(axis=1)
    assert list(food[:, rows.position("VAT")] / purchases) == pytest.approx([0.25, 0.12])
    assert list(wear[:, rows.position("SALES")] / wear.sum(axis=1)) == pytest.approx([30 / 280 + 0.1, 30 / 280])


def test_a_level_introduces_a_tax_only_where_the_column_is_named(run):
    results = run("tax,VAT,2025,level,0.1,0.1", "tax,VAT@CARE,2025,level,,0.2", "tax,VAT,2026,pct,50,")
    prices = results["price"]
    assert list(prices["CARE"] / prices["SERV"]) == pytest.approx([1, 1, 1.2, 1.3])


def test_a_sheet_with_no_rows_gives_the_base_year(run):
    results = run()
    assert (results.names, results.years) == (("A", "B"), (2024,))
    np.testing.assert_allclose(results.array("price"), 1, rtol=1e-13)


def test_a_column_of_notes_is_no_alternative(model, tmp_path):
    (tmp_path / "sheet.csv").write_text("variable,item,year,unit,Notes,A\nprice,FISH,2025,pct,agreed in May,4\n")
    results = model.run(modis.read_alternatives(tmp_path / "sheet.csv", model))
    assert results["price"]["FISH"].to_dict() == {("A", 2025): pytest.approx(1.04)}


def test_a_workbook_cell_shown_as_per_cent(model, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "sheet.xlsx") as book:
        sheet, shown = book.add_worksheet(), book.add_format({"num_format": "0%"})
        sheet.write_row(0, 0, ["Variable", "Item", "Year", "Unit", "Typed", "Shown"])
        sheet.write_row(1, 0, ["price", "FISH", 2025, "pct", 4])
        sheet.write_row(2, 0, ["average_rate", "", 2025, "level", 0.3])
        sheet.write_number(1, 5, 0.04, shown)
        sheet.write_number(2, 5, 0.3, shown)
    results = model.run(modis.read_alternatives(tmp_path / "sheet.xlsx", model))
    assert list(results["price"]["FISH"]) == pytest.approx([1.04, 1.04])
    np.testing.assert_allclose(*results.array("total"), rtol=1e-13)


def test_frames_and_changes_equal_the_sheet(model, small):
    sheet = modis.read_alternatives(small / "alternatives.csv", model)
    expected = model.run(sheet).to_frame()
    for source in (
        pd.read_csv(small / "alternatives.csv"),
        pd.read_csv(small / "alternatives.csv", dtype=str),
        sheet.to_frame(),
    ):
        pd.testing.assert_frame_equal(model.run(modis.make_alternatives(source, model)).to_frame(), expected)
    pd.testing.assert_frame_equal(
        model.run(modis.make_alternatives(sheet.changes, model, names=sheet.names)).to_frame(), expected
    )


def test_alternatives_follow_the_model_that_runs_them(model):
    alternatives = modis.make_alternatives([Change("wage", "*", 2025, "pct", 10)], model)
    other = modis.Model(model.table)
    expected = other.run(modis.make_alternatives(alternatives.changes, other))
    np.testing.assert_array_equal(other.run(alternatives).array("price"), expected.array("price"))
    assert expected["price"]["FISH"].item() > 1


def test_shared_assumptions_are_not_copied_per_alternative(model):
    changes = [
        Change("wage", "*", 2025, "pct", np.arange(1000)),
        Change("productivity", "*", 2025, "pct", np.ones(1000)),
    ]
    values = modis.make_alternatives(changes, model).assumptions.values
    assert (values["wage"].paths.size, values["productivity"].paths.size) == (1000, 1)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("wages,*,2025,pct,1,", "line 2: unknown variable 'wages'; did you mean 'wage'"),
        ("wage,METL,2025,pct,1,", "line 2: unknown code or group 'METL'; did you mean 'METAL'"),
        ("wage,exposd,2025,pct,1,", "did you mean 'exposed'"),
        ("wage,*,2025,percent,1,", "unknown unit 'percent'"),
        ("wage,*,2025,,1,", "the unit is missing"),
        ("wage,,2025,pct,1,", "the item is missing"),
        ("wage,*,,pct,1,", "the year is missing"),
        ("wage,*,next,pct,1,", "'next' is not a year"),
        ("wage,*,2023,pct,1,", "2023 is not after the base year, 2024"),
        ("wage,*,2025,pct,1,high", "line 2, column B"),
        ("wage,*,2025,pct,1,nan", "line 2, column B"),
        ("price,SERV,2025,pct,1,", "SERV is not a sector with a given price"),
        ("price,CLOTH,2025,pct,1,", "CLOTH is not a sector with a given price"),
        ("margin,exposed,2025,pct,1,", "'exposed' covers nothing"),
        ("demand,FOOD,2025,pct,1,", "FOOD is not a final column whose volume is given"),
        ("output,SERV,2025,pct,1,", "SERV is not a sector with a given output"),
        ("tax,WAGES,2025,pct,1,", "WAGES is not a tax row"),
        ("tax,VAT@FOD,2025,pct,1,", "line 2: unknown code or group 'FOD'; did you mean 'FOOD'"),
        ("tax,VAT@WEAR,2025,pct,1,", "the table has no tax there"),
        ("import_price,M_FOOD@METAL,2025,pct,1,", "the table has no imports there"),
        ("transfers,FARM,2025,pct,1,", "transfers has no items"),
        ("demand,GOV,2025,level,5%,", "not a percentage"),
        ("productivity,FISH,2025,pct,0,-100", "alternative B, 2025: productivity of FISH is 0"),
        ("average_rate,,2025,level,0.2,24", "alternative B, 2025: average_rate of households is 24"),
        ("profit_share,BUILD,2025,level,25,", "profit_share of BUILD is 25"),
        ("tax,SALES@WEAR,2025,level,0.2,1", "alternative B, 2025: value taxes take 100% of the value of WEAR"),
        ("wage,*,2025,pct,1,1e308", "alternative B, 2025"),
    ],
)
def test_bad_rows_are_refused_by_place_and_cause(run, row, words):
    with pytest.raises(InputError, match=r"sheet\.csv") as refusal:
        run(row)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("price,FISH,2025,index,1.04,", "an index of 1.04 is a fall"),
        ("price,FISH,2025,level,104,", "for base year = 100 use the unit index"),
        ("tax,VAT@FOOD,2025,level,25,", "25 is a rate of 2500%"),
        ("price,FISH,2025,pct,0,-150", "the price of FISH is negative in B, 2025 (-0.5)"),
        ("demand,X_METAL,2025,pct,0,-300", "the output of METAL is negative in B, 2025"),
        ("output,FARM,2025,pct,0,60", "the import volume of M_FOOD is negative in B, 2025"),
    ],
)
def test_doubtful_rows_and_negative_results_are_warned_of(run, row, words):
    with pytest.warns(ResultWarning) as warned:
        results = run(row)
    assert words in "\n".join(results.warnings)
    assert tuple(str(warning.message) for warning in warned) == results.warnings


def test_a_per_cent_change_of_zero_is_warned_of(model):
    model = modis.Model(model.table)
    with pytest.warns(ResultWarning, match="transfers 2025: the value is zero to begin with"):
        model.run(modis.make_alternatives([Change("transfers", "", 2025, "pct", 5)], model))


@pytest.mark.parametrize(
    ("values", "names", "words"),
    [
        ([1, 2, 3], ["a", "b"], "3 values for 2"),
        ([1, 1, 1], ["a", "b"], "3 values for 2"),
        ([1, 2], ["a", "a"], "same name: a"),
    ],
)
def test_names_must_fit_the_values(model, values, names, words):
    with pytest.raises(InputError, match=words):
        modis.make_alternatives([Change("wage", "*", 2025, "pct", values)], model, names=names)
