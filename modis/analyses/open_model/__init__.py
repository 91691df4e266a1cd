"""The open input-output model, in which all final demand is given: solves and multipliers."""
