"""More alternatives than a sheet holds: grids, draws, streaming to disk, and clusters."""
