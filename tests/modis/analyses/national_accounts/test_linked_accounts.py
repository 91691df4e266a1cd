"""The accounts of a linked model: one account for government, and financial balances that sum."""

import tomllib

import numpy as np
import pandas as pd
import pytest

import io_tables
import modis
from modis import Change
from tests.conftest import ROOT
from tests.modis.analyses.national_accounts.test_national_accounts import (
    INSTITUTIONS,
    assert_adds_up,
    assert_close,
    line,
)

LINKED = ROOT / "tests" / "cases" / "linked"
pytestmark = pytest.mark.filterwarnings("ignore::io_tables.errors.ResultWarning")


def linked(name="model.toml"):
    model = modis.load_model(LINKED / name)
    return model.run(modis.read_alternatives(LINKED / "alternatives.csv", model))


def lending(tables, names):
    return sum(line(tables["institutions"], "Net lending", name)["value"] for name in names)


def everything_on(seed, more=None):
    """The linked case with every other key too, random shares for all institutions, and every kind of row.

    With `more` rows, the alternatives differ in those alone.
    """
    random = np.random.default_rng(seed)
    settings = tomllib.loads((LINKED / ("model.toml", "model-reference.toml")[seed % 2]).read_text())

    def shares(*others):
        names = ["persons", "corporations", "central", "local", "social_security", *others]
        return dict(zip(names, random.dirichlet(np.ones(len(names))).tolist(), strict=True))

    settings["output"] |= {"imports": {"FARM": "M_FOOD"}, "inventory": ["FISH"]}
    settings["demand"] = {"current_prices": ["GOV"]}
    settings["government"]["investment"] = {"PLANT": 0.4}
    settings["indirect_tax"] = {"amounts": ["SUBSIDY@FARM"]}
    settings["report"] = {
        "receives": {key: shares("abroad") for key in ("wage_tax", "profit_tax", "other_income")}
        | {
            "indirect_tax": {"VAT": shares("abroad"), "EXCISE": shares("abroad")},
            "retained_profit": {"POWER": shares("abroad"), "METAL": "local"},
            "depreciation": {"SERV": shares()},
        },
        "pays": {"transfers": shares("abroad"), "government": {"GOV": shares()}, "investment": {"TOOLS": shares()}},
        "payment": [
            {"name": "Aid", "from": "central", "to": "abroad", "amount": 9, "follows": "gdp"},
            {"name": "Corporate tax", "from": "corporations", "to": "local", "amount": 7, "later": {"2026": 11}},
        ],
    }
    model = modis.Model(io_tables.read_table(LINKED / settings.pop("table")), **settings)
    sizes = {
        "pct": dict.fromkeys(["wage *", "import_price *", "world_price *", "exchange_rate ", "output *", "tax *"], 4)
        | dict.fromkeys(["import_share *", "demand_value GOV", "other_revenue ", "transfers ", "profit_tax "], 6),
        "plus": {
            "tariff *": 0.2,
            "tariff M_OTHER@METAL": 0.1,
            "levy CO2": 0.1,
            "levy JOBS": 0.1,
            "vat_rate standard": 0.03,
        }
        | {"vat_exempt TRADE": 0.2, "corporate_tax *": 0.1, "interest_rate ": 0.02, "residual_demand industry": 20}
        | {
            "demand_value public_investment": 30,
            "demand STOCK": 5,
            "consumption_shift ": 10,
            "vat_rate standard": 0.03,
        },
        "plus_pct": {"tax_brackets ": 5, "demand public_investment": 9},
    }
    changes = [
        Change(*key.split(" "), "2025-2027", unit, random.uniform(0, size, 1 if more else 3))
        for unit, rows in sizes.items()
        for key, size in rows.items()
    ]
    return model.run(modis.make_alternatives([*changes, *(more or ())], model))


@pytest.mark.parametrize("seed", range(4))
def test_with_everything_on_the_financial_balances_sum_to_the_current_balance(seed):
    results = everything_on(seed)
    tables, totals = assert_adds_up(results), results["total"]
    assert_close(lending(tables, INSTITUTIONS), line(tables["balance_of_payments"], "Current balance")["value"], 1e3)
    assert_close(line(tables["budget"], "Budget balance")["value"], lending(tables, INSTITUTIONS[2:]), 1e3)
    assert_close(lending(tables, INSTITUTIONS[2:]).loc[totals.index], totals["government_balance"], 1e3)


@pytest.mark.parametrize("kind", ["", "-reference"])
def test_governments_lending_and_its_taxes_are_the_independent_solvers(kind):
    tables = assert_adds_up(linked(f"model{kind}.toml"))
    figures = pd.read_csv(LINKED / f"expected{kind}.csv").query("variable == 'total'")
    expected = figures.pivot(index=["alternative", "year"], columns="item", values="value")
    indirect = "Indirect taxes less subsidies"
    for code, shown in {
        "government_balance": lending(tables, INSTITUTIONS[2:]),
        **{name.lower(): line(tables["taxes"], name, indirect)["value"] for name in ("VAT", "Tariffs", "Levies")},
        "corporate_tax": line(tables["taxes"], "Corporate tax")["value"],
    }.items():
        np.testing.assert_allclose(shown.loc[expected.index], expected[code], atol=1e-6)


def test_in_sim_households_lend_what_government_borrows():
    model = modis.load_model(LINKED.parent / "sim" / "model.toml")
    tables = modis.booklet_tables(model.run(modis.read_alternatives(LINKED.parent / "sim" / "alternatives.csv", model)))
    assert lending(tables, ["Persons"]).cumsum().iloc[:3].round(1).tolist() == [0, 12.3, 22.7]
    assert_close(lending(tables, ["Central government"]), -lending(tables, ["Persons"]), 100)


def test_import_prices_with_base_weights_have_the_exchange_rate_and_no_tariffs():
    prices = line(modis.booklet_tables(linked())["gdp_by_use"], "Less imports")["price_base_weights"]
    assert_close([prices["Weaker currency", 2026], prices["Tariff and carbon tax", 2026]], [1.02**2 * 1.1, 1.02**2])
