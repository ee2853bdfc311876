"""What every adaptive large neighbourhood search shares: random numbers, selection, acceptance and pacing."""
