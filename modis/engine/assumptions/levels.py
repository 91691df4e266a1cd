"""The value of every assumption in every year and alternative: what the engine is given."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from io_tables.table.labels import Floats, Positions
from modis.engine.assumptions.assumable import Scope
from modis.linalg.case_arrays import once
from modis.linalg.compiled import kernel


class Measures(NamedTuple):
    """What a response needs to come in between the path and the measures. Both have the shape of `Values.paths`."""

    path: Floats
    """Before the measures."""
    times: Floats
    """The product of the `plus_pct` rows."""


@dataclass(frozen=True)
class Values:
    """One variable: item i has the value factor[i] × paths[slot[i], year, alternative].

    Items that every row of the sheet treats alike share a slot, and the last axis has length 1 if all alternatives
    agree. So `wage,*` for a million alternatives takes a million numbers, however many sectors there are.
    `paths` include the measures, but no responses.
    """

    slot: Positions
    factor: Floats
    paths: Floats
    measures: Measures | None = None
    _shared: dict[int, Floats] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "paths", np.ascontiguousarray(self.paths))

    def block(self, year: int, cases: range) -> Floats:
        """Items × cases, or items × 1 where the cases agree."""
        if self.paths.shape[2] > 1:
            return self._gathered(self.paths, self.factor, year, cases)
        if year not in self._shared:
            self._shared[year] = self._gathered(self.paths, self.factor, year, cases)
        return self._shared[year]

    def before_measures(self, year: int, cases: range) -> tuple[Floats, Floats]:
        """The path of a block, and what its measures multiply by."""
        if self.measures is None:
            return self.block(year, cases), np.ones((self.slot.size, 1))
        path, times = self.measures
        return self._gathered(path, self.factor, year, cases), self._gathered(
            times, np.ones(self.slot.size), year, cases
        )

    def is_ever_on(self, item: int | slice = slice(None)) -> bool:
        """Whether any of these items is other than zero in some year and alternative."""
        return bool(np.any(np.asarray(self.paths.any(axis=(1, 2)))[self.slot[item]] & (self.factor[item] != 0)))

    def mapped(self, change: Callable[[Floats], Floats]) -> "Values":
        """With the same `change` made to each array of slots × years × alternatives."""
        measures = None if self.measures is None else Measures(*map(change, self.measures))
        return Values(self.slot, self.factor, change(self.paths), measures)

    def _gathered(self, paths: Floats, factor: Floats, year: int, cases: range) -> Floats:
        if paths.shape[2] == 1:
            return paths[:, year].take(self.slot, axis=0) * factor[:, None]
        return _gathered(np.ascontiguousarray(paths), self.slot, factor, year, cases.start, len(cases))


@kernel
def _gathered(paths: Floats, slot: Positions, factor: Floats, year: int, start: int, count: int) -> Floats:
    out = np.empty((slot.size, count if _varies(paths, year, start, count) else 1))
    for item in range(slot.size):
        source, scale = paths[slot[item], year, start : start + count], factor[item]
        for case in range(out.shape[1]):
            out[item, case] = scale * source[case]
    return out


@kernel
def _varies(paths: Floats, year: int, start: int, count: int) -> bool:
    for slot in range(paths.shape[0]):
        for case in range(start + 1, start + count):
            if paths[slot, year, case] != paths[slot, year, start]:
                return True
    return False


class ImportGroups(NamedTuple):
    """Import prices that a sheet gives for a few groups, so that their product with the import matrix is small."""

    stands_for: Floats
    """The block of `import_price` that this is a short form of."""
    of_part: Positions
    prices: Floats


@dataclass(frozen=True)
class Given:
    """The assumptions of one block of `count` cases. Each is items × count, or items × 1 where the cases agree."""

    count: int
    year: int
    wage: Floats
    productivity: Floats
    margin: Floats
    profit_share: Floats
    price: Floats
    import_price: Floats
    tax: Floats
    depreciation_price: Floats
    depreciation_volume: Floats
    output: Floats
    demand: Floats
    average_rate: Floats
    marginal_rate: Floats
    profit_tax: Floats
    transfers: Floats
    exchange_rate: Floats
    tariff: Floats
    levy: Floats
    vat_rate: Floats
    vat_exempt: Floats
    tax_brackets: Floats
    consumption_shift: Floats
    corporate_tax: Floats
    other_revenue: Floats
    interest_rate: Floats
    demand_value: Floats
    residual_demand: Floats
    world_price: Floats
    import_share: Floats
    import_elasticity: Floats
    export_elasticity: Floats
    response: Floats
    import_groups: ImportGroups | None = None

    def replaced(self, **levels: Floats) -> "Given":
        if not levels:
            return self
        other = copy(self)
        other.__dict__.update(levels)
        if not levels.keys().isdisjoint(("import_price", "exchange_rate", "tariff")):
            for worked_out in ("border_price", "paid_price"):
                other.__dict__.pop(worked_out, None)
        return other

    @once
    def border_price(self) -> Floats:
        """Of each import part, in the country's own money."""
        return self.import_price if (self.exchange_rate == 1).all() else self.import_price * self.exchange_rate

    @once
    def paid_price(self) -> Floats:
        """The same with tariffs."""
        return self.border_price * (1 + self.tariff) if self.tariff.any() else self.border_price


@dataclass(frozen=True)
class Assumptions:
    """Values as levels: indices with base 1, rates and shares as fractions, volumes in base-year prices, amounts.

    `scope` says what each variable's items are. Analyses make their own batches with `take` and `replace`.
    """

    scope: Scope
    years: tuple[int, ...]
    count: int
    values: dict[str, Values]
    reference: "Assumptions | None" = None
    """The one alternative that is the yardstick, in a model whose responses are relative to the reference."""
    from_start: bool = True
    """False once years have been left out, which a model that links years cannot do without."""

    def block(self, year: int, cases: slice) -> Given:
        """The assumptions of a run of alternatives in the year at position `year`."""
        chosen, year = range(self.count)[cases], range(len(self.years))[year]
        levels = {variable: values.block(year, chosen) for variable, values in self.values.items()}
        imports, groups = self.values["import_price"], None
        if (
            levels["import_price"].shape[1] > 1
            and 2 * len(imports.paths) <= imports.slot.size
            and (imports.factor == 1).all()
        ):
            groups = ImportGroups(levels["import_price"], imports.slot, imports.paths[:, year, cases])
        return Given(len(chosen), self.years[year], **levels, import_groups=groups)

    def before_measures(self, year: int, cases: slice, variable: str) -> tuple[Floats, Floats]:
        """One variable's path in a block, and what its measures multiply by."""
        return self.values[variable].before_measures(year, range(self.count)[cases])

    @property
    def is_base_year(self) -> bool:
        """Whether these are for the base year itself, in which no stock moves."""
        return self.years in ((0,), (self.scope.structure.base_year,))

    def levels(self, variable: str) -> Floats:
        """A new array of items × years × alternatives; the last axis has length 1 if all alternatives agree."""
        values = self.values[variable]
        return values.factor[:, None, None] * values.paths[values.slot]

    def take(self, alternatives: Any = slice(None), years: Any = slice(None)) -> "Assumptions":
        """The alternatives and years at these positions (a slice or a list, in which one may repeat)."""
        chosen_years = tuple(np.array(self.years)[years].tolist())
        count = len(range(self.count)[alternatives]) if isinstance(alternatives, slice) else len(alternatives)

        def chosen(paths: Floats) -> Floats:
            return (paths if paths.shape[2] == 1 else paths[:, :, alternatives])[:, years]

        values = {variable: old.mapped(chosen) for variable, old in self.values.items()}
        reference = (
            self.reference.take(years=years) if self.reference and chosen_years != self.years else self.reference
        )
        from_start = self.from_start and chosen_years == self.years[: len(chosen_years)]
        return Assumptions(self.scope, chosen_years, count, values, reference, from_start)

    def replace(self, **levels: Floats) -> "Assumptions":
        """With new levels, items × years × (alternatives or 1), for some variables."""
        values = dict(self.values)
        for variable, paths in levels.items():
            size = len(self.scope.items[variable].codes)
            if paths.shape not in ((size, len(self.years), self.count), (size, len(self.years), 1)):
                raise ValueError(f"{variable} has shape {paths.shape}, not {(size, len(self.years), self.count)}")
            values[variable] = Values(np.arange(size), np.ones(size), np.asarray(paths, dtype=np.float64))
        return replace(self, values=values)

    def without_responses(self) -> "Assumptions":
        """Exactly as typed."""
        return self.replace(response=np.zeros((len(self.scope.items["response"].codes), len(self.years), 1)))


def base_assumptions(scope: Scope, year: int = 0) -> Assumptions:
    """The base year itself, as one alternative."""
    unchanged = np.ones((1, 1, 1))
    values = {
        variable: Values(np.zeros(items.base.size, dtype=np.intp), items.base, unchanged)
        for variable, items in scope.items.items()
    }
    return Assumptions(scope, (year,), 1, values)
