"""From the rows of a sheet to the level of every assumption in every year."""
