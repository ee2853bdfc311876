"""Writes to a person's terminal."""

import re
import sys

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: object) -> str:
    """Spells out control characters, so that a name in a file cannot steer the terminal."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(text))


def tell(message: object) -> None:
    """Messages go to standard error; standard output is for results."""
    print(printable(message), file=sys.stderr, flush=True)
