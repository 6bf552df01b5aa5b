"""Times in words: since the start of a recording, or by the clock if it has one."""

from datetime import date, datetime, time, timedelta

from ecgnb.shown import clock as clock


def lasting(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.1f} s"
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes} min {second} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def seconds_of_day(start_time: str | None) -> float | None:
    """Of an ISO 8601 time, with or without its date."""
    if start_time is None:
        return None
    start = time.fromisoformat(start_time.rpartition("T")[2]).replace(tzinfo=None)
    return (datetime.combine(date.min, start) - datetime.min) / timedelta(seconds=1)


def moment(seconds: float, start_time: str | None) -> str:
    """A moment of the recording. Once a day has gone by, the clock alone would be ambiguous."""
    offset = seconds_of_day(start_time)
    if offset is None:
        return clock(seconds)
    days, rest = divmod(offset + seconds + 1e-3, 86_400)
    return clock(rest - 1e-3).zfill(8) + f" on day {days + 1:.0f}" * (seconds >= 86_400)
