"""`modis run` and `modis demo`."""

from pathlib import Path
from typing import Annotated

import typer

from modis.cli.console import AcceptImbalance, AlternativesFile, ModelFile, printable, say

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


@commands.command()
def run(
    model_file: ModelFile,
    alternatives_file: AlternativesFile,
    out: Annotated[
        list[Path] | None,
        typer.Option(help="Write the results here (.csv or .h5) instead of printing them. May be repeated."),
    ] = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Solve every alternative in every year."""
    from io_tables.atomic import refuse_overwrite
    from modis.engine.alternatives_sheet import read_alternatives
    from modis.engine.model import load_model
    from modis.reports.files import require_results_path, write_results
    from modis.reports.terminal import summary

    for path in out or ():
        require_results_path(path)
    model = load_model(model_file, accept_imbalance=accept_imbalance)
    refuse_overwrite(out or (), [*model.files, alternatives_file])
    results = model.run(read_alternatives(alternatives_file, model), keep=None if out else ["total"])
    for path in out or ():
        write_results(results, path)
    print(printable("\n".join(f"Wrote {path}" for path in out) if out else summary(results)), flush=True)
    say("note", results.notes)
    say("warning", results.warnings)


def _quoted(path: Path) -> str:
    import shlex

    return shlex.quote(path.as_posix())
