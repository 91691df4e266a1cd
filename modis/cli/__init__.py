"""The `modis` command. Modules here import the engine inside their functions, so that `--help` answers at once."""
