"""The `modis` command, put together from one module per topic."""

from modis.cli import alignment, analysis, importing, planning, report, run, slack, start, tables
from modis.cli.console import run_app
from modis.cli.program import program

app = program(
    "Prices, production, incomes and taxes for budget alternatives, on an input-output table.",
    [topic.commands for topic in (run, start, report, alignment, analysis, planning, slack, importing, tables)],
    {
        "Run a budget": ["demo", "new", "run", "serve", "report"],
        "Start from the latest figures": ["align", "compare"],
        "Explain results": ["effects", "explain", "costs", "price-path", "production-path"],
        "Meet targets": ["plan", "regime", "frontier", "pressure"],
        "Judge how far results can be trusted": ["uncertainty", "slack", "stability"],
        "Prepare a table": ["import", "symmetric", "check", "aggregate", "balance", "bridge", "multipliers"],
    },
)


def main() -> None:
    run_app(app)
