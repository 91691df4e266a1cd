"""How an object shows in a notebook: as plain HTML, which takes the notebook's own style. All text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

from io_tables.shared.errors import listing

_LEFT = ' style="text-align: left"'


def view(title: str, subtitle: Iterable[object], *parts: str) -> str:
    """`parts` come from the functions below."""
    facts = escape(" · ".join(str(fact) for fact in subtitle if fact))
    return f"<div><p><b>{escape(title)}</b><br>{facts}</p>{''.join(parts)}</div>"


def grid(header: Sequence[str], rows: Iterable[Sequence[str]], words: int = 1) -> str:
    """The first `words` columns are set to the left, and the others, which hold figures, to the right."""

    def line(tag: str, cells: Sequence[str]) -> str:
        return "".join(f"<{tag}{_LEFT * (at < words)}>{escape(cell)}</{tag}>" for at, cell in enumerate(cells))

    body = "".join(f"<tr>{line('td', row)}</tr>" for row in rows)
    return f"<table><thead><tr>{line('th', header)}</tr></thead><tbody>{body}</tbody></table>"


def remarks(kind: str, texts: Iterable[str]) -> str:
    return "".join(f"<p><b>{escape(kind)}:</b> {escape(text)}</p>" for text in texts)


def summary(value: object, most: int = 6) -> str:
    """A setting in a line or two: the deeper a part lies, the less of it is shown."""
    if isinstance(value, dict):
        pairs = (f"{key} = {summary(own, most // 2)}" if most > 3 else key for key, own in value.items())
        return f"{{{listing(pairs, most)}}}"
    return f"[{listing((summary(own, 3) for own in value), most)}]" if isinstance(value, list) else str(value)
