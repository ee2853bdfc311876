"""What the solvers of routing share, beginning with the instance as arrays in `data`."""
