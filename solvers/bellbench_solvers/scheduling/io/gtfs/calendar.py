"""Which services of a feed run on which dates."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from bellbench_solvers.core.errors import InputError
from bellbench_solvers.scheduling.io.gtfs.feed import Feed, day, whole_number

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
EXCEPTION_COLUMNS = ("service_id", "date", "exception_type")
ADDED, REMOVED = "1", "2"


class _Week(NamedTuple):
    weekdays: list[bool]
    first: date
    last: date


class Calendar:
    def __init__(self, feed: Feed) -> None:
        if not feed.file("calendar") and not feed.file("calendar_dates"):
            raise InputError(f"{feed.source}: it has neither calendar.txt nor calendar_dates.txt.")
        self._weeks: dict[str, _Week] = {}
        self._exceptions: dict[str, dict[date, bool]] = defaultdict(dict)
        rows = feed.records("calendar", ["service_id", *WEEKDAYS, "start_date", "end_date"])
        for service, record in feed.by_id(rows, "service_id").items():
            weekdays = [bool(feed.value(record, weekday, whole_number)) for weekday in WEEKDAYS]
            first, last = (feed.value(record, column, day, True) for column in ("start_date", "end_date"))
            if first and last:
                self._weeks[service] = _Week(weekdays, first, last)
        for record in feed.records("calendar_dates", EXCEPTION_COLUMNS):
            when, added = (
                feed.value(record, "date", day, True),
                feed.value(record, "exception_type", _is_added, True),
            )
            if when and added is not None:
                stated = self._exceptions[record.cells["service_id"]].setdefault(when, added)
                if stated != added:
                    feed.fault(record.place(), f"{when} is both added to this service and removed from it.")
        self.services = {*self._weeks, *self._exceptions}

    def runs(self, service: str, when: date) -> bool:
        return self._exceptions[service].get(when, self.runs_weekly(service, when))

    def changed_on(self, when: date) -> set[str]:
        return {service for service, dates in self._exceptions.items() if when in dates}

    def runs_weekly(self, service: str, when: date) -> bool:
        week = self._weeks.get(service)
        return week is not None and week.first <= when <= week.last and week.weekdays[when.weekday()]

    def nearest(self, services: Collection[str], when: date) -> list[date]:
        """The last date before `when` and the first after it on which any of these services runs."""
        before = max(filter(None, (self._next(service, when, -1) for service in services)), default=None)
        after = min(filter(None, (self._next(service, when, 1) for service in services)), default=None)
        return [found for found in (before, after) if found]

    def _next(self, service: str, when: date, step: int) -> date | None:
        days = [added.toordinal() for added, runs in self._exceptions[service].items() if runs]
        if (week := self._weeks.get(service)) and any(week.weekdays):
            first, last, today = week.first.toordinal(), week.last.toordinal(), when.toordinal()
            span = (
                range(max(first, today + 1), last + 1)
                if step > 0
                else range(min(last, today - 1), first - 1, -1)
            )
            days.append(next((each for each in span if self.runs(service, date.fromordinal(each))), today))
        ahead = [each for each in days if (each - when.toordinal()) * step > 0]
        return date.fromordinal(min(ahead) if step > 0 else max(ahead)) if ahead else None


def services_beyond_trips(feed: Feed) -> set[str]:
    """Those that say when a fare applies, or which days count as notice for a booking."""
    users = (
        ("timeframes", "timeframe_group_id", "service_id"),
        ("booking_rules", "booking_rule_id", "prior_notice_service_id"),
    )
    return {
        record.cells[column] for name, key, column in users for record in feed.records(name, [key], [column])
    }


def _is_added(text: str) -> bool:
    if (kind := str(whole_number(text))) not in (ADDED, REMOVED):
        raise ValueError(f'"{text[:40]}" is neither 1 (added) nor 2 (removed)')
    return kind == ADDED
