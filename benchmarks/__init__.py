"""Runnable comparisons with peers. `python -m benchmarks` runs them all."""
