"""What the three problems share: contracts, formats, clock and travel."""
