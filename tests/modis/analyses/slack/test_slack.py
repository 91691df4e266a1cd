import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import io_tables
import modis
from io_tables import InputError, Labels, ResultWarning, Table
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES
from modis.analyses.slack.coefficient_limits import Limits, Room, read_limits, write_limits
from modis.analyses.slack.rule import Primary, adjust_column
from tests.manual import DOCS, run_page
from tests.modis.economies import random_economy

# Sevaldson (1974), appendix table 1: wage content, the basic coefficient, and those under alternatives 1 to 4.
FISH_PROCESSING = np.array(
    [
        [10.03, 0.84, 1.68, 1.68, 1.68, 0.86],
        [14.74, 0.02, 0.04, 0.04, 0.04, 0.02],
        [17.65, 57.64, 62.72, 66.44, 62.72, 59.54],
        [22.44, 0.52, 0, 0.38, 0, 0.54],
        [25.67, 0.07, 0, 0, 0, 0.07],
        [26.20, 0.43, 0, 0, 0, 0.44],
        [27.93, 0.09, 0, 0, 0, 0.09],
        [29.05, 0.07, 0, 0, 0, 0.07],
        [30.20, 0.32, 0, 0, 0, 0.33],
        [33.13, 2.05, 0.65, 0.65, 0.65, 2.11],
        [33.30, 5.84, 3.44, 3.44, 3.44, 6.03],
        [40.69, 1.96, 0.76, 0.76, 0.76, 2.02],
        [41.35, 0.71, 0, 0, 0, 0.73],
        [42.26, 0.06, 0, 0, 0, 0.06],
        [42.32, 0.43, 0, 0, 0, 0.44],
        [55.29, 0.04, 0, 0, 0, 0.04],
    ]
)
FISH_PRIMARY = {
    "import": [3.08, 4.88, 4.88, 4.88, 4.88],
    "wages": [13.33, 13.33, 9.23, 9.23, 9.23],
    "profit": [10.68, 10.68, 10.68, 14.78, 10.68],
}
EDGES = [0.02, 0.05, 0.1, 0.25, 0.5]
SINGLE, SUM = [0.012, 0.014, 0.024, 0.041, 0.086, 0.088], [0.012, 0.018, 0.028, 0.044, 0.062, 0.122]
FREE = {0: [], 1: ["import"], 2: ["import", "wages"], 3: ["import", "wages", "profit"], 4: ["import", "wages"]}
seeds, numbers, scales = st.integers(0, 10_000), st.integers(0, 4), st.sampled_from([0.3, 1, 2])
quiet = pytest.mark.filterwarnings("ignore::io_tables.ResultWarning")


def room(coefficients, limits, scale=1):
    return np.clip(coefficients, 0, scale * np.array(limits)[np.digitize(coefficients, EDGES, right=True)])


def coefficients(table, roles):
    return table.block(roles, "sector").toarray() / table.output


def content(table, direct):
    return direct @ np.linalg.inv(np.eye(len(table.sectors)) - coefficients(table, "sector"))


@pytest.fixture
def table(small):
    return io_tables.read_table(small / "table.csv")


@pytest.mark.parametrize(("alternative", "tolerance"), [(1, 0.01), (2, 0.01), (3, 0.01), (4, 0.05)])
def test_the_fish_processing_column(alternative, tolerance):
    wage_content, basic = FISH_PROCESSING[:, :2].T / 100
    primaries = [Primary(role, role == "wages", np.array(line[:1]) / 100) for role, line in FISH_PRIMARY.items()]
    inputs, others = adjust_column(basic, wage_content, primaries, alternative, Room(Limits(), 1))
    assert 100 * (basic + inputs) == pytest.approx(FISH_PROCESSING[:, 1 + alternative], abs=tolerance)
    for change, line in zip(others, FISH_PRIMARY.values(), strict=True):
        assert line[0] + 100 * change[0] == pytest.approx(line[alternative], abs=tolerance)


@quiet
@given(seeds, numbers, scales, st.sampled_from(["labour", "imports", "CO2", ("01", "M2")]))
def test_limits_and_sums_are_kept(seed, alternative, scale, save):
    old = random_economy(seed)[0]
    new = modis.slack(old, alternatives=alternative, scale=scale, save=save).table(alternative)
    before, after = coefficients(old, "sector"), coefficients(new, "sector")
    assert (np.abs(after - before) <= room(before, SINGLE, scale) + 1e-12).all()
    for role in ACCOUNT_ROLES:
        before, after = coefficients(old, role), coefficients(new, role)
        allowed = room(before.sum(axis=0), SUM if role in ("sector", "import") else SINGLE, scale)
        assert (
            np.abs((after - before).sum(axis=0)) <= allowed * (role in ["sector", *FREE[alternative]]) + 1e-12
        ).all()
        assert (np.abs(after - before) <= np.maximum(before, 0) + 1e-12).all()
    assert np.allclose(new.block("sector", ("sector", *FINAL_ROLES)).sum(axis=1), new.output, rtol=1e-12)
    assert np.allclose(*(own.block(ACCOUNT_ROLES, FINAL_ROLES).toarray() for own in (old, new)), rtol=0, atol=1e-9)


@quiet
@given(seeds, st.integers(0, 3), scales)
def test_the_choice_among_domestic_inputs_is_the_optimum_of_a_linear_programme(seed, alternative, scale):
    old = random_economy(seed)[0]
    new = modis.slack(old, alternatives=alternative, scale=scale).table(alternative)
    wage_content, before = content(old, coefficients(old, "wages").sum(axis=0)), coefficients(old, "sector")
    for basic, change in zip(before.T, (coefficients(new, "sector") - before).T, strict=True):
        bounds = np.outer(room(basic, SINGLE, scale), [-1, 1])
        best = linprog(wage_content, A_eq=np.ones((1, basic.size)), b_eq=[change.sum()], bounds=bounds)
        assert change == pytest.approx(best.x, abs=1e-9)


@quiet
@given(seeds, st.integers(1, 3))
def test_the_priorities_are_those_of_a_linear_programme_with_ordered_weights(seed, alternative):
    old = random_economy(seed)[0]
    new = modis.slack(old, alternatives=alternative).table(alternative)
    roles = ("wages", "sector", "import", "profit")
    before, after = (np.array([coefficients(own, role).sum(axis=0) for role in roles]) for own in (old, new))
    reach = room(coefficients(old, "sector"), SINGLE).sum(axis=0)
    for sector, (wages, domestic, imports, profit) in enumerate(before.T):
        either_way = min(room(domestic, SUM), reach[sector])
        bounds = [
            (-room(wages, SINGLE) * (alternative > 1), 0),
            (-either_way, either_way),
            (0, room(imports, SUM)),
            (0, room(profit, SINGLE) * (alternative > 2)),
        ]
        best = linprog([100, 10, 0, 1], A_eq=np.ones((1, 4)), b_eq=[0], bounds=bounds)
        assert (after - before)[:, sector] == pytest.approx(best.x, abs=1e-9)


def test_several_rows_share_a_change_in_proportion():
    old = random_economy(3)[0]
    new = modis.slack(old, alternatives=3).table(3)
    for role in ("import", "wages", "profit"):
        ratio = coefficients(new, role) / coefficients(old, role)
        assert np.allclose(ratio, ratio[0]) and not np.allclose(ratio, 1)


def test_the_order_of_sectors_does_not_matter_even_where_contents_tie():
    sectors, roles = ["A", "B", "C"], ["sector"] * 3
    flows = np.array([[0, 0, 10, 90], [0, 0, 20, 80], [0, 0, 0, 100], [0, 0, 9, 0], [40, 40, 31, 0], [60, 60, 30, 0]])
    rows = Labels([*sectors, "M", "W", "P"], [*roles, "import", "wages", "profit"])
    columns, order = Labels([*sectors, "F"], [*roles, "exports"]), [1, 0, 2, 3, 4, 5]
    one, other = (
        modis.slack(own, alternatives=1).table(1).to_frame()
        for own in (Table(rows, columns, flows), Table(rows.take(order), columns, flows[order]))
    )
    assert np.allclose(one, other.loc[one.index, one.columns])
    assert one.loc[["A", "B"], "C"].tolist() == pytest.approx([10 - 2.8 * 24 / 65, 20 - 2.8 * 41 / 65])


def test_the_analyses_agree_with_the_adjusted_table(table):
    study, total = modis.slack(table), table.block(ACCOUNT_ROLES, FINAL_ROLES).sum()
    mapping = {code: "goods" if at < 5 else "services" for at, code in enumerate(table.sectors)}
    for number in range(5):
        new, effects = study.table(number), study.effects()
        wages = [own.block("wages", "sector").sum() for own in (table, new)]
        assert study.savings[number] == pytest.approx(100 * (1 - wages[1] / wages[0]))
        assert effects.loc["imports", number] == pytest.approx(-effects.loc["gdp", number])
        growth = 100 * (new.output - table.output) / total
        assert study.deliveries()[number].to_numpy() == pytest.approx(growth)
        assert study.deliveries(mapping)[number].tolist() == pytest.approx([growth[:5].sum(), growth[5:].sum()])
        summary = study.delivery_summary()[number]
        assert summary["root mean square change"] == pytest.approx(np.linalg.norm(growth) / np.sqrt(8))
        assert summary["increases"] - summary["decreases"] == pytest.approx(np.abs(growth).sum())
        saving = 100 * np.subtract(*(content(own, coefficients(own, "wages")[0]) for own in (table, new)))
        assert study.sectors[number, "total"].to_numpy() == pytest.approx(saving)
        assert study.distribution.loc["median", (number, "total")] == pytest.approx(np.median(saving))
        exports = table.block("sector", "exports").sum(axis=1)
        assert study.effects("exports").loc["saved", number] == pytest.approx(-saving @ exports / exports.sum())
        high = coefficients(table, "wages")[0] >= 0.25
        assert study.class_averages.loc[("all", "high"), (number, "total")] == pytest.approx(saving[high].mean())
        assert study.class_deviations.loc[("all", "high"), (number, "total")] == pytest.approx(
            np.sqrt(high.sum()) * (saving[high].mean() - saving.mean()) / saving.std()
        )
    assert study.effects().loc[["imports", "gdp"], "total"].sum() == pytest.approx(100)


def test_no_room_saves_nothing(table):
    assert modis.slack(table, scale=0).savings.tolist() == [0] * 5


@pytest.mark.parametrize(
    ("save", "rows"), [("imports", ["M1", "M2", "M3"]), ("CO2", ["CO2"]), ("energy", ["01", "M2"])]
)
def test_other_inputs_are_saved_more_than_by_saving_labour(save, rows):
    old = random_economy(4)[0]
    study = modis.slack(old, save=save, groups=[{"01": "energy", "M2": "energy"}])
    tables = (old, study.table(2), modis.slack(old).table(2))
    base, saving, for_labour = (own.to_frame().loc[rows, list(old.sectors)].to_numpy().sum() for own in tables)
    assert saving < min(base, for_labour)
    assert study.savings[2] == pytest.approx(100 * (1 - saving / base))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alternatives": 5}, "the alternatives are 0, 1, 2, 3, 4, not 5"),
        ({"save": "labor"}, "did you mean 'labour'"),
        ({"save": "energy"}, "does not say which products are energy"),
        ({"save": "VAT"}, "VAT is a purchase_tax row"),
        ({"scale": -1}, "0 or more"),
        ({"scale": float("nan")}, "0 or more"),
    ],
)
def test_bad_options(table, options, message):
    with pytest.raises(InputError, match=message):
        modis.slack(table, **options)


def test_limits_are_read_and_checked(tmp_path):
    path = tmp_path / "limits.csv"
    write_limits(Limits(), path)
    assert read_limits(path) == Limits()
    path.write_text("above;single;sum\n0,1;2%;3%\n0;0,01;0,015\n")
    assert read_limits(path) == Limits(above=(0, 0.1), single=(0.01, 0.02), sum=(0.015, 0.03))
    for rows, message in (("0,1.2,0.1", "line 2.*from 0 to 1"), ("0,,0.1", "line 2"), ("0.1,0.1,0.1", "begin with 0")):
        path.write_text(f"above,single,sum\n{rows}\n")
        with pytest.raises(InputError, match=f"limits.csv.*{message}"):
            read_limits(path)


def test_a_budget_can_be_repeated_on_the_adjusted_table(small, command):
    old = io_tables.read_table(small / "table.csv")
    outputs = ["--table-out", small / "lean.csv", "--out", small / "slack.csv", "--out", small / "slack.html"]
    assert command("modis", "slack", small / "table.csv", "--alternative", 2, *outputs).code == 0
    with (small / "slack.csv").open() as file:
        saving = float(next(csv.DictReader(file))["value"])
    (small / "model.toml").write_text((small / "model.toml").read_text().replace("table.csv", "lean.csv"))
    model = modis.load_model(small / "model.toml")
    assert model.run()["total"]["wages"].item() == pytest.approx(
        old.block("wages", "sector").sum() * (1 - saving / 100)
    )
    assert command("modis", "run", small / "model.toml", small / "alternatives.csv").code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--table-out", "table.csv"], "is an input"),
        (["--out", "table.csv"], "is an input"),
        (["--table-out", "new.csv", "--alternative", 1, "--alternative", 2], "give one --alternative"),
        (["--table-out", "new.csv", "--out", "report.pdf"], "must end in"),
        (["--table-out", "new.csv", "--groups", "alternatives.csv"], "alternatives.csv"),
        (["--table-out", "new.csv", "--observed", "table.csv"], "has no year"),
    ],
)
def test_the_command_refuses_before_it_writes(small, command, monkeypatch, arguments, message):
    monkeypatch.chdir(small)
    before = {path: path.read_bytes() for path in small.iterdir()}
    finished = command("modis", "slack", "table.csv", *arguments)
    assert finished.code == 1 and message in finished.err
    assert {path: path.read_bytes() for path in small.iterdir()} == before


def test_the_report_gives_the_bounds_of_the_classes_as_they_are(small, command):
    printed = " ".join(command("modis", "slack", small / "table.csv", "--alternative", 0).out.split())
    assert "direct is low up to 9.95 and high above 24.95" in printed


def test_negative_outputs_are_reported_and_follow_the_table(published):
    with pytest.warns(ResultWarning, match="output is negative in 062"):
        study = modis.slack(io_tables.import_table(published / "korea" / "korea_2019_165.xlsx"), alternatives=1)
    assert any("output is negative" in note for note in study.table(1).notes)


def test_the_manual_has_the_savings_of_norway(published):
    table = io_tables.import_table(*(published / "norway" / f"iot_{part}_2019.xlsx" for part in (1850, 1950)))
    cells = " | ".join(f"{saving:.1f}" for saving in modis.slack(table).savings)
    assert f"| Norway 2019, 65 sectors | {cells} |" in (DOCS / "how-to/slack.md").read_text()


def test_the_page(tmp_path, monkeypatch, command):
    run_page("how-to/slack.md", tmp_path, monkeypatch, command)
