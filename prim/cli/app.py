"""The `prim` command, put together from one module per topic."""

import typer

from modis.cli.console import run_app
from prim.cli import analysis, run, tables

app = typer.Typer(
    help="What a wage settlement does to consumer prices and to each group's income: PRIM I and PRIM II.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for topic in (run, analysis, tables):
    app.add_typer(topic.commands)


def main() -> None:
    run_app(app)
