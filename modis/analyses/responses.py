"""What an analysis must know of responses: which are on, and how to move an assumption that they act on."""

import numpy as np

from io_tables.table.labels import Floats
from modis.engine import Assumptions, Measures, Values


def responses_on(assumptions: Assumptions) -> list[int]:
    """The positions, among the items of the variable `response`, of those that act in some year and alternative."""
    values, structure = assumptions.values, assumptions.scope.structure
    linked = {link.variable for link in structure.spec.link}
    exists = [name in linked or values[name].is_ever_on() for name in ("import_elasticity", "export_elasticity")]
    exists += [bool(structure.capital and structure.capital.induced.size), *[True] * len(structure.spec.link)]
    return [at for at, own in enumerate(exists) if own and values["response"].is_ever_on(at)]


def shifts_imports(assumptions: Assumptions) -> bool:
    """Whether import shares may differ from the table's. They are the first of the responses."""
    linked = any(link.variable == "import_share" for link in assumptions.scope.structure.spec.link)
    return linked or 0 in responses_on(assumptions) or bool((assumptions.levels("import_share") != 1).any())


def measures_of(values: Values) -> Measures:
    """Also of a variable that has none."""
    return values.measures or Measures(values.paths, np.ones_like(values.paths))


def with_parts(values: Values, paths: Floats, path: Floats, times: Floats) -> Values:
    """The same items with new arrays, which are broadcast to one shape."""
    paths, path, times = map(np.ascontiguousarray, np.broadcast_arrays(paths, path, times))
    return Values(values.slot, values.factor, paths, Measures(path, times))


def on_top(values: Values, times: Floats, plus: Floats | float = 0.0) -> Values:
    """The level that responses and measures leave, × `times` + `plus`. Both are slots × years × cases, or broadcast."""
    path, own_times = measures_of(values)
    return with_parts(values, values.paths * times + plus, path, own_times * times)
