"""What the `prim` command prints and writes."""
