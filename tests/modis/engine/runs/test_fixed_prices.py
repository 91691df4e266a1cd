"""Results in the prices of a solved year."""

import numpy as np
import pandas as pd
import pytest

import modis
from io_tables.shared.errors import InputError
from tests.modis.analyses.national_accounts.test_linked_accounts import LINKED, everything_on, linked
from tests.modis.analyses.national_accounts.test_national_accounts import assert_adds_up, assert_close, line

pytestmark = pytest.mark.filterwarnings("ignore::io_tables.errors.ResultWarning")


def test_every_cell_is_revalued_at_its_own_price():
    results = linked()
    shown, (rows, columns) = results.in_prices_of(2027, reference="Weaker currency"), results.flow_labels
    current, volumes = (results.flows(prices=prices).todense() for prices in ("current", "base"))
    prices = np.divide(current[2, 2], volumes[2, 2], out=np.zeros_like(volumes[2, 2]), where=volumes[2, 2] != 0)
    cells, size = volumes * prices, len(results.labels("output"))
    accounts = np.array(rows.roles) != "extra"
    assert_close(shown.array("demand"), cells[:, :, accounts, size:-1].sum(axis=2))
    assert_close(shown.array("imports"), cells[:, :, rows.where("import")].sum(axis=3))
    assert_close(shown.array("output"), cells[:, :, :size].sum(axis=3))
    bought = cells[:, :, rows.where("sector", "import"), :size].sum(axis=2)
    assert_close(shown.array("value_added_volume"), shown.array("output") - bought)
    assert_close(shown["gdp_volume"], (shown["demand"].sum(axis=1) - shown["imports"].sum(axis=1)))
    assert np.ptp(shown["gdp_volume"] / results["gdp_volume"]) > 1e-4, "a total that is only rescaled"
    assert_close(shown["price"][list(columns.codes[size:-1])] * shown["demand"], results["demand_value"])


@pytest.mark.parametrize("seed", range(2))
def test_the_accounts_add_up_and_the_price_year_is_at_its_own_prices(seed):
    results = everything_on(seed)
    shown, case = results.in_prices_of(2026), (results.names[0], 2026)
    for key, table in assert_adds_up(shown).items():
        assert table.attrs["prices_of"] == 2026
        if key != "extra":
            own = table.xs(case)
            assert_close(own["volume"], own["value"], 1e3)
            assert_close(own[["price", "price_base_weights"]].fillna(1), 1)
    consumption = line(modis.booklet_tables(shown)["gdp_by_use"], "Private consumption")
    assert_close(consumption["price_base_weights"].loc[shown["cpi"].index], results["cpi"] / results["cpi"][case])
    assert_close(shown["real_disposable_income"], shown["disposable_income"].sum(axis=1) / shown["cpi"])
    assert_close(shown["capital"].loc[case], results["capital"].loc[case] * depreciation_price(results), 1e3)


def depreciation_price(results):
    current, volumes = (results.flows(prices=prices).todense()[0, 1] for prices in ("current", "base"))
    row, size = results.flow_labels[0].position("DEPR"), len(results.labels("output"))
    return current[row, :size] / volumes[row, :size]


def test_the_base_year_gives_the_results_back_and_other_years_are_refused():
    results = linked()
    shown = results.in_prices_of(2026)
    assert (results.prices_of, shown.prices_of, shown.in_prices_of(2024)) == (2024, 2026, results)
    assert "2026 prices" in shown.plot("gdp_volume").svg
    with pytest.raises(InputError, match="no prices of 2030; give the base year or one that is solved: 2024, 2025"):
        results.in_prices_of(2030)
    with pytest.raises(InputError, match="did you mean 'High wages'"):
        results.in_prices_of(2026, reference="Hi wages")


def test_the_commands_say_which_prices_and_store_the_base_years(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = "modis", "run", LINKED / "model.toml", LINKED / "alternatives.csv", "--prices-of"
    assert "GDP, 2026 prices" in command(*run, 2026).out
    assert command(*run, 2026, "--out", "a.csv", "--out", "a.h5", "--out", "a.html").code == 0
    written, results = pd.read_csv("a.csv").query("item == 'gdp_volume'"), linked()
    assert_close(written["value"], results.in_prices_of(2026)["gdp_volume"])
    assert set(written["prices_of"]) == {2026}
    assert_close(modis.read_results("a.h5")["gdp_volume"], results["gdp_volume"])
    assert command("modis", "report", "a.h5", "--prices-of", 2026, "--out", "b.html").code == 0
    for page in ("a.html", "b.html"):
        assert "indices with 2026 = 100" in (tmp_path / page).read_text(encoding="utf-8")
    assert "no prices of 2031" in command(*run, 2031, "--out", "c.csv").err
    assert "always in base-year prices" in command(*run, 2026, "--out", "c.h5").err
    assert not list(tmp_path.glob("c.*"))
