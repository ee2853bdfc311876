"""What the solvers of transfers share, beginning with the instance as arrays in `data`."""
