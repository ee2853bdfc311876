"""What every adaptive large neighbourhood search shares: chance, operator choice, acceptance and pace."""
