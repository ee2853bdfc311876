"""Repair by `greedy` insertion. `insertion` and `mixed_loads` find the cheapest position for one stop."""
