"""A folder of text files as pymrio saves it. Nothing of pymrio is used, and its pickles are never opened."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from io_tables.formats.layouts.schema import Entry, Layout, is_found
from io_tables.shared import size_limits as limits
from io_tables.shared.decoding import read_text
from io_tables.shared.errors import InputError, listing, located
from io_tables.sheets import read_grids
from io_tables.sheets.grid import folded
from io_tables.sheets.numbers import NumberReader
from io_tables.table import Table
from io_tables.table.labels import USE_ROLES, Floats, Labels
from io_tables.table.rounding import SHARE, figure

INDEX = "file_parameters.json"
RESIDUAL = "UNALLOCATED"
Key = tuple[str, ...]


@dataclass(frozen=True)
class _Frame:
    path: Path
    rows: list[Key]
    columns: list[Key]
    values: sparse.csr_array

    def ordered(self, rows: list[Key], columns: list[Key]) -> sparse.csr_array:
        """The values, joined by label to `rows` and `columns`."""
        order = []
        for side, have, want in (("rows", self.rows, rows), ("columns", self.columns, columns)):
            at = {key: position for position, key in enumerate(have)}
            if odd := sorted(set(have) ^ set(want)) or ([("a repeated label",)] if len(at) != len(have) else []):
                raise InputError(f"{self.path}: its {side} differ from the other files' in {listing(map(_code, odd))}")
            order.append([at[key] for key in want])
        return self.values[order[0]][:, order[1]]


class _Folder:
    """The system or one extension: a folder with an index of its files."""

    def __init__(self, path: Path) -> None:
        self.path = path
        files = _json(path / INDEX).get("files")
        if not isinstance(files, dict):
            raise InputError(f"{path / INDEX}: there is no list of files in it")
        self._files = files

    def __contains__(self, name: str) -> bool:
        return name in self._files

    def _described(self, name: str) -> tuple[Path, int, int]:
        try:
            entry = self._files[name]
            file, stubs, heads = Path(entry["name"]), int(entry["nr_index_col"]), int(entry["nr_header"])
        except (LookupError, TypeError, ValueError, OverflowError):
            raise InputError(f"{self.path / INDEX}: it does not describe the file of {name}") from None
        if file.name != str(file) or not (0 < stubs < 10 and 0 < heads < 10):
            raise InputError(f"{self.path / INDEX}: {name} must be a file in this folder, with 1 to 9 levels of labels")
        if file.suffix.lower() not in (".txt", ".tsv", ".csv"):
            raise InputError(f"{self.path / file}: only text is read; in pymrio use save_all(path, table_format='txt')")
        return self.path / file, stubs, heads

    def frame(self, name: str) -> _Frame:
        path, stubs, heads = self._described(name)
        grid = read_grids(path)[0]
        lines = [row for row in range(len(grid)) if not grid.is_empty(row)]
        head, body = [grid.texts(row)[stubs:] for row in lines[:heads]], lines[heads:]
        if heads > 1 and body and not any(grid.texts(body[0])[stubs:]):
            body = body[1:]  # the names of the levels of the row labels
        with located(path):
            if not body or any(grid.width(row) != stubs + len(head[0]) for row in lines[:heads] + body):
                raise InputError("its lines are not all of one length, or it has none: the file may be cut short")
            reader = NumberReader(grid, grid.place, decimal=".")
            numbers = reader.rows(body, range(stubs, stubs + len(head[0])))
            values = sparse.vstack([sparse.csr_array(np.nan_to_num(row.values)[None]) for row in numbers], format="csr")
        rows = [tuple(grid.text(row, column) for column in range(stubs)) for row in body]
        return _Frame(path, rows, list(zip(*head, strict=True)), values)

    def units(self) -> dict[Key, str]:
        if "unit" not in self:
            return {}
        path, stubs, _ = self._described("unit")
        grid = read_grids(path)[0]
        return {
            tuple(grid.texts(row)[:stubs]): grid.text(row, stubs) for row in range(1, len(grid)) if grid.text(row, 0)
        }


def _json(path: Path) -> dict[str, Any]:
    with located(path):
        text = read_text(path, limits.SETTINGS_BYTES)
        try:
            content = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"not valid JSON: {error}") from None
    return content if isinstance(content, dict) else {}


def _code(key: Key) -> str:
    return ".".join(key)


def _entry(key: Key, entries: dict[str, Entry]) -> Entry | None:
    """The first entry that fits the innermost level of a label that any fits."""
    return next((entry for level in key[::-1] for entry in entries.values() if is_found(entry, [folded(level)])), None)


def read_folder(path: Path, layout: Layout) -> Table:
    """The whole system as one table. Output is pymrio's, x or else the row total, so the coefficients are the same."""
    system = _Folder(path)
    if "Y" not in system or not ("Z" in system or "A" in system):
        raise InputError(f"{path}: a table needs Y, and Z or A; is this the folder of an extension?")
    final = system.frame("Y")
    sectors, uses = final.rows, final.columns
    saved = system.frame("x") if "x" in system else None
    given = saved.ordered(sectors, saved.columns).toarray()[:, 0] if saved else None
    inner = _intermediate(system, final, given)
    output = inner.sum(axis=1) + final.values.sum(axis=1) if given is None else given
    units = sorted(set(system.units().values()))
    if len(units) > 1:
        raise InputError(f"{path}: the sectors have different units ({listing(units)}), so columns cannot be added up")
    one_region = len({key[:-1] for key in sectors + uses}) == 1

    def labels(keys: list[Key], roles: list[str]) -> Labels:
        return Labels([key[-1] if one_region else _code(key) for key in keys], roles)

    rows = labels(sectors, ["sector"] * len(sectors))
    columns = rows + labels(uses, _final_roles(final, layout))
    flows = [sparse.hstack([inner, final.values])]
    for folder in sorted(index.parent for index in path.glob(f"*/{INDEX}")):
        more, values = _extension(_Folder(folder), layout, units, final, output)
        codes = [f"{folder.name}.{code}" if code in rows else code for code in more.codes]
        rows += Labels(codes, more.roles, more.names)
        flows.append(values)
    title = _json(path / "metadata.json").get("name") if (path / "metadata.json").is_file() else None
    table = Table(rows, columns, sparse.vstack(flows, format="csr"), str(title or path.name), "".join(units))
    return _with_all_sales(_with_all_inputs(table, output), output)


def _intermediate(system: _Folder, final: _Frame, output: Floats | None) -> sparse.csr_array:
    """Z, or else A diag(x), with x = (I − A)⁻¹ y where it was not saved."""
    if "Z" in system:
        return system.frame("Z").ordered(final.rows, final.rows)
    coefficients = system.frame("A").ordered(final.rows, final.rows)
    if output is None:
        try:
            output = np.linalg.solve(np.eye(len(final.rows)) - coefficients.toarray(), final.values.sum(axis=1))
        except np.linalg.LinAlgError:
            raise InputError(f"{system.path}: there is neither Z nor x, and I − A is singular") from None
    return sparse.csr_array(coefficients * output)


def _final_roles(final: _Frame, layout: Layout) -> list[str]:
    entries = layout.entries("column")
    roles = {key: (entry := _entry(key[1:] or key, entries)) and entry.role for key in final.columns}
    if unlisted := sorted({key[-1] for key, role in roles.items() if role is None}):
        raise InputError(
            f"{final.path}: cannot tell the role of the final uses {listing(unlisted)}; list them under [columns] in a "
            'layout file with folder = "pymrio"'
        )
    return ["total" if roles[key] == "ignore" else str(roles[key]) for key in final.columns]


def _extension(
    folder: _Folder, layout: Layout, money: list[str], bought: _Frame, output: Floats
) -> tuple[Labels, sparse.csr_array]:
    """Rows in the table's own unit whose names the layout knows are primary inputs. All others are `extra`."""
    sectors, uses = bought.rows, bought.columns
    frame = folder.frame("F" if "F" in folder or "S" not in folder else "S")
    direct = frame.ordered(frame.rows, sectors)
    direct = direct if "F" in folder else sparse.csr_array(direct * output)
    name = next((name for name in ("F_Y", "FY", "F_hh", "S_Y", "SY") if name in folder), "")
    final = folder.frame(name).ordered(frame.rows, uses) if name else sparse.csr_array((len(frame.rows), len(uses)))
    final = sparse.csr_array(final * bought.values.sum(axis=0)) if name.startswith("S") else final
    units, entries = folder.units(), layout.entries("row")
    in_money = [not money or key not in units or folded(units[key]) == folded(money[0]) for key in frame.rows]
    found = [_entry(key, entries) if counts else None for key, counts in zip(frame.rows, in_money, strict=True)]
    roles = [entry.role if entry else "extra" for entry in found]
    if "wages" in roles:  # value added as a whole, beside its components
        for position, (key, entry) in enumerate(zip(frame.rows, found, strict=True)):
            if entry and entry.otherwise == "total" and (_entry(key[-1:], entries) or "total" in folded(key[-1])):
                roles[position] = "total"
    names = [", ".join(key) + (f" ({units[key]})" if units.get(key) else "") for key in frame.rows]
    kept = [position for position, role in enumerate(roles) if role != "ignore"]
    labels = Labels(map(_code, frame.rows), roles, names)
    return labels.take(kept), sparse.hstack([direct, final], format="csr")[kept]


def _with_all_inputs(table: Table, output: Floats) -> Table:
    """pymrio does not ask that columns add up to output. What they lack goes into a row of its own."""
    residual = output - table.output
    if (np.abs(residual) <= 1e-9 * np.abs(output)).all():
        return table
    note = (
        "The inputs in the folder do not add up to each sector's output, which is x, or else the row total. The "
        f"difference, {figure(residual.sum())} of a total output of {figure(output.sum())}, is the row {RESIDUAL}, "
        "which stays constant per unit."
    )
    rows = table.rows + Labels([RESIDUAL], ["other"], ["Output less the inputs given"])
    row = sparse.csr_array(np.pad(residual, (0, len(table.columns) - len(output)))[None])
    return replace(table, rows=rows, flows=sparse.vstack([table.flows, row]), notes=(*table.notes, note))


def _with_all_sales(table: Table, output: Floats) -> Table:
    """Nor that rows add up to a saved x. What they lack, beyond rounding, goes into a column of its own."""
    residual = output - table.block("sector", USE_ROLES).sum(axis=1)
    if (np.abs(residual) <= SHARE * np.abs(output)).all():
        return table
    note = (
        f"Beware: the sales in the folder do not add up to the saved x. The difference, {figure(residual.sum())} "
        f"of {figure(output.sum())}, is the column {RESIDUAL}_USE, which counts as inventory change."
    )
    columns = table.columns + Labels([f"{RESIDUAL}_USE"], ["inventory"], ["Output less the sales given"])
    column = sparse.csr_array(np.pad(residual, (0, len(table.rows) - len(output)))[:, None])
    return replace(table, columns=columns, flows=sparse.hstack([table.flows, column]), notes=(*table.notes, note))
