"""The `prim` command. Its modules import the numerical libraries only inside their functions."""
