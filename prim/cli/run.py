"""`prim run` and `prim long-run`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from io_tables.shared.errors import InputError
from modis.cli.console import AcceptImbalance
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

USUAL_WAGES, USUAL_FARM_PRICES = "0:10:2", "0:10:5"
USUAL_TRENDS = ("0,2,4", "4", "2")
MOST_RISES = 1000
_RISES = "in per cent: a list such as 2,3.5,5, or FROM:TO:STEP."


@commands.command()
def run(
    alternatives_file: Annotated[
        Path | None, typer.Argument(metavar="[ALTERNATIVES]", help="The sheet of alternatives (.csv or a workbook).")
    ] = None,
    wages: Annotated[str | None, typer.Option(metavar="RISES", help=f"A grid of wage rises, {_RISES}")] = None,
    farm_prices: Annotated[str | None, typer.Option(metavar="RISES", help=f"A grid of farm prices, {_RISES}")] = None,
    table: TableFile = None,
    mapping: MappingName = None,
    version: Version = 1,
    parameters: Parameters = None,
    relation: Relation = None,
    out: Out = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """Prices and incomes for a sheet of alternatives, a grid of settlements, or the grid on top of the sheet."""
    from prim.grid import settlements
    from prim.reports.run import run_document, run_records
    from prim.sheet import read_alternatives

    check_outputs(out, alternatives_file, table, mapping, parameters)
    view = read_view(table, mapping, version, parameters, accept_imbalance, relation)
    hints = []
    if alternatives_file is None and wages is None and farm_prices is None:
        wages, farm_prices = USUAL_WAGES, None if "P1" in view.base.absent else USUAL_FARM_PRICES
        hints.append("Give --wages and --farm-prices for other settlements, or a sheet of alternatives.")
    wage_rises, farm_rises = _rises("--wages", wages), _rises("--farm-prices", farm_prices)
    alternatives = read_alternatives(alternatives_file, view) if alternatives_file else None
    if wage_rises or farm_rises:
        if alternatives is None:
            hints.append("Productivity, employment, world prices and taxes stay as in the base year.")
        alternatives = settlements(alternatives or view, wages=wage_rises, farm_prices=farm_rises)
    results = view.run(alternatives)
    document = run_document(results, (wage_rises, farm_rises) if wage_rises and farm_rises else None, brief=not out)
    deliver(replace(document, notes=[*document.notes, *hints]), lambda: run_records(results), out)


@commands.command()
def long_run(
    alternatives_file: Annotated[
        Path | None, typer.Argument(metavar="[ALTERNATIVES]", help="A sheet with the outlook (.csv or a workbook).")
    ] = None,
    world_prices: Annotated[str | None, typer.Option(metavar="RISES", help=f"Rises in world prices, {_RISES}")] = None,
    exposed: Annotated[
        str | None, typer.Option(metavar="RISES", help="Rises in the exposed industries' productivity.")
    ] = None,
    sheltered: Annotated[
        str | None, typer.Option(metavar="RISES", help="Rises in the sheltered industries' productivity.")
    ] = None,
    table: TableFile = None,
    mapping: MappingName = None,
    version: Version = 1,
    parameters: Parameters = None,
    out: Out = None,
    accept_imbalance: AcceptImbalance = False,
) -> None:
    """The wage rise that keeps the exposed industries' profit share, and the inflation that follows."""
    from prim.analyses.long_run import long_run
    from prim.reports.long_run import long_run_document
    from prim.reports.run import run_records
    from prim.sheet import read_alternatives

    check_outputs(out, alternatives_file, table, mapping, parameters)
    view = read_view(table, mapping, version, parameters, accept_imbalance)
    hints = []
    if (alternatives_file, world_prices, exposed, sheltered) == (None,) * 4:
        world_prices, exposed, sheltered = USUAL_TRENDS
        hints.append("These trends are examples. Give --world-prices, --exposed and --sheltered, or a sheet.")
    results = long_run(
        read_alternatives(alternatives_file, view) if alternatives_file else view,
        world_prices=_rises("--world-prices", world_prices),
        exposed=_rises("--exposed", exposed),
        sheltered=_rises("--sheltered", sheltered),
    )
    document = long_run_document(results, brief=not out)
    deliver(replace(document, notes=[*document.notes, *hints]), lambda: run_records(results), out)


def _rises(option: str, text: str | None) -> list[float] | None:
    if text is None:
        return None
    is_range = ":" in text
    try:
        numbers = [float(part.strip().removesuffix("%")) for part in text.split(":" if is_range else ",")]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)) or (is_range and len(numbers) != 3):
        raise InputError(f"{option} {text}: give the rises {_RISES[:-1]}")
    if not is_range:
        return numbers
    first, last, step = numbers
    if not (step > 0 and 0 <= (last - first) / step < MOST_RISES):
        raise InputError(
            f"{option} {text}: the step must be above zero, and lead from FROM to TO in {MOST_RISES} steps"
        )
    return [round(first + at * step, 10) for at in range(int((last - first) / step + 1e-9) + 1)]
