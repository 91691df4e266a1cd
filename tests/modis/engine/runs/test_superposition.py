"""Large batches that differ in a few ways are added up from probes, and must be what solving each case gives."""

import numpy as np
import pytest

import modis
from io_tables import Labels, SolveError, Table
from modis import Change
from modis.engine.assumptions import probes
from modis.engine.runs import batch
from modis.engine.runs.superposition import superpositions
from tests.modis.dense import solve_dense
from tests.modis.economies import as_alternatives, assert_same, keyed, random_assumptions, random_economy
from tests.modis.linked_economies import linked_economy

pytestmark = pytest.mark.filterwarnings("ignore::io_tables.ResultWarning")
COUNT = 3000


def drawn(seed, low, high, values=None):
    """A number for each case; with `values`, one of so many."""
    random = np.random.default_rng(seed)
    return random.uniform(low, high, COUNT) if values is None else random.choice(np.linspace(low, high, values), COUNT)


def with_vat(seed=0, **replaced):
    """A static model with VAT, prices given abroad, a given price of depreciation, and no markups."""
    table, settings = linked_economy(2 * seed, link=[], trade={}, depreciation={"given_price": ["03"]})
    del settings["government"], settings["investment"], settings["consumption"]["wealth"], settings["prices"]["markup"]
    return modis.Model(table, **settings | replaced)


def varied(*variables, spread=10):
    """One row for each, in the year after one in which nothing varies."""
    rows = [Change("tariff", "M1", 2001, "level", 0.1), Change("levy", "JOBS", 2001, "level", 0.2)]
    for seed, variable in enumerate(variables):
        unit = "add" if variable in ("residual_demand", "consumption_shift", "other_revenue") else "pct"
        item = "04" if variable == "residual_demand" else "" if variable in ("exchange_rate", "other_revenue") else "*"
        rows.append(Change(variable, item, 2002, unit, drawn(seed, -spread, spread)))
    return rows


def groups_of(alternatives):
    return len(superpositions(alternatives.model, alternatives.assumptions, len(alternatives.years) - 1, ["total"]))


def assert_as_one_by_one(alternatives, monkeypatch, groups=1):
    model = alternatives.model
    assert groups_of(alternatives) == groups
    results = model.run(alternatives, keep=model.ledger.labels)
    monkeypatch.setattr(batch, "superpositions", lambda *_: [])
    expected = model.run(alternatives, keep=model.ledger.labels)
    for variable in results.variables:
        np.testing.assert_allclose(results.array(variable), expected.array(variable), 1e-10, 1e-10, err_msg=variable)
    assert results.warnings == expected.warnings
    return results


@pytest.mark.parametrize("seed", range(4))
def test_mixtures_of_cases_equal_the_dense_route(seed):
    table, settings = random_economy(seed)
    first, other = (random_assumptions(seed + step, table, settings, 0.3) for step in (0, 1))
    shares = np.random.default_rng(seed).uniform(size=(1000, 5))

    def mixed(variable, share):
        return {item: one + share * (other[variable][item] - one) for item, one in first[variable].items()}

    moved = ("wage", "import_price", "price", "demand", "output")
    cases = [first | {name: mixed(name, share) for name, share in zip(moved, own, strict=True)} for own in shares]
    alternatives = as_alternatives(cases, modis.Model(table, **settings))
    assert groups_of(alternatives) == 1
    results = alternatives.model.run(alternatives)
    for position in (0, 1, 500, 999):
        assert_same(keyed(results, position), solve_dense(table, settings, cases[position]))


@pytest.mark.parametrize(
    "variables",
    [
        *((variable, "demand") for variable in probes.ON_PRICES),
        *((variable, "wage") for variable in probes.ON_QUANTITIES),
        ("wage", "productivity", "import_price", "price", "exchange_rate", "output"),
        ("margin", "depreciation_price", "transfers", "profit_tax", "productivity", "consumption_shift"),
    ],
    ids="+".join,
)
@pytest.mark.parametrize("spending", [{}, {"consumption": None}], ids=["spending", "none"])
def test_every_result_is_what_solving_each_case_gives(variables, spending, monkeypatch):
    variables = [name for name in variables if not (spending and name == "consumption_shift")]
    assert_as_one_by_one(modis.make_alternatives(varied(*variables), with_vat(**spending)), monkeypatch)


def test_a_table_with_no_imports_taxes_or_wages(monkeypatch):
    rows, columns = Labels("ABP", ["sector", "sector", "profit"]), Labels("ABG", ["sector", "sector", "government"])
    model = modis.Model(Table(rows, columns, np.array([[1.0, 2, 7], [3, 4, 13], [6, 14, 0]])))
    assert_as_one_by_one(modis.make_alternatives(varied("margin", "demand")[2:], model), monkeypatch)


def test_cases_are_grouped_by_the_assumptions_that_change_the_matrices(monkeypatch):
    rates = Change("vat_rate", "standard", 2002, "level", drawn(9, 0.1, 0.2, values=3))
    alternatives = modis.make_alternatives([*varied("wage", "demand"), rates], with_vat())
    assert_as_one_by_one(alternatives, monkeypatch, groups=3)


def test_warnings_name_the_same_cases(monkeypatch):
    rates = Change("tax", "SALES", 2002, "pct", drawn(9, 0, 5, values=2))
    rows = [*varied("wage", "output", spread=101), Change("price", "*", 2002, "pct", drawn(5, -50, 400)), rates]
    alternatives = modis.make_alternatives(rows, with_vat())
    warned = " ".join(assert_as_one_by_one(alternatives, monkeypatch, groups=2).warnings)
    assert all(subject in warned for subject in ("the output of", "the wage rate of", "the import volume of"))


def test_an_exact_zero_is_not_taken_for_negative(monkeypatch):
    rows = [Change(name, "*", 2001, "pct", drawn(1, -100, 7.3, values=9)) for name in ("wage", "import_price")]
    results = assert_as_one_by_one(modis.make_alternatives(rows, with_vat()), monkeypatch)
    assert not any("wage rate of" in text or "import price of" in text for text in results.warnings)


def test_what_does_not_vary_is_the_same_in_every_case():
    model = with_vat()
    results = model.run(modis.make_alternatives(varied("demand", "output"), model))
    assert not np.ptp(results.array("price"), axis=0).any()
    assert not np.ptp(results.array("output")[:, 0], axis=0).any()


@pytest.mark.parametrize(
    ("settings", "row"),
    [
        ({}, Change("vat_rate", "standard", 2002, "level", drawn(9, 0.1, 0.2))),
        ({}, Change("wage", "*", 2002, "pct", np.r_[1e9, drawn(9, 0, 5)[1:]])),
        ({}, Change("demand_value", "G", 2002, "plus", 5.0)),
        ({"prices": {"markup": ["05"]}}, Change("margin", "05", 2002, "pct", drawn(9, 0, 5))),
        ({"indirect_tax": {"amounts": ["AID"]}}, Change("wage", "*", 2002, "pct", 1)),
        (
            {"consumption": {"form": "linear_expenditure", "propensity": 0.6, "money_flexibility": -2.5}},
            Change("wage", "*", 2002, "pct", 1),
        ),
    ],
    ids=["rates", "extreme", "in money", "markup", "amounts", "curved"],
)
def test_other_batches_are_solved_one_by_one(settings, row):
    assert not groups_of(modis.make_alternatives([*varied("import_price", "output"), row], with_vat(**settings)))


def test_too_many_directions_are_solved_one_by_one():
    model = with_vat()
    rows = [Change("wage", code, 2002, "pct", drawn(int(code), 0, 5)) for code in model.table.sectors]
    assert not groups_of(modis.make_alternatives([*varied("productivity", "demand"), *rows], model))


@pytest.mark.parametrize("variable", ["average_rate", "tax", "vat_rate"])
def test_the_trial_case_finds_an_assumption_that_is_wrongly_taken_for_linear(variable, monkeypatch):
    monkeypatch.setattr(probes, "ON_PRICES", (*probes.ON_PRICES, variable))
    assert not groups_of(modis.make_alternatives(varied("wage", variable, spread=1), with_vat()))


def test_a_case_without_a_solution_is_named():
    model, rates = with_vat(), np.zeros(COUNT)
    rates[1234] = 1e5
    with pytest.raises(SolveError, match="1235, 2002: value taxes take"):
        model.run(modis.make_alternatives([*varied("wage"), Change("tax", "SALES", 2002, "pct", rates)], model))
