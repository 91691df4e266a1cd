"""Frisch's lag matrix (section VIII): prices and production period by period.

Input i is delivered L_ij periods before the output of j emerges, so that

    p_j(t) rests on a_ij p_i(t − L_ij)        x_i(t) must cover a_ij x_j(t + L_ij)

and all else is as in the static model. A lag that is not whole is shared between the two nearest periods, which
keeps its average. The difference that a lag makes is handed to the engine as a surcharge on a sector's purchases, or
on the demand for its product. The engine is linear in either, so one batch gives its response to all of them.
Responses work from year to year, and have no timing within it, so they are left out.
"""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError, SolveError
from io_tables.table.labels import Floats
from modis.analyses.cases import Case, choose_case, warn
from modis.analyses.lags.inputs import demand_path, lag_matrix
from modis.analyses.purchase_taxes import purchase_taxes
from modis.analyses.responses import responses_on
from modis.engine import Added, Alternatives, Assumptions, Economy, base_assumptions, solve, solving
from modis.linalg import SingularMatrix
from modis.linalg.factorisation import invert

if TYPE_CHECKING:
    import pandas as pd

SETTLED = 1e-13
"""A path ends when what is left of it is below this share of its largest value."""
MOST_PERIODS = 100_000
_STATIC = (
    "lags are traced in the static model, with the responses of trade, investment and links switched off. So {} are "
    "not those that modis run gives; modis effects follows the responses from year to year"
)


@dataclass(frozen=True, eq=False)
class PriceTrace:
    """Prices by period, from period 0, when the shock comes, until they have settled. Consumer prices come last."""

    start: Case
    end: Case
    before: Floats
    after: Floats
    path: Floats
    """Periods × (uses + 1)."""
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class ProductionTrace:
    """Additions in base-year prices, periods × sectors, from the first period in which there is any."""

    model: Economy
    periods: np.ndarray
    demand: Floats
    output: Floats
    balance: Floats
    without_lags: Floats
    """Output less balance, if every lag were zero."""
    warnings: list[str]


def price_path(
    alternatives: Alternatives,
    lags: Any,
    *,
    alternative: str | None = None,
    year: int | None = None,
    against: str | None = None,
    periods: int | None = None,
) -> pd.DataFrame:
    """Prices in each period after the assumptions jump, in period 0, to those of `alternative` in `year`.

    They jump from the year before, or from the alternative `against` in the same year. The rows run from period −1
    until prices have settled, or for `periods` periods from 0; the columns are the sectors, the final columns and
    last `cpi`. `lags` is one number, a dictionary by sector, a data frame of inputs × sectors, or a sheet's name.
    """
    import pandas as pd

    trace = trace_prices(*choose_shock(alternatives, alternative, year, against), lags, periods)
    warn(trace.warnings)
    path = np.vstack([trace.before, trace.path[:periods]])
    codes = [*alternatives.model.structure.base.uses.codes, "cpi"]
    return pd.DataFrame(path, pd.RangeIndex(-1, len(path) - 1, name="period"), pd.Index(codes, name="price"))


def production_path(model: Economy, lags: Any, demand: Any) -> pd.DataFrame:
    """The extra output that each sector needs in each period, for extra final `demand`; all in base-year prices.

    `demand` is a dictionary of lists that begin in period 0, a data frame with periods down, or a sheet's name.
    The columns are ("output", sector), and ("balance", sector) for the sectors whose output is given.
    """
    import pandas as pd

    trace = trace_production(model, lags, demand)
    warn(trace.warnings)
    codes, given = model.table.sectors, np.sort(model.structure.outputs.given)
    columns = [*(("output", code) for code in codes), *(("balance", codes[sector]) for sector in given)]
    return pd.DataFrame(
        np.hstack([trace.output, trace.balance[:, given]]),
        pd.Index(trace.periods, name="period"),
        pd.MultiIndex.from_tuples(columns, names=["variable", "item"]),
    )


def choose_shock(sheet: Alternatives, name: str | None, year: int | None, against: str | None) -> tuple[Case, Case]:
    """The case before the shock, and the case after it."""
    if not isinstance(sheet, Alternatives):
        raise InputError("a price path needs the result of read_alternatives or make_alternatives")
    end = choose_case(sheet, name, year)
    if end.year is None:
        raise InputError("the base year holds no shock; choose a year in which the sheet changes something")
    if against is not None:
        return choose_case(sheet, against, end.year), end
    return Case(sheet, end.position, max((own for own in sheet.years if own < end.year), default=None)), end


def trace_prices(start: Case, end: Case, lags: Any, periods: int | None = None) -> PriceTrace:
    """The path from one static solution to the other, at least `periods` long."""
    if periods is not None and not (isinstance(periods, Integral) and 0 < periods <= MOST_PERIODS):
        raise InputError(f"periods must be a whole number from 1 to {MOST_PERIODS:,}, not {periods}")
    model, imports = end.alternatives.model, end.alternatives.assumptions.scope.imports
    size, lag = model.structure.base.size, lag_matrix(lags, model)
    (before, paid_before, _), (after, paid_after, warnings) = _static_prices(start), _static_prices(end)
    response, inputs, imported = _price_response(end)
    dearer = imported.multiply((paid_after - paid_before)[:, None]).tocoo()
    waits = lag[size + imports.row[dearer.row], dearer.col]
    not_yet_paid = [
        np.bincount(dearer.col, -dearer.data * np.clip(waits - period, 0, 1), size)
        for period in range(max(int(np.ceil(waits.max(initial=0))), periods or 1))
    ]
    surcharge = _surcharges(response[:size], inputs.T, lag[:size].T, (before - after)[:size], np.array(not_yet_paid))
    if responses_on(start.assumptions()) or responses_on(end.assumptions()):
        warnings.append(_STATIC.format("the prices before and after"))
    if np.array_equal(before, after):
        warnings.append(f"prices are the same in {start.label} and {end.label}, so there is no shock to trace")
    return PriceTrace(start, end, before, after, after + surcharge @ response.T, warnings)


def trace_production(model: Economy, lags: Any, demand: Any) -> ProductionTrace:
    """Work backwards from the last period of demand."""
    if not isinstance(model, Economy):
        raise InputError("a production path needs a model")
    size, lag = model.structure.base.size, lag_matrix(lags, model)
    first, path = demand_path(demand, model)
    output, balance = _quantity_response(model)
    inputs = model.structure.base.domestic[:, :size]
    surcharge = _surcharges(output, inputs, lag[:size], np.zeros(size), path[::-1])[::-1]
    sizes = np.abs(surcharge).max(axis=1)
    lead = len(surcharge) - len(path)
    begins = min(int(np.argmax(sizes > SETTLED * sizes.max())), lead)
    surcharge, lead = surcharge[begins:], lead - begins
    periods = np.arange(first - lead, first + len(path))
    path = np.pad(path, ((lead, 0), (0, 0)))
    figures = (surcharge @ output.T, surcharge @ balance.T, path @ (output - balance).T)
    dust = 0.01 * SETTLED * sizes.max()
    output, balance, at_once = (np.where(np.abs(own) > dust, own, 0.0) for own in figures)
    warnings = [_STATIC.format("the sums over all periods")] if responses_on(base_assumptions(model.scope)) else []
    return ProductionTrace(model, periods, path, output, balance, at_once, warnings)


def _static(case: Case) -> Assumptions:
    """Without responses. The price equations that the lags are traced in have the table's import shares."""
    typed = case.assumptions().without_responses()
    if (typed.levels("import_share")[:, -1] != 1).any():
        raise InputError(
            f"{case.label} has other import shares than the table, and lags can only be traced through the table's "
            "own deliveries; leave the rows for import_share out of the sheet"
        )
    return typed


def _static_prices(case: Case) -> tuple[Floats, Floats, list[str]]:
    """The prices of the uses with consumer prices last, those paid for the import parts, and the engine's warnings."""
    model, assumptions = case.alternatives.model, _static(case)
    solved = solve(model, assumptions, ["price", "total"], lambda _: case.name)
    cpi = solved.arrays["total"][model.ledger.labels["total"].position("cpi"), -1]
    paid = assumptions.block(-1, slice(1)).paid_price[:, 0]
    return np.append(solved.arrays["price"][:, -1], cpi), paid, solved.warnings


def _price_response(case: Case) -> tuple[Floats, sparse.csr_array, sparse.csr_array]:
    """The effect on the uses' prices, and last on consumer prices, of 1 more in each sector's unit purchases.

    Then the sectors' domestic and imported inputs, raised by the VAT that follows their prices and is not deducted.
    """
    model, assumptions = case.alternatives.model, _static(case)
    base = model.structure.base
    with solving(model, assumptions, -1, slice(0, 1), lambda _: case.name) as static:
        given = assumptions.take([0] * (base.size + 1)).block(-1, slice(None))
        surcharge = Added(np.eye(len(base.uses), base.size + 1) * [*[1] * base.size, 0], None, np.empty(0))
        prices = model.system.prices.solve(assumptions.scope, given, static.quantities.activity, surcharge).value
        gross, unrecovered, charged = purchase_taxes(model, static)
    inputs = sparse.csr_array(sparse.vstack([base.domestic, assumptions.scope.imports.coefficients]))[:, : base.size]
    if unrecovered.any():
        inputs = sparse.csr_array(inputs + inputs.multiply(charged[:, None]).multiply(unrecovered / gross))
    response = prices[:, :-1] - prices[:, -1:]
    response[base.size :] *= base.volume[base.size :] != 0
    consumed = base.uses.where("consumption")
    volume = base.volume[consumed, 0]
    cpi = volume @ response[consumed] / (volume.sum() or 1)
    return np.vstack([response, cpi]), inputs[: base.size], inputs[base.size :]


def _quantity_response(model: Economy) -> tuple[Floats, Floats]:
    """The effect on each sector's output, and on its balance, of 1 more of final demand for each product."""
    base = model.structure.base
    assumptions = base_assumptions(model.scope).take([0] * (base.size + 1))
    probe = np.abs(base.volume).max() or 1.0
    with solving(model, assumptions, 0, slice(0, base.size + 1), lambda _: "Base year") as static:
        surcharge = probe * np.eye(base.size, base.size + 1)
        found = model.system.quantities.solve(model.scope, static.given, static.prices, surcharge)
    balance = np.zeros((base.size, base.size + 1))
    balance[model.structure.outputs.given] = found.balance
    output = found.activity[: base.size]
    return (output[:, :-1] - output[:, -1:]) / probe, (balance[:, :-1] - balance[:, -1:]) / probe


def _surcharges(response: Floats, inputs: sparse.sparray, lag: Floats, history: Floats, known: Floats) -> Floats:
    """s(t) = known(t) + Σ_ℓ B_ℓ [y(t − ℓ) − y(t)] with y = response × s, until it has died out: periods × sectors.

    B_ℓ is the part of `inputs` that has the lag ℓ, and y is `history` in every period before the first.
    """
    size, cells = len(history), sparse.coo_array(inputs)
    whole, part = np.divmod(lag[cells.row, cells.col], 1)
    steps, weights = np.concatenate([whole, whole + 1]).astype(np.intp), np.concatenate([1 - part, part])
    late = (steps > 0) & (weights > 0)
    rows, columns, data = np.tile(cells.row, 2)[late], np.tile(cells.col, 2)[late], (np.tile(cells.data, 2) * weights)
    longest = int(steps[late].max(initial=1))
    lagged = sparse.csr_array((data[late], (rows, (steps[late] - 1) * size + columns)), shape=(size, longest * size))
    try:
        now = invert(np.eye(size) + sparse.csr_array((data[late], (rows, columns)), shape=(size, size)) @ response)
    except SingularMatrix:
        raise SolveError("the deliveries that have no lag leave the first period without a solution") from None
    window, path, largest = np.tile(history, longest), [], np.abs(history).max()
    with np.errstate(all="ignore"):
        for period in range(MOST_PERIODS + len(known)):
            path.append(now @ (lagged @ window + (known[period] if period < len(known) else 0)))
            window = np.concatenate([response @ path[-1], window[:-size]])
            left = max(np.abs(window).max(), np.abs(path[-1]).max())
            if not np.isfinite(left):
                break
            if period + 1 >= len(known) and left <= SETTLED * largest:
                return np.array(path)
            largest = max(largest, left)
    raise SolveError(
        "with these lags the path does not settle: the rounds of effects die out too slowly, or negative cells in the "
        "table make them swing ever wider"
    )
