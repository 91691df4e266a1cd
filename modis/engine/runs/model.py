"""The model as users hold it: read from a model file, and run on any alternatives."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import msgspec

from io_tables.formats.files import read_table
from io_tables.shared.atomic import PathName
from io_tables.shared.doubts import collected_doubts
from io_tables.shared.errors import InputError, located
from io_tables.shared.file_names import file_of, missing_hint
from io_tables.shared.tomlfile import read_toml
from modis.engine.runs.alternatives import Alternatives
from modis.engine.runs.economy import Economy, usable
from modis.engine.runs.notebook import model_keys, model_view
from modis.engine.runs.results import Results, run
from modis.engine.structure.spec import ModelSpec


class Model(Economy):
    """`Model(table, prices={"given": ["FISH"]}, ...)`: the keyword arguments are the keys of a model file.

    `table` is the table as the model solves it, with any gaps booked as inventory change; `source_table` is the one
    it was given. `notes` say what was done to the table, and where it left the model no choice.
    """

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


def load_model(path: PathName, *, accept_imbalance: bool = False) -> Model:
    """The model that a model file describes. Its `table` is found from the file's own folder."""
    spec = read_toml(path, ModelSpec)
    if not spec.table:
        raise InputError(f"{path}: the key 'table' is missing; give the name of the table's file")
    table_path = Path(path).parent / spec.table
    if not file_of(table_path).is_file():
        raise InputError(f"{path}: table: there is no file {table_path}{missing_hint(table_path)}")
    with collected_doubts() as doubts:
        table = read_table(table_path)
    with located(table_path):
        usable(table, accept_imbalance)
    with located(path):
        model = Model(table, accept_imbalance=accept_imbalance, **msgspec.to_builtins(spec))
    model.files, model.warnings = (file_of(path), file_of(table_path)), (*model.warnings, *doubts)
    return model
