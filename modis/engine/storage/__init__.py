"""Results in HDF5."""

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, submod_attrs={"results_file": ["read_results"]})[0]
