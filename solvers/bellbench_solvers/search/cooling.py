"""How freely a search accepts changes for the worse, as a phase goes on."""

from bellbench_solvers.search.acceptance import Acceptance

_DEVIATION = 5.0  # of record-to-record travel, in temperatures
# The cost of a solution, and so the way down to a good one, grows with its size. These are for each item.
_HEADROOM = 0.1  # in temperatures: how far above the first cost the history begins
_LAPS = 1.0  # of the history, in one phase


def geometric_cooling(first: float, last: float, progress: float) -> float:
    """Cools geometrically as `progress` goes from 0 to 1."""
    return float(first * (last / first) ** progress) if first > 0 else 0.0


def set_schedule(acceptance: Acceptance, temperature: float, phase_iterations: float, size: int) -> None:
    """Fits the rule to the present temperature, the length of the phase, and the items in a solution."""
    status = acceptance.status[0]
    status["temperature"], status["deviation"] = temperature, _DEVIATION * temperature
    status["headroom"] = _HEADROOM * size * temperature
    status["delay"] = min(1 + int(phase_iterations / (_LAPS * size)), len(acceptance.history))
