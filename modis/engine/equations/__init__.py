"""The economics, a file for each block. `system` solves them together."""
