"""Runs the cells of a grid: a pool of Ray actors, each with solver processes under limits."""
