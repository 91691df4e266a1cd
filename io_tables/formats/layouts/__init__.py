"""Tables as offices publish them. A layout is a TOML file, in `data/` or the user's own, that one reader interprets."""
