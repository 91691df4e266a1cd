"""Frisch's explicators (section VIII): any assumption may follow any result R, at once or some years later.

A link gives the factor (R / R̄)^elasticity, or the amount coefficient × (R − R̄), where R̄ is the yardstick. Its
*signal* is ln (R / R̄), or R − R̄ as a share of the flows that R is made of, so that all signals are of like size.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from io_tables.shared.errors import InputError, listing, located
from io_tables.table.labels import Floats, Positions
from modis.engine.assumptions.assumable import BUILT_IN_RESPONSES, BY_CELL, Scope
from modis.engine.assumptions.changes import Change
from modis.engine.assumptions.paths import base_or_one, spread
from modis.engine.equations.accounts import Accounts
from modis.engine.equations.figures import NOISE, Figure, figure, magnitude
from modis.engine.equations.ledger import Ledger
from modis.engine.structure.spec_linked import LinkSpec


class Effect(NamedTuple):
    """What a response does to some items of a variable. Both arrays are (items or 1) × cases."""

    variable: str
    items: Positions
    log_factor: Floats | None = None
    amount: Floats | None = None


@dataclass(frozen=True)
class Link:
    spec: LinkSpec
    place: int
    """Its position among the items of the variable `response`."""
    name: str
    items: Positions
    """Of its variable."""
    follows: Figure
    """Under `each`, one item of the result for each of `items`."""
    scale: Floats
    """The size of the flows in each figure that it follows."""
    reach: Floats | None
    """What one unit of the signal adds to each item; None for an elasticity."""

    @property
    def number(self) -> int:
        """Its position among the links."""
        return self.place - len(BUILT_IN_RESPONSES)

    @property
    def label(self) -> str:
        item = "" if self.spec.item in ("", "*") else f":{self.spec.item}"
        return f"{self.name} ({self.spec.variable}{item} follows {self.spec.follows})"

    def result(self, accounts: Accounts) -> Floats:
        """R: (items or 1) × cases."""
        if self.spec.each:
            return accounts.get(self.follows.variable)[self.follows.items]
        if self.follows.total:
            return accounts.total_of(self.follows.total)[None]
        return self.follows.weights[None] @ accounts.get(self.follows.variable)[self.follows.items]

    def signal(self, result: Floats, yardstick: Floats) -> Floats:
        """NaN where a ratio is not positive. A figure that is zero and stays so gives no signal."""
        if self.reach is not None:
            return (result - yardstick) / self.scale
        nothing = np.maximum(np.abs(result), np.abs(yardstick)) <= NOISE * self.scale
        return np.where(nothing, 0.0, np.log(result / yardstick))

    def effect(self, signal: Floats, strength: Floats) -> Effect:
        """`strength` is the variable `response`, for all responses."""
        signal = strength[self.place] * signal
        if self.reach is None:
            return Effect(self.spec.variable, self.items, log_factor=(self.spec.elasticity or 0) * signal)
        return Effect(self.spec.variable, self.items, amount=self.reach * signal)


def build_links(scope: Scope, ledger: Ledger) -> tuple[Link, ...]:
    """The model file's links, matched with the items of `scope`."""
    links = []
    for place, spec in enumerate(scope.structure.spec.link, len(BUILT_IN_RESPONSES)):
        with located(name := scope.items["response"].codes[place]):
            links.append(_link(spec, place, name, scope, ledger))
    return tuple(links)


def require_ratios(links: tuple[Link, ...], base: Accounts) -> None:
    """An elasticity needs a figure that is not zero in the base year."""
    for link in links:
        if link.reach is None and (np.abs(link.result(base)) <= NOISE * link.scale).all():
            raise InputError(
                f"{link.name}: {link.spec.follows} is zero in the base year, so it has no per cent changes for an "
                "elasticity to work on; give a coefficient"
            )


def _link(spec: LinkSpec, place: int, name: str, scope: Scope, ledger: Ledger) -> Link:
    if Change.checked_variable(spec.variable) != spec.variable:
        raise InputError(f"write the variable as {Change.checked_variable(spec.variable)}")
    if spec.variable == "response":
        raise InputError("a link cannot move the strength of a response")
    if (spec.elasticity is None) == (spec.coefficient is None):
        raise InputError("give either an elasticity or a coefficient")
    if spec.lag < 0:
        raise InputError(f"lag: a link can only look back, and {spec.lag} would look ahead")
    items = scope.select(spec.variable, spec.item, "pct" if spec.coefficient is None else "plus")
    with located(f"follows '{spec.follows}'"):
        follows = _each_figure(spec, items, scope, ledger) if spec.each else figure(ledger, spec.follows)
    scale = np.full((items.size if spec.each else 1, 1), follows.magnitude)
    if spec.each and follows.kind in ("amount", "extra"):
        scale = np.array([[magnitude(ledger, follows.variable, own)] for own in follows.items[:, None]])
    if spec.coefficient is None:
        return Link(spec, place, name, items, follows, scale, None)
    shares = np.ones(items.size)
    if not spec.each:
        shares = spread(scope, spec.variable, spec.item, items, "coefficient")
        shares *= base_or_one(scope.items[spec.variable].base[items])
    return Link(spec, place, name, items, follows, scale, spec.coefficient * shares[:, None] * scale)


def _each_figure(spec: LinkSpec, items: Positions, scope: Scope, ledger: Ledger) -> Figure:
    """Items are matched by code. A part of a row follows the row's figure, or else that of its column."""
    if spec.follows not in ledger.labels or spec.follows == "total":
        raise InputError("with each = true, name a result that has items, such as 'utilisation' or 'price'")
    labels, codes = ledger.labels[spec.follows], [scope.items[spec.variable].codes[item] for item in items]
    if spec.variable in BY_CELL:
        sides = map(scope.structure.names.split_cells, codes)
        codes = [column if row not in labels and column else row for row, column in sides]
    if lacking := [code or spec.variable for code in dict.fromkeys(codes) if code not in labels]:
        raise InputError(f"there is no such figure for {listing(lacking)}; name the items that have one, or drop each")
    own = np.array([labels.position(code) for code in codes], dtype=np.intp)
    return replace(figure(ledger, f"{spec.follows}:{codes[0]}"), items=own, weights=np.ones(own.size))
