"""What the adjusted coefficients do to the economy: Sevaldson (1974), section IV."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from io_tables.checks.gaps import book_gaps
from io_tables.checks.productivity import require_productive
from io_tables.shared.errors import InputError, ResultWarning, listing, located, unknown
from io_tables.table import Table
from io_tables.table.labels import ACCOUNT_ROLES, FINAL_ROLES, TAX_ROLES, Floats
from io_tables.transform.common import without_totals
from modis.analyses.open_model.coefficients import OpenModel, percent, sector_groups
from modis.analyses.slack import summaries
from modis.analyses.slack.adjustment import adjusted, adjusted_table, direct_use, negative_outputs
from modis.analyses.slack.coefficient_limits import Limits, Room
from modis.analyses.slack.rule import ALTERNATIVES, FREE_ROLES
from modis.analyses.slack.target import Target, find_target
from modis.engine import net_total

EFFECTS = {
    "imports": ("import",),
    "gdp": ACCOUNT_ROLES[2:],
    "wages": ("wages",),
    "profit": ("profit",),
    "depreciation": ("depreciation",),
    "other": (*TAX_ROLES, "other"),
}
PARTS = ("direct", "indirect", "total")


def slack(
    table: Table,
    *,
    alternatives: int | Iterable[int] = tuple(ALTERNATIVES),
    save: str | Sequence[str] = "labour",
    scale: float = 1.0,
    limits: Limits | None = None,
    groups: Sequence[Mapping[str, str]] = (),
    accept_imbalance: bool = False,
) -> Slack:
    """Move every sector's coefficients as far as the limits allow, so as to save an input, at given final demand.

    `save` is labour, imports, the codes of rows, or a group in one of the mappings `groups`. `scale` multiplies the
    `limits`, which are by default the paper's.
    """
    if not isinstance(table, Table):
        raise InputError("slack needs a Table; use read_table for a table's file")
    numbers = checked_alternatives(alternatives)
    room = Room(Limits() if limits is None else limits, scale)
    table = without_totals(book_gaps(table, accept_imbalance=accept_imbalance))
    require_productive(table)
    study = Slack(
        table, find_target(table.rows, save, [groups] if isinstance(groups, Mapping) else groups), numbers, room
    )
    for message in study.warnings:
        warnings.warn(message, ResultWarning, stacklevel=2)
    return study


def checked_alternatives(alternatives: int | Iterable[int]) -> list[int]:
    numbers = list(dict.fromkeys(alternatives if isinstance(alternatives, Iterable) else [alternatives]))
    if not numbers or not set(numbers) <= ALTERNATIVES.keys():
        raise InputError(f"the alternatives are {listing(ALTERNATIVES)}, not {listing(map(repr, numbers)) or 'none'}")
    return numbers


class Slack:
    """The result of `slack`. Figures are per 100 of final deliveries, and an alternative's column holds changes."""

    def __init__(self, table: Table, target: Target, alternatives: Sequence[int], room: Room) -> None:
        self.base_table, self.target, self.room = table, target, room
        self.alternatives = tuple(alternatives)
        self._base = OpenModel.of(table)
        if not direct_use(self._base, target).any():
            raise InputError(f"no sector uses any {target.name}, so there is none to save")
        self._final = _final_uses(table)
        self._adjusted = {}
        for number in self.alternatives:
            with located(f"alternative {number}"):
                self._adjusted[number] = adjusted(self._base, target, number, room)
        self.notes = (*table.notes, *self._notes())
        self.warnings = tuple(
            f"alternative {number}: {negative}"
            for number, model in self._adjusted.items()
            if (negative := negative_outputs(model))
        )

    @property
    def uses(self) -> tuple[str, ...]:
        """`total`, and the roles of final use whose total is not zero."""
        return tuple(self._final)

    @property
    def savings(self) -> pd.Series:
        """The per cent saved under each alternative, of what the sectors use in the base year."""
        saved = self.effects().loc["saved"]
        changes = np.array([saved[number] for number in self.alternatives])
        return pd.Series(percent(-changes, saved["total"]), pd.Index(self.alternatives, name="alternative"))

    def table(self, alternative: int) -> Table:
        """The adjusted economy at base-year final demand, as an ordinary balanced table."""
        if alternative not in self._adjusted:
            raise InputError(f"alternative {alternative!r} was not computed; choose from {listing(self.alternatives)}")
        note = f"Coefficients were adjusted to save {self.target.name}, under slack alternative {alternative}."
        model = self._adjusted[alternative]
        doubts = [f"Beware: {negative}."] if (negative := negative_outputs(model)) else []
        return adjusted_table(model, f"{note} The limits are {self.room}.", *doubts)

    def effects(self, use: str = "total") -> pd.DataFrame:
        """Tables 2, 4 and 10: what 100 of a final use holds directly and indirectly, and the changes in that.

        The rows are output, imports, gdp with its parts, and `saved`: the sectors' use of the saved input.
        """
        if use not in self._final:
            raise unknown("final use", use, self._final)
        final, rows = self._final[use], self.base_table.rows
        size = len(self.base_table.sectors)
        sums = {"output": rows.where("sector")} | {name: rows.where(*roles) for name, roles in EFFECTS.items()}

        def used(model: OpenModel) -> Floats:
            by_row = model.coefficients @ model.output(final[:size, None])[:, 0]
            return np.array([by_row[positions].sum() for positions in (*sums.values(), self.target.rows)])

        direct = np.array([*(final[positions].sum() for positions in sums.values()), 0.0])
        indirect = used(self._base)
        columns: dict[str | int, Floats] = {"direct": direct, "indirect": indirect, "total": direct + indirect}
        columns |= {number: used(model) - indirect for number, model in self._adjusted.items()}
        return pd.DataFrame(columns, index=[*sums, "saved"])

    @cached_property
    def sectors(self) -> pd.DataFrame:
        """Table 6: the saved input per 100 delivered by each sector that has an output, and the saving in it."""

        def parts(model: OpenModel) -> Floats:
            direct = direct_use(model, self.target)
            total = model.content(direct)
            return 100 * np.column_stack([direct, total - direct, total])

        base = parts(self._base)
        frame = pd.DataFrame(
            np.hstack([base, *(base - parts(model) for model in self._adjusted.values())]),
            index=list(self.base_table.sectors),
            columns=pd.MultiIndex.from_tuples([(key, part) for key in ("base", *self.alternatives) for part in PARTS]),
        )
        return frame[self.base_table.output != 0]

    @property
    def distribution(self) -> pd.DataFrame:
        """Table 7: the distribution of the savings over the sectors."""
        return summaries.distribution(self.sectors.iloc[:, len(PARTS) :])

    @property
    def class_bounds(self) -> dict[str, tuple[float, ...]]:
        """The highest direct and indirect coefficient, per 100, in the classes low and medium."""
        return summaries.class_bounds(self.sectors.iloc[:, : len(PARTS)].droplevel(0, axis=1), self.target.is_labour)

    @property
    def classes(self) -> pd.DataFrame:
        """Whether each sector's indirect and direct coefficient is low, medium or high."""
        return summaries.classify(self.sectors.iloc[:, : len(PARTS)].droplevel(0, axis=1), self.class_bounds)

    @property
    def class_averages(self) -> pd.DataFrame:
        """Table 8: `sectors`, averaged by class."""
        return summaries.class_averages(self.sectors, self.classes)

    @property
    def class_deviations(self) -> pd.DataFrame:
        """Table 9: how many standard errors each class's average saving lies from that of all sectors."""
        return summaries.class_deviations(self.sectors.iloc[:, len(PARTS) :], self.classes)

    def deliveries(self, mapping: Mapping[str, str] | None = None) -> pd.DataFrame:
        """Tables 11, 13, 15 and 17: deliveries from each sector, or each group of `mapping`, and the changes in them.

        Final deliveries are given, so the change in intermediate deliveries is also the change in output.
        """
        groups, summing = sector_groups(self.base_table, mapping)
        size = len(self.base_table.sectors)
        final = self._final["total"][:size]

        def intermediate(model: OpenModel) -> Floats:
            return np.asarray(model.coefficients[:size] @ model.output(final[:, None])[:, 0])

        base = intermediate(self._base)
        columns: dict[str | int, Floats] = {"final": final, "intermediate": base, "total": final + base}
        columns |= {number: intermediate(model) - base for number, model in self._adjusted.items()}
        return pd.DataFrame({name: summing @ values for name, values in columns.items()}, index=list(groups.codes))

    def delivery_summary(self, mapping: Mapping[str, str] | None = None) -> pd.DataFrame:
        """Tables 12, 14 and 16, over the sectors or groups that have an output."""
        frame = self.deliveries(mapping)
        frame = frame[sector_groups(self.base_table, mapping)[1] @ np.abs(self.base_table.output) > 0]
        base = frame["intermediate"].to_numpy()
        return pd.DataFrame({n: summaries.delivery_summary(base, frame[n].to_numpy()) for n in self.alternatives})

    def _notes(self) -> Iterator[str]:
        table = self.base_table
        for role in FREE_ROLES[3]:
            affected = [number for number in self.alternatives if role in FREE_ROLES[number]]
            if affected and not table.block(role, "sector").nnz:
                yield f"The sectors have no {role} row to adjust, which narrows alternative {listing(affected)}."
        if cancelled := [role for role in FINAL_ROLES if role not in self._final and table.columns.only(role)]:
            yield f"Final uses whose total is zero have no figures per 100, and are left out: {listing(cancelled)}."

    def __repr__(self) -> str:
        return f"<Slack: {self.target.name} saved under alternatives {listing(self.alternatives)}>"


def _final_uses(table: Table) -> dict[str, Floats]:
    """Every row's cells per 100 of all final use, and of each kind."""
    uses, in_accounts = {}, table.rows.where(*ACCOUNT_ROLES)
    for use, roles in {"total": FINAL_ROLES, **{role: (role,) for role in FINAL_ROLES}}.items():
        cells = table.flows[:, table.columns.where(*roles)]
        if total := net_total(cells[in_accounts].data):
            uses[use] = 100 * cells.sum(axis=1) / total
    if "total" not in uses:
        raise InputError("the table has no final demand, so there is nothing to produce for")
    return uses
