"""What a sound table cannot be used for."""

from dataclasses import replace

from io_tables.table import Table
from io_tables.table.labels import FINAL_ROLES, TAX_ROLES

NO_COMPONENTS = (
    "Value added has no components in this table, so it stays constant per unit of output. That rules out assumptions "
    "on wages, productivity, margins and profit shares, the depreciation link, a consumption function driven by "
    "incomes, and type II multipliers. Volumes, import prices, given prices and product taxes can be analysed."
)
NO_WAGES = "The table has no wages. That rules out assumptions on wages and productivity, and type II multipliers."


def with_remarks(table: Table) -> Table:
    """The table, with a note on each thing that it lacks."""
    notes = lacking_in_final_uses(table)
    if "wages" not in table.rows.roles and NO_COMPONENTS not in table.notes:
        notes.insert(0, NO_WAGES if "profit" in table.rows.roles else NO_COMPONENTS)
    new = [note for note in notes if note not in table.notes]
    return replace(table, notes=(*table.notes, *new)) if new else table


def lacking_in_final_uses(table: Table) -> list[str]:
    """Files often end the rows of imports and product taxes at the last industry."""
    if not table.block("sector", FINAL_ROLES).nnz:
        return []
    notes = []
    if table.block("import", "sector").nnz and not table.block("import", FINAL_ROLES).nnz:
        notes.append(
            "Industries import, but no final use does, so direct imports are probably left out of the file. "
            "The effects of import prices on consumer prices are then understated."
        )
    if table.block("purchase_tax", "sector").nnz and not table.block(TAX_ROLES, FINAL_ROLES).nnz:
        notes.append(
            "Industries pay product taxes, but no final use does, so final uses are probably at basic prices. "
            "GDP, and the effects of product taxes on consumer prices, are then understated."
        )
    return notes
