"""Runs the examples on a page of the manual, in order, in an empty folder.

    def test_the_page(tmp_path, monkeypatch, command):
        ran = run_page("how-to/effects.md", tmp_path, monkeypatch, command)

| Fence | What is done |
|---|---|
| `sh` | each line is run: `modis ...` and `prim ...` in this process, `cd FOLDER`, and `cp FILE... TARGET` |
| `python` | run in one namespace for the whole page |
| `text` | if it follows one of those, each of its lines must have been printed, spacing aside; `...` is any text |
| any language, then `title="NAME"` | written to the file NAME |
| any other, such as `console` | left alone |

An example must give no warning, unless the `text` after it shows one.
The folder `docs/examples` is there for `cp` to take files from.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import warnings
from dataclasses import dataclass, field
from pathlib import Path

from io_tables import ResultWarning

DOCS = Path(__file__).parent.parent / "docs"
_FENCE = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@dataclass
class Ran:
    printed: list = field(default_factory=list)
    """What each block printed, standard error included."""
    names: dict = field(default_factory=dict)
    """The variables of the Python blocks."""


def run_page(page, folder, monkeypatch, command, *, section=None):
    """Run the blocks of docs/`page`, or of the `section` with that heading, in `folder`."""
    text = (DOCS / page).read_text(encoding="utf-8")
    monkeypatch.chdir(folder)
    ran, last = Ran(), None
    blocks = _FENCE.findall(_section(text, section) if section else text)
    for (language, options, body), (*_, following) in zip(blocks, [*blocks[1:], ("",)], strict=False):
        if title := re.search(r'title="(.+?)"', options):
            Path(title[1]).write_text(body, encoding="utf-8")
            last = None
        elif language in ("sh", "python"):
            last = _shell(body, command) if language == "sh" else _python(body, ran.names, page)
            ran.printed.append(last)
            warned = re.findall("^warning: .*", last, re.MULTILINE)
            assert not warned or "warning" in following, f"{page}:\n{body}gives\n{warned[0]}"
        elif language == "text" and last is not None:
            _require_printed(body, last)
        else:
            last = None
    assert ran.printed, f"{page} has no example to run"
    return ran


def _section(text, heading):
    blanked = _FENCE.sub(lambda block: " " * len(block[0]), text)
    start = re.search(rf"^(#+) {re.escape(heading)}$", blanked, re.MULTILINE)
    assert start, f"there is no heading '{heading}'"
    end = re.compile(rf"^#{{1,{len(start[1])}}} ", re.MULTILINE).search(blanked, start.end())
    return text[start.end() : end.start() if end else None]


def _shell(body, command):
    printed = ""
    for line in body.replace("\\\n", " ").splitlines():
        match shlex.split(line, comments=True):
            case []:
                pass
            case ["modis" | "prim" as program, *arguments]:
                finished = command(program, *arguments)
                assert finished.code == 0, f"{line}\n{finished.err}"
                printed += finished.out + finished.err
            case ["cd", folder]:
                os.chdir(folder)
            case ["cp", *files, target]:
                for file in files:
                    shutil.copy(DOCS.parent / file if file.startswith("docs/") else file, target)
            case _:
                raise AssertionError(f"cannot run '{line}'; use a console fence for what is only shown")
    return printed


def _python(body, names, page):
    with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        exec(compile(body, page, "exec"), names)
    return printed.getvalue() + "".join(f"warning: {own.message}\n" for own in caught if own.category is ResultWarning)


def _require_printed(shown, printed):
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    for line in shown.splitlines():
        pattern = ".*".join(re.escape(" ".join(part.split())) for part in line.split("..."))
        assert not line.strip() or any(re.fullmatch(pattern, own) for own in lines), (
            f"the page shows\n{line}\nbut this was printed:\n{printed}"
        )
