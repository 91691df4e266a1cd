"""The `modis` command, put together from one module per topic."""

import typer

from modis.cli import analysis, importing, planning, report, run, slack, tables
from modis.cli.console import run_app

app = typer.Typer(
    help="Prices, production, incomes and taxes for budget alternatives, on an input-output table.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for topic in (run, report, analysis, planning, slack, importing, tables):
    app.add_typer(topic.commands)


def main() -> None:
    run_app(app)
