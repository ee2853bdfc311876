"""The rules of routing: its instance, its plan and their checker. Nothing here knows a solver."""
