"""Error bands on results: seeded Monte Carlo over coefficients and assumptions."""

from modis.analyses.uncertainty.bands import Uncertainty
from modis.analyses.uncertainty.run import uncertainty

__all__ = ["Uncertainty", "uncertainty"]
