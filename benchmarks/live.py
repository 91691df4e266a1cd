"""From an edit on the live page to its answer, through a running `modis serve`: `python -m benchmarks.live`."""

import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import modis
from benchmarks.timing import Figure, command_time, require_agreement, seconds, show
from modis.demo import write_demo

EDITS = 30


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        write_demo(folder)
        model_file, sheet_file = Path(folder, "linked.toml"), Path(folder, "plan.csv")
        arguments = [sys.executable, "-m", "modis", "serve", model_file, sheet_file, "--port", "0", "--no-browser"]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
            try:
                port = int(re.findall(r":(\d+)/", server.stdout.readline())[0])
                times, why, crowded = _edits(port, model_file, sheet_file)
            finally:
                server.terminate()
        running, median = command_time(["run", model_file, sheet_file], repeats=2), statistics.median(times)
    return [
        Figure(
            f"The live page on the linked demo, from an edit to its figures and charts (median of {EDITS})",
            f"{seconds(median)}; the slowest {seconds(max(times))}",
            f"`modis run` on the whole sheet: {seconds(running)}",
            f"{running / median:.0f}× faster",
            "within 150 ms",
        ),
        *(
            Figure(work, seconds(taken), "an edit", f"{taken / median:.1f}× as long")
            for work, taken in (("Why a figure moved, which follows", why), ("An edit made meanwhile", crowded))
        ),
    ]


def _edits(port: int, model_file: Path, sheet_file: Path) -> tuple[list[float], float, float]:
    """Each edit changes a cell of one alternative after another, so that no answer is a repeat."""

    def ask(path: str, question: Any = None) -> tuple[Any, float]:
        start = time.perf_counter()
        body = question and json.dumps(question)
        with closing(HTTPConnection("127.0.0.1", port, timeout=120)) as server:
            server.request("POST" if body else "GET", path, body, {"Content-Type": "application/json"})
            return json.load(server.getresponse()), time.perf_counter() - start

    sheet, model = ask("/project")[0]["sheet"], modis.load_model(model_file)
    cpi = model.run(modis.read_alternatives(sheet_file, model))["cpi"].unstack().iloc[:, -1][sheet["names"]]
    shown = ask("/answer", {"sheet": sheet, "chosen": 1})[0]["figures"][0]["value"]
    expected = round(100 * (cpi.iloc[1] / cpi.iloc[0] - 1), 2)
    require_agreement(float(shown.replace("−", "-").removesuffix("%")), expected, "consumer prices")
    row, times = next(row for row in reversed(sheet["rows"]) if row["variable"] == "wage"), []
    for edit in range(EDITS):
        question = {"sheet": sheet, "chosen": 1 + edit % (len(sheet["names"]) - 1)}
        row["cells"][question["chosen"]] = str(1 + edit / 10)
        answer, taken = ask("/answer", question)
        if "figures" not in answer:
            raise SystemExit(answer["messages"][0]["text"])
        times.append(taken)
    why = min(ask("/why", question)[1] for _ in range(3))
    with ThreadPoolExecutor(2) as both:
        crowded = [[*both.map(ask, ["/why", "/answer"], [question] * 2)][1][1] for _ in range(5)]
    return times, why, statistics.median(crowded)


if __name__ == "__main__":
    show(measure())
