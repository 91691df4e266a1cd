"""From the demo's files to a booklet, as a new process: `python -m benchmarks.booklet`."""

import tempfile
from pathlib import Path

import openpyxl

import modis
from benchmarks.timing import Figure, command_time, require_agreement, seconds, show
from modis.demo import write_demo


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        model_file, sheet = write_demo(folder)
        run, page, workbook = ["run", model_file, sheet], Path(folder, "booklet.html"), Path(folder, "booklet.xlsx")
        command_time([*run, "--out", page, "--out", workbook], repeats=1)  # compiles
        _check(model_file, sheet, workbook)
        printing, figures = command_time(run), []
        for kind, path, aim in (("page", page, "under 3 s"), ("workbook", workbook, "")):
            taken = command_time([*run, "--out", path])
            figures.append(
                Figure(
                    f"The demo's 10 alternatives, from files to the {kind} ({path.stat().st_size / 1e6:.2f} MB)",
                    seconds(taken),
                    f"the same run with no booklet: {seconds(printing)}",
                    f"{taken / printing:.2f}× as long",
                    aim,
                )
            )
    return figures


def _check(model_file: Path, sheet: Path, workbook: Path) -> None:
    """The booklet that is timed has the engine's GDP for every alternative and year."""
    model = modis.load_model(model_file)
    gdp = model.run(modis.read_alternatives(sheet, model))["total"]["gdp"]
    rows = openpyxl.load_workbook(workbook)["GDP by use"].iter_rows(values_only=True)
    shown = next(row for row in rows if row[0] == "Gross domestic product")
    require_agreement(shown[2:], gdp.to_numpy().reshape(10, -1).T.ravel(), "GDP")


if __name__ == "__main__":
    show(measure())
