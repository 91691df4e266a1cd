import numpy as np
import pytest

import modis
from io_tables.shared.errors import InputError, SolveError
from tests.modis.dense import solve_dense
from tests.modis.economies import as_alternatives, random_assumptions, random_economy


@pytest.fixture
def sheet(small):
    return modis.read_alternatives(small / "alternatives.csv", modis.load_model(small / "model.toml"))


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_assumptions_are_recovered_from_the_results_of_the_dense_route(seed):
    table, settings = random_economy(seed)
    sharing, freed = settings["prices"]["profit_share"][0], settings["prices"]["markup"][0]
    truth = [random_assumptions(number, table, settings) for number in range(3)]
    known = [solve_dense(table, settings, case) for case in truth]
    spoiled = [
        case | {"transfers": 0.0, "productivity": case["productivity"] | {freed: 2.0}}
        | {"profit_share": case["profit_share"] | {sharing: 0.9}}
        for case in truth
    ]  # fmt: skip
    keys = [("total", "gdp"), ("price", freed), ("profit", sharing)]
    solved = modis.swap(
        as_alternatives(spoiled, modis.Model(table, **settings)),
        free=["transfers", f"productivity:{freed}", f"profit_share:{sharing}"],
        targets={":".join(key): [case[key] for case in known] for key in keys},
    )
    transfers, productivity, _ = (change.values / 100 for change in solved.changes[-3:])
    np.testing.assert_allclose(60 * transfers, [case["transfers"] for case in truth], rtol=1e-9)
    np.testing.assert_allclose(productivity, [case["productivity"][freed] for case in truth], rtol=1e-9)
    cpi = solved.model.run(solved)["total"]["cpi"]
    np.testing.assert_allclose(cpi, [case["total", "cpi"] for case in known], rtol=1e-11)


def test_a_profit_is_given_and_the_price_of_imported_inputs_solved_for(sheet):
    wanted = np.arange(50.0, 58.0).reshape(4, 2)
    solved = modis.swap(sheet, free="import_price:import@METAL", targets={"profit:METAL": wanted})
    assert (solved.names, solved.years) == (sheet.names, sheet.years)
    results = sheet.model.run(modis.make_alternatives(solved.to_frame(), sheet.model))
    np.testing.assert_allclose(results["profit"]["METAL"], wanted.ravel(), rtol=1e-12)
    np.testing.assert_allclose(results["price"], sheet.model.run(sheet)["price"], rtol=1e-12)


def test_what_is_zero_in_the_base_year_gets_a_level(sheet):
    solved = modis.swap(sheet.model, free="tax:VAT@CARE", targets={"price:CARE": 1.25})
    assert (solved.changes[0].unit, solved.years) == ("level", (2025,))
    assert solved.changes[0].values == pytest.approx(0.25, rel=1e-12)
    without_taxes = modis.Model(sheet.model.table)
    solved = modis.swap(without_taxes, free="profit_tax", targets={"direct_tax": 123.0})
    assert solved.changes[0].values == pytest.approx(123, rel=1e-12)


@pytest.mark.parametrize("profit", [-100.0, 5000.0])
def test_a_far_target_is_reached_without_passing_a_share_of_one(sheet, profit):
    model = modis.Model(sheet.model.table, prices={"profit_share": ["BUILD"]})
    solved = modis.swap(model, free="profit_share:BUILD", targets={"profit:BUILD": profit})
    assert solved.changes[0].values / 100 * 70 / 290 == pytest.approx(profit / (profit + 220), rel=1e-12)


@pytest.mark.parametrize(
    ("free", "targets", "message"),
    [
        ("demand:GOV", {"cpi": 1.1}, "alternative Reference, 2025: cpi does not depend on demand:GOV"),
        ("wage", {"balance:SERV": 0}, "balance:SERV does not depend on wage"),
        (["wage", "transfers"], {"cpi": 1.1, "price:FOOD": 1.2}, "none of cpi, price:FOOD depends on transfers"),
        (["wage", "margin"], {"cpi": 1.1, "price:consumption": 1.2}, "independently"),
        ("productivity", {"cpi": [1, 1, 0.1, 1]}, "Dearer food, 2025: no value of productivity .* the nearest was"),
    ],
)
def test_a_target_that_cannot_be_reached_is_refused(sheet, free, targets, message):
    with pytest.raises(SolveError, match=message):
        modis.swap(sheet, free=free, targets=targets)


@pytest.mark.parametrize(
    ("free", "targets", "message"),
    [
        (["wage", "margin"], {"cpi": 1.1}, "not 2 for 1"),
        ("wage", {"cpi": [1, 2]}, "one for each of the 4 alternatives"),
        ("wage", {"cpi": np.nan}, "finite"),
        ("wage", ["cpi"], "dictionary"),
        ("wage:exposd", {"cpi": 1.1}, "free wage:exposd: .* did you mean 'exposed'"),
    ],
)
def test_bad_input_is_named(sheet, free, targets, message):
    with pytest.raises(InputError, match=message):
        modis.swap(sheet, free=free, targets=targets)
