"""The base year in PRIM's terms: the structural coefficients, and what each given variable starts from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from io_tables.shared.errors import InputError
from io_tables.table.rounding import DUST
from prim.aggregation import Summed
from prim.industries import (
    COST_PRICED,
    SELF_EMPLOYED,
    SHIPPING,
    TAX_RATED,
    TITLES,
    TRADE,
    among,
    builder,
    industries,
    outside,
)
from prim.symbols import catalogue


@dataclass(frozen=True)
class BaseYear:
    version: int
    flows: Summed
    active: str
    """The industries that produce anything."""
    parameters: dict[str, float]
    """b, c, h, a, v, d, r, m and n, by the papers' symbols."""
    given: dict[str, float]
    """The base-year value of every variable that alternatives can change."""
    absent: dict[str, str]
    """Why some of those have no meaning for this table."""


def base_year(flows: Summed, version: int, import_share: float, stated: Mapping[str, float]) -> BaseYear:
    """`import_share` is d7j where it is not `stated`. A stated m leaves n as the residual, as in the paper."""
    active = _active(flows, version)
    _require_closure(flows, version, active)
    parameters = dict(_coefficients(flows, version, active)) | dict(_index_weights(flows, version))
    for j in outside(version, SHIPPING):
        imported = stated.get(f"d7{j}", import_share)
        parameters |= {f"d{builder(version)}{j}": 1 - imported, f"d7{j}": imported}
    for j in among(version, COST_PRICED):
        parameters[f"r{j}"] = float(flows["PROFIT", j] / (flows["PROFIT", j] + flows["WAGES", j]))
    for j in among(version, TAX_RATED):
        output = float(flows.total(j)) if j in active else 1.0
        on_value = float(flows["VALUE_TAX", j]) / output
        parameters[f"m{j}"] = stated.get(f"m{j}", on_value)
        parameters[f"n{j}"] = float(flows["QUANTITY_TAX", j]) / output + (on_value - parameters[f"m{j}"])
    amounts = {"E5": flows["PROFIT", SHIPPING]}
    for j in industries(version):
        amounts |= {f"D{j}": flows["DEPRECIATION", j], f"T{j}": flows.taxes(j)}
    given = {
        symbol: 1.0 if variable.kind == "index" else float(amounts[symbol] if symbol in amounts else parameters[symbol])
        for symbol, variable in catalogue(version).items()
        if variable.is_given
    }
    return BaseYear(version, flows, active, parameters, given, dict(_absent(flows, version, active)))


def delivered(flows: Summed, j: str, column: str) -> float:
    """An industry's part in a final use. Other primary items count with industry 2, as the paper's dummy account."""
    return float(flows[j, column] + (flows["OTHER", column] if j == TRADE else 0))


def _active(flows: Summed, version: int) -> str:
    dust, active = DUST * abs(flows.cells).sum(), ""
    for j in industries(version):
        if flows.total(j) > dust:
            active += j
        elif abs(flows.cells[:, flows.columns.position(j)]).sum() > dust:
            raise InputError(
                f"industry {j} ({TITLES[j]}) has costs, but delivers {float(flows.total(j)):g} outside itself; "
                "map its sectors to another industry"
            )
    return active


def _require_closure(flows: Summed, version: int, active: str) -> None:
    for j in among(version, COST_PRICED):
        if j not in active:
            advice = "; PRIM I does without it" if j == "0" else ""
            raise InputError(f"no sector with any output is mapped to industry {j} ({TITLES[j]}){advice}")
        if not (flows["WAGES", j] > 0 and flows["WAGES", j] + flows["PROFIT", j] > 0):
            raise InputError(
                f"PRIM sets the prices of {TITLES[j]} from their wages and profit share, but the table gives them "
                f"wages of {float(flows['WAGES', j]):g} and profits of {float(flows['PROFIT', j]):g}"
            )
    if not flows.total("CONSUMPTION") > 0:
        raise InputError("the table has no private consumption, so there are no weights for consumer prices")
    if version == 2 and SHIPPING in active and not flows["IMPORTS", SHIPPING] > 0:
        raise InputError(
            "PRIM II solves for the price of shipping's imported inputs, but the table has none; use PRIM I"
        )


def _coefficients(flows: Summed, version: int, active: str) -> Iterator[tuple[str, float]]:
    for j in industries(version):
        output = float(flows.total(j)) if j in active else 0.0
        yield f"c{j}", output
        if j not in SELF_EMPLOYED:
            yield f"h{j}", float(flows["WAGES", j])
        for i in outside(version, j) + "7":
            yield f"b{i}{j}", float(flows["IMPORTS" if i == "7" else i, j]) / (output or 1.0)


def _index_weights(flows: Summed, version: int) -> Iterator[tuple[str, float]]:
    private, other = "CONSUMPTION", "PUBLIC_AND_CAPITAL"
    consumption, use = float(flows.total(private)), float(flows.total(private) + flows.total(other))
    for j in industries(version):
        yield f"a{j}", delivered(flows, j, private) / consumption
    yield "a7", float(flows["IMPORTS", private]) / consumption
    if version == 2:
        for j in industries(version):
            yield f"v{j}", (delivered(flows, j, private) + delivered(flows, j, other)) / use
        yield "v7", float(flows["IMPORTS", private]) / use
        yield "v10", float(flows["IMPORTS", other]) / use


def _absent(flows: Summed, version: int, active: str) -> Iterator[tuple[str, str]]:
    depreciates = any(flows["DEPRECIATION", j] for j in active)
    for symbol, variable in catalogue(version).items():
        j = "3" if symbol == "P8" else variable.industry
        if variable.is_given and j and j not in active:
            yield symbol, f"no sector with any output is mapped to {TITLES[j]}"
        elif variable.is_given and variable.word.startswith("depreciation") and not depreciates:
            yield symbol, "the table has no depreciation"
