"""What must hold in any linked model, on random economies with everything switched on."""

import numpy as np
import pytest

import modis
from modis import Change
from modis.engine.runs import batch
from tests.modis.dense_linked import Dense
from tests.modis.economies import assert_same, keyed
from tests.modis.linked_economies import YEARS, as_changes, linked_economy, random_path

pytestmark = pytest.mark.filterwarnings("ignore::io_tables.ResultWarning")
SEEDS = range(3)
INCOMES = ["wages", "profit", "depreciation", "indirect_tax", "other_income"]


def run(table, settings, changes):
    model = modis.Model(table, **settings)
    return model.run(modis.make_alternatives(changes, model))


def random_run(seed, count=2, **replaced):
    table, settings = linked_economy(seed, **replaced)
    paths = [random_path(10 * seed + own, table, settings) for own in range(count)]
    return run(table, settings, as_changes(paths)), paths, Dense(table, settings)


def assert_alike(one, other, tolerance=1e-9):
    for variable in one.variables:
        np.testing.assert_allclose(one.array(variable), other.array(variable), tolerance, tolerance, err_msg=variable)


@pytest.mark.parametrize(("seed", "relative_to"), [(0, "base"), (1, "base"), (2, "reference"), (3, "reference")])
def test_the_engine_is_the_dense_version(seed, relative_to):
    results, paths, dense = random_run(seed, responses={"relative_to": relative_to})
    reference = dense.path(paths[0], responses=False) if relative_to == "reference" else None
    for alternative, years in enumerate([reference or dense.path(paths[0]), dense.path(paths[1], reference)]):
        for year, expected in enumerate(years):
            expected = {key: value for key, value in expected.items() if key[0] in results.variables}
            assert_same(keyed(results, alternative, year), expected, 1e-10)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_change_gives_the_base_year(seed):
    table, settings = linked_economy(seed, link=linked_economy(seed)[1]["link"][:-1])
    results = run(table, settings, [Change("wage", "*", "2001-2003", "pct", 0)])
    np.testing.assert_allclose(results.array("price"), 1, rtol=1e-11)
    np.testing.assert_allclose(results.array("output") / table.output, 1, rtol=1e-11)
    np.testing.assert_allclose(results.array("utilisation"), 1, rtol=1e-11)
    base = results.model.run()
    assert base["total"].iloc[0][["vat", "government_balance", "government_debt"]].tolist() == pytest.approx(
        [90, -20, 500]
    )
    assert base["tax"][["VAT", "vat"]].sum(axis=1).item() == pytest.approx(table.to_frame().loc["VAT"].sum())
    assert results["government_debt"].iloc[:2].tolist() == pytest.approx([520, 540 + 0.04 * 20])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_flows_balance_and_gdp_is_the_same_from_uses_and_incomes(seed):
    results = random_run(seed)[0]
    total, size, (rows, _) = results["total"], len(results.model.table.sectors), results.flow_labels
    np.testing.assert_allclose(total[INCOMES].sum(axis=1), total["gdp"], rtol=1e-11)
    np.testing.assert_allclose(results["tax"].sum(axis=1), total["indirect_tax"], rtol=1e-11)
    counted = np.array(rows.roles) != "extra"
    for prices, price in (("base", 1), ("current", results.array("price")[..., :size])):
        flows, output = results.flows(prices=prices).todense(), results.array("output") * price
        np.testing.assert_allclose(flows[:, :, :size].sum(axis=3), output, rtol=1e-10)
        np.testing.assert_allclose(flows[:, :, counted, :size].sum(axis=2), output, rtol=1e-10)
    np.testing.assert_allclose(flows[:, :, counted, size:-1].sum(axis=2), results.array("demand_value"), rtol=1e-10)
    for variable in ("tax", "import_value"):
        own = [rows.position(code) for code in results.labels(variable).codes]
        np.testing.assert_allclose(flows[:, :, own].sum(axis=3), results.array(variable), rtol=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_vat_among_fully_taxable_sectors_changes_no_producers_price(seed):
    table, settings = linked_economy(seed, link=[])
    settings["vat"] |= {"exempt": {}, "nondeductible": {}}
    results = run(table, settings, [Change("vat_rate", "standard", 2001, "level", 0.3)])
    np.testing.assert_allclose(results["price"][list(table.sectors)], 1, rtol=1e-12)
    assert results["cpi"].item() > 1.05


@pytest.mark.parametrize("seed", SEEDS)
def test_measures_commute_and_leave_the_path_alone(seed):
    table, settings = linked_economy(seed)
    rows = [
        Change("demand", "G", "2001-", "pct", 3),
        Change("demand", "G", "2001-2002", "plus", 10),
        Change("demand", "*", 2002, "plus_pct", 2),
        Change("demand", "government", "2002-2002", "plus_pct", 5),
        Change("demand", "G", 2002, "plus", -4),
        Change("wage", "*", 2003, "plus_pct", 1),
    ]
    results, base = run(table, settings, rows), table.to_frame().iloc[:-2]["G"].sum()
    expected = [base * 1.03 + 10, base * 1.03**2 * 1.02 * 1.05 + 6, base * 1.03**3]
    assert results["demand"]["G"].tolist() == pytest.approx(expected, rel=1e-12)
    assert_alike(results, run(table, settings, np.random.default_rng(seed).permutation(rows)), 1e-11)


@pytest.mark.parametrize("relative_to", ["base", "reference"])
def test_a_batch_equals_single_runs(relative_to, monkeypatch):
    monkeypatch.setattr(batch, "BLOCK_CELLS", 1)
    results, paths, _ = random_run(1, 70, responses={"relative_to": relative_to})
    for position in (1, 16, 69):
        alone = results.model.run(modis.make_alternatives(as_changes([paths[0], paths[position]]), results.model))
        for year in range(len(YEARS)):
            assert_same(keyed(results, position, year), keyed(alone, 1, year), 1e-10)


@pytest.mark.parametrize("seed", SEEDS)
def test_zero_elasticities_give_the_static_model(seed):
    table, settings = linked_economy(seed)
    changes = list(as_changes([random_path(seed, table, settings)]))
    static = settings | {"link": [], "trade": {"competing": settings["trade"]["competing"]}, "investment": None}
    zero = settings | {
        "link": [link | {key: 0} for link in settings["link"] for key in ("elasticity", "coefficient") if key in link],
        "trade": settings["trade"] | {"import_elasticity": 0, "export_elasticity": 0},
        "investment": settings["investment"] | {"speed": 0},
    }
    assert_alike(run(table, static, changes), run(table, zero, changes))
    assert_alike(
        run(table, static, changes), run(table, settings, [*changes, Change("response", "*", 2001, "level", 0)])
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_reference_is_exactly_as_typed(seed):
    results, paths, _ = random_run(seed, responses={"relative_to": "reference"})
    off = [*as_changes(paths), Change("response", "*", 2001, "level", 0)]
    typed = results.model.run(modis.make_alternatives(off, results.model))
    for year in range(len(YEARS)):
        assert_same(keyed(results, 0, year), keyed(typed, 0, year), 1e-11)
    assert results["wage_rate"].iloc[0] == pytest.approx(typed["wage_rate"].iloc[0], rel=1e-14)
    assert abs(results["wage_rate"].iloc[-1] / typed["wage_rate"].iloc[-1] - 1) > 1e-4


def test_a_lasting_shock_tends_to_the_same_place_whatever_the_speed():
    table, settings = linked_economy(1, link=linked_economy(1)[1]["link"][:-1])
    shock, ends = [Change("wage", "*", "2001-2120", "plus_pct", 5)], []
    for trade, capital in ((1.0, 0.2), (0.3, 0.3)):
        own = {"trade": settings["trade"] | {"speed": trade}, "investment": settings["investment"] | {"speed": capital}}
        results = run(table, settings | own, shock)
        ends.append(np.hstack([results.array("price")[0], results.array("output")[0]]))
    np.testing.assert_allclose(ends[0][-1], ends[1][-1], rtol=1e-8)
    assert not np.allclose(ends[0][1], ends[1][1], rtol=1e-4)


def test_a_devaluation_with_everything_nominal_indexed_is_neutral_in_the_end():
    table, settings = linked_economy(1)
    cells = table.to_frame()
    cells.loc["PAY"] += cells.loc["FEES"] * (np.arange(cells.shape[1]) < len(table.sectors))
    cells.loc["DUTY"] += cells.loc["FEES"] * (np.arange(cells.shape[1]) >= len(table.sectors))
    cells.loc["FEES"] = 0
    table = type(table)(table.rows, table.columns, cells.to_numpy())
    settings["prices"] |= {"abroad": settings["prices"]["given"], "markup": []}
    nominal = [(name, "*") for name in ("wage", "margin", "transfers", "profit_tax", "tax_brackets")]
    settings["link"] = [
        {"variable": name, "item": item, "follows": "cpi", "elasticity": 0.5, "lag": lag}
        for name, item in [*nominal, ("tax", "DUTY"), ("tax", "AID")]
        for lag in (0, 1)
    ]
    results = run(table, settings, [Change("exchange_rate", "", "2001-2130", "index", 110)])
    np.testing.assert_allclose(results.array("price")[0, -1], 1.1, rtol=1e-7)
    np.testing.assert_allclose(results.array("output")[0, -1], table.output, rtol=1e-7)
    assert results["exports_volume"].iloc[0] > 1.005 * results["exports_volume"].iloc[-1]
    assert results.warnings == ()
