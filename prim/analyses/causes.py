"""How tables 3 to 8 of PRIM I group the given variables into causes."""

from collections.abc import Iterator
from dataclasses import dataclass

from prim.industries import SHIPPING, TITLES, income_symbol
from prim.symbols import catalogue


@dataclass(frozen=True)
class Cause:
    """A code with a colon is an "of which" line, a part of the cause named before the colon."""

    code: str
    title: str
    symbols: tuple[str, ...]


def causes(version: int) -> dict[str, list[Cause]]:
    """For each result, causes that between them hold every given variable once."""
    tables = {"P9": list(_of_consumer_prices(version))}
    for j in "14356" if version == 1 else "1436":
        tables[income_symbol(j)] = list(_of_income(version, j))
    for listed in tables.values():
        named = {symbol for cause in listed for symbol in cause.symbols}
        rest = [symbol for symbol, variable in catalogue(version).items() if variable.is_given and symbol not in named]
        listed.append(Cause("other", "Other given variables", tuple(rest)))
    return tables


def _of_consumer_prices(version: int) -> Iterator[Cause]:
    yield Cause("wages", "Wage rates", _given(version, "wage"))
    yield Cause("farm_prices", "Farm prices", ("P1",))
    yield Cause("productivity", f"Productivity in {TITLES['2']}", ("Z2",))
    yield Cause("world_prices", "World market prices", _world_prices(version))
    yield Cause("tax_rates", "Rates of indirect tax", _given(version, "value_tax", "quantity_tax"))
    yield Cause("depreciation", f"Volume of depreciation in {TITLES['2']}", ("D2",))
    yield Cause("profit_share", "Assumed profit share of sheltered industries", _given(version, "profit_share"))


def _of_income(version: int, j: str) -> Iterator[Cause]:
    given = [symbol for symbol, variable in catalogue(version).items() if variable.is_given]

    def part(cause: str, *symbols: str) -> Iterator[Cause]:
        if own := tuple(symbol for symbol in symbols if symbol in given):
            yield Cause(f"{cause}:{'+'.join(own)}", f"of which {', '.join(own)}", own)

    price = "P8" if j == "3" else f"P{j}"
    yield Cause("wages", "Wage rates", _given(version, "wage"))
    yield from part("wages", f"W{j}")
    yield Cause("own_prices", f"Own prices, {price}", (price,))
    yield Cause("volumes", "Productivity and employment", _given(version, "productivity", "employment", "employees"))
    yield from part("volumes", f"N{j}", f"L{j}", f"Z{j}")
    others = tuple(symbol for symbol in _world_prices(version) if symbol != price)
    yield Cause("world_prices", "Other world market prices", others)
    yield from part("world_prices", f"Q{j}")
    yield from part("world_prices", "S5" if j == SHIPPING else "P10")
    yield Cause("depreciation", "Volume of depreciation", _given(version, "depreciation_volume"))
    yield from part("depreciation", f"D{j}")


def _world_prices(version: int) -> tuple[str, ...]:
    return ("P5", "P6", *_given(version, "import_price", "depreciation_price"))


def _given(version: int, *words: str) -> tuple[str, ...]:
    return tuple(v.symbol for v in catalogue(version).values() if v.is_given and v.word in words)
