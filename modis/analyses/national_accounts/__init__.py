"""The national accounts of each alternative and year: the tables of MODIS II, section 2b (iii) and (iv)."""

from modis.analyses.national_accounts import budget, incomes
from modis.analyses.national_accounts.institutions import Institutions
from modis.analyses.national_accounts.lines import Statement
from modis.analyses.national_accounts.product import Product, satellites
from modis.analyses.national_accounts.sources import Sources


def statements(sources: Sources) -> list[Statement]:
    """Every table, with the first alternative as the reference. Each has been checked against the engine's totals."""
    product, institutions = Product(sources), Institutions(sources)
    return [
        *product.statements(),
        institutions.balance_of_payments(product),
        incomes.income_accounts(sources),
        incomes.taxes(sources),
        budget.budget_statement(sources, institutions),
        institutions.saving_and_investment(),
        institutions.accounts(),
        *([incomes.households(sources)] if len(sources["disposable_income"]) > 1 else []),
        *([satellites(sources)] if len(sources["extra"]) else []),
    ]
