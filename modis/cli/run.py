"""`modis run` and `modis demo`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from modis.cli.console import (
    AcceptImbalance,
    ModelFile,
    PricesOf,
    announce,
    printable,
    say,
    stop_if_strict,
    with_doubts,
)

if TYPE_CHECKING:
    from modis.engine import Alternatives, Model, Results

MOST_HELD = 2**28
"""Results of more bytes than this are streamed, if they are to go to HDF5."""

commands = typer.Typer()


@commands.command()
def demo(
    folder: Annotated[
        Path, typer.Argument(help="Where to write the table, the model file and the alternatives.")
    ] = Path("modis-demo"),
) -> None:
    """Write a reconstruction of Norway in 1967 with ten budget alternatives, as a template to edit, and run it."""
    from modis.demo import write_demo

    model_file, alternatives_file = write_demo(folder)
    run(model_file, alternatives_file)
    print(printable(f"\nEdit the files in {folder}, and run them again with:"))
    print(printable(f"  modis run {_quoted(model_file)} {_quoted(alternatives_file)}"))
    print("For a four-year plan with the budget balance, in which trade, wages and investment answer:")
    print(printable(f"  modis run {_quoted(folder / 'linked.toml')} {_quoted(folder / 'plan.csv')}"))


@commands.command()
def run(
    model_file: ModelFile,
    alternatives_file: Annotated[
        Path | None,
        typer.Argument(
            metavar="ALTERNATIVES",
            help="The sheet of alternatives (.csv or a workbook). May be left out with --grid or --distributions.",
        ),
    ] = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Write the results here (.html, .xlsx, .csv or .h5) instead of printing them. May be repeated.",
        ),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="VARIABLES", help="The results to write to .csv and .h5, such as total,output."),
    ] = None,
    grid: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Solve every alternative at each point of this grid.")
    ] = None,
    distributions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Solve every alternative under draws from these distributions.")
    ] = None,
    draws: Annotated[int | None, typer.Option(metavar="N", help="The number of draws; by default 1000.")] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The same seed gives the same draws; by default 0.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue an interrupted run to the same .h5 file.")] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve on the Dask cluster at this address.")
    ] = None,
    accept_imbalance: AcceptImbalance = False,
    prices_of: PricesOf = None,
) -> None:
    """Solve every alternative in every year."""
    from io_tables.shared.atomic import refuse_overwrite
    from io_tables.shared.errors import InputError, located
    from modis.engine import checked_price_year, load_model, read_alternatives
    from modis.reports.results import require_results_path

    outputs = out or []
    stores = [path for path in outputs if path.suffix.lower() in (".h5", ".hdf5")]
    if not (alternatives_file or grid or distributions):
        raise typer.BadParameter(
            "give a sheet of alternatives, or --grid or --distributions", param_hint="ALTERNATIVES"
        )
    for refused, cause in (
        (keep and not outputs, "--keep chooses what is written, so it needs --out"),
        (
            prices_of is not None and outputs and outputs == stores,
            "a .h5 file is always in base-year prices; give --prices-of to modis report instead",
        ),
        (resume and not stores, "--resume needs the run's --out FILE.h5"),
        (not distributions and (draws, seed) != (None, None), "--draws and --seed need --distributions"),
    ):
        if refused:
            raise InputError(cause)
    for path in outputs:
        require_results_path(path)
    model = load_model(model_file, accept_imbalance=accept_imbalance)
    refuse_overwrite(outputs, [*model.files, alternatives_file, grid, distributions])
    with located("--keep"):
        variables = model.ledger.variables(kept_names(keep) if keep else None if outputs else ["total"])
    alternatives = read_alternatives(alternatives_file, model) if alternatives_file else None
    stop_if_strict(alternatives.warnings if alternatives else model.warnings)
    if alternatives and not (grid or distributions):
        checked_price_year(prices_of, model, alternatives.years)
    if alternatives and not (grid or distributions or resume or scheduler is not None):
        items = sum(len(model.ledger.labels[variable]) for variable in variables)
        if not stores or 8 * items * len(alternatives.years) * len(alternatives) <= MOST_HELD:
            return _finish(model.run(alternatives, keep=variables), outputs, prices_of)
    options = {"draws": draws, "seed": seed or 0, "keep": variables, "resume": resume, "scheduler": scheduler}
    with _streamed(alternatives or model, stores[0] if stores else None, grid, distributions, options) as results:
        return _finish(results, outputs, prices_of, written=stores[:1])


def kept_names(keep: list[str]) -> list[str]:
    """The variables under --keep, which may be repeated or hold several with commas."""
    return [name.strip().casefold() for names in keep for name in names.split(",") if name.strip()] or [""]


@contextmanager
def _streamed(
    alternatives: "Alternatives | Model",
    store: Path | None,
    grid: Path | None,
    distributions: Path | None,
    options: dict[str, Any],
) -> Iterator["Results"]:
    """The results of a run in blocks: in `store`, or else in a file that lasts as long as they are in use."""
    from tempfile import TemporaryDirectory

    from io_tables.shared.errors import InputError
    from modis.analyses.many.distributions import read_distributions
    from modis.analyses.many.grid import read_grid
    from modis.analyses.many.streaming import WHERE_KEPT, stream
    from modis.cli.progress import progress_bar
    from modis.engine import unfinished_path

    sources: dict[str, Any] = {
        "grid": read_grid(grid) if grid else None,
        "distributions": read_distributions(distributions) if distributions else None,
    }
    stop_if_strict()
    with nullcontext("") if store else TemporaryDirectory(prefix="modis-") as folder:
        finished = [0]
        try:
            with progress_bar("alternatives") as bar:

                def report(done: int, count: int) -> None:
                    finished[0] = done
                    bar(done, count)

                results = stream(alternatives, store or Path(folder, "run.h5"), **sources, **options, progress=report)
        except KeyboardInterrupt:
            if store and finished[0] and unfinished_path(store).exists():
                kept = f"the finished alternatives are in {unfinished_path(store)}"
                say("interrupted", [f"{kept}; repeat the command with --resume to continue"])
            raise
        except InputError as error:
            if not store:  # the unfinished file goes with its folder
                error.args = (str(error).partition(WHERE_KEPT)[0],)
            raise
        yield results


def _finish(results: "Results", outputs: Sequence[Path], prices_of: int | None, written: Sequence[Path] = ()) -> None:
    from modis.cli.outputs import write_together
    from modis.reports.results import write_results
    from modis.reports.terminal import summary

    results.warnings = tuple(with_doubts(results.warnings))
    stop_if_strict(results.warnings)
    for path in written:
        announce(f"Wrote {path}")
    results = results.in_prices_of(prices_of)
    others = [path for path in outputs if path not in written]
    write_together(dict.fromkeys(others, partial(write_results, results)))
    if not outputs:
        print(printable(summary(results)), flush=True)
    say("note", results.notes)
    say("warning", results.warnings)


def _quoted(path: Path) -> str:
    import shlex

    return shlex.quote(path.as_posix())
