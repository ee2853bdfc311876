"""Times of day, held as seconds after midnight, and durations in words."""

import re

TOLERANCE_SECONDS = 0.002
SLACK_SECONDS = TOLERANCE_SECONDS + 1e-9  # so that float noise cannot refuse a time at the very limit
_TIME = re.compile(r"(\d{1,15}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", re.ASCII)
_SPOKEN = re.compile(
    r"(\d\d?)(?:(?:[:.]|\s?h\s?)(\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?)?\s?(uhr|uur|hrs|h|[ap]\.?\s?m\.?)?"
)


def _in_plain_form(text: str) -> str:
    """Turns 7.45 Uhr, 7h45 or 7:45 PM into HH:MM:SS. A bare 7.45 might be hours, so it stays as it is."""
    spoken = text.strip().lower()
    match = _SPOKEN.fullmatch(spoken)
    if not match or not (match[4] or ":" in spoken or "h" in spoken):
        return text
    hours = int(match[1])
    if match[4] and match[4][0] in "ap":
        if not 1 <= hours <= 12:
            return text
        hours = hours % 12 + 12 * (match[4][0] == "p")
    return f"{hours}:{match[2] or '00'}:{(match[3] or '00').replace(',', '.')}"


def parse_time(text: str) -> float:
    """Seconds after midnight of HH:MM, HH:MM:SS, HH:MM:SS.sss or such as 7:45 AM. Hours may pass 24."""
    match = _TIME.fullmatch(text.strip()) or _TIME.fullmatch(_in_plain_form(text))
    if not match:
        raise ValueError(f'"{text[:40]}" is not a time of day. Write it as 07:45 or 07:45:30')
    hours, minutes, seconds = match.groups("0")
    return int(hours) * 3600 + int(minutes) * 60 + float(seconds)


def format_time(seconds: float) -> str:
    """The shortest form that holds the time to a millisecond."""
    sign = "-" if round(seconds * 1000) < 0 else ""
    minutes, milliseconds = divmod(abs(round(seconds * 1000)), 60_000)
    text = f"{sign}{minutes // 60:02}:{minutes % 60:02}"
    if milliseconds % 1000:
        return f"{text}:{milliseconds / 1000:06.3f}"
    return f"{text}:{milliseconds // 1000:02}" if milliseconds else text


def format_duration(seconds: float) -> str:
    """Such as "0.25 s", "3 min 20 s" or "2 h 5 min"."""
    if seconds < 59.5:
        return f"{seconds:.3g} s"
    minutes, rest = divmod(round(seconds), 60)
    parts = [(minutes // 60, "h"), (minutes % 60, "min"), (rest if minutes < 60 else 0, "s")]
    return " ".join(f"{count} {unit}" for count, unit in parts if count)
