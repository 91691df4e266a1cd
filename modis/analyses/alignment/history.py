"""The first alternative, brought to the observations one year after another."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from io_tables.shared.errors import listing
from io_tables.table.labels import Floats
from modis.analyses.alignment.natural import Rules
from modis.analyses.alignment.observed import Observation, Observed
from modis.analyses.alignment.readings import Reading, Readings, probes
from modis.analyses.alignment.residuals import FACTS, Choice, Residual, Residuals, stand_in_taxes
from modis.analyses.alignment.rows import path_rows
from modis.analyses.alignment.search import Aims, Search
from modis.analyses.alignment.trials import Trials, as_reference, paths_of
from modis.analyses.cases import assumption
from modis.engine import NOISE, Assumptions, Change, Economy, resolve

TOLERANCE = 1e-9
"""An observation is met if it is missed by no more than this share of itself, or by rounding in what it is made of."""
_ADVICE = {
    "depreciation": "only sectors listed under depreciation.given_volume or given_price have one",
    **dict.fromkeys(
        ("imports", "imports_volume"), "import shares need a sector that competes with the row, as in trade.competing"
    ),
}


def tolerance(own: Reading, target: float) -> float:
    return max(TOLERANCE * abs(target), 10 * NOISE * own.magnitude)


@dataclass
class History:
    """`changes` are the sheet's own for the first alternative, each for one year."""

    model: Economy
    changes: Sequence[Change]
    years: tuple[int, ...]
    observed: Observed
    chosen: Mapping[Reading, str]
    name: str
    facts: list[Change] = field(default_factory=list)
    """The rows that give assumptions their observed levels."""
    residuals: list[Change] = field(default_factory=list)
    targets: dict[Observation, float] = field(default_factory=dict)
    causes: dict[Observation, str] = field(default_factory=dict)
    """Why an observation was missed."""

    def run(self) -> None:
        named = [*self.observed.assumed, *map(assumption, self.chosen.values())]
        stand_ins = [("tax", cell) for cell in stand_in_taxes(self.model).values()]
        self._probes = [*probes(named), *probes(stand_ins, "level")]
        by_year = defaultdict(list)
        for own in self.observed.each:
            by_year[own.year].append(own)
        for year in sorted(by_year):
            self._align(self._assumptions(year), by_year[year])

    def _assumptions(self, year: int) -> Assumptions:
        changes = [*(own for own in self.changes if own.year <= year), *self.facts, *self.residuals]
        scope = self.model.scope_for([*changes, *self._probes])
        return resolve(scope, changes, self.years[: self.years.index(year) + 1], 1)[0]

    def _align(self, assumptions: Assumptions, each: list[Observation]) -> None:
        scope = assumptions.scope
        paths = {variable: paths_of(assumptions, variable)[:, -1, 0] for variable in scope.items}
        residuals = Residuals(self.model, scope, paths, [own.reading for own in each])
        rules = Rules(residuals, [own.reading for own in each])
        choices = {own: rules.choices(own.reading, self.chosen.get(own.reading)) for own in each}
        each.sort(key=lambda own: rules.precedence(own.reading, choices[own]))
        readings = Readings(self.model, scope, [own.reading for own in each])
        targets = self._targets(assumptions, readings, each)
        aims = Aims(
            targets,
            np.array([own.reading.magnitude for own in each]),
            np.array([tolerance(own.reading, self.targets[own]) for own in each]),
            [choices[own] for own in each],
        )
        trials = Trials(assumptions, residuals.each, readings, self.name)
        search = Search(trials, residuals.each, aims)
        moved = trials.paths(search.run()[:, None])
        self.causes |= dict(_causes(search, each))
        is_fact = self._facts(search, each, paths)
        for variable, path in moved.items():
            groups = [own.item for own in residuals.each if own.variable == variable and own.covered.size > 1]
            groups += [own.reading.item for own in each if own.reading.variable == variable and own.reading.codes[1:]]
            for rows, among in ((self.facts, is_fact[variable]), (self.residuals, ~is_fact[variable])):
                after = np.where(among, path[:, 0], paths[variable])
                rows += path_rows(scope, variable, each[0].year, paths[variable], after, filter(None, groups))

    def _targets(self, assumptions: Assumptions, readings: Readings, each: Sequence[Observation]) -> Floats:
        before = [self.observed.base[own.reading] for own in each]
        if len(assumptions.years) > 1 and any(own.is_growth for own in each):
            before = readings.solve(as_reference(assumptions.take(years=slice(-1))), self.name)[:, -1, 0].tolist()
        self.targets |= {own: own.level(level) for own, level in zip(each, before, strict=True)}
        return np.array([self.targets[own] for own in each])

    def _facts(self, search: Search, each: Sequence[Observation], paths: dict[str, Floats]) -> dict[str, np.ndarray]:
        """For each assumption, the items that now stand at what was observed, and are no residuals."""
        is_fact = {variable: np.zeros(len(path), dtype=bool) for variable, path in paths.items()}
        for at, (choice, _) in search.met.items():
            reading = each[at].reading
            for own in (search.residuals[number] for number in choice if reading not in self.chosen):
                is_fact[own.variable][own.covered] |= reading.figure is None or own.variable in FACTS
        return is_fact


def _causes(search: Search, each: Sequence[Observation]) -> Iterator[tuple[Observation, str]]:
    for at, choice in search.out_of_reach.items():
        yield each[at], f"is out of reach of {_named(search.residuals, choice)}"
    unmet = [at for at in search.missed if at not in search.met and at not in search.out_of_reach]
    for at, (follows, others) in zip(unmet, search.causes(unmet), strict=True):
        names, choices = listing((each[other].reading.key for other in others), 4), search.aims.choices[at]
        advice = _ADVICE.get(each[at].reading.variable, "")
        if not choices and advice:
            yield each[at], f"has no residual that is free; {advice}"
        elif follows:
            yield each[at], f"is settled by {names}"
        elif others:
            yield each[at], f"shares its residual, {_named(search.residuals, choices[0])}, with {names}"
        elif choices:
            yield each[at], f"is not moved by {_named(search.residuals, choices[0])}"
        else:
            yield each[at], "has no residual that is free"


def _named(residuals: Sequence[Residual], choice: Choice) -> str:
    variables = dict.fromkeys(residuals[number].variable for number in choice)
    return residuals[choice[0]].key if len(choice) == 1 else " and ".join(variables)
