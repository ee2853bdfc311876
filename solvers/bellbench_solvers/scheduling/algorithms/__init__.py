"""What the solvers of scheduling share, beginning with the instance as arrays in `data`."""
