"""Results in HDF5, with the table, the model and the assumptions that gave them."""

import json

import h5py
import numpy as np

from io_tables import hdf5
from io_tables.atomic import PathName
from io_tables.errors import InputError
from io_tables.labels import Floats
from modis.engine.alternatives import Alternatives
from modis.engine.changes import Change
from modis.engine.model import Model
from modis.engine.results import Results

KIND, VERSION = "results", 1


def write_hdf5(results: Results, path: PathName) -> None:
    """Write results so that `read_results` gives them back."""
    with hdf5.created(path, KIND, VERSION) as file:
        write_model(file, results.model)
        write_changes(file.create_group("alternatives"), results.alternatives)
        hdf5.write_texts(file, "warnings", results.warnings)
        hdf5.write_texts(file, "variables", results.variables)
        for variable in results.variables:
            hdf5.write_texts(file, f"results/{variable}/items", results.labels(variable).codes)
            hdf5.write_array(file, f"results/{variable}/values", results.array(variable))


def read_results(path: PathName) -> Results:
    """Open results that were written as HDF5. The figures are the stored ones, not solved anew."""
    with hdf5.opened(path, KIND, VERSION) as file:
        alternatives = read_changes(hdf5.member(file, "alternatives"), read_model(file))
        variables = alternatives.model.ledger.variables(hdf5.read_texts(file, "variables"))
        arrays = {variable: _read_variable(file, variable, alternatives) for variable in variables}
        return Results(alternatives, arrays, hdf5.read_texts(file, "warnings"))


def write_model(file: h5py.File, model: Model) -> None:
    hdf5.write_attribute(file, "table_checksum", model.source_table.checksum)
    hdf5.write_table_group(file.create_group("table"), model.source_table)
    hdf5.write_texts(file, "model", [json.dumps(model.settings, ensure_ascii=False)])


def read_model(file: h5py.File) -> Model:
    table = hdf5.read_table_group(hdf5.member(file, "table"))
    if table.checksum != hdf5.read_attribute(file, "table_checksum"):
        raise InputError("the file is damaged, or was edited: its table is not the one that the results came from")
    return Model(table, accept_imbalance=True, **json.loads("".join(hdf5.read_texts(file, "model"))))


def write_changes(group: h5py.Group, alternatives: Alternatives) -> None:
    """Each change has one value, or one for each alternative; `lengths` says which, and `values` holds them in turn."""
    changes = alternatives.changes
    hdf5.write_texts(group, "names", alternatives.names)
    hdf5.write_array(group, "years", alternatives.years)
    for field in ("variable", "item", "unit"):
        hdf5.write_texts(group, f"changes/{field}", [getattr(change, field) for change in changes])
    hdf5.write_array(group, "changes/year", np.array([change.year for change in changes], dtype=np.int64))
    hdf5.write_array(group, "changes/lengths", np.array([change.values.size for change in changes], dtype=np.int64))
    hdf5.write_array(group, "changes/values", np.concatenate([np.empty(0), *(change.values for change in changes)]))


def read_changes(group: h5py.Group, model: Model) -> Alternatives:
    variables, items, units = (hdf5.read_texts(group, f"changes/{field}") for field in ("variable", "item", "unit"))
    years, lengths = (
        hdf5.read_array(group, f"changes/{field}", shape=(len(variables),), kinds="i") for field in ("year", "lengths")
    )
    values = hdf5.read_array(group, "changes/values", shape=(lengths.sum(),), kinds="f")
    cells = np.split(values, lengths.cumsum())[:-1]
    changes = [Change(*row) for row in zip(variables, items, years.tolist(), units, cells, strict=True)]
    return Alternatives(model, hdf5.read_texts(group, "names"), changes)


def _read_variable(file: h5py.File, variable: str, alternatives: Alternatives) -> Floats:
    items = hdf5.read_texts(file, f"results/{variable}/items")
    if items != alternatives.model.ledger.labels[variable].codes:
        raise InputError(f"the file is damaged, or was edited: the items of {variable} are not those of its table")
    shape = (len(alternatives), len(alternatives.years), len(items))
    return hdf5.read_array(file, f"results/{variable}/values", shape=shape, kinds="f").T
