"""How large a plan may be. Reading and checking one far larger would escape a run's limits."""

from typing import Any

from bellbench_solvers.core.model.instance import Instance

BASE_BYTES = 2_000_000
BYTES_PER_ITEM = 2_000  # several times what a stop, trip or pupil takes in indented JSON
IDS_PER_ITEM = 20


def max_plan_bytes(instance: Instance) -> int:
    rows = (row for table in instance.tables() for row in getattr(instance, table))
    longest_id = max((len(str(getattr(row, "id", ""))) for row in rows), default=0)
    return BASE_BYTES + instance.size * (BYTES_PER_ITEM + IDS_PER_ITEM * longest_id)


def too_large(max_bytes: int) -> str:
    return f"The plan is far larger than this instance needs: over the limit of {max_bytes:,} bytes."


def is_surely_larger(document: Any, max_bytes: int) -> bool:
    """Than `max_bytes` as JSON, without writing it: each member of a list or object takes two or more."""
    level, room = [document], max_bytes
    while level:
        nested = [node for node in level if isinstance(node, dict | list | tuple)]
        room -= 2 * sum(map(len, nested)) + sum(len(node) for node in level if isinstance(node, str))
        if room < 0:
            return True
        level = [
            each for node in nested for each in ([*node, *node.values()] if isinstance(node, dict) else node)
        ]
    return False
