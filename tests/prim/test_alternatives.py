import numpy as np
import pandas as pd
import pytest

import prim
from io_tables import InputError, ResultWarning

HEADER = "variable,item,year,unit,A,B\n"


@pytest.fixture
def solve(view, tmp_path):
    def run(rows, header=HEADER):
        (tmp_path / "sheet.csv").write_text(header + rows)
        return view.run(prim.read_alternatives(tmp_path / "sheet.csv", view))

    return run


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.filterwarnings("ignore:.*zero to begin with")  # n0
def test_every_given_variable_by_symbol_and_by_plain_name(version):
    view = prim.View(version=version)
    given = view.variables().query("role in ['exogenous', 'parameter']")
    rises = 1 + np.arange(len(given)) / 20
    for keys in ([(symbol, "") for symbol in given.index], given[["variable", "item"]].to_numpy()):
        changes = [prim.Change(*key, 1968, "pct", rise) for key, rise in zip(keys, rises, strict=True)]
        results = view.run(prim.make_alternatives(changes, view))
        np.testing.assert_allclose(
            [results[symbol].item() for symbol in given.index], given["base"] * (1 + rises / 100)
        )


def test_columns_of_notes_are_passed_over(solve, view):
    results = solve("W,,1968,pct,agreed in May,4,6,2\n", "variable,item,year,unit,Note,A,B,remarks\n")
    assert results.names == ("A", "B")
    assert results["W2"].tolist() == pytest.approx([1.04, 1.06])
    frame = pd.DataFrame({"variable": ["W"], "year": [1968], "unit": ["pct"], "Comment": ["May"], "A": [4]})
    assert prim.make_alternatives(frame, view).names == ("A",)


def test_units_years_and_empty_cells(solve):
    results = solve(
        "W,,1968,pct,4,10%\nW5,,1968,pct,,2\nwage,exposed,1969,pct,5,\nP1,,1969,index,110,120\n"
        "T1,,1968,add,-91,\nT1,,1969,add,-100,0\nr2,,1968,level,0.3,31%\nN2+L2,,1969,pct,1,2\nD,,1968,level,27274,\n"
    )
    expected = {
        "W2": [[1.04, 1.04], [1.1, 1.1]],
        "W5": [[1.04, 1.04 * 1.05], [1.02, 1.02 * 1.05]],
        "P1": [[1, 1.1], [1, 1.2]],
        "T1": [[-1100, -1200], [-1100, -1100]],
        "r2": [[0.3, 0.3], [0.31, 0.31]],
        "L2": [[1, 1.01], [1, 1.02]],
        "D3": [[2 * 544] * 2] * 2,
    }
    for symbol, values in expected.items():
        np.testing.assert_allclose(results.array(symbol), values, err_msg=symbol)


def test_a_frame_and_a_sheet_without_items_agree(solve, view):
    frame = pd.DataFrame(
        {"Variable": ["W", "m2"], "year": 1968, "unit": ["pct", "add"], "A": [3, "1%"], "B": [5, None]}
    )
    from_sheet = solve("W,1968,pct,3,5\nm2,1968,add,0.01,\n", "variable,year,unit,A,B\n")
    pd.testing.assert_frame_equal(view.run(prim.make_alternatives(frame, view)).to_frame(), from_sheet.to_frame())


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("wgae,*,1968,pct,1,1", "line 2: unknown variable 'wgae'; did you mean 'wage'"),
        ("w2,,1968,pct,1,1", "did you mean 'W2'. Letter case matters"),
        ("wage,shiping,1968,pct,1,1", "did you mean 'shipping'"),
        ("wage,,1968,pct,1,1", "the item is missing"),
        ("wage,agriculture,1968,pct,1,1", "unknown item of wage 'agriculture'"),
        ("W2,shipping,1968,pct,1,1", "needs no item"),
        ("P3,,1968,pct,1,1", "is a result, not an assumption; give P8"),
        ("price,other_sheltered,1968,pct,1,1", "P2 .* is a result"),
        ("income,*,1968,pct,1,1", "income is a result"),
        ("W0,,1968,pct,1,1", "belongs to PRIM II"),
        ("W,,1967,pct,1,1", "not after the base year"),
        ("W,,1968,percent,1,1", "unknown unit"),
        ("W+T1,,1968,add,1,1", "different kinds"),
        ("T1,,1968,add,1%,1", "an amount, not a percentage"),
        ("r2,,1968,level,0.3,31", "alternative B, 1968: r2 .* must be below 1"),
        ("N3,,1968,pct,0,-100", "alternative B, 1968: N3 .* above zero"),
        ("D2,,1968,add,0,-7000", "alternative B, 1968: D2 .* cannot be negative"),
    ],
)
def test_bad_rows_are_named(solve, row, message):
    with pytest.raises(InputError, match=message):
        solve(row)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("W,,1968,index,1.04,104", "a fall of 98.96%"),
        ("W,,1968,level,104,1", "104 times the base year"),
        ("P1,,1968,add,4,0", "4 times the base year"),
        ("m2,,1968,add,0.5,0", "0.5 is a rate of 50%"),
        ("T4,,1968,level,0,0\nT4,,1969,pct,5,5", "changes nothing"),
    ],
)
def test_likely_slips_of_the_unit_are_warned_of(solve, row, message):
    with pytest.warns(ResultWarning, match=f"sheet.csv: line .*{message}"):
        solve(row)


def test_a_grid_sits_on_every_alternative_of_a_sheet(solve, view):
    outlook = solve("Z2,,1968,pct,2,3\nW,,1968,pct,7,\nW,,1969,pct,99,\n").alternatives
    grid = view.run(prim.settlements(outlook, wages=[2, 4.5], farm_prices=[0, 1, 6]))
    assert len(grid.names) == 12
    one = solve("Z2,,1968,pct,2,3\nW,,1968,pct,7,\nW,,1969,pct,4.5,\nP1,,1969,pct,1,\n")
    np.testing.assert_allclose(
        grid["income"].loc["B: Wages +4.5%, farm prices +1%"], one["income"].loc["B"], rtol=1e-13
    )


def test_a_grid_alone_is_for_the_year_after_the_base_year(view):
    grid = prim.settlements(view, farm_prices=[-1, 1])
    assert (grid.names, grid.years) == (("Farm prices -1%", "Farm prices +1%"), (1968,))
    for bad in ({}, {"wages": [1, 1]}, {"wages": ["4"]}, {"wages": range(400), "farm_prices": range(400)}):
        with pytest.raises(InputError):
            prim.settlements(view, **bad)


def test_alternatives_follow_to_another_view(view):
    grid, other = prim.settlements(view, wages=[5]), prim.View(version=2)
    assert other.run(grid)["W0"].item() == pytest.approx(1.05)
