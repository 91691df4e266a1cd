"""The `[trade]` section, matched with the table: which sector competes with which import row, and how keenly."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from io_tables.shared.errors import InputError, listing, located
from io_tables.table.labels import IMPORT_PREFIX, Floats, Labels, Positions
from modis.engine.structure.by_item import by_item
from modis.engine.structure.closure import OutputRules, import_rows_of
from modis.engine.structure.coefficients import Coefficients
from modis.engine.structure.names import Names
from modis.engine.structure.row_parts import RowParts
from modis.engine.structure.spec_linked import ByName, TradeSpec

COMPETING = "a sector that competes with an import row, and whose output is not balanced by imports"
EXPORTED = "an export column whose volume is given, and is not zero"


@dataclass(frozen=True)
class TradeRules:
    rival: Positions
    """For each import row, the sector that it competes with, or −1."""
    sectors: Positions
    """The sectors whose import share can move."""
    rows: Positions
    """Their import rows."""
    import_elasticity: Floats
    exports: Positions
    """The export columns that can answer to prices, as positions among the uses."""
    export_elasticity: Floats
    speed: float


def trade_rules(
    spec: TradeSpec, names: Names, base: Coefficients, outputs: OutputRules, in_money: Positions
) -> TradeRules:
    """`in_money` are the final columns that are given at current prices."""
    if not 0 < spec.speed <= 1:
        raise InputError(f"trade.speed: must be above 0 and at most 1, not {spec.speed:g}")
    rival = _rivals(spec, names, base)
    rows = np.flatnonzero((rival >= 0) & ~np.isin(rival, outputs.imports))
    rows = rows[np.argsort(rival[rows])]
    exports = np.setdiff1d(base.uses.where("exports"), in_money)
    exports = exports[base.volume[exports, 0] != 0]
    with located("trade.import_elasticity"):
        if spec.import_elasticity and not rows.size:
            raise nothing_competes(base)
        on_imports = _elasticities(spec.import_elasticity, names, base.sectors.take(rival[rows]), COMPETING)
    with located("trade.export_elasticity"):
        if spec.export_elasticity and not exports.size:
            raise InputError("the table has no export column whose volume could answer")
        on_exports = _elasticities(spec.export_elasticity, names, base.uses.take(exports), EXPORTED)
    return TradeRules(rival, rival[rows], rows, on_imports, exports, on_exports, spec.speed)


class RivalCells(NamedTuple):
    """The cells in which a sector's deliveries and its import row's are both positive, in a *run* for each import part.

    Inventory and export columns are left out.
    """

    place: Positions
    """Each run's place among the competing sectors."""
    sector: Positions
    part: Positions
    """Each run's import part, counted on from the sectors."""
    starts: Positions
    column: Positions
    home: Floats
    imported: Floats
    home_share: Floats
    """Each competing sector's share of all its cells in the base year, as a column."""


def rival_cells(base: Coefficients, rules: TradeRules, parts: RowParts) -> RivalCells:
    place_of_row = np.full(len(base.import_rows), -1)
    place_of_row[rules.rows] = np.arange(rules.rows.size)
    own = np.flatnonzero(place_of_row[parts.row] >= 0)
    place, cells = place_of_row[parts.row[own]], parts.coefficients[own].tocoo()
    home = np.asarray(base.domestic[rules.sectors[place[cells.row]], cells.col]) if cells.nnz else np.zeros(0)
    scale, moves = base.scale[cells.col, 0], ~np.isin(base.uses.roles, ("inventory", "exports"))[cells.col]
    kept = moves & (home * scale > 0) & (cells.data * scale > 0)
    run, column, home, imported = cells.row[kept], cells.col[kept].astype(np.intp), home[kept], cells.data[kept]
    at_home, in_all = (np.bincount(place[run], own * scale[kept], rules.rows.size) for own in (home, home + imported))
    starts, share = np.searchsorted(run, np.arange(own.size + 1)), at_home / np.where(in_all == 0, 1, in_all)
    return RivalCells(place, rules.sectors[place], base.size + own, starts, column, home, imported, share[:, None])


def nothing_competes(base: Coefficients) -> InputError:
    count = len(base.import_rows)
    has = "a single import row" if count == 1 else f"{count or 'no'} import rows"
    return InputError(
        f"import shares and import_elasticity need imports by product, but the table has {has}, and no sector competes "
        f"with one. Use a table with an import matrix, in which the row {IMPORT_PREFIX}CODE belongs to the sector "
        'CODE; or pair them in the model file, with competing = { SECTOR = "ROW" } under [trade]'
    )


def _rivals(spec: TradeSpec, names: Names, base: Coefficients) -> Positions:
    with located("trade.competing"):
        stated = list(names.assign(spec.competing, base.sectors, "a sector"))
    rows = import_rows_of("trade.competing", spec.competing, names, base)
    rival = np.full(len(base.import_rows), -1)
    for sector, code in enumerate(base.sectors.codes):
        if IMPORT_PREFIX + code in base.import_rows and sector not in stated:
            rival[base.import_rows.position(IMPORT_PREFIX + code)] = sector
    for sector, row in zip(stated, rows, strict=True):
        if rival[row] >= 0:
            both = listing(base.sectors.take([rival[row], sector]).codes)
            raise InputError(
                f"trade.competing: {both} both compete with {base.import_rows.codes[row]}; an import row is one "
                "product, and can compete with one sector only"
            )
        rival[row] = sector
    return rival


def _elasticities(stated: ByName, names: Names, among: Labels, kind: str) -> Floats:
    if (least := min(stated.values(), default=0) if isinstance(stated, Mapping) else stated) < 0:
        raise InputError(f"write the elasticity without its sign, as {-least:g}: dearer goods then sell less")
    return by_item(stated, names, among, kind)
