"""A readable diagnosis of a table."""

from io_tables.checks.diagnosis.findings import Diagnosis, Finding
from io_tables.checks.diagnosis.report import diagnose

__all__ = ["Diagnosis", "Finding", "diagnose"]
