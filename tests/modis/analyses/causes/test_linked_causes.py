"""Effects, splits and costs in the linked model, beside plain runs of written-out sheets."""

import csv
import warnings

import numpy as np
import pytest

import modis
from io_tables.shared.errors import InputError
from modis import Change
from tests.modis.linked import (
    FOLDER,
    YEARS,
    both_yardsticks,
    linked_sheet,
    sheet_for,
    totals,
    until,
    variant,
    within_the_year,
    written_out,
)

RESULTS = ["cpi", "gdp_volume", "vat", "government_balance", "government_debt"]


def same(actual, expected, atol=1e-7):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=atol)


@pytest.mark.parametrize(
    ("yardstick", "name", "since"),
    [("reference", "Reference", None), ("reference", "High wages", 2026), ("base", "Public works", 2027)],
)
def test_a_lasting_change_has_the_effects_of_a_measure_in_the_sheet(yardstick, name, since):
    sheet, years = until(2027, yardstick), f"{since or 2025}-"
    moves = {
        "pay": ("wage", ("wage", "*", years, "plus_pct", 1)),
        "krone": (("exchange_rate", "pct", 10), ("exchange_rate", "", years, "plus_pct", 10)),
        "tools": (("demand:TOOLS", "add", 20), ("demand", "TOOLS", years, "plus", 20)),
        "grant": (("transfers", "plus", 15), ("transfers", "", years, "plus", 15)),
        "vat": (("vat_rate:standard", "add", 0.01), ("vat_rate", "standard", years, "plus", 0.01)),
        "duty": (("tariff:M_FOOD@FOOD", "add", 0.2), ("tariff", "M_FOOD@FOOD", years, "plus", 0.2)),
    }
    changes = {row: move for row, (move, _) in moves.items()}
    found = modis.effects(sheet, changes, results=RESULTS, alternative=name, since=since)
    before = totals(sheet, name)[RESULTS]
    for row, (_, measure) in moves.items():
        expected = (totals(sheet, name, measure)[RESULTS] - before).loc[since:]
        assert found.loc[row].index.tolist() == expected.index.tolist()
        same(found.loc[row], expected)


def test_one_per_cent_is_of_the_level_with_its_measures(small):
    model = modis.load_model(small / "model.toml")
    rows = [Change("demand", "GOV", "2025-2026", "plus", 100), Change("wage", "*", 2027, "pct", 0)]
    sheet, base = modis.make_alternatives(rows, model), model.run()["demand"]["GOV"].item()
    assert modis.effects(sheet, "demand:GOV", results="demand:GOV", year=2026).iloc[0, 0] == pytest.approx(
        base / 100 + 1
    )
    lasting = modis.effects(sheet, "demand:GOV", results="demand:GOV", since=2026)["demand:GOV"]
    assert lasting.to_dict() == pytest.approx({("demand:GOV", 2026): base / 100 + 1, ("demand:GOV", 2027): base / 100})


def test_without_a_sheet_the_effects_are_those_of_the_book():
    found = modis.effects(
        modis.load_model(FOLDER.parent / "sim" / "model.toml"), {"G": ("demand:government", "add", 20)}, results="gdp"
    )
    assert len(found) == 5
    assert found["gdp"].iloc[:2].round(1).tolist() == [38.5, 47.9]


def test_new_rows_and_results_are_standard_only_where_they_are_used(small):
    found = modis.effects(linked_sheet(), alternative="Tariff and carbon tax")
    new = {
        "exchange_rate",
        "world_price",
        "vat_rate:standard",
        "tariff:M_CLOTH",
        "levy",
        "corporate_tax",
        "tax_brackets",
    }
    assert new <= set(found.index.get_level_values("change"))
    assert found.columns[-2:].tolist() == ["government_balance", "government_debt"]
    old = modis.effects(modis.load_model(small / "model.toml"), every_item=True)
    assert {row.partition(":")[0] for row in old.index} <= set(modis.engine.STATIC_VARIABLES)
    assert "government_balance" not in old
    assert len(modis.effects(linked_sheet(), every_item=True, year=2025)) > len(found) / 4


def test_the_tables_row_of_vat_is_not_taken_for_vat():
    with pytest.warns(UserWarning, match="change 'tax:VAT': this moves only what is left of VAT"):
        assert modis.effects(until(2025), "tax:VAT", results="vat").abs().max().item() < 0.1


@pytest.mark.parametrize("since", ["base", 2028])
def test_a_change_must_begin_within_the_years_shown(since):
    with pytest.raises(InputError, match="since: a change must begin in one of the sheet's years"):
        modis.effects(linked_sheet(), "wage", year=2027, since=since)


def test_the_commands_show_each_year_and_each_response(tmp_path, command):
    inputs, files = (
        [FOLDER / "model.toml", FOLDER / "alternatives.csv"],
        [tmp_path / f"e.{end}" for end in ("csv", "html", "xlsx")],
    )
    out = [word for file in files for word in ("--out", file)]
    assert command("modis", "effects", *inputs, "--change", "wage", "--since", "2026", *out).code == 0
    lines = [line for line in csv.DictReader(files[0].read_text().splitlines()) if line["result"] == "cpi"]
    expected = modis.effects(linked_sheet(), "wage", since=2026)["cpi"]["wage"]
    assert {int(line["year"]): float(line["effect"]) for line in lines} == pytest.approx(expected.to_dict())
    assert "Year by year" in files[1].read_text(encoding="utf-8")
    printed = command("modis", "explain", *inputs, "--year", "2025", "--by", "response").out
    assert all(text in printed for text in ("Static effect", "link 2 (wage follows cpi, lag 1)", "induced investment"))
    assert "Carried over" in command("modis", "explain", *inputs, "--year", "2025").out


@pytest.mark.parametrize(
    ("yardstick", "linked", "start", "end"),
    [
        ("base", True, ("High wages", 2027), ("Tariff and carbon tax", 2027)),
        ("base", True, ("VAT reform", 2026), ("Reference", 2025)),
        ("base", False, ("Public works", 2026), ("Public works", 2028)),
        ("reference", True, ("Public works", 2026), ("Public works", 2027)),
        ("reference", True, ("Weaker currency", 2024), ("Weaker currency", 2026)),
        ("reference", False, ("VAT reform", 2028), ("High wages", 2026)),
    ],
)
def test_the_parts_sum_to_the_difference_between_two_runs(yardstick, linked, start, end):
    sheet = linked_sheet(yardstick) if linked else sheet_for(within_the_year(yardstick))
    levels = sheet.model.run(sheet)["total"]
    levels.loc[(start[0], 2024), :] = sheet.model.run()["total"].iloc[0]
    found = modis.explain(
        sheet, against=start[0], since=start[1], alternative=end[0], year=end[1], results=levels.columns
    )
    same(found.end, levels.loc[end])
    same(found.parts.sum(), levels.loc[end] - levels.loc[start], 1e-11 * 3000)


def test_the_parts_match_a_plain_integral_over_written_out_paths():
    sheet = until(2027, "reference")

    def rows(pay, works):
        return ("wage", "*", "2026-", "plus_pct", 3 * pay), ("demand", "TOOLS", "2025-2026", "plus", 40 * works)

    def debt(pay, works):
        return totals(sheet, "Reference", *rows(pay, works))["government_debt"][2027]

    own = written_out(sheet, "Reference", *rows(1, 1)).alternatives
    parts = modis.explain(own, alternative="Own", results="government_debt").parts["government_debt"]
    roots, weights = np.polynomial.legendre.leggauss(3)
    slopes = [(debt(t, t + 1e-3) - debt(t, t - 1e-3)) / 2e-3 for t in (roots + 1) / 2]
    assert parts.index.tolist() == [("wage", "*"), ("demand", "TOOLS")]
    assert parts["demand", "TOOLS"] == pytest.approx(weights @ slopes / 2, abs=1e-5)


def test_what_is_carried_over_is_what_a_standstill_would_bring():
    model = linked_sheet().model
    rows = [Change("wage", "*", 2025, "pct", 4), Change("demand", "GOV", 2026, "pct", [3, 0])]
    sheet = modis.make_alternatives(rows, model)
    still = model.run(sheet)["total"].loc["2", RESULTS]
    parts = modis.explain(sheet, results=RESULTS).parts
    assert parts.index.tolist() == [("demand", "GOV"), ("carried_over", "*")]
    same(parts.loc["carried_over", "*"], still.loc[2026] - still.loc[2025])


def test_the_reference_has_no_responses_in_its_parts_even_when_it_is_not_in_the_sheet():
    sheet, arguments = until(2026, "reference"), {"since": 2025, "results": ["cpi", "gdp"]}
    typed = modis.explain(
        sheet.for_model(
            variant(link=None, trade={"competing": sheet.model.settings["trade"]["competing"]}, investment=None)
        ),
        **arguments,
    )
    same(modis.explain(sheet, **arguments).parts, typed.parts)
    rows = [row.with_values(np.broadcast_to(row.values, len(sheet))[1]) for row in sheet.rows]
    apart = modis.Alternatives(sheet.model, ["High wages"], rows, reference=sheet.rows)
    whole = modis.explain(sheet, alternative="High wages", **arguments)
    same(modis.explain(apart, **arguments).parts.groupby("variable").sum(), whole.parts.groupby("variable").sum())


def test_a_measure_that_both_years_have_is_no_cause(small):
    rows = [Change("wage", "*", "2025-2026", "pct", 2), Change("wage", "FISH", "2025-", "plus_pct", 5)]
    rows.append(Change("demand", "GOV", 2025, "plus", 10))
    found = modis.explain(modis.make_alternatives(rows, modis.load_model(small / "model.toml")), results="demand:GOV")
    assert found.parts["demand:GOV"].to_dict() == pytest.approx({("wage", "*"): 0, ("demand", "GOV"): -10})


@both_yardsticks
def test_the_static_part_and_a_response_match_sheets_that_turn_them_down(yardstick):
    sheet, name = until(2026, yardstick), "Weaker currency"

    def effect(others, exports):
        rows = ("response", "*", 2025, "level", others), ("response", "exports", 2025, "level", exports)
        turned = modis.Alternatives(sheet.model, sheet.names, [*sheet.rows, *(Change(*row) for row in rows)])
        with warnings.catch_warnings(action="ignore"):
            found = sheet.model.run(turned)["total"][RESULTS]
        return found.loc[name, 2026] - found.loc["Reference", 2026]

    parts = modis.explain(sheet, alternative=name, results=RESULTS, by="response").parts
    same(parts.loc["static", "*"], effect(0, 0))
    roots, weights = np.polynomial.legendre.leggauss(3)
    slopes = [(effect(t, t + 1e-3) - effect(t, t - 1e-3)) / 2e-3 for t in (roots + 1) / 2]
    same(parts.loc["response", "exports"], weights @ slopes / 2, 1e-2)
    assert len(parts) == 1 + 3 + 7
    same(parts.sum(), effect(1, 1))


@pytest.mark.parametrize(
    ("yardstick", "name"), [("reference", "Weaker currency"), ("base", "VAT reform"), ("base", "Tariff and carbon tax")]
)
def test_cost_content_is_that_of_the_years_own_table(yardstick, name):
    sheet = linked_sheet(yardstick)
    results = sheet.model.run(sheet)
    flows, (rows, columns) = results.flows([name]).todense()[0, 2], results.flow_labels
    flows, size = flows[:, :-1], len(rows.where("sector"))
    shares = flows / flows[[role != "extra" for role in rows.roles]].sum(axis=0)
    kinds = (
        ["wages"],
        ["profit"],
        ["depreciation"],
        ["import"],
        ["quantity_tax", "value_tax", "purchase_tax"],
        ["other"],
    )
    own = np.array([shares[rows.where(*roles)].sum(axis=0) for roles in kinds])
    content = own + own[:, :size] @ np.linalg.solve(np.eye(size) - shares[:size, :size], shares[:size])
    found = modis.cost_content(sheet, alternative=name, year=2027)
    expected = (
        content[:, [columns.position(code) for code in found.index]]
        * results["price"].loc[name, 2027][found.index].values
    )
    same(found, expected.T, 1e-10)


@both_yardsticks
def test_prices_without_tax_changes_are_those_of_a_sheet_without_them(yardstick):
    sheet = linked_sheet(yardstick)
    links = sheet.model.settings["link"]
    indexed = variant(
        yardstick, link=[*links, {"variable": "tax", "item": "EXCISE", "follows": "cpi", "elasticity": 1}]
    )
    taxed = modis.Alternatives(indexed, sheet.names, [*sheet.rows, Change("vat_rate", "reduced", 2026, "add", 0.03)])
    kept = [row for row in sheet.rows if row.variable not in ("tax", "vat_rate", "vat_exempt", "tariff", "levy")]
    expected = sheet.model.run(modis.Alternatives(sheet.model, sheet.names, kept))["cpi"]
    found = modis.constant_tax_prices(taxed)
    same(found["constant_tax_cpi"], expected, 1e-10)
    assert found.index.get_level_values("year").unique().tolist() == list(YEARS)
    assert (found["cpi"] - expected).xs(2028, level="year").abs().min() > 0.001
