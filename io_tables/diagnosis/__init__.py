"""A readable diagnosis of a table."""

from io_tables.diagnosis.findings import Diagnosis, Finding
from io_tables.diagnosis.report import diagnose

__all__ = ["Diagnosis", "Finding", "diagnose"]
