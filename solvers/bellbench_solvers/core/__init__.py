"""What the three problems share: the contracts of a problem and a solver, the referee, and files."""
