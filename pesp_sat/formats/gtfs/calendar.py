"""Which services of a feed run on a date."""

import datetime
from collections import Counter
from pathlib import Path

from pesp_sat.formats.gtfs.feed import Rows
from pesp_sat.model import InputError

WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_DAYS_TO_TRY = 370

Date = datetime.date


class Calendar:
    def __init__(self, path: Path) -> None:
        weekly = Rows(path, "calendar", f"service_id start_date end_date {WEEKDAYS}")
        self._weekly = [
            (service, _date(start, weekly), _date(end, weekly), days)
            for service, start, end, *days in weekly
        ]
        special = Rows(path, "calendar_dates", "service_id date exception_type")
        self._special: dict[Date, dict[str, bool]] = {}
        for service, day, kind in special:
            if kind not in ("1", "2"):
                special.reject(f"exception_type is {kind!r}, but must be 1 or 2")
            self._special.setdefault(_date(day, special), {})[service] = kind == "1"
        days = [*self._special, *(day for _, *ends, _ in self._weekly for day in ends)]
        if not days:
            raise InputError("the feed has no dates, in calendar.txt or calendar_dates.txt", path)
        self.first, self.last = min(days), max(days)

    def services(self, date: Date) -> set[str]:
        runs = {
            service: True
            for service, start, end, days in self._weekly
            if start <= date <= end and days[date.weekday()] == "1"
        }
        return {service for service, on in (runs | self._special.get(date, {})).items() if on}

    def busiest(self, trips: Counter[str]) -> Date:
        """In the feed's first year, given the trips of each service."""
        count = min((self.last - self.first).days + 1, _DAYS_TO_TRY)
        days = (self.first + datetime.timedelta(n) for n in range(count))
        return max(days, key=lambda day: sum(map(trips.__getitem__, self.services(day))))


def _date(text: str, rows: Rows) -> Date:
    try:
        return Date.fromisoformat(text)
    except ValueError:
        rows.reject(f"{text!r} is no date; write it as YYYYMMDD")
