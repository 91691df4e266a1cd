"""The depreciation link (MODIS II, 6d): which price each sector's capital consumption follows."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from io_tables.shared.errors import InputError, located
from io_tables.table.labels import Floats, Positions
from modis.engine.structure.coefficients import Coefficients, net_total
from modis.engine.structure.names import Names
from modis.engine.structure.spec import DepreciationSpec


@dataclass(frozen=True)
class DepreciationLink:
    """Each *link* is one price of depreciation: first the weighted ones, then one for each sector of `given_price`."""

    of_sector: Positions
    columns: Positions
    """The uses that have a weight in some link."""
    weights: sparse.csr_array
    """Links × `columns`. A row sums to 1, or is empty if the link follows no price."""
    given_price: Positions
    given_volume: Positions

    @property
    def count(self) -> int:
        return int(self.weights.shape[0])

    @property
    def unweighted(self) -> np.ndarray:
        """For each link, whether it follows no final column."""
        return np.diff(self.weights.indptr) == 0


def depreciation_link(spec: DepreciationSpec, names: Names, base: Coefficients) -> DepreciationLink:
    """The `[depreciation]` section, matched with the table."""
    with located("depreciation.given_price"):
        given_price = names.select_all(spec.given_price, base.sectors, "a sector")
    with located("depreciation.given_volume"):
        given_volume = names.select_all(spec.given_volume, base.sectors, "a sector")
        if given_volume.size and not base.depreciation.any():
            raise InputError("the table has no depreciation")
    with located("depreciation.weights"):
        links = [_by_investment(base) if spec.weights is None else _weights(spec.weights, names, base)]
    for item, weights in spec.sector_weights.items():
        with located(f"depreciation.sector_weights.{item}"):
            links.append(_weights(weights, names, base))
    of_sector = np.zeros(base.size, dtype=np.intp)
    with located("depreciation.sector_weights"):
        own = names.assign({item: link for link, item in enumerate(spec.sector_weights, 1)}, base.sectors, "a sector")
    of_sector[list(own)] = list(own.values())
    of_sector[given_price] = len(links) + np.arange(given_price.size)
    stacked = np.array(links)
    columns = np.flatnonzero(stacked.any(axis=0))
    matrix = sparse.csr_array(stacked[:, columns])
    matrix.resize((len(links) + given_price.size, columns.size))
    return DepreciationLink(of_sector, base.size + columns, matrix, given_price, given_volume)


def _by_investment(base: Coefficients) -> Floats:
    weights = np.where(np.array(base.finals.roles) == "investment", base.volume[base.size :, 0], 0.0)
    total = net_total(weights)
    return weights / total if total else np.zeros_like(weights)


def _weights(given: Mapping[str, float], names: Names, base: Coefficients) -> Floats:
    """Weights on the final columns that sum to 1. A group's weight is spread in base-year proportions."""
    weights = np.zeros(len(base.finals))
    for item, weight in given.items():
        columns = names.select(item, base.finals, "a final column")
        volume = base.volume[base.size + columns, 0]
        if weight < 0:
            raise InputError(f"the weight of {item} is negative")
        if not net_total(volume):
            raise InputError(f"{item} has a base-year total of zero, and so no price to follow")
        weights[columns] += weight * volume / volume.sum()
    if not net_total(weights):
        raise InputError("the weights sum to zero")
    return weights / weights.sum()
