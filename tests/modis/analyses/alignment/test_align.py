import warnings

import numpy as np
import pandas as pd
import pytest

import modis
from io_tables import InputError, ResultWarning
from modis import Change
from tests.conftest import ROOT

CASES = ROOT / "tests" / "cases"
MODELS = {"static": "small/model.toml", "base": "linked/model.toml", "reference": "linked/model-reference.toml"}


@pytest.fixture(scope="module")
def model():
    return modis.load_model(CASES / MODELS["static"])


@pytest.fixture(scope="module", params=MODELS)
def any_model(request):
    return modis.load_model(CASES / MODELS[request.param])


def sheet(*rows):
    return pd.DataFrame(rows, columns=["variable", "item", "year", "value"])


def budget():
    return [Change("wage", "*", "2025-2028", "pct", 3), Change("wage", "*", "2027-", "plus_pct", [np.nan, 2])]


def figure(results, variable, item, year, name=None):
    frame = results[variable].loc[name or results.names[0], year]
    return frame.sum() if item == "*" else frame[item]


def base(model, variable, item):
    return figure(model.run(), variable, item, 2024)


def path(alternatives, variable, item):
    """Years × alternatives."""
    assumptions = alternatives.assumptions
    return assumptions.levels(variable)[list(assumptions.scope.items[variable].codes).index(item)]


def require_met(model, aligned, observed, folder):
    """By way of the written sheet, in every alternative."""
    modis.write_alternatives(aligned.alternatives, folder / "aligned.csv")
    results = model.run(modis.read_alternatives(folder / "aligned.csv", model))
    for name in results.names:
        found = [figure(results, *row[:3], name) for row in observed.itertuples(index=False)]
        np.testing.assert_allclose(found, observed["value"], rtol=1e-9)
    assert aligned.unmet.empty
    return results


def test_every_sectors_figures_give_back_the_residuals_that_made_them(any_model, tmp_path):
    model, random, hidden = any_model, np.random.default_rng(3), []
    for year in (2025, 2026):
        for variable in ("margin", "productivity", "price", "output", "import_share"):
            codes = model.scope.items[variable].codes
            hidden += [Change(variable, code, year, "level", random.uniform(0.95, 1.1)) for code in codes]
            if variable == "output":
                hidden[-len(codes) :] = [Change(variable, code, year, "pct", random.normal()) for code in codes]
        codes = model.scope.items["residual_demand"].codes
        hidden += [Change("residual_demand", code, year, "level", random.normal(0, 5)) for code in codes]
        hidden += [
            Change("profit_share", "BUILD", year, "level", 0.26),
            Change("consumption_shift", "", year, "level", random.normal(0, 20)),
            Change("other_revenue", "", year, "add", 15),
        ]
    truth = modis.make_alternatives([*budget(), *hidden], model)
    results, sectors = model.run(truth), model.table.sectors
    series = [(variable, code) for variable in ("price", "output", "wages") for code in sectors]
    series += [("imports", code) for code in results["imports"]]
    series += [("total", code) for code in ("consumption_volume", "government_balance", "gdp", "cpi")]
    observed = sheet(*((*key, year, figure(results, *key, year)) for key in series for year in (2025, 2026)))

    aligned = modis.align(model, budget(), observed)

    again = require_met(model, aligned, observed, tmp_path)
    np.testing.assert_allclose(again["total"], results["total"], rtol=1e-8, atol=1e-8)
    for variable in ("margin", "productivity", "residual_demand", "import_share", "consumption_shift"):
        found, wanted = (own.assumptions.levels(variable) for own in (aligned.alternatives, truth))
        np.testing.assert_allclose(found, wanted, atol=1e-7)


TOTALS = {
    "margin": ("cpi", "profit", "wage_share"),
    "productivity": ("wages",),
    "residual_demand": ("gdp_volume", "gdp"),
    "consumption_shift": ("consumption_volume", "consumption"),
    "import_share": ("imports_volume", "imports"),
    "other_revenue": ("government_balance", "government_balance_share"),
    "tax": ("indirect_tax",),
    "profit_tax": ("direct_tax",),
    "transfers": ("disposable_income",),
    "": ("exports_volume", "government", "investment_volume", "wage_rate", "inventory"),
}


@pytest.mark.parametrize(("residual", "total"), [(own, total) for own in TOTALS for total in TOTALS[own]])
def test_a_total_frees_its_natural_residual_and_no_other(model, residual, total, tmp_path):
    observed = sheet(("total", total, 2025, 1.01 * base(model, "total", total)))
    aligned = modis.align(model, [], observed)
    require_met(model, aligned, observed, tmp_path)
    assert set(aligned.residuals["variable"]) - {"profit_share"} == {residual} - {""}


def test_totals_alone_are_met_together_with_gaps_in_the_years(any_model, tmp_path):
    rises = {"cpi": 1.04, "gdp_volume": 1.02, "gdp": 1.07, "consumption_volume": 1.03, "imports_volume": 1.03}
    rises |= {"wages": 1.08, "wage_rate": 1.07, "exports_volume": 1.05, "government_balance": 0.5}
    observed = sheet(*(("total", code, 2026, rise * base(any_model, "total", code)) for code, rise in rises.items()))
    later = [Change("wage", "*", "2027-2028", "pct", [3, 5])]
    results = require_met(any_model, modis.align(any_model, later, observed), observed, tmp_path)
    assert results.years == (2025, 2026, 2027, 2028)
    assert figure(results, "total", "cpi", 2027, "2") > figure(results, "total", "cpi", 2027, "1") > 1.04


def test_fewer_observations_than_residuals_take_the_smallest_change(model):
    """Output is linear in residual demand, so least squares on its slopes is the answer."""
    codes, start = model.scope.items["residual_demand"].codes, base(model, "total", "gdp_volume")
    steps = [Change("residual_demand", code, 2025, "level", own) for code, own in zip(codes, np.eye(5), strict=True)]
    slopes = model.run(modis.make_alternatives(steps, model))["gdp_volume"].to_numpy() - start
    roots = np.sqrt([base(model, "output", code) for code in codes])
    wanted = roots * np.linalg.lstsq([slopes * roots], [40.0], rcond=None)[0]
    found = modis.align(model, [], sheet(("gdp_volume", "", 2025, start + 40))).residuals
    np.testing.assert_allclose(found.set_index("item")["aligned"][list(codes)], wanted, rtol=1e-6)
    assert found["worth"].abs().is_monotonic_decreasing


@pytest.mark.filterwarnings("ignore:import prices move")
def test_observed_assumptions_are_met_with_responses_and_measures_in_them(any_model):
    rows = [*budget(), Change("wage", "SERV", 2025, "plus_pct", 1), Change("import_price", "*", "2025-", "pct", 2)]
    observed = sheet(
        *(("wage", "SERV", year, index) for year, index in ((2024, 200), (2025, 210), (2026, 222))),
        *(("import_price", "*", year, index) for year, index in ((2024, 80), (2026, 88))),
        ("transfers", "", 2026, 300),
        ("cpi", "", 2026, 1.07),
    )
    aligned = modis.align(any_model, rows, observed)
    solved = modis.engine.solve(any_model, aligned.alternatives.assumptions, levels=["wage", "transfers"])
    np.testing.assert_allclose(solved.levels["wage"][-1, :2], [[1.05] * 2, [1.11] * 2], rtol=1e-9)
    np.testing.assert_allclose(solved.levels["transfers"][0, 1], 300, rtol=1e-9)
    np.testing.assert_allclose(path(aligned.alternatives, "import_price", "M_FOOD")[:3, 0], [1.02, 1.1, 1.122])
    assert set(aligned.residuals["variable"]) == {"margin", "profit_share"}
    periods = [(row.item, row.period) for row in aligned.alternatives.rows if row.variable == "import_price"]
    assert periods == [("*", 2025), ("*", "2027-"), ("*", 2026)]


def test_a_series_with_the_base_year_is_taken_relative_to_it(model, tmp_path):
    balance = base(model, "total", "government_balance")
    (tmp_path / "seen.csv").write_text(
        "variable;item;unit;2023;2024;2025;2026\ncpi;;;97;125;130;\noutput;exposed;;;2;;2,1\n"
        f"government_balance;;;;{balance - 5:.0f};{balance - 25:.0f};\nwages;*;pct;;;4%;5\n"
        "imports;M_CLOTH;index;;;103;\n"
    )
    results = model.run(modis.align(model, [], tmp_path / "seen.csv").alternatives)
    found = [
        figure(results, "total", "cpi", 2025),
        results["output"].loc["1", 2026][["FISH", "METAL"]].sum() / (180 + 549),
        figure(results, "total", "government_balance", 2025) - balance,
        figure(results, "total", "wages", 2026) / base(model, "total", "wages"),
        figure(results, "imports", "M_CLOTH", 2025) / 95,
    ]
    np.testing.assert_allclose(found, [1.04, 1.05, -20, 1.04 * 1.05, 1.03], rtol=1e-9)


def test_a_value_frees_the_price_where_the_volume_is_observed(model):
    volume = base(model, "output", "SERV")
    observed = sheet(("output_value", "SERV", 2025, 1.03 * 1.02 * volume), ("output", "SERV", 2025, 1.02 * volume))
    results = model.run(modis.align(model, [], observed).alternatives)
    assert figure(results, "price", "SERV", 2025) == pytest.approx(1.03, rel=1e-9)


def test_wages_free_the_wage_rate_where_jobs_or_productivity_are_observed():
    model = modis.load_model(CASES / MODELS["reference"])
    wages = ("wages", "", 2025, 1.05 * base(model, "total", "wages"))
    for other in (("extra", "JOBS", 2025, 0.99 * base(model, "extra", "JOBS")), ("productivity", "*", 2025, 1.01)):
        aligned = modis.align(model, [], sheet(wages, other))
        assert aligned.unmet.empty and 1.03 < path(aligned.alternatives, "wage", "SERV").item() < 1.08


def test_the_user_chooses_another_residual(model, tmp_path):
    observed = sheet(("price", "SERV", 2025, 0.99), ("total", "cpi", 2025, 1.01))
    aligned = modis.align(model, [], observed, free={"price": "productivity", "cpi": "tax:VAT@consumption"})
    require_met(model, aligned, observed, tmp_path)
    moved = {*zip(aligned.residuals["variable"], aligned.residuals["item"], strict=True)}
    assert moved == {("productivity", "SERV"), ("tax", "VAT@FOOD"), ("tax", "VAT@HOME")}


@pytest.mark.parametrize(("fade", "left"), [(0, [1, 1]), (0.25, [0.75, 0.5625]), (1, [0, 0])])
def test_residuals_keep_their_level_or_fade_and_facts_stay(model, fade, left):
    rows = [*budget(), Change("productivity", "*", "2025-", "pct", 2), Change("margin", "*", 2028, "pct", [1, 4])]
    observed = sheet(
        ("wages", "SERV", 2026, 530), ("price", "SERV", 2026, 1.03), ("output", "SERV", 2026, 1010),
        ("price", "FISH", 2026, 1.2),
    )  # fmt: skip
    aligned, typed = modis.align(model, rows, observed, fade=fade).alternatives, modis.make_alternatives(rows, model)
    gap = path(aligned, "residual_demand", "SERV")[1:, 0]
    assert abs(gap[0]) > 1 and gap[1:] == pytest.approx(gap[0] * np.array(left), abs=1e-10)
    for variable in ("margin", "productivity"):
        gaps = (path(aligned, variable, "SERV") / path(typed, variable, "SERV") - 1)[1:]
        assert abs(gaps[0, 0]) > 0.01
        np.testing.assert_allclose(gaps[1:], np.outer(left, gaps[0]), atol=1e-12)
    assert path(aligned, "price", "FISH")[1:, 0] == pytest.approx(1.2)


def test_an_identity_that_is_broken_is_named_and_the_rest_is_met(model):
    exports, imports = (1.02 * base(model, "total", code) for code in ("exports", "imports"))
    observed = sheet(("trade_balance", "", 2025, exports - imports + 9), ("exports", "", 2025, exports))
    observed.loc[2] = "imports", "", 2025, imports
    with pytest.warns(ResultWarning, match="trade_balance is not met in 2025.* is settled by ..ports, ..ports"):
        aligned = modis.align(model, [], observed)
    assert aligned.unmet[["observed", "model"]].values.tolist() == [
        pytest.approx([exports - imports + 9, exports - imports])
    ]
    observed.loc[0, "value"] = exports - imports
    assert modis.align(model, [], observed).unmet.empty


def test_figures_that_nearly_repeat_each_other_do_not_twist_the_margins(model):
    start = base(model, "total", "consumption")
    observed = sheet(
        ("cpi", "", 2025, 1.02), ("consumption_volume", "", 2025, start), ("consumption", "", 2025, 1.025 * start)
    )
    with pytest.warns(ResultWarning, match="not met"):
        aligned = modis.align(model, [], observed)
    assert len(aligned.unmet) == 1 and aligned.residuals.query("variable == 'margin'")["aligned"].between(1, 1.6).all()


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("imports", "M_CLOTH", 2025, 900), "out of reach of import_share:CLOTH"),
        (("imports", "M_OTHER", 2025, 600), "has no residual"),
        (("profit", "SERV", 2025, 200), "is settled by"),
    ],
)
def test_what_cannot_be_met_is_named_with_its_cause(model, row, cause):
    others = [("price", "SERV", 2025, 1.02), ("wages", "SERV", 2025, 530), ("output", "SERV", 2025, 1000)]
    with pytest.warns(ResultWarning, match=f"{row[0]}:{row[1]} is not met in 2025.*{cause}"):
        aligned = modis.align(model, [], sheet(row, *others))
    assert aligned.unmet["series"].tolist() == [f"{row[0]}:{row[1]}"]


def test_the_price_of_a_sector_without_profit_is_met_too(model, tmp_path):
    table = model.source_table.to_frame()
    table.loc["WAGES", "SERV"], table.loc["PROFIT", "SERV"] = 621, 0
    source = model.source_table
    model = modis.Model(type(source)(source.rows, source.columns, table.to_numpy()), **model.settings)
    price, wages = ("price", "SERV", 2025, 1.02), ("wages", "SERV", 2025, 625)
    for observed, residuals in ((sheet(price), {"productivity"}), (sheet(price, wages), {"productivity", "tax"})):
        aligned = modis.align(model, [], observed)
        require_met(model, aligned, observed, tmp_path)
        assert set(aligned.residuals["variable"]) == residuals
    assert "booked as a tax on production" in aligned.notes[0]


def test_parts_of_an_import_row_keep_their_difference(model):
    rows = [Change("import_price", "M_OTHER@METAL", 2025, "pct", 10)]
    observed = sheet(("import_price", "M_OTHER", 2025, 1.2), ("import_price", "M_FOOD@FARM", 2025, 0.9))
    others = 1.2 / (1 + 0.1 * 150 / 591)
    typed = {"M_OTHER": others, "M_OTHER@METAL": 1.1 * others, "M_FOOD@FARM": 0.9}
    typed = modis.make_alternatives(
        [Change("import_price", item, 2025, "level", own) for item, own in typed.items()], model
    )
    aligned = modis.align(model, rows, observed).alternatives
    np.testing.assert_allclose(model.run(aligned)["price"], model.run(typed)["price"], rtol=1e-9)


def test_aligning_an_aligned_sheet_changes_nothing(model):
    observed = sheet(("cpi", "", 2025, 1.04), ("wages", "", 2025, 1290))
    once = modis.align(model, budget(), observed).alternatives
    assert modis.align(model, once, observed).alternatives.to_frame().equals(once.to_frame())


def test_fading_is_not_counted_twice_when_a_written_sheet_is_aligned_again(model, tmp_path):
    observed = sheet(("cpi", "", 2025, 1.04))
    modis.write_alternatives(modis.align(model, budget(), observed, fade=0.5).alternatives, tmp_path / "once.csv")
    again, plain = (modis.align(model, own, observed).alternatives for own in (tmp_path / "once.csv", budget()))
    np.testing.assert_allclose(model.run(again)["cpi"], model.run(plain)["cpi"], rtol=1e-11)


def test_a_residual_gives_no_false_alarm_but_the_same_row_typed_does(model, tmp_path):
    aligned = modis.align(model, budget(), sheet(("price", "SERV", 2025, 0.87)), fade=0.001)
    assert path(aligned.alternatives, "margin", "SERV")[0, 0] < 0
    modis.write_alternatives(aligned.alternatives, file := tmp_path / "aligned.csv")
    assert aligned.warnings == modis.read_alternatives(file, model).warnings == ()
    file.write_text(file.read_text().replace(",residual", ","))
    assert "margin of SERV" in modis.read_alternatives(file, model).warnings[0]


def test_unknown_series_are_listed_and_can_be_left_out(model):
    observed = sheet(
        ("cpi", "", 2025, 1.02), ("prize", "SERV", 2025, 1), ("price", "SREV", 2025, 1), ("wages", "", 2023, 1),
        ("price", "FISH", 2025, 1.1), ("price", "FARM", 2025, 1.1), ("cpi", "", 2026, 1.04),
    )  # fmt: skip
    with pytest.warns(ResultWarning, match="not used: prize:SERV, price:SREV"):
        aligned = modis.align(model, [], observed)
    assert aligned.unused["cause"].str.contains("'price'|'SERV'|no figure after 2024").tolist() == [True] * 3
    assert modis.align(model, [], observed, only=["cpi", "price:exposed"], until=2025).count == 2
    assert modis.align(model, [], observed, skip=["prize", "price"]).count == 2


@pytest.mark.parametrize(
    ("rows", "observed", "message"),
    [
        (
            [Change("wage", "*", "2025-2026", "pct", [3, 5])],
            ("cpi", "", 2025, 1.03),
            "alternatives differ in the years",
        ),
        ([Change("margin", "*", 2026, "index", 102)], ("cpi", "", 2025, 1.03), "residual is lost at a stroke"),
        ([], ("cpi", "", 2025, 1.5), "the residuals in margin come to .*% of base-year GDP in 2025"),
        ([], ("wage", "*", 2025, 104), "wage:. is 104 where the model's base year has 1; .* add its figure for 2024"),
    ],
)
def test_what_may_not_be_meant_gives_a_warning(model, rows, observed, message):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        aligned = modis.align(model, rows, sheet(observed))
    assert pd.Series(aligned.warnings).str.contains(message).any()
    assert np.ptp(path(aligned.alternatives, "wage", "SERV")[0]) == 0


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([("cpi", "", 2025, 1.02), ("total", "cpi", 2025, 1.03)], {}, "row 1.*1.03 in 2025, which contradicts 1.02"),
        ([("cpi", "", 2025, "2%")], {}, "add a column 'unit'"),
        ([("cpi", "", 2025, "-")], {}, "a dash could be zero or a missing figure"),
        ([("cpi", "", "2025-2026", 1.02)], {}, "not a single year"),
        ([("price", 1, 2025, 1.02)], {}, "is not text"),
        ([("cpi", "", 2024, 1)], {}, "no figure that can be used: it has no figure after 2024"),
        ([("cpi", "", 2025, 1.02)], {"fade": 30}, "from 0 to 1"),
        ([("cpi", "", 2025, 1.02)], {"only": "cip"}, "unknown series 'cip'"),
        ([("cpi", "", 2025, 1.02)], {"free": {"gdp": "margin"}}, "no observed series is called 'gdp'"),
        ([("cpi", "", 2025, 1.02)], {"free": {"cpi": "margins"}}, "did you mean 'margin'"),
    ],
)
def test_bad_input_is_refused(model, rows, options, message):
    with pytest.raises(InputError, match=message):
        modis.align(model, [], sheet(*rows), **options)


def test_the_command_writes_the_sheet_and_the_reports_or_nothing(small, command, monkeypatch):
    monkeypatch.chdir(small)
    (small / "budget.csv").write_text("variable,item,year,unit,Low,High\nwage,*,2026-2027,pct,3,5\n")
    (small / "seen.csv").write_text("variable,item,year,value\ncpi,,2025,1.02\n=1+1,,2025,3\n")
    files = ("align", "model.toml", "budget.csv", "seen.csv", "--out", "aligned.xlsx")
    assert command("modis", *files, "--strict").code == 1 and not (small / "aligned.xlsx").exists()
    finished = command("modis", *files, *(f"--report=why.{ending}" for ending in ("html", "xlsx", "csv")))
    assert finished.code == 0 and "the series =1+1 is not used" in finished.err
    assert "The largest residuals" in (small / "why.html").read_text(encoding="utf-8")
    assert pd.read_csv("why.csv")["variable"].isin(["margin", "profit_share"]).all()
    assert command("modis", "run", "model.toml", "aligned.xlsx", "--strict", "--out", "results.csv").code == 0
    cpi = pd.read_csv("results.csv").query("item == 'cpi' and year == 2025")["value"]
    assert cpi.tolist() == pytest.approx([1.02, 1.02], rel=1e-9)
    for wrong, message in ((("--out", "seen.csv"), "seen.csv"), (("--free", "cpi"), "as in wages=wage")):
        finished = command("modis", *files[:4], *wrong)
        assert finished.code == 1 and message in finished.err
