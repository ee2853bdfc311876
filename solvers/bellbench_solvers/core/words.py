"""Counts in words."""


def counted(count: int, noun: str) -> str:
    """Such as "1 bus" or "1,200 stops"."""
    ending = "" if count == 1 else "es" if noun.endswith("s") else "s"
    return f"{count:,} {noun}{ending}"
