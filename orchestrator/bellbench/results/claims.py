"""How `verify` and the report word a claim that a valid plan disproves."""

FALSELY_INFEASIBLE = "called infeasible, but another run has a valid plan."


def false_bound(bound: float, objective: float) -> str:
    return f"its bound of {bound:g} lies above a valid plan's {objective:g}."
