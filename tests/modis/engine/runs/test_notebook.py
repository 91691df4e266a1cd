"""Tables, models and results in a notebook, and guesses as notes."""

import pydoc
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import modis
from io_tables import InputError
from modis import Change

ODD = "<script>alert(1)</script> & co"


@pytest.fixture
def model(small):
    return modis.load_model(small / "model.toml")


@pytest.fixture
def results(model):
    changes = [Change("wage", "*", year, "pct", [0, 5]) for year in (2025, 2026)]
    return model.run(modis.make_alternatives(changes, model, names=["Flat", ODD]), keep=["price"])


def rows(view):
    """Parsing fails if any text was left unescaped."""
    page = ElementTree.fromstring(view.replace("<br>", " "))
    assert page.find(".//script") is None
    return [[cell.text or "" for cell in row] for row in page.iter("tr")]


def test_a_table_shows_its_sums_by_role(model):
    table = replace(model.table, title=ODD)
    header, *lines = rows(table._repr_html_())
    total = next(line for line in lines if line[0] == "Total")
    assert float(total[header.index("sector")].replace(",", "")) == pytest.approx(table.output.sum(), abs=0.5)


def test_a_model_shows_its_settings_and_what_can_be_assumed(model):
    shown = dict(rows(model._repr_html_()))
    assert "markup = [TRADE]" in shown["prices"] and "FISH" in shown["price"]


def test_results_show_their_totals(results):
    header, *lines = rows(results._repr_html_())
    assert header[2:] == ["Flat", ODD]
    assert lines[0] == ["Consumer prices", "cpi", "1.0000", f"{results['total']['cpi'].iloc[-1]:.4f}"]


def test_a_total_is_found_by_its_own_name(results):
    assert results["cpi"].equals(results["total"]["cpi"])
    assert list(results["wages"].columns) == list(results.model.table.sectors)
    with pytest.raises(InputError, match="did you mean 'gdp_volume'"):
        results["gdp_volum"]


def test_a_plot_has_a_line_for_each_alternative_from_the_base_year(results):
    svg = ElementTree.fromstring(results.plot("cpi")._repr_svg_())
    flat, rising = (
        [float(y) for y in re.findall(r"[\d.]+", path.get("d"))[1::2]] for path in svg.findall(".//{*}path")
    )
    cpi = results["cpi"][ODD].tolist()
    assert flat == pytest.approx([rising[0]] * 3)
    assert (rising[0] - rising[2]) / (rising[0] - rising[1]) == pytest.approx((cpi[1] - 1) / (cpi[0] - 1))
    assert ODD in svg.itertext()
    assert "difference from Flat" in results.plot("price:FISH", alternatives=ODD, difference=True).svg
    with pytest.raises(InputError, match="did you mean 'cpi'"):
        results.plot("cpy")


def test_help_lists_the_keys():
    text = " ".join(pydoc.plain(pydoc.render_doc(modis.Model)).replace("|", " ").split())
    assert re.search(r"prices given, .*markup", text) and "money_flexibility" in text and "base_year" in text


def test_a_guess_is_repeated_until_it_is_changed(model, tmp_path):
    settings = model.settings
    guesses = {"model": {"consumption.propensity": settings["consumption"]["propensity"]}, "path": {"wage": 3}}

    def notes(wage, **consumption):
        changed = settings | {"guesses": guesses, "consumption": settings["consumption"] | consumption}
        own = modis.Model(model.table, **changed)
        results = own.run(modis.make_alternatives([Change("wage", "*", 2025, "pct", [wage, 3])], own))
        modis.write_results(results, tmp_path / "stored.h5")
        assert modis.read_results(tmp_path / "stored.h5").notes == results.notes
        return " ".join(results.notes)

    assert "consumption.propensity = " in notes(3) and "wage 3" in notes(3)
    assert "guess" not in notes(4, propensity=0.123)
