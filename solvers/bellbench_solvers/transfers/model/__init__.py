"""The rules of transfers: its instance, its plan and their checker. Nothing here knows a solver."""
