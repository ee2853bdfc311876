"""Counts and names in words."""

import re
import unicodedata


def counted(count: int, noun: str) -> str:
    """Such as "1 bus" or "1,200 stops"."""
    ending = "" if count == 1 else "es" if noun.endswith("s") else "s"
    return f"{count:,} {noun}{ending}"


def file_stem(text: str) -> str:
    """Small letters, digits and hyphens, which every file system, shell and TeX takes."""
    bare = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().replace("'", "")
    return "-".join(re.findall("[a-z0-9]+", bare.lower()))[:120] or "unnamed"
