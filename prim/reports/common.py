"""What PRIM's reports share."""

from collections.abc import Sequence

from modis.reports.formats.document import Document, Section, decimals_for
from prim.economy import Economy
from prim.symbols import Variable


def document(
    title: str, view: Economy, sections: Sequence[Section], notes: Sequence[str], warnings: Sequence[str]
) -> Document:
    """A report under the name of the model and of its table."""
    table = view.table
    subtitle = ". ".join(filter(None, (table.title, f"Amounts in {table.unit}" if table.unit else "")))
    return Document(f"{view.name}: {title}", sections, subtitle=subtitle, notes=notes, warnings=warnings)


def label(variable: Variable) -> str:
    """The description, and the symbol if it is one of the papers'."""
    return variable.title if variable.role == "derived" else f"{variable.title}, {variable.symbol}"


def money_decimals(view: Economy, digits: int = 5) -> int:
    """The decimals that show total factor income with `digits` digits."""
    return decimals_for(view.base_values["factor_income"], digits)


def since(view: Economy) -> str:
    """The base year, for a heading."""
    return str(view.table.year or "the base year")
