"""What moves a result: tables of effects, differences split by assumption, and the costs in a price."""
