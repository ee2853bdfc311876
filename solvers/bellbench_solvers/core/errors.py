"""Faults in what a user gave us."""

import difflib
from collections.abc import Iterable

from bellbench_solvers.core.passwords import hide_passwords

MAX_FAULTS_SHOWN = 40


class InputError(ValueError):
    """Bad input. Each fault names the place, the cause and, where known, the way out.

    Args:
        *faults: A sentence for each fault. They are kept as the attribute `faults`.

    Example:
        >>> try:
        ...     bellbench.generate("district", stop=12)
        ... except bellbench.InputError as error:
        ...     print(error.faults[0])
        generator district, stop: unknown name "stop". Did you mean "stops"?
    """

    def __init__(self, *faults: str) -> None:
        faults = tuple(map(hide_passwords, faults))
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        hidden = len(self.faults) - MAX_FAULTS_SHOWN
        return "\n".join([*self.faults[:MAX_FAULTS_SHOWN], *([f"… and {hidden} more"] * (hidden > 0))])


class InputWarning(UserWarning):
    """Input that can be used, though perhaps not as its author meant it."""


def did_you_mean(word: object, known: Iterable[str]) -> str:
    """' Did you mean "…"?' for the closest known word, or nothing."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(str(word).casefold()[:100], by_folded, n=1)
    return f' Did you mean "{by_folded[close[0]]}"?' if close else ""


def way_out(word: object, known: Iterable[str]) -> str:
    """The closest known word, or else all of them. For short lists."""
    names = list(known)
    return did_you_mean(word, names) or (
        f" Choose from: {', '.join(names)}." if names else " There are none."
    )
