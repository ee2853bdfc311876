"""The rules of scheduling: its instance, its plan and their checker. Nothing here knows a solver."""
