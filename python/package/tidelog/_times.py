"""Times, between Python's types and Tidelog's."""

import operator
from datetime import UTC, date, datetime, timedelta
from typing import SupportsIndex
from zoneinfo import ZoneInfo

Time = SupportsIndex | str | date
"""The number of an instant, a date, or either as text. In a tree, it is a path such as "/0/1"."""

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)


def spell(time: Time) -> str:
    if isinstance(time, str):
        return time
    if isinstance(time, date):
        return time.isoformat()
    if type(time).__name__ == "datetime64":
        return str(time)
    return str(operator.index(time))


def date_of(days: int | None) -> date | None:
    return None if days is None else EPOCH.date() + timedelta(days)


def datetime_of(microseconds: int | None, zone: str) -> datetime | None:
    if microseconds is None:
        return None
    return (EPOCH + microseconds * MICROSECOND).astimezone(UTC if zone == "UTC" else ZoneInfo(zone))
