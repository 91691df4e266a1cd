"""From the demo's files to a booklet, as a new process: `python -m benchmarks.booklet`."""

import tempfile
import warnings
from contextlib import closing
from pathlib import Path

import openpyxl

import modis
from benchmarks.baseline import beside_the_baseline
from benchmarks.timing import Figure, best_time, command_time, require_agreement, seconds, show
from modis.demo import write_demo

YEARS = 40


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        model_file, sheet = write_demo(folder)
        run, page, workbook = ["run", model_file, sheet], Path(folder, "booklet.html"), Path(folder, "booklet.xlsx")
        command_time([*run, "--out", page, "--out", workbook], repeats=1)  # compiles
        model = modis.load_model(model_file)
        _require_gdp(workbook, model.run(modis.read_alternatives(sheet, model)))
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
        return [*figures, _long_workbook(Path(folder), model_file, sheet)]


def _long_workbook(folder: Path, model_file: Path, sheet: Path) -> Figure:
    """The demo's last year, repeated."""
    work, (header, *rows) = f"The same for {YEARS} years, from results to the workbook", sheet.read_text().splitlines()
    later = [
        row.replace(",1969,", f",{year},") for year in range(1970, 1968 + YEARS) for row in rows if ",1969," in row
    ]
    (sheet := folder / "long.csv").write_text("\n".join([header, *rows, *later]))
    return beside_the_baseline(work, "3×", "booklet", "workbook_time", model_file, sheet, folder / "long.xlsx")


def workbook_time(model_file: str, sheet: str, workbook: str) -> float:
    """In seconds. The workbook must have the GDP of the results."""
    model = modis.load_model(model_file)
    with warnings.catch_warnings(action="ignore"):
        results = model.run(modis.read_alternatives(sheet, model))
    taken = best_time(lambda: modis.write_results(results, workbook), repeats=1)
    _require_gdp(Path(workbook), results)
    return taken


def _gdp_in(workbook: Path) -> list[float]:
    """For each year and alternative."""
    with closing(openpyxl.load_workbook(workbook, read_only=True)) as book:
        rows = book["GDP by use"].iter_rows(values_only=True)
        return list(next(row for row in rows if row[0] == "Gross domestic product")[2:])


def _require_gdp(workbook: Path, results: modis.Results) -> None:
    gdp = results["total"]["gdp"].to_numpy().reshape(len(results.names), -1)
    require_agreement(_gdp_in(workbook), gdp.T.ravel(), "GDP")


if __name__ == "__main__":
    show(measure())
