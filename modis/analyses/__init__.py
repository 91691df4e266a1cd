"""Analyses: each builds tables, closures or batches of assumptions, and hands them to the engine."""
