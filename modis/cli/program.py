"""A program of commands, whose help lists them by task."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from modis.cli.console import running

_INDENT = 19
_Strict = Annotated[bool, typer.Option("--strict", help="Make every warning an error, and then write no file.")]


def program(summary: str, topics: Iterable[typer.Typer], tasks: Mapping[str, Sequence[str]]) -> typer.Typer:
    """`tasks` gives the commands of `topics` under their headings, in the order in which help shows them."""

    class ByTask(TyperGroup):
        def format_commands(self, ctx: Any, formatter: Any) -> None:
            for task, names in tasks.items():
                with formatter.section(task):
                    for name in names:
                        formatter.write(_entry(name, self.commands[name].help or "", formatter.width))

    app = typer.Typer(
        cls=ByTask,
        help=summary,
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for topic in topics:
        for command in topic.registered_commands:
            if command.callback and "strict" not in inspect.signature(command.callback).parameters:
                command.callback = _with_strict(command.callback)
        app.add_typer(topic)
    return app


def _with_strict(command: Callable[..., Any]) -> Callable[..., Any]:
    """Every command gets --strict here, and need only give its warnings to `say`."""

    @wraps(command)
    def run(*, strict: bool, **arguments: Any) -> Any:
        with running(strict=strict):
            return command(**arguments)

    own = inspect.signature(command, eval_str=True)
    flag = inspect.Parameter("strict", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=_Strict)
    run.__signature__ = own.replace(parameters=[*own.parameters.values(), flag])  # type: ignore[attr-defined]
    return run


def _entry(name: str, description: str, width: int) -> str:
    summary, label = " ".join(description.split("\n\n")[0].split()), f"  {name} ".ljust(_INDENT)
    lines = textwrap.fill(summary, width, initial_indent=label, subsequent_indent=" " * _INDENT, break_on_hyphens=False)
    return lines + "\n"


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("modis-engine", version("modis-engine"))
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the release and exit.")
    ] = False,
) -> None:
    pass
