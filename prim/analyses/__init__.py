"""What is built on a view: tables of effects, history by cause, and comparisons with a detailed model."""
