import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import modis
from benchmarks.uncertainty import changed_table
from io_tables import Labels, ResultWarning, SolveError, Table
from modis.analyses.slack.coefficient_limits import Limits, Room
from modis.analyses.uncertainty.coefficients import RandomCoefficients
from modis.analyses.uncertainty.kernels import uniform
from modis.engine.equations.coefficient_changes import Drift
from modis.engine.runs.batch import solve
from tests.manual import run_page
from tests.modis.economies import as_alternatives, random_assumptions, random_economy

pytestmark = pytest.mark.filterwarnings("ignore::io_tables.ResultWarning")
CHOICES = ("domestic", "purchases", "wages", "all")


@pytest.fixture
def budget(small):
    return modis.read_alternatives(small / "alternatives.csv", modis.load_model(small / "model.toml"))


def normal(*rows):
    frame = pd.DataFrame(rows, columns=["variable", "item", "year", "sd"])
    return modis.make_distributions(frame.assign(unit="pct", distribution="normal"))


@pytest.mark.parametrize(("seed", "moving"), list(enumerate(CHOICES)))
def test_a_draw_gives_what_a_model_on_the_changed_table_gives(seed, moving):
    table, options = random_economy(seed)
    options["direct_tax"]["marginal_rate"] = 0.2  # progression rests on the base year's wage bill
    model, case = modis.Model(table, **options), random_assumptions(seed, table, options)
    for variable in ("output", "profit_share", "average_rate", "marginal_rate"):
        del case[variable]
    outputs = [
        modis.Change("output", code, 1, "level", 1.02 * table.output[table.sectors.index(code)])
        for code in model.scope.items["output"].codes
    ]
    alternatives = modis.make_alternatives([*as_alternatives([case], model).changes, *outputs], model)
    kept = ["price", "output", "balance", "demand", "imports", "import_value", "wages", "profit", "tax", "value_added"]
    result = modis.uncertainty(alternatives, draws=3, coefficients=moving, keep=kept)
    terms = result.experiment.coefficients
    moved = modis.uncertainty(model, draws=2, coefficients=moving).experiment.coefficients.moved(terms.draw(0, 0, 3))
    for draw in range(3):
        changed = changed_table(table, moved, draw)
        incomes = [own.run()["total"]["disposable_income"].item() for own in (model, modis.Model(changed, **options))]
        same_income = options["direct_tax"] | {"transfers": 60 + incomes[0] - incomes[1]}
        expected = modis.Model(changed, **options | {"direct_tax": same_income}).run(alternatives)
        for variable in ("total", *kept):
            own = np.array(expected.labels(variable).codes) != "wage_rate"  # its weights stay the published table's
            found, wanted = result.array(variable)[draw][..., own], expected.array(variable)[..., own]
            assert found == pytest.approx(wanted, rel=1e-9, abs=1e-8)
        assert not np.allclose(result.array("output")[draw], result.central.array("output"))


def test_a_draw_is_the_changed_table_with_household_groups_amounts_and_parts_of_rows():
    table, options = random_economy(2)
    options["indirect_tax"] = {"amounts": ["AID", "SALES@C1"]}
    options["households"] = {
        "a": {"wages": 0.7, "profits": 0.1, "transfers": 10, "profit_tax": 5},
        "b": {"wages": 0.3, "profits": 0.9, "transfers": 50, "profit_tax": 15, "propensity": 0.4},
    }
    changes = [
        modis.Change("wage", "*", 1, "pct", [4, 9]),
        modis.Change("import_price", "M1@03", 1, "pct", [30, 5]),
        modis.Change("tax", "*", 2, "pct", 30),
        modis.Change("transfers", "b", 2, "pct", 20),
    ]
    kept = ["total", "output", "wages", "profit", "imports", "tax", "real_income"]
    model = modis.Model(table, **options)
    result = modis.uncertainty(modis.make_alternatives(changes, model), draws=2, keep=kept)
    terms = RandomCoefficients(model, model.scope, "purchases", Room(Limits(), 1))
    changed = changed_table(table, terms.moved(terms.draw(0, 0, 2)), 1)

    # At the old outputs the base year has the old incomes. A column that the budget removes closes its rows.
    size, flows = len(table.sectors), changed.flows.toarray()
    flows[:, :size] *= table.output / changed.output
    gap = np.r_[table.output - flows[:size].sum(axis=1), np.zeros(len(flows) - size)]
    columns = Labels([*table.columns.codes, "GAP"], [*table.columns.roles, "inventory"])
    plain = modis.Model(Table(table.rows, columns, np.column_stack([flows, gap])), **options)
    expected = plain.run(modis.make_alternatives([*changes, modis.Change("demand", "GAP", 1, "level", 0)], plain))
    for variable in kept:
        assert result.array(variable)[1] == pytest.approx(expected.array(variable), rel=1e-9, abs=1e-8)


def test_a_drift_in_an_import_cell_is_the_same_alone_or_as_growth():
    model = modis.Model(random_economy(1)[0])
    terms, size = RandomCoefficients(model, model.scope, "purchases", Room(Limits(), 1)), 9
    drift = terms.moved(terms.draw(0, 0, 4)).drift
    cells = model.structure.base.imports[:, :size].tocoo()
    change = np.vstack([drift.change, cells.data[:, None] * drift.import_growth[cells.col]])
    by_cell = Drift(np.r_[drift.rows, size + cells.row], np.r_[drift.columns, cells.col], change)
    price, output = np.random.default_rng(0).random((size + 3, 4)), np.random.default_rng(1).random((size, 4))
    dense = np.zeros((size + 3, size, 4))
    dense[by_cell.rows, by_cell.columns] = change
    expected = np.einsum("ijc,ic->jc", dense, price), np.einsum("ijc,jc->ic", dense, output)
    for own in (drift, by_cell):
        cost, demand = own.cost_and_demand(price, output)
        assert cost == pytest.approx(expected[0]) and demand == pytest.approx(expected[1])


def test_a_drift_that_does_not_settle_is_refused(budget):
    drift = Drift(np.array([7]), np.array([7]), np.array([[0, 0, 2.0, 0]]))
    with pytest.raises(SolveError, match="Dearer food, 2025"):
        solve(budget.model, budget.assumptions, ["total"], budget.names.__getitem__, lambda _, cases: drift.take(cases))


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.sampled_from(CHOICES), st.sampled_from([0.5, 1, 10]))
def test_draws_keep_column_sums_signs_and_means(seed, moving, scale):
    table = random_economy(seed)[0]
    model = modis.Model(table)
    terms = RandomCoefficients(model, model.scope, moving, Room(Limits(), scale))
    change = terms.draw(seed, 0, 2000)
    assert (np.abs(change) <= terms.value[:, None]).all() and change.any()
    assert (np.abs(change.mean(axis=1)) <= 5 * change.std(axis=1) / np.sqrt(2000) + 1e-15).all()
    assert np.array_equal(terms.draw(seed, 700, 705), change[:, 700:705])
    changed = changed_table(table, terms.moved(change), 0)
    assert changed.flows[:9].sum(axis=1) == pytest.approx(changed.output, rel=1e-12)
    negative = table.block("sector", "sector").toarray() <= 0
    before, after = (own.block("sector", "sector").toarray() / own.output for own in (table, changed))
    assert after[negative] == pytest.approx(before[negative], abs=1e-14)


def test_a_coefficient_among_many_has_half_its_limit_as_standard_deviation():
    model = modis.Model(random_economy(0, size=60)[0])
    terms = RandomCoefficients(model, model.scope, "domestic", Room(Limits(), 0.05))
    chosen = terms.value > 0.003
    assert terms.draw(0, 0, 2000)[chosen].std(axis=1).mean() == pytest.approx(0.05 * 0.012 / 2, rel=0.03)


def test_the_generator_is_splitmix64():
    assert uniform(np.uint64(0), 0) == (0xE220A8397B1DCDAF >> 11) / 2**53


def test_bands_of_a_linear_result_are_the_known_ones(budget):
    """Consumer prices are linear in the wage rate, so they are normal too."""
    model = budget.model
    sheet = modis.make_alternatives([modis.Change("wage", "*", 2025, "pct", [4, 5])], model)
    low, high = model.run(sheet)["total"]["cpi"]
    result = modis.uncertainty(sheet, normal(("wage", "*", 2025, 2)), draws=20_000, coefficients="none")
    band, sd = result.bands().loc["1", 2025, "cpi"], 2 * (high - low)
    assert band["central"] == pytest.approx(low)
    assert band[["p5", "p50", "p95"]].tolist() == pytest.approx(low + sd * np.array([-1.645, 0, 1.645]), abs=0.04 * sd)
    difference = result.bands(against="1").loc["2", 2025, "cpi"]
    assert difference[["p5", "p95", "sd", "above"]].tolist() == pytest.approx([high - low, high - low, 0, 1], abs=1e-12)
    assert result.sources("cpi")["effect"].tolist() == pytest.approx([sd], rel=1e-3)
    assert result.sources("cpi", alternative="2", against="1").empty


def test_the_sources_account_for_the_variance_of_the_draws(budget):
    distributions = normal(("demand", "X_METAL", 2026, 8), ("import_price", "M_OTHER@BUILD", 2025, 3))
    result = modis.uncertainty(budget, distributions, draws=3000, coefficients="all", scale=0.5, keep=["output"])
    for name, variable, item in (("gdp", "total", "gdp"), ("cpi", "total", "cpi"), ("output:SERV", "output", "SERV")):
        for against in (None, "Reference"):
            sources = result.sources(name, alternative="High wages", against=against, top=1000)
            drawn = result.bands(variable, against=against).loc[("High wages", 2026, item), "sd"]
            assert sources.attrs["sd"] == pytest.approx(drawn, rel=0.05)
            assert sources["share"].sum() == pytest.approx(1) and sources["share"].is_monotonic_decreasing


def test_a_result_that_no_draw_moves_has_no_sources(small, command):
    """With every assumption unchanged all prices are 1, whatever the coefficients."""
    (small / "plain.toml").write_text('table = "table.csv"')
    result = modis.uncertainty(modis.load_model(small / "plain.toml"), draws=5)
    assert result.sources("cpi").empty and not result.sources("gdp").empty
    printed = " ".join(command("modis", "uncertainty", small / "plain.toml", "--draws", 5).out.split())
    assert "base year = 100: no source has an effect" in printed and "For Unchanged in the base year" in printed


def test_the_ranking_agrees_with_a_regression_on_the_draws(budget):
    result = modis.uncertainty(budget, draws=1000, scale=0.01)
    terms, top = result.experiment.coefficients, result.sources("gdp_volume", top=4)
    change, gdp = terms.draw(0, 0, 1000), result.array()[:, 0, 1, 1]
    slopes = np.linalg.lstsq(change.T, gdp - result.central.array("total")[0, 1, 1], rcond=1e-8)[0]
    sectors = budget.model.table.sectors
    for source in top.itertuples():
        column = terms.columns == sectors.index(source.sector)
        rows = [*(sectors[row] for row in terms.rows), *np.repeat(["imports", "wages", "profit"], 8)]
        (term,) = np.flatnonzero(column & (np.array(rows) == source.input))
        assert terms.effects(slopes)[term] == pytest.approx(source.effect, rel=0.01)


def test_a_block_is_a_pure_function_that_survives_pickling(budget):
    done = []
    result = modis.uncertainty(
        budget, normal(("wage", "*", 2026, 1)), draws=300, seed=5, progress=lambda *both: done.append(both)
    )
    copy = pickle.loads(pickle.dumps(result.experiment))
    assert np.array_equal(copy.block(range(128, 256)).arrays["total"], result.array()[128:256])
    assert copy.block(range(290, 293)).arrays["total"] == pytest.approx(result.array()[290:293], rel=1e-10)
    assert done == [(0, 300), (128, 300), (256, 300), (300, 300)]
    assert not np.allclose(
        modis.uncertainty(budget, draws=2, seed=6).array(), modis.uncertainty(budget, draws=2).array()
    )


def test_a_cluster_gives_the_same_draws(budget):
    distributed = pytest.importorskip("distributed")
    options = {"distributions": normal(("wage", "*", 2026, 1)), "draws": 300}
    local = {"host": "127.0.0.1", "protocol": "tcp://", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **local) as cluster:
        remote = modis.uncertainty(budget, scheduler=cluster.scheduler_address, **options)
    assert np.array_equal(remote.array(), modis.uncertainty(budget, **options).array())


def test_negative_draws_are_counted_in_one_warning(budget):
    distributions = normal(("demand", "X_FISH", 2026, 100))
    count = (distributions.draw(0, 0, 400) < -100).sum()
    with pytest.warns(ResultWarning, match=f"volume of X_FISH is negative in {count} of 400 draws"):
        modis.uncertainty(budget, distributions, draws=400, coefficients="none")


def test_an_empty_sector_gives_no_nan():
    table = random_economy(2)[0]
    flows = table.flows.toarray()
    flows[0], flows[:, 0] = 0, 0
    result = modis.uncertainty(
        modis.Model(replace(table, flows=flows), accept_imbalance=True), draws=5, coefficients="all"
    )
    assert np.isfinite(result.array()).all() and "00" not in result.sources("gdp", top=1000)["sector"].tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--draws", 1], "2 or more"),
        (["--seed", -1], "the seed must be"),
        (["--coefficients", "none"], "nothing is uncertain"),
        (["--coefficients", "purchase"], "did you mean 'purchases'"),
        (["--keep", "price,outputs"], "did you mean 'output'"),
        (["--keep", "value_added_volume"], "cannot be kept"),
        (["--reference", "Referense"], "did you mean 'Reference'"),
        (["--out", "alternatives.csv"], "is an input"),
        (["--out", "bands.h5"], "must end in"),
        (["--distributions", "absent.csv"], "absent.csv"),
    ],
)
def test_the_command_refuses_bad_options(small, command, monkeypatch, arguments, message):
    monkeypatch.chdir(small)
    finished = command("modis", "uncertainty", "model.toml", "alternatives.csv", "--out", "new.csv", *arguments)
    assert finished.code == 1 and message in finished.err and not (small / "new.csv").exists()


def test_the_command_writes_the_bands_and_the_booklet_with_fans(small, command, budget, monkeypatch):
    monkeypatch.setattr("modis.cli.progress.LOG_SECONDS", 0)
    outputs = [part for name in ("b.csv", "b.html", "b.xlsx") for part in ("--out", small / name)]
    files = small / "model.toml", small / "alternatives.csv"
    finished = command("modis", "uncertainty", *files, "--draws", 200, "--reference", "High wages", *outputs)
    assert finished.code == 0 and "200 of 200 draws" in finished.err
    bands = pd.read_csv(small / "b.csv").query("alternative == 'Reference' and year == 2026 and item == 'gdp'")
    gdp = modis.uncertainty(budget, draws=200).array()[:, :, 1, 2]
    assert bands["p95"].tolist() == pytest.approx(np.percentile([gdp[:, 0], gdp[:, 0] - gdp[:, 1]], 95, axis=1))
    page = (small / "b.html").read_text()
    assert "Main results" in page and "90% of draws" in page and "Reference less High wages" in page


def test_the_page(tmp_path, monkeypatch, command):
    run_page("how-to/uncertainty.md", tmp_path, monkeypatch, command)
