import numpy as np
import pandas as pd
import pytest
from scipy import stats

import modis
from io_tables import InputError
from modis.analyses.many.draws import Drawn

HEADER = "variable,item,year,unit,distribution,mean,sd,low,mode,high,spread,shock\n"


@pytest.fixture
def read(tmp_path):
    def read(*rows):
        (tmp_path / "doubts.csv").write_text(HEADER + "\n".join(rows) + "\n")
        return modis.read_distributions(tmp_path / "doubts.csv")

    return read


@pytest.fixture
def model(small):
    return modis.load_model(small / "model.toml")


def lognormal(mean, sd, origin=0):
    return stats.lognorm(np.sqrt(np.log(1 + (sd / mean) ** 2)), origin, mean**2 / np.hypot(mean, sd))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("pct,normal,4,1.5,,,,", stats.norm(4, 1.5)),
        ("pct,Normal,,2%,,,,", stats.norm(0, 2)),
        ("level,normal,110%,2%,,,,", stats.norm(1.1, 0.02)),
        ("pct,uniform,,,1,,5,", stats.uniform(1, 4)),
        ("pct,uniform,,,,,,2", stats.uniform(-2, 4)),
        ("pct,triangular,,,1,2,5,", stats.triang(0.25, 1, 4)),
        ("pct,triangular,,,,,,2", stats.triang(0.5, -2, 4)),
        ("index,lognormal,120,40,,,,", lognormal(120, 40)),
        ("pct,lognormal,,40,,,,", lognormal(100, 40, -100)),
    ],
)
def test_draws_have_the_distribution(read, cells, expected):
    distributions, shares = read(f"wage,*,2025,{cells},"), np.linspace(0.01, 0.99, 15)
    assert distributions.rows[0].quantile(shares) == pytest.approx(expected.ppf(shares))
    assert stats.kstest(distributions.draw(0, 0, 5000)[0], expected.cdf).pvalue > 0.01


def test_a_draw_depends_only_on_the_seed_its_number_and_its_shock(read, tmp_path):
    rows = [
        "wage,*,2025,pct,normal,,1,,,,,",
        "wage,*,2026,pct,normal,,1,,,,,pay",
        "margin,*,2026,pct,normal,,2,,,,,pay",
    ]
    draws = read(*rows).draw(7, 0, 1000)
    assert np.array_equal(modis.make_distributions(pd.read_csv(tmp_path / "doubts.csv")).draw(7, 0, 1000), draws)
    assert np.array_equal(read(*rows[::-1]).draw(7, 333, 340), draws[::-1, 333:340])
    assert np.array_equal(draws[2], 2 * draws[1])
    assert abs(np.corrcoef(draws[0], draws[1])[0, 1]) < 0.1
    assert abs(np.corrcoef(draws[0], read(*rows).draw(8, 0, 1000)[0])[0, 1]) < 0.1


def test_a_shock_is_the_same_however_it_is_capitalised(read):
    rows = ["wage,*,2025,pct,normal,,1,,,,,World trade", "wage,*,2026,pct,normal,,1,,,,,world  Trade"]
    first, second = read(*rows).draw(0, 0, 20)
    assert np.array_equal(first, second) and np.array_equal(first, read(*rows[::-1]).draw(0, 0, 20)[0])


@pytest.mark.parametrize(
    ("variable", "item", "unit", "cells", "size"),
    [
        ("wage", "exposed", "pct", [4, 6], 1),
        ("price", "FARM", "index", [102, 110], 3),
        ("demand", "investment", "level", [750, 800], 20),
        ("demand", "GOV", "add", [5, -5], 2),
        ("import_price", "M_OTHER@METAL", "pct", [5, 0], 4),
        ("tax", "SALES@FOOD", "level", [0.05, 0.1], 0.01),
        ("transfers", "", "add", [10, 0], 3),
    ],
)
@pytest.mark.parametrize("as_value", [False, True])
@pytest.mark.parametrize("later", ["pct", "level", None])
def test_a_draw_is_the_sheet_with_its_cells_moved(read, model, variable, item, unit, cells, size, as_value, later):
    def sheet(values):
        rows = [modis.Change("margin", "*", 2026, "pct", 1), modis.Change(variable, item, 2025, unit, values)]
        rows += [modis.Change(variable, item, 2026, later, [0.3, 0.2])] if later else []
        return modis.make_alternatives(rows, model)

    distributions = read(f"{variable},{item},2025,{unit},normal,{cells[0] + size if as_value else ''},{size},,,,,")
    batch = Drawn(sheet(cells), distributions).assumptions(1, 5, 8)
    for at, draw in enumerate(distributions.draw(1, 5, 8)[0]):
        expected = sheet(np.array(cells) + draw - as_value * cells[0]).assumptions.levels(variable)
        assert batch.levels(variable)[:, :, 2 * at : 2 * at + 2] == pytest.approx(expected, rel=1e-12)


def test_an_error_is_added_to_each_items_own_growth_and_a_later_row_replaces_it(read, model, small):
    alternatives = modis.read_alternatives(small / "alternatives.csv", model)
    distributions = read("wage,*,2026,pct,normal,,1,,,,,", "wage,METAL,2026,pct,normal,,3,,,,,")
    wage = Drawn(alternatives, distributions).assumptions(0, 0, 1).levels("wage")[:, 1, 1]
    common, metal = distributions.draw(0, 0, 1)[:, 0]
    assert wage[[0, 1, 3]] == pytest.approx(1.04 * (1 + np.array([7 + common, 5 + common, 5 + metal]) / 100))


def test_a_range_that_was_meant_as_an_error_is_doubted(read, model, small):
    alternatives = modis.read_alternatives(small / "alternatives.csv", model)
    assert "but Reference assumes 4" in Drawn(alternatives, read("wage,*,2025,pct,uniform,,,-1,,1,,")).warnings[0]
    assert not Drawn(alternatives, read("wage,*,2025,pct,uniform,,,3,,5,,")).warnings


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["wage,*,2025,pct,normall,,1,,,,,"], "line 2.*did you mean 'normal'"),
        (["wage,*,2025,pct,normal,4,,,,,,"], "needs either sd alone, or mean and sd; this row gives mean"),
        (["wage,*,2025,pct,normal,,-1,,,,,"], "cannot be negative"),
        (["wage,*,2025,pct,triangular,,,1,7,5,,"], "not in rising order"),
        (["wage,*,2025,index,lognormal,,5,,,,,"], "needs a mean above 0"),
        (["demand,GOV,2025,add,normal,,5%,,,,,"], "an amount, not a percentage"),
        (["wage,*,2025,pct,normal,,1,,,,,"] * 2, "line 3.*already has a distribution"),
        (["wage,FISH,2025,pct,normal,,1,,,,,", "wage,*,2025,pct,normal,,1,,,,,"], "line 2.*later rows replace"),
        (["wage,FISK,2025,pct,normal,,1,,,,,"], "line 2.*did you mean 'FISH'"),
        (["price,SERV,2025,pct,normal,,1,,,,,"], "not a sector with a given price"),
        (["wage,*,2052,pct,normal,,1,,,,,"], "no year 2052"),
        (["productivity,*,2025,pct,normal,,90,,,,,"], r"\(draw \d+\), 202.*above zero"),
        ([], "there are no distributions"),
    ],
)
def test_bad_rows_are_refused_by_place(read, model, small, rows, message):
    alternatives = modis.read_alternatives(small / "alternatives.csv", model)
    with pytest.raises(InputError, match=f"doubts.csv.*{message}"):
        Drawn(alternatives, read(*rows)).assumptions(0, 0, 100)


def test_a_mistyped_column_is_refused():
    row = {"variable": "wage", "item": "*", "year": 1, "unit": "pct", "distribution": "normal", "sd": 1, "maen": 4}
    with pytest.raises(InputError, match="did you mean 'mean'"):
        modis.make_distributions(pd.DataFrame([row]))
