"""Whether a table can be used: its gaps, mistakes of layout, productivity, and a readable diagnosis."""
