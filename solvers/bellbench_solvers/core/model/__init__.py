"""What the instances and plans of all three problems are made of: fields, times, places and travel."""
