"""The manual's examples on Norway 2019 run as printed, and their figures agree with arithmetic on the table."""

import shutil

import numpy as np
import pytest

import modis
from tests.manual import run_page


def test_measures_and_responses(published, tmp_path, monkeypatch, command):
    for name in ("iot_1850_2019.xlsx", "iot_1950_2019.xlsx"):
        shutil.copy(published / "norway" / name, tmp_path)
    measures, responses = (
        run_page(f"how-to/{page}.md", tmp_path, monkeypatch, command) for page in ("measures", "responses")
    )
    printed = "".join([*measures.printed, *responses.printed])
    assert "warning" not in printed
    assert "[vat]" not in printed
    model = responses.names["model"]
    line = next(line for line in printed.splitlines() if "Direct cost of measures" in line)
    check_direct_costs(model, [float(cell.replace(",", "")) for cell in line.split()[-4:]])
    check_the_tax_on_rent(model)
    check_the_bill_for_electricity(model)
    check_the_note_on_rates(model)


def check_direct_costs(model, shown):
    """Each is the change in the rate or the volume, times its base in the reference."""
    sheet = modis.read_alternatives("norway-measures.csv", model)
    results = model.run(sheet)
    reference = {name: results[name].loc["Reference", 2020] for name in ("total", "price", "import_value")}
    point, half_on_food, tariff, works = shown
    vat_on_food = 2 * half_on_food
    assert 0.95 < -point / ((reference["total"]["vat"] - vat_on_food) / 25) < 1  # the rest is at the rate on travel
    imports = reference["import_value"][model.settings["groups"]["manufactured_imports"]].sum()
    assert -tariff == pytest.approx(0.05 * imports, abs=0.5)
    assert works == pytest.approx(35635 * reference["price"]["P51/public"], abs=0.5)


def check_the_tax_on_rent(model):
    """Households pay no VAT on it: its price moves only with that of the sector, which cannot deduct."""
    results = model.run(modis.make_alternatives([modis.Change("vat_rate", "*", 2020, "plus", 0.05)], model))
    price = results["price"].iloc[0]
    assert price["R68A"] > 1
    assert price["P3_S14/R68A"] == pytest.approx(price["R68A"], rel=1e-12)
    rate, lifted = (
        modis.Change("vat_rate", "rent", 2020, "level", 0.12),
        modis.Change("vat_exempt", "rent", 2020, "level", 0),
    )
    assert "'rent' is exempt from VAT" in modis.make_alternatives([rate], model).warnings[0]
    assert not modis.make_alternatives([rate, lifted], model).warnings
    flows = model.table.to_frame()["P3_S14/R68A"]
    assert round(100 * flows["RNTS"] / flows["R68A"], 1) == 4.3


def check_the_bill_for_electricity(model):
    results = model.run(modis.make_alternatives([modis.Change("price", "RD", 2020, "pct", [0, 100])], model))
    assert np.diff(results["demand"]["P3_S14/RD"]) < 0 < np.diff(results["demand_value"]["P3_S14/RD"])


def check_the_note_on_rates(model):
    """The table holds enough VAT for public investment, though not in its pro-rata part; but not for all investment."""
    for nondeductible, noted in (({"public_investment": 1}, False), ({"investment": 1}, True)):
        settings = model.settings
        settings["vat"]["nondeductible"] = nondeductible
        assert ("the VAT on P51" in "".join(modis.Model(model.source_table, **settings).notes)) == noted
