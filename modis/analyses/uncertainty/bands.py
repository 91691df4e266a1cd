"""The results of a Monte Carlo run: the draws, their bands, and the sources of their variance."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd

from io_tables.shared.errors import InputError, listing, unknown
from io_tables.table.labels import Floats
from modis.analyses.uncertainty.experiment import Experiment
from modis.analyses.uncertainty.sensitivity import Sensitivity
from modis.engine import Results

PERCENTILES = (5, 25, 50, 75, 95)
_NOISE = 1e-9
"""A spread below this share of a result's size is the rounding of the solves, and has no sources."""


class Uncertainty:
    """The result of `uncertainty`. `central` is the ordinary run, with the table's coefficients and no draws.

    `against` names an alternative: figures are then differences from it, taken draw by draw.
    """

    def __init__(
        self, experiment: Experiment, central: Results, arrays: Mapping[str, Floats], warnings: Sequence[str]
    ) -> None:
        self.experiment, self.central = experiment, central
        self.names, self.years, self.variables = central.names, central.years, tuple(arrays)
        self.draws, self.seed = len(arrays["total"]), experiment.seed
        self.warnings, self.notes = tuple(warnings), central.notes
        self._arrays = dict(arrays)
        self._sensitivities: dict[tuple[str, int, int], Sensitivity] = {}

    def array(self, variable: str = "total") -> Floats:
        """A read-only array of draws × alternatives × years × items."""
        if variable not in self._arrays:
            self.central.labels(variable)
            raise InputError(f"the draws of {variable} were not kept, only {listing(self.variables)}; name it in keep")
        view = self._arrays[variable].view()
        view.flags.writeable = False
        return view

    def bands(
        self, variable: str = "total", *, against: str | None = None, percentiles: Sequence[float] = PERCENTILES
    ) -> pd.DataFrame:
        """A row for each alternative, year and item, with `central`, `mean`, `sd` and the percentiles `p5`, `p25`...

        With `against`, `above` is the share of the draws in which the difference is positive.
        """
        if not all(0 <= percentile <= 100 for percentile in percentiles):
            raise InputError(f"percentiles lie between 0 and 100, unlike some of {listing(percentiles)}")
        draws, central = self.array(variable), self.central.array(variable)
        other = None if against is None else self._alternative(against)
        lines = []
        for alternative, year in np.ndindex(central.shape[:2]):
            own, centre = draws[:, alternative, year], central[alternative, year]
            if other is not None:
                own, centre = _difference(own, draws[:, other, year]), _difference(centre, central[other, year])
            figures = [centre, own.mean(axis=0), own.std(axis=0, ddof=1), *np.percentile(own, percentiles, axis=0)]
            lines.append(np.column_stack(figures if other is None else [*figures, (own > 0).mean(axis=0)]))
        columns = ["central", "mean", "sd", *(f"p{share:g}" for share in percentiles), *["above"] * (other is not None)]
        keys = [self.names, self.years, self.central.labels(variable).codes]
        return pd.DataFrame(
            np.vstack(lines), pd.MultiIndex.from_product(keys, names=["alternative", "year", "item"]), columns
        )

    def sources(
        self,
        result: str,
        *,
        alternative: str | None = None,
        year: int | None = None,
        against: str | None = None,
        top: int = 10,
    ) -> pd.DataFrame:
        """The coefficients and assumptions that matter most for a result such as "cpi" or "output:FISH".

        `effect` is what one standard deviation of the source's error does to it, and `share` its part of the variance,
        both to first order. `attrs` has that approximation's `sd`, and the share of all `coefficients` together.
        The default is the first alternative in the last year.
        """
        variable, code = result.split(":", 1) if ":" in result else ("total", result)
        kept = self.array(variable)
        labels = self.central.labels(variable)
        if code not in labels:
            raise unknown("result", code, labels.codes)
        if year is not None and year not in self.years:
            raise InputError(f"there is no year {year}; choose from {listing(self.years)}")
        item, at = labels.position(code), self.years.index(self.years[-1] if year is None else year)
        chosen = 0 if alternative is None else self._alternative(alternative)
        draws = kept[..., at, item]
        own = self._sensitivity(variable, chosen, at)
        effects, drawn = own.effects(item), draws[:, chosen]
        if against is not None:
            other = self._alternative(against)
            effects, drawn = effects - self._sensitivity(variable, other, at).effects(item), drawn - draws[:, other]
        variance = effects**2
        # Slopes magnify the rounding of the solves, so only the draws can show that a result does not move at all.
        if min(np.sqrt(variance.sum()), np.ptp(drawn)) <= _NOISE * np.abs(draws).max():
            variance[:] = 0
        shares = variance / (variance.sum() or 1)
        order = [int(source) for source in np.argsort(-shares, kind="stable")[: max(top, 0)] if shares[source] > _NOISE]
        lines = [asdict(own.source(source)) | {"effect": effects[source], "share": shares[source]} for source in order]
        frame = pd.DataFrame(lines, columns=["kind", "input", "sector", "effect", "share"])
        shocks = len({row.shock for row in self.experiment.distributions.rows})
        frame.attrs = {"sd": float(np.sqrt(variance.sum())), "coefficients": float(shares[shocks:].sum())}
        return frame

    def _sensitivity(self, variable: str, alternative: int, year: int) -> Sensitivity:
        if (key := (variable, alternative, year)) not in self._sensitivities:
            self._sensitivities[key] = Sensitivity(self.experiment, *key)
        return self._sensitivities[key]

    def _alternative(self, name: str) -> int:
        if name not in self.names:
            raise unknown("alternative", str(name), self.names)
        return self.names.index(name)

    def __repr__(self) -> str:
        return f"<Uncertainty: {self.draws} draws of {len(self.names)} alternatives × {len(self.years)} years>"


def _difference(own: Floats, other: Floats) -> Floats:
    """Exactly zero where the two agree to within the accuracy of the solves, so that rounding has no sign."""
    return np.where(np.abs(own - other) <= 1e-11 * np.abs(other), 0.0, own - other)
