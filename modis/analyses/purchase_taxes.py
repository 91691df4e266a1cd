"""The taxes that a sector pays on one more unit of an input, for the analyses that move or delay single inputs."""

from typing import NamedTuple

import numpy as np

from io_tables.table.labels import Floats
from modis.engine import Economy, Solution


class PurchaseTaxes(NamedTuple):
    """Sector j pays gross_j + unrecovered_j × charged_i for each unit of money that it spends on input i."""

    gross: Floats
    """1 + the rates on all of a sector's purchases."""
    unrecovered: Floats
    """The share of VAT that is collected, and that a sector cannot deduct."""
    charged: Floats
    """The rate of VAT on each sector's product, and then on each import part."""


def purchase_taxes(model: Economy, solution: Solution) -> PurchaseTaxes:
    """In the first case of a solution."""
    scope, size = solution.scope, model.structure.base.size
    taxes = model.system.prices.tax_rules.taxes(scope, solution.given, solution.quantities.activity)
    gross = 1 + taxes.rates.on_purchases[:size, 0]
    if taxes.vat is None:
        return PurchaseTaxes(gross, np.zeros(size), np.zeros(size + len(scope.imports.codes)))
    return PurchaseTaxes(gross, taxes.vat.by_product[:size, 0], taxes.vat.charged[:, 0])
