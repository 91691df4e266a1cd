"""Models, alternatives and results as users hold them, and the batches in which they are solved."""
