"""Splits the instances into a training set and a holdout set."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from bellbench.campaign.cases import Case
from bellbench.campaign.identity import digest
from bellbench.campaign.loading import CampaignFile
from bellbench.campaign.spec import Tuning


def split(cases: Sequence[Case], tuning: Tuning, file: CampaignFile) -> tuple[list[Case], list[Case]]:
    """By name, so that no instance is on both sides under two sets of rules. Training comes shuffled."""

    def shuffled(text: str) -> str:
        return digest(f"{tuning.seed} {text}".encode())

    sizes = {case.name: case.size for case in cases}
    names = sorted(sizes, key=lambda name: (sizes[name], shuffled(name)))
    if len(names) < 2:
        raise file.error(("instances",), "tuning takes two instances with different names, or more.")
    if tuning.holdout is not None:
        held = {name for name in names if any(fnmatchcase(name, pattern) for pattern in tuning.holdout)}
    else:
        count = min(max(round(tuning.holdout_share * len(names)), 1), len(names) - 1)
        held = {names[int((part + 0.5) * len(names) / count)] for part in range(count)}  # of all sizes
    if len(held) in (0, len(names)):
        cause = f"this matches {'all' if held else 'none'} of the instances, such as {names[0]}."
        raise file.error(("tune", "holdout"), cause)
    training = sorted((case for case in cases if case.name not in held), key=lambda case: shuffled(case.id))
    return training, [case for case in cases if case.name in held]
