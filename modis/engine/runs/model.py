"""The model as users hold it: read from a model file, and run on any alternatives."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import msgspec

from io_tables.formats.files import read_table
from io_tables.shared.atomic import PathName
from io_tables.shared.doubts import collected_doubts
from io_tables.shared.errors import InputError, located, unknown
from io_tables.shared.file_names import file_of, missing_hint
from io_tables.shared.tomlfile import convert, read_toml
from io_tables.table import Table
from modis.engine.runs.alternatives import Alternatives
from modis.engine.runs.economy import Economy, usable
from modis.engine.runs.notebook import model_keys, model_view
from modis.engine.runs.results import Results, run
from modis.engine.structure.spec import ModelFileSpec, ModelSpec, SheetsSpec


class Model(Economy):
    """`Model(table, prices={"given": ["FISH"]}, ...)`: the keyword arguments are the keys of a model file.

    `table` is the table as the model solves it, with any gaps booked as inventory change; `source_table` is the one
    it was given. `notes` say what was done to the table, and where it left the model no choice.

    `sheets={"extra": ..., "households": ...}` takes files or data frames. Their figures go into `source_table` and
    `settings`.
    """

    def __init__(
        self,
        table: Table,
        /,
        *,
        accept_imbalance: bool = False,
        sheets: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> None:
        with collected_doubts() as doubts:
            if sheets is not None and isinstance(table, Table):
                table, settings = _with_sheets(table, settings, sheets)
        super().__init__(table, accept_imbalance=accept_imbalance, **settings)
        self.warnings = (*self.warnings, *doubts)

    def run(self, alternatives: Alternatives | None = None, *, keep: Iterable[str] | None = None) -> Results:
        """Solve every alternative and year; with no alternatives, the base year.

        `keep` names the result variables to hold in memory; any other is worked out when it is asked for.
        """
        if alternatives is not None and not isinstance(alternatives, Alternatives):
            raise InputError("run needs the result of read_alternatives or make_alternatives")
        return run(self, alternatives, keep)

    def _repr_html_(self) -> str:
        return model_view(self)


Model.__doc__ = f"{Model.__doc__}\n    The keys, each with those that it holds:\n\n{model_keys()}\n"


def _with_sheets(table: Table, settings: dict[str, Any], sheets: Mapping[str, Any]) -> tuple[Table, dict[str, Any]]:
    from modis.engine.structure.sheets.extra_rows import with_extra_rows
    from modis.engine.structure.sheets.household_groups import household_groups

    spec = convert(settings, ModelSpec)
    with located("sheets"):
        if not isinstance(sheets, Mapping):
            raise InputError('expected a dictionary, such as {"extra": "jobs.csv"}')
        for key in sheets.keys() - set(SheetsSpec.__struct_fields__):
            raise unknown("key", str(key), SheetsSpec.__struct_fields__)
    extra, households = sheets.get("extra", []), sheets.get("households")
    with located("sheets.extra"):
        for sheet in extra if isinstance(extra, list | tuple) else [extra]:
            table = with_extra_rows(table, sheet, spec.groups)
    if households is not None:
        with located("sheets.households"):
            stated = msgspec.to_builtins(spec.households)
            settings = settings | {"households": household_groups(table, households, spec.groups, stated)}
    return table, settings


def load_model(path: PathName, *, accept_imbalance: bool = False) -> Model:
    """The model that a model file describes. Its `table` and `sheets` are found from the file's own folder."""
    spec = read_toml(path, ModelFileSpec)
    if not spec.table:
        raise InputError(f"{path}: the key 'table' is missing; give the name of the table's file")
    table_path, settings = _beside(path, "table", spec.table), msgspec.to_builtins(spec)
    names = [spec.sheets.extra] if isinstance(spec.sheets.extra, str) else spec.sheets.extra
    extra = [_beside(path, "sheets.extra", name) for name in names]
    households = _beside(path, "sheets.households", spec.sheets.households) if spec.sheets.households else None
    settings["sheets"] = {"extra": extra, "households": households} if extra or households else None
    with collected_doubts() as doubts:
        table = read_table(table_path)
    with located(table_path):
        usable(table, accept_imbalance)
    with located(path):
        model = Model(table, accept_imbalance=accept_imbalance, **settings)
    model.files = tuple(file_of(file) for file in (path, table_path, *extra, households) if file)
    model.warnings = (*model.warnings, *doubts)
    return model


def _beside(model_file: PathName, key: str, name: str) -> Path:
    path = Path(model_file).parent / name
    if not file_of(path).is_file():
        raise InputError(f"{model_file}: {key}: there is no file {path}{missing_hint(path)}")
    return path
