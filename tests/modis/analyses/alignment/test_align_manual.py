import shutil

import numpy as np
import pandas as pd

from tests.manual import DOCS, run_page


def test_the_page(tmp_path, monkeypatch, command):
    ran = run_page("how-to/align.md", tmp_path, monkeypatch, command, section="Align")
    ran.printed += run_page("how-to/align.md", tmp_path / "budget", monkeypatch, command, section="Compare").printed
    assert [printed for printed in ran.printed if "warning:" in printed] == []


def test_norway_from_the_table_for_2016_to_a_budget(published, tmp_path, monkeypatch, command):
    for name in ("iot_1850_2016.xlsx", "iot_1950_2016.xlsx", "observed.csv"):
        shutil.copy(published / "norway" / name, tmp_path)
    ran = run_page("how-to/align.md", tmp_path, monkeypatch, command, section="Norway from 2016 to 2023")
    assert "warning:" not in ran.printed[0]
    keys = ["variable", "item"]
    observed = pd.read_csv("observed.csv").pivot(index=keys, columns="year", values="value")
    observed = observed.drop([("imports", "M_R24"), ("imports", "M_R29")])
    results = pd.read_csv("budget.csv").pivot(index=keys, columns=["alternative", "year"], values="value")
    base = {"price": 1, "total": 1, "output": observed.loc["output_value", 2016], "wages": observed.loc["wages", 2016]}
    for variable, start in (base | {"imports": observed.loc["import_value", 2016]}).items():
        own = observed.loc[variable].loc[["cpi", "wage_rate"] if variable == "total" else slice(None)]
        wanted = (own[2019] / own[2016] * start).dropna()
        found = results.loc[variable].loc[wanted.index].xs(2019, axis=1, level="year")
        np.testing.assert_allclose(found, np.outer(wanted, [1, 1, 1]), rtol=1e-9)
    cpi = results.loc["total", "cpi"].xs(2023, level="year")
    assert results.loc["total", "cpi"]["Reference", 2019] < cpi["Reference"] < cpi[["Higher VAT", "High wages"]].min()


def test_the_track_record_is_the_scripts(published):
    from benchmarks import track_record as script

    scored = script.scores(script.origins_in(published / "norway"), script.given_demand)
    page = (DOCS / "model" / "track-record.md").read_text(encoding="utf-8")
    assert script.markdown(script.record(scored)) in page
