"""Times as files write them. Only their differences matter to a road."""

import re
from datetime import UTC, datetime
from math import nan

_CLOCK = re.compile(
    r"(?<![\d:+])(\d{1,2})[:h](\d\d)(?:[:m](\d\d(?:[.,]\d+)?))?s?\s*(?:([ap])\.?\s?m)?",
    re.IGNORECASE,
)


def iso_time_s(text: str) -> float:
    """Seconds since 1970 of an ISO 8601 time, taken as UTC if it names no zone. Else NaN."""
    try:
        moment = datetime.fromisoformat(text.strip())
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        return nan


def time_of_day_s(text: str) -> float:
    """The clock time in a text, whatever date stands beside it. Else NaN."""
    match = _CLOCK.search(text[:64])
    if match is None:
        return nan
    hours = int(match[1])
    if match[4]:
        hours = hours % 12 + (12 if match[4] in "pP" else 0)
    return hours * 3600 + int(match[2]) * 60 + float((match[3] or "0").replace(",", "."))
