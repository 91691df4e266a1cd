"""`prim effects`, `prim history` and `prim compare`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from modis.cli.console import AcceptImbalance, AlternativesFile, ModelFile
from modis.cli.outputs import deliver
from prim.cli.options import (
    MappingName,
    Out,
    Parameters,
    Relation,
    TableFile,
    Version,
    check_outputs,
    read_view,
)

commands = typer.Typer()


@commands.command()
def effects(
    change: Annotated[
        list[str] | None,
        typer.Option(metavar="SYMBOL", help="A row, such as m2 or N2+L2, in place of table 2's. May be repeated."),
    ] = None,
    result: Annotated[
        list[str] | None,
        typer.Option(metavar="SYMBOL", help="A column, such as real_W, in place of table 2's. May be repeated."),
    ] = None,
    size: Annotated[float, typer.Option(metavar="PER_CENT", help="How much each variable rises.")] = 1.0,
    table: TableFile = None,
    mapping: MappingName = None,
    version: Version = 1,
    parameters: Parameters = None,
    relation: Relation = None,
    out: Out = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """The effect of a rise of 1% in each given variable on prices and incomes."""
    from prim.analyses.effects import effect_table
    from prim.reports.effects import effects_document, effects_records

    check_outputs(out, table, mapping, parameters)
    view = read_view(table, mapping, version, parameters, accept_imbalance, relation)
    found = effect_table(view, change or None, result or None, size)
    deliver(effects_document(found, brief=not out), lambda: effects_records(found), out)


@commands.command()
def history(
    series_file: Annotated[
        Path | None,
        typer.Argument(metavar="[SERIES]", help="A sheet of time series. By default Aukrust's, for 1961 to 1968."),
    ] = None,
    table: TableFile = None,
    mapping: MappingName = None,
    version: Version = 1,
    parameters: Parameters = None,
    out: Out = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Year-to-year changes in consumer prices and incomes, split by cause, and what is left unexplained."""
    from prim.analyses.history import split_history
    from prim.reports.history import history_document, history_records

    check_outputs(out, series_file, table, mapping, parameters)
    found = split_history(read_view(table, mapping, version, parameters, accept_imbalance), series_file)
    deliver(history_document(found), lambda: history_records(found), out)


@commands.command()
def compare(
    model_file: ModelFile,
    alternatives_file: AlternativesFile,
    mapping: MappingName = None,
    version: Version = 1,
    parameters: Parameters = None,
    out: Out = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """A detailed model's results in PRIM's terms, beside PRIM's own, with the aggregation error."""
    from modis.engine import load_model, read_alternatives
    from prim.analyses.comparison import side_by_side
    from prim.reports.comparison import comparison_document, comparison_records

    model = load_model(model_file, accept_imbalance=accept_imbalance)
    check_outputs(out, *model.files, alternatives_file, mapping, parameters)
    results = model.run(read_alternatives(alternatives_file, model), keep=["price", "output", "total"])
    found = side_by_side(results, mapping, version, parameters)
    document = comparison_document(found, brief=not out)
    deliver(replace(document, warnings=[*results.warnings, *found.warnings]), lambda: comparison_records(found), out)
