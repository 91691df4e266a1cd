"""What the server answers, and what it refuses."""

import csv
import io
import re
import socket
import warnings

import openpyxl
import pytest

import modis
from modis.live.server import MOST_BYTES, application, listening
from modis.live.sheet import opened

pytestmark = pytest.mark.filterwarnings("ignore::io_tables.ResultWarning")


def client_for(model_file, sheet_file):
    model = modis.load_model(model_file)
    alternatives = modis.read_alternatives(sheet_file, model)
    return application(model, alternatives, opened(sheet_file, alternatives)).test_client()


@pytest.fixture(scope="module")
def client(linked):
    return client_for(linked / "model.toml", linked / "alternatives.csv")


@pytest.fixture
def sheet(client):
    return client.get("/project").json["sheet"]


def ask(client, sheet, chosen=1, **view):
    return client.post("/answer", json={"sheet": sheet, "chosen": chosen, **view}).json


def number(text):
    return float(text.replace("−", "-").replace(",", "").removesuffix("%"))


def cards(answer):
    return {figure["code"]: number(figure["value"]) for figure in answer["figures"]}


@pytest.mark.parametrize("suffix", ["", "-reference"])
def test_the_figures_are_the_independent_solvers(linked, suffix):
    with (linked / f"expected{suffix}.csv").open() as file:
        lines = [line for line in csv.reader(file) if line[1:3] == ["2027", "total"]]
    total = {(line[0], line[3]): float(line[4]) for line in lines}
    client = client_for(linked / f"model{suffix}.toml", linked / "alternatives.csv")
    sheet = client.get("/project").json["sheet"]
    for chosen, name in enumerate(sheet["names"][1:5], 1):
        shown = cards(ask(client, sheet, chosen, year=2027))
        assert shown["cpi"] == round(100 * (total[name, "cpi"] / total["Reference", "cpi"] - 1), 2)
        cost = total[name, "government_balance"] - total["Reference", "government_balance"]
        assert shown["government_balance"] == round(cost, 1)
    growth = cards(ask(client, sheet, 0, year=2027))
    assert growth["government_balance"] == round(total["Reference", "government_balance"], 1)


@pytest.mark.parametrize(("typed", "same"), [("2,5", "2.5"), ("2.5%", "2.5"), ("−1", "-1"), (" 1.500 ", "1.5")])
def test_numbers_are_read_as_people_type_them(client, sheet, typed, same):
    answers = []
    for sheet["rows"][0]["cells"][1] in (typed, same, ""):
        answers.append(cards(ask(client, sheet)))
    assert answers[0] == answers[1] != answers[2]


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        (1, "1,500", "could be 1500 or 1.5"),
        (1, "nan", "is not a number"),
        (3, "many", "is not a number"),
        ("item", "METL", "did you mean 'METAL'"),
        ("year", "soon", "is not a year"),
        ("year", "2025-2900", "at most 300 years"),
    ],
)
def test_a_mistake_is_placed(client, sheet, key, text, cause):
    row = sheet["rows"][1]
    (row if isinstance(key, str) else row["cells"])[key] = text
    (message,) = (answer := ask(client, sheet))["messages"]
    assert "figures" not in answer and message["kind"] == "error" and cause in message["text"]
    assert (message["row"], message["column"]) == (1, None if isinstance(key, str) else key)
    refused = client.post("/alternatives.xlsx", json={"sheet": sheet})
    assert refused.status_code == 422 and cause in refused.text


def test_every_kind_of_measure_on_offer_can_be_used(client):
    project = client.get("/project").json
    kinds = {(choice["variable"], choice["rank"], "@" in choice["item"]): choice for choice in project["choices"]}
    assert {"vat_rate", "tariff", "levy", "exchange_rate"} <= {variable for variable, *_ in kinds}
    sheet = project["sheet"]
    for choice in kinds.values():
        keys = {key: choice[key] for key in ("variable", "item", "unit")}
        sheet["rows"].append({**keys, "year": project["years"], "note": "", "cells": ["", choice["start"], *[""] * 4]})
    assert cards(ask(client, sheet)) == cards(ask(client, client.get("/project").json["sheet"]))


def test_why_has_the_parts_of_explain(client, sheet, linked):
    alternatives = modis.read_alternatives(linked / "alternatives.csv", modis.load_model(linked / "model.toml"))
    parts = modis.explain(alternatives, alternative="VAT reform", results=["government_balance"]).parts.iloc[:, 0]
    reason = client.post("/why", json={"sheet": sheet, "chosen": 3, "figure": "government_balance"}).json["reason"]
    largest = parts.max() if parts.sum() > 0 else parts.min()
    assert number(re.search(r"\(([−+][\d.]+)\)", reason)[1]) == pytest.approx(largest, abs=0.01)


def test_a_static_model_with_one_alternative_is_served(small):
    (small / "one.csv").write_text("variable;item;year;unit;Only;note\nWage;*;2025;PCT;4,5 %;agreed\n")
    client = client_for(small / "model.toml", small / "one.csv")
    sheet = client.get("/project").json["sheet"]
    assert [(row["variable"], row["cells"], row["note"]) for row in sheet["rows"]] == [("wage", ["4.5%"], "agreed")]
    for figure in ask(client, sheet, 0)["figures"]:
        assert client.post("/why", json={"sheet": sheet, "figure": figure["code"]}).json["chart"]


@pytest.mark.parametrize(
    "text",
    [
        "alternative,variable,item,unit,2025,2026\nA,wage,*,pct,2,3\nB,wage,*,pct,,5%\n",
        "alternative,variable,item,year,unit,value\nA,wage,*,2025,pct,2\nA,wage,*,2026,pct,3\nB,wage,*,2026,pct,5%\n",
    ],
)
def test_every_layout_of_a_sheet_opens(small, text):
    (small / "other.csv").write_text(text)
    rows = client_for(small / "model.toml", small / "other.csv").get("/project").json["sheet"]["rows"]
    assert [(row["year"], row["cells"]) for row in rows] == [("2025", ["2", ""]), ("2026", ["3", "5%"])]


def test_doubts_about_the_file_reach_the_page(small):
    (small / "dash.csv").write_text("variable,item,year,unit,A,B\nwage,*,2025,pct,3,-\n")
    (doubt,) = client_for(small / "model.toml", small / "dash.csv").get("/project").json["doubts"]
    assert "a dash is read as 0" in doubt


def test_text_stays_text_in_the_sheet(client, sheet):
    sheet["names"][1], sheet["rows"][0]["note"] = "=1+1", "{=2+2}"
    book = openpyxl.load_workbook(io.BytesIO(client.post("/alternatives.xlsx", json={"sheet": sheet}).data))
    assert {cell.data_type for page in book for row in page.rows for cell in row} == {"s", "n"}
    assert (book.active["F1"].value, book.active["K2"].value, book.active["C2"].value) == ("=1+1", "{=2+2}", "2025-")


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "127.0.0.1:8965", "Origin": "http://127.0.0.1:8965"}, 200),
        ({"Host": "elsewhere.example"}, 400),
        ({"Host": "localhost.elsewhere.example"}, 400),
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Origin": "http://localhost:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
    ],
)
def test_only_the_page_itself_is_answered(client, sheet, headers, status):
    assert client.get("/project", headers=headers).status_code == status
    assert client.post("/answer", json={"sheet": sheet}, headers=headers).status_code == status


def test_requests_are_bounded(client, sheet):
    assert client.post("/answer", data=" " * (MOST_BYTES + 1), content_type="application/json").status_code == 413
    assert client.post("/answer", json={"sheet": sheet | {"rows": sheet["rows"] * 100}}).status_code == 400
    assert client.post("/answer", data="{", content_type="application/json").status_code == 400
    assert client.post("/answer", data="{}", content_type="text/plain").status_code == 415
    assert client.get("/..%2Fserver.py").status_code == 404


def test_it_listens_on_loopback_only(client):
    with warnings.catch_warnings():
        server = listening(client.application, 0)
    assert server.socket.getsockname()[0] == "127.0.0.1"
    server.task_dispatcher.shutdown()
    server.close()


def test_household_groups_show_who_gains(small):
    with (small / "model.toml").open("a") as file:
        file.write('[households.workers]\nname = "<Workers>"\nwages = 1\nprofits = 0\ntransfers = 150\n')
        file.write("[households.owners]\nwages = 0\nprofits = 1\ntransfers = 0\n")
    model = modis.load_model(small / "model.toml")
    real = model.run(modis.read_alternatives(small / "alternatives.csv", model))["real_income"].xs(2026, level="year")
    client = client_for(small / "model.toml", small / "alternatives.csv")
    chart = ask(client, client.get("/project").json["sheet"])["gains"].split("</figure>")[0]
    gains = 100 * (real.loc["High wages"] / real.loc["Reference"] - 1)
    assert "&lt;Workers&gt;" in chart and all(f"{gain:.2f}".replace("-", "−") in chart for gain in gains)


def test_a_port_in_use_is_named(small, command):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        finished = command("modis", "serve", small / "model.toml", small / "alternatives.csv", "--port", port)
    assert finished.code == 1 and f"port {port}: another program uses it" in finished.err
