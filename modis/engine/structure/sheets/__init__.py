"""The model file's `[sheets]`: figures that are kept in sheets, and go into the table and the settings on loading."""
