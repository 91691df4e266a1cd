import csv
import itertools
import math
import warnings

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import modis
from io_tables import Labels, Table
from io_tables.shared.errors import InputError, SolveError
from modis import Change
from modis.analyses.causes import integral as module
from modis.analyses.figures import Figures
from modis.demo import write_demo
from tests.modis.dense import solve_dense
from tests.modis.economies import as_alternatives, random_assumptions, random_economy


@pytest.fixture
def sheet(small):
    return modis.read_alternatives(small / "alternatives.csv", modis.load_model(small / "model.toml"))


def one_sector(**settings):
    """Wages of 60 and a profit of 40, all consumed."""
    rows = Labels(["S", "W", "P"], ["sector", "wages", "profit"])
    table = Table(rows, Labels(["S", "C"], ["sector", "consumption"]), np.array([[0, 100.0], [60, 0], [40, 0]]))
    return modis.Model(table, **settings)


@pytest.mark.parametrize("productivity", [1.02, 0.5, 12.0])
def test_the_parts_of_a_ratio_have_their_closed_form(productivity):
    """p = 0.6 k/g + 0.4, and along the line ∫ dk/g = Δk ln(g₁)/Δg."""
    changes = [Change("wage", "*", 1, "level", 1.5), Change("productivity", "*", 1, "level", productivity)]
    parts = modis.explain(modis.make_alternatives(changes, one_sector()), results="cpi").parts["cpi"]
    wage = 0.6 * 0.5 * math.log(productivity) / (productivity - 1)
    assert parts.tolist() == pytest.approx([wage, 0.6 * (1.5 / productivity - 1) - wage], abs=1e-14)


def test_where_the_model_is_multilinear_the_parts_are_the_mean_over_all_orders(sheet):
    model = modis.Model(sheet.model.table, prices={"given": ["FARM"]})
    moves = [("wage", "*", 30), ("price", "FARM", -20), ("demand", "FOOD", 50), ("tax", "VAT@FOOD", 80)]
    corners = list(itertools.product([0, 1], repeat=len(moves)))
    changes = [
        Change(variable, item, 2025, "pct", [size * corner[at] for corner in corners])
        for at, (variable, item, size) in enumerate(moves)
    ]
    box = modis.make_alternatives(changes, model)
    gdp = dict(zip(corners, model.run(box)["total"]["gdp"], strict=True))
    shapley = np.zeros(len(moves))
    for order in itertools.permutations(range(len(moves))):
        corner = [0] * len(moves)
        for at in order:
            before, corner[at] = gdp[tuple(corner)], 1
            shapley[at] += (gdp[tuple(corner)] - before) / math.factorial(len(moves))
    parts = modis.explain(box, alternative=box.names[-1], results="gdp").parts["gdp"]
    assert [parts[move[:2]] for move in moves] == pytest.approx(shapley, abs=1e-9)


def test_the_parts_match_a_plain_integral_over_the_dense_route():
    table, settings = random_economy(4, size=7)
    first, last = (random_assumptions(seed, table, settings) for seed in (1, 2))

    def between(a, b, share):
        return {key: between(a[key], b[key], share) for key in a} if isinstance(a, dict) else a + share * (b - a)

    def gdp(variable, own, others):
        given = between(first, last, others) | {variable: between(first[variable], last[variable], own)}
        return solve_dense(table, settings, given)["total", "gdp"]

    sheet = as_alternatives([first, last], modis.Model(table, **settings))
    parts = modis.explain(sheet, alternative="2", results="gdp").parts["gdp"].groupby("variable").sum()
    roots, weights = np.polynomial.legendre.leggauss(4)
    for variable in ("wage", "productivity", "tax", "profit_share", "marginal_rate"):
        slopes = [(gdp(variable, t + 1e-4, t) - gdp(variable, t - 1e-4, t)) / 2e-4 for t in (roots + 1) / 2]
        assert parts[variable] == pytest.approx(weights @ slopes / 2, abs=1e-6)


@pytest.mark.parametrize(
    ("arguments", "start", "end"),
    [
        ({}, ("Reference", 2025), ("Reference", 2026)),
        ({"alternative": "Tight budget"}, ("Reference", 2026), ("Tight budget", 2026)),
        ({"against": "High wages"}, ("High wages", 2026), ("Reference", 2026)),
        ({"alternative": "Dearer food", "since": 2025}, ("Dearer food", 2025), ("Dearer food", 2026)),
        ({"alternative": "Dearer food", "since": "base"}, ("Base year", 2024), ("Dearer food", 2026)),
        ({"year": 2025}, ("Base year", 2024), ("Reference", 2025)),
        ({"year": 2025, "against": "High wages", "since": 2026}, ("High wages", 2026), ("Reference", 2025)),
    ],
)
def test_the_parts_sum_to_the_difference_between_two_runs(sheet, arguments, start, end):
    totals = sheet.model.run(sheet)["total"]
    totals.loc[("Base year", 2024), :] = sheet.model.run()["total"].iloc[0]
    found = modis.explain(sheet, results=totals.columns, **arguments)
    assert (found.start.name, found.end.name) == ("{}, {}".format(*start), "{}, {}".format(*end))
    np.testing.assert_allclose(found.end, totals.loc[end], atol=1e-10)
    np.testing.assert_allclose(found.parts.sum(), totals.loc[end] - totals.loc[start], rtol=0, atol=1e-10)


def test_the_parts_sum_to_the_whole_in_165_sectors(tmp_path):
    model_file, sheet_file = write_demo(tmp_path)
    found = modis.explain(modis.read_alternatives(sheet_file, modis.load_model(model_file)), since="base")
    gaps = (found.parts.sum() - (found.end - found.start)).abs()
    assert len(found.parts) > 50
    assert gaps["cpi"] < 1e-12
    assert gaps.max() < 1e-12 * found.end["gdp_volume"]


def test_neither_direction_nor_the_order_of_rows_nor_the_batch_matters(sheet, monkeypatch):
    there = modis.explain(sheet, alternative="High wages", against="Dearer food").parts
    back = modis.explain(sheet, alternative="Dearer food", against="High wages").parts
    np.testing.assert_allclose(there, -back, atol=1e-10)
    reordered = modis.Alternatives(sheet.model, sheet.names, sorted(sheet.changes, key=lambda row: row.variable[::-1]))
    monkeypatch.setattr(module, "CASES_AT_ONCE", 50)
    again = modis.explain(reordered, alternative="High wages", against="Dearer food").parts
    np.testing.assert_allclose(again.loc[there.index], there, atol=1e-10)


@pytest.mark.parametrize("spread", [0.001, 0.08, 0.7])
def test_many_causes_get_the_same_parts_by_the_short_rules(spread, monkeypatch):
    """The wider the spread, the longer the rules that the groups' sums call for."""
    table, settings = random_economy(2, size=7)
    cases = [random_assumptions(seed, table, settings, spread) for seed in (1, 2)]
    many, solved, solve = as_alternatives(cases, modis.Model(table, **settings)), [], Figures.solve
    monkeypatch.setattr(
        Figures, "solve", lambda own, batch, name: solved.append(batch.count) or solve(own, batch, name)
    )
    with warnings.catch_warnings(action="ignore"):
        short, work = modis.explain(many, alternative="2", results=["cpi", "gdp", "price:03"]), sum(solved)
        monkeypatch.setattr(module, "GROUP", 1000)
        full = modis.explain(many, alternative="2", results=["cpi", "gdp", "price:03"])
    assert len(full.parts) > 100
    np.testing.assert_allclose(short.parts / full.end, full.parts / full.end, atol=2e-11)
    np.testing.assert_allclose(short.parts.sum() + short.start, short.end, rtol=2e-11)
    assert spread > 0.1 or work < 0.5 * (sum(solved) - work)


def test_the_parts_are_the_rows_that_differ(sheet):
    assert modis.explain(sheet, alternative="High wages").parts.index.tolist() == [
        *(("wage", "*"), ("wage", "exposed"), ("margin", "SERV"), ("demand", "X_METAL"), ("transfers", "*"))
    ]
    assert modis.explain(sheet, alternative="High wages", year=2025).parts.empty


def test_a_row_that_is_overridden_or_alike_in_both_gets_no_part(sheet):
    changes = [
        Change("wage", "FISH", 2025, "pct", [1, 2]),
        Change("wage", "*", 2025, "pct", [3, 4]),
        Change("wage", "METAL", 2026, "pct", 9),
    ]
    found = modis.explain(modis.make_alternatives(changes, sheet.model), alternative="2")
    assert found.parts.index.tolist() == [("wage", "*")]


def test_a_result_with_a_pole_on_the_way_is_refused():
    sheet = modis.make_alternatives([Change("margin", "*", 1, "level", -4.1)], one_sector())
    with pytest.warns(match="negative"):
        assert modis.explain(sheet, results="cpi").parts.to_numpy() == pytest.approx(-5.1 * 0.4)
    with pytest.raises(SolveError, match="the parts of wage_share do not settle"):
        modis.explain(sheet, results="wage_share")


def test_the_base_year_alone_has_nothing_to_explain(sheet):
    with pytest.raises(InputError, match="no difference to explain"):
        modis.explain(sheet, year="base")


def test_the_command_reports_the_parts_and_keeps_names_as_text(small, command):
    model_file, sheet_file = small / "model.toml", small / "alternatives.csv"
    model_file.write_text(model_file.read_text().replace('"exposed"', '"=<b>"').replace("exposed =", '"=<b>" ='))
    sheet_file.write_text(sheet_file.read_text().replace("exposed", "=<b>"))
    files = [small / f"why.{ending}" for ending in ("csv", "html", "xlsx")]
    arguments = ["modis", "explain", model_file, sheet_file, "--alternative", "High wages"]
    assert command(*arguments, *(word for file in files for word in ("--out", file))).code == 0
    with (small / "expected.csv").open() as file:
        cpi = {(row[0], row[1]): float(row[4]) for row in csv.reader(file) if row[3] == "cpi"}
    rise = 100 * (cpi["High wages", "2026"] / cpi["Reference", "2026"] - 1)

    lines = [line for line in csv.DictReader(files[0].read_text().splitlines()) if line["result"] == "cpi"]
    assert sum(float(line["percent"]) for line in lines) == pytest.approx(rise)
    assert lines[1]["item"] == "'=<b>"
    page = files[1].read_text(encoding="utf-8")
    assert "=<b>" not in page
    assert all(text in page for text in ("=&lt;b&gt;", f"Whole difference: {rise:.3f}", "Cost content", "without tax"))
    book = CalamineWorkbook.from_path(files[2])
    rows = [row for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python()]
    assert next(row[1] for row in rows if row[0] == "Whole difference") == pytest.approx(rise)
    assert f"Whole difference {rise:.3f}" in " ".join(command(*arguments).out.split())


def test_the_command_says_when_nothing_differs(small, command):
    options = ["--alternative", "High wages", "--year", "2025"]
    arguments = ["modis", "explain", small / "model.toml", small / "alternatives.csv", *options]
    assert "The assumptions are the same." in command(*arguments).out
    assert command(*arguments, "--out", small / "same.html", "--out", small / "same.xlsx").code == 0
