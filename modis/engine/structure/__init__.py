"""A table and a model file, matched: everything that no alternative can change."""
