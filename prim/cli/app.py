"""The `prim` command, put together from one module per topic."""

from modis.cli.console import run_app
from modis.cli.program import program
from prim.cli import analysis, run, tables

app = program(
    "What a wage settlement does to consumer prices and to each group's income: PRIM I and PRIM II.",
    [topic.commands for topic in (run, analysis, tables)],
    {
        "Advise on a settlement": ["run", "long-run", "effects"],
        "Check against history and a detailed model": ["history", "compare"],
        "Prepare a table": ["view", "mapping"],
    },
)


def main() -> None:
    run_app(app)
