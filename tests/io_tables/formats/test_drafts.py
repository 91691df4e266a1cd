import tomllib

import pytest

import io_tables as io
from io_tables.formats.drafts import draft_layout
from tests.conftest import ROOT
from tests.io_tables.tables import gdp, written

CASES = ROOT / "tests" / "cases" / "table_faults"
TABLE = """Branch,A,B,Z1,Households,Z2,Z3
A,10,20,30,50,20,100
B,30,40,70,100,30,200
Imports,10,20,30,24,,54
Wages,45,85,130,,,130
Z4,31,17,48,,,48
Subsidies,15,5,20,,,20
Surplus,20,40,60,,,60
Z5,100,200,300,174,50,524
"""


@pytest.mark.parametrize(
    ("case", "income"),
    [
        ("columns-coded-differently", 166),
        ("ignore-takes-a-sector", 170),
        ("stacked-tables", 170),
        ("wildcard-many-columns", 170),
        ("wrapped-table", 170),
    ],
)
def test_a_draft_reads_its_file(command, tmp_path, case, income):
    done = command("modis", "import", CASES / case / "table.csv", "--out", tmp_path / "l.toml")
    assert (done.code, done.err) == (0, "")
    table = io.import_table(CASES / case / "table.csv", layout=tmp_path / "l.toml")
    assert (table.output.sum(), gdp(table)) == (300, income)


def test_sums_and_the_balance_decide_where_labels_do_not(tmp_path):
    text = draft_layout([written(tmp_path / "t.csv", TABLE)], year=None, supply_use=False)
    layout = tomllib.loads(text)
    assert layout["columns"] == {"Z1": "total", "Households": "consumption", "Z2": "consumption", "Z3": "total"}
    assert (layout["rows"]["Z4"], layout["rows"]["Z5"]) == ("ignore", "ignore")
    assert layout["rows"]["Subsidies"] == {"role": "quantity_tax", "negate": True}
    assert {line.split()[0] for line in text.splitlines()[1:] if "UNSURE" in line} == {"Z2", "Z4", "Z5", "Subsidies"}


def test_a_make_table_is_turned_if_only_then_it_balances(tmp_path):
    texts = [path.read_text().split("\n", 1)[1] for path in sorted((CASES / "make-use-no-layout").iterdir())]
    files = [written(tmp_path / f"{number}.csv", text) for number, text in enumerate(texts)]
    layout = written(tmp_path / "l.toml", draft_layout(files, year=None, supply_use=True))
    assert io.from_supply_use(*files, layout=layout).output.tolist() == [100, 200]


def test_the_files_text_stays_text(tmp_path):
    odd = TABLE.replace("Wages,", '"Wages ""gross""\n[columns] \\ # all",')
    text = draft_layout([written(tmp_path / "t.csv", odd)], year=None, supply_use=False)
    table = io.import_table(tmp_path / "t.csv", layout=written(tmp_path / "l.toml", text))
    assert table.block("wages", "sector").sum() == 130


def test_a_layout_is_not_replaced_and_a_list_is_no_table(command, tmp_path):
    mine = written(tmp_path / "l.toml", "# mine")
    assert "does not replace" in command("modis", "import", written(tmp_path / "t.csv", TABLE), "--out", mine).err
    assert mine.read_text() == "# mine"
    records = "code,a,b\n" + "".join(f"item{number},{number},1\n" for number in range(300))
    done = command("modis", "import", written(tmp_path / "r.csv", records), "--out", tmp_path / "new.toml")
    assert (done.code, "no matrix of flows" in done.err, (tmp_path / "new.toml").exists()) == (1, True, False)
