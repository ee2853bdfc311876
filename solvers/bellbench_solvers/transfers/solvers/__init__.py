"""A module or package for each solver of transfers, under the solver's name."""
