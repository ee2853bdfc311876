"""A module or package for each solver of scheduling, under the solver's name."""
