"""Frisch's lag matrix: prices and production period by period."""

from modis.analyses.lags.paths import price_path, production_path

__all__ = ["price_path", "production_path"]
