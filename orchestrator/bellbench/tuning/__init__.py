"""Searches for the parameters of a solver, with the runner and the record of any campaign."""
