"""What must hold in any economy, tried on random ones that use every rule."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import modis
from io_tables import Labels, Table
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, TAX_ROLES, USE_ROLES
from modis.engine.runs import batch
from tests.modis.dense import solve_dense
from tests.modis.economies import as_alternatives, assert_same, keyed, random_assumptions, random_economy

pytestmark = pytest.mark.filterwarnings("ignore::io_tables.errors.ResultWarning")
seeds = st.integers(0, 10_000)


def run_random(seed, count=1, **options):
    table, settings = random_economy(seed)
    cases = [random_assumptions(seed + case, table, settings, **options) for case in range(count)]
    model = modis.Model(table, **settings)
    return table, settings, cases, model.run(as_alternatives(cases, model))


@given(seeds, st.sampled_from([0.08, 0.6]))
def test_engine_equals_the_dense_route(seed, spread):
    table, settings, cases, results = run_random(seed, 2, spread=spread)
    for position, case in enumerate(cases):
        assert_same(keyed(results, position), solve_dense(table, settings, case))


@given(seeds)
def test_no_change_gives_the_base_year(seed):
    table, settings = random_economy(seed)
    results = modis.Model(table, **settings).run()
    for variable, expected in {
        "price": 1,
        "balance": 0,
        "output": table.output,
        "demand": table.block(ACCOUNT_ROLES, FINAL_ROLES).sum(axis=0),
        "imports": table.block("import", USE_ROLES).sum(axis=1),
        "tax": table.block(TAX_ROLES, USE_ROLES).sum(axis=1),
        "extra": table.block("extra", USE_ROLES).sum(axis=1),
        **{role: table.block(role, "sector").sum(axis=0) for role in ("wages", "profit", "depreciation")},
    }.items():
        np.testing.assert_allclose(results.array(variable)[0, 0], expected, rtol=1e-11, atol=1e-10, err_msg=variable)
    for prices in ("current", "base"):
        flows = results.flows(prices=prices).todense()[0, 0, :, :-1]
        np.testing.assert_allclose(flows, table.flows.toarray(), rtol=1e-11, atol=1e-10)


@given(seeds)
def test_gdp_is_the_same_from_uses_incomes_and_flows(seed):
    table, settings, _, results = run_random(seed)
    total, price, balance = (results[variable].iloc[0] for variable in ("total", "price", "balance"))
    stocked, used_up = settings["output"]["inventory"], settings["output"]["inputs"]
    demand = results["demand"].iloc[0]
    uses = (demand * price[demand.index]).sum() + (price * balance)[stocked].sum() - results.array("import_value").sum()
    incomes = sum(results.array(variable).sum() for variable in ("wages", "profit", "depreciation", "tax"))
    incomes += total["other_income"] - (price * balance)[used_up].sum()
    assert [uses, incomes] == pytest.approx([total["gdp"]] * 2, rel=1e-11)

    rows, size = results.flow_labels[0], len(table.sectors)
    for prices, gdp, output in (
        ("current", total["gdp"], results.array("output")[0, 0] * price.to_numpy()[:size]),
        ("base", total["gdp_volume"], results.array("output")[0, 0]),
    ):
        flows = results.flows(prices=prices).todense()[0, 0]
        accounts = flows[rows.where(*ACCOUNT_ROLES)]
        np.testing.assert_allclose(accounts[:size].sum(axis=1), output, rtol=1e-11)
        np.testing.assert_allclose(accounts[:, :size].sum(axis=0), output, rtol=1e-11)
        assert flows[rows.where(*ACCOUNT_ROLES[2:])].sum() == pytest.approx(gdp, rel=1e-11)
        added = results.array("value_added" if prices == "current" else "value_added_volume")[0, 0]
        np.testing.assert_allclose(flows[rows.where(*ACCOUNT_ROLES[2:]), :size].sum(axis=0), added, rtol=1e-11)
        np.testing.assert_allclose(flows[rows.where("extra")].sum(axis=1), results.array("extra")[0, 0], rtol=1e-11)


@given(seeds, st.floats(0.5, 3))
def test_scaling_every_nominal_assumption_scales_prices_and_leaves_volumes(seed, factor):
    table, settings = random_economy(seed)
    # An `other` row is constant per unit, so nothing scales it: book it as a quantity tax.
    roles = [role.replace("other", "quantity_tax") for role in table.rows.roles]
    table = Table(Labels(table.rows.codes, roles), table.columns, table.flows)
    plain = random_assumptions(seed, table, settings)
    plain["marginal_rate"] = plain["average_rate"]
    plain["tax"] |= {("FEES", column): 1.0 for column in table.columns.codes if column != "STOCK"}
    unscaled = {
        "margin": settings["prices"]["markup"],
        "tax": [cell for cell in plain["tax"] if cell[0] in ("SALES", "VAT")],
    }
    scaled = plain | {name: factor * plain[name] for name in ("profit_tax", "transfers")}
    for name in ("wage", "price", "import_price", "margin", "tax"):
        scaled[name] = {
            item: index * (1 if item in unscaled.get(name, ()) else factor) for item, index in plain[name].items()
        }
    model = modis.Model(table, **settings)
    results = model.run(as_alternatives([plain, scaled], model))
    for variable in set(results.variables) - {"total"}:
        real = variable in ("output", "balance", "demand", "imports", "extra")
        before, after = results.array(variable)[:, 0]
        np.testing.assert_allclose(after, before * (1 if real else factor), rtol=1e-9, atol=1e-9, err_msg=variable)


@given(seeds)
def test_order_of_rows_columns_and_alternatives_does_not_matter(seed):
    table, settings, cases, results = run_random(seed, 3)
    random = np.random.default_rng(seed)
    rows, columns = random.permutation(len(table.rows)), random.permutation(len(table.columns))
    shuffled = Table(table.rows.take(rows), table.columns.take(columns), table.flows[rows][:, columns])
    model = modis.Model(shuffled, **settings)
    reordered = model.run(as_alternatives([dict(reversed(case.items())) for case in reversed(cases)], model))
    for position in range(3):
        assert_same(keyed(reordered, 2 - position), keyed(results, position), 1e-10)


@given(seeds)
def test_a_batch_equals_single_runs(seed):
    _, _, cases, results = run_random(seed, 3)
    for position, case in enumerate(cases):
        alone = results.model.run(as_alternatives([case], results.model))
        assert_same(keyed(alone), keyed(results, position), 1e-10)


def test_blocks_on_several_threads_equal_one_block(monkeypatch):
    _, _, _, whole = run_random(5, 70)
    monkeypatch.setattr(batch, "BLOCK_CELLS", 1)
    monkeypatch.setenv("MODIS_THREADS", "3")
    assert len(batch.blocks(whole.model, whole.alternatives.assumptions)) > 3
    in_blocks = whole.model.run(whole.alternatives)
    for variable in whole.variables:
        np.testing.assert_allclose(in_blocks.array(variable), whole.array(variable), rtol=1e-10, atol=1e-9)


@given(seeds)
def test_any_one_variable_may_vary_alone(seed):
    """Assumptions that all alternatives share are held as one column, so each mix of widths is its own path."""
    table, settings = random_economy(seed)
    first, other = (random_assumptions(seed + step, table, settings) for step in (0, 1))
    variable = list(first)[seed % len(first)]
    second = first | {variable: other[variable]}
    model = modis.Model(table, **settings)
    assert_same(keyed(model.run(as_alternatives([first, second], model)), 1), solve_dense(table, settings, second))
