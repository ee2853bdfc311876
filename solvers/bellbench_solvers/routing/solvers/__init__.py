"""A module or package for each solver of routing, under the solver's name."""
