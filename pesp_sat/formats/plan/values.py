"""The kinds of value that a plan's cells hold: how each is read, and how it is written."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from pesp_sat.formats.sheets import Cell
from pesp_sat.formats.table import ONE_GROUP, parse_number
from pesp_sat.model import Exact
from pesp_sat.model.limits import MAX_PASSENGERS, MAX_WEIGHT
from pesp_sat.model.numbers import exact, magnitude, spell
from pesp_sat.railway.mistakes import nearest, spelling, suggesting
from pesp_sat.railway.plan import DAY, Minutes
from pesp_sat.railway.words import clock_text, minutes_text

MAX_MINUTES = 7 * DAY
MAX_NAME_LENGTH = 200
MAX_HOURS = 100 * 24  # of a study that spans days
_FINEST = 10**40

_COLONS = re.compile(r"(\d{1,5})(?::([0-5]?\d))?:([0-5]\d(?:[.,]\d{1,6})?)")
_CLOCK = re.compile(r"(\d{1,4})[:h]([0-5]\d)(?::([0-5]\d))? ?([ap]m)?", re.IGNORECASE)
# A number belongs to the word before it, as in "switch 12".
_COMPONENT = re.compile(r"[^\W\d]+ \d[^\s,;]*|[^\s,;]+")
# A third of a minute, as a spreadsheet spells it, is this close to 20 seconds.
_NOISE_SECONDS = Fraction(1, 10_000)


class Unreadable(ValueError):
    """Its message follows the column's name and the cell."""


class Kind(NamedTuple):
    """A cell that matches `doubtful` is read, but may have been meant as hours and minutes."""

    read: Callable[[str], Any]
    write: Callable[[Any], Cell] = lambda value: value
    doubtful: re.Pattern[str] | None = None


def _name(text: str) -> str:
    if len(text) > MAX_NAME_LENGTH:
        raise Unreadable(f"is longer than {MAX_NAME_LENGTH} characters")
    return " ".join(text.split())


def _number(text: str, least: Exact, most: Exact) -> Exact:
    value = parse_number(text)
    if value is None:
        raise Unreadable("must be a number")
    if not least <= value <= most:
        raise Unreadable(f"must be from {spell(least)} to {spell(most, thousands=True)}")
    if value.denominator > _FINEST:
        raise Unreadable("has too many decimals")
    return value


def number(least: Exact, most: Exact) -> Kind:
    return Kind(lambda text: _number(text, least, most))


def whole(least: int, most: int) -> Kind:
    def read(text: str) -> int:
        if most >= 1000:
            _refuse_grouped(text)
        if not isinstance(value := _number(text, least, most), int):
            raise Unreadable("must be a whole number")
        return value

    return Kind(read)


def _amount(text: str, most: int) -> Exact:
    _refuse_grouped(text)
    return _number(text, 0, most)


def _refuse_grouped(text: str) -> None:
    if ONE_GROUP.fullmatch(text):
        raise Unreadable(
            f"is ambiguous: the {text[-4]!r} may mark decimals or separate thousands; write "
            f"{text[:-4]}{text[-3:]} or {text}0"
        )


def _unambiguous(amount: Exact) -> Cell:
    """With three decimals it would not be read back."""
    return f"{spell(amount)}0" if ONE_GROUP.fullmatch(spell(amount)) else amount


def _share(text: str) -> Exact:
    if text.endswith("%"):
        return exact(Fraction(_number(text.removesuffix("%").strip(), 0, 100), 100))
    if (value := parse_number(text)) is None or not 0 <= value <= 1:
        raise Unreadable("must be from 0 to 1, or have a percent sign")
    return _number(text, 0, 1)


def _excess(text: str) -> Exact:
    """A share that may be above 1. Without its sign, 5 could be minutes, percent or times."""
    if text.endswith("%"):
        return exact(Fraction(_number(text.removesuffix("%").strip(), 0, 1000), 100))
    if (value := parse_number(text)) is None or not 0 <= value <= 1:
        raise Unreadable("must be a share of the least journey time, as in 0.2 or 150 %")
    return value


def snapped(minutes: Exact) -> Minutes:
    """Whole seconds where a float's last digits are all that is in the way."""
    seconds = round(minutes * 60)
    return (
        exact(Fraction(seconds, 60))
        if magnitude(minutes * 60 - seconds) < _NOISE_SECONDS
        else minutes
    )


@lru_cache(maxsize=1 << 14)  # fractions are slow, and the same few fill most cells
def _minutes(text: str, may_be_hours: bool = False) -> Minutes:
    if text.isascii() and text.isdecimal() and len(text) < 4:
        return int(text)
    parts = _COLONS.fullmatch(text.removeprefix("'"))
    if not parts:
        bare = re.sub(r"^:(?=\d\d$)|\s*(min\.?|minutes?|')$", "", text, flags=re.IGNORECASE)
        if parse_number(bare) is None:
            raise Unreadable("must be minutes, as in 2.5 or 2:30")
        return snapped(_number(bare, 0, MAX_MINUTES))
    first, middle, seconds = int(parts[1]), parts[2], Fraction(parts[3].replace(",", "."))
    if middle is None:
        minutes = first + seconds / 60
    elif first >= 24 and not seconds and not (may_be_hours and middle == "00" and first == 24):
        minutes = first + Fraction(int(middle), 60)  # what spreadsheets make of a typed 25:30
    elif first and not seconds and not may_be_hours:
        as_typed = minutes_text(first + Fraction(int(middle), 60))
        raise Unreadable(
            f"is ambiguous: a spreadsheet also makes that of {first}:{middle}; write the minutes "
            f"as a number, {as_typed} or {60 * first + int(middle)}"
        )
    else:
        minutes = 60 * first + int(middle) + seconds / 60
    if minutes > MAX_MINUTES:
        raise Unreadable(f"must be at most {MAX_MINUTES:,} min")
    return exact(minutes)


def _interval(text: str) -> Minutes:
    if not 0 < (minutes := _minutes(text, may_be_hours=True)) <= DAY:
        raise Unreadable(f"must be above 0 and at most {DAY} min")
    return minutes


def is_minutes(kind: Kind) -> bool:
    return kind.write is _written_minutes


def _written_minutes(minutes: Minutes) -> Cell:
    text = minutes_text(minutes)
    return text if ":" in text else minutes


def read_clock(text: str, most_hours: int = 48) -> Minutes:
    parts = _CLOCK.fullmatch(text.removeprefix("'"))
    if not parts or int(parts[1]) >= (13 if parts[4] else most_hours):
        raise Unreadable(f"must be a time of the day before {most_hours}:00, as in 06:30 or 24:15")
    hours = int(parts[1]) % 12 + 12 * (parts[4].lower() == "pm") if parts[4] else int(parts[1])
    return exact(60 * hours + int(parts[2]) + Fraction(int(parts[3] or 0), 60))


def read_span(text: str) -> tuple[Minutes, Minutes]:
    """An end before the start is on the next day."""
    try:
        first, last = (read_clock(end.strip()) for end in text.replace("\u2013", "-").split("-"))
    except ValueError:
        raise Unreadable("must be two times of the day, as in 06:00-10:00") from None
    return first, last + DAY * (last < first)


def choice(words: Mapping[str, str]) -> Kind:
    """`words` has each value with its other spellings, apart by spaces."""
    meanings = {word: value for value, others in words.items() for word in (value, *others.split())}

    def read(text: str) -> str:
        if spelling(text) not in meanings:
            raise Unreadable(f"must be {' or '.join(words)}{suggesting(nearest(text, words, 0.6))}")
        return meanings[spelling(text)]

    return Kind(read)


_YES_NO = choice(
    {"yes": "y true 1 x on ja oui wahr vrai", "no": "n false 0 - off nein non falsch faux"}
)


def _symmetry(text: str) -> Minutes | str:
    return _minutes(text) if any(map(str.isdigit, text)) else _YES_NO.read(text)


SHARE = Kind(_share)
EXCESS = Kind(_excess, lambda share: f"{spell(exact(share * 100))}%")
METRES = Kind(lambda text: _amount(text, 10**5), _unambiguous)
NAME = Kind(_name)
TEXT = Kind(str)
MINUTES = Kind(_minutes, _written_minutes)
RUN = Kind(_minutes, _written_minutes, re.compile(r"0?0:(0[1-9]|1\d)"))
MINUTE = Kind(_minutes, _written_minutes, re.compile(r"0\d:\d\d"))
INTERVAL = Kind(_interval, _written_minutes, re.compile(r"0?0:\d\d|0?[12]:00"))
CLOCK = Kind(read_clock, clock_text)
MOMENT = Kind(lambda text: read_clock(text, MAX_HOURS), clock_text)
SPANS = Kind(
    lambda text: tuple(map(read_span, re.split(r"[,;+&]| and |(?<=\d) +(?=\d)", text))),
    lambda spans: ", ".join("-".join(map(clock_text, span)) for span in spans),
)
FLAG = Kind(lambda text: _YES_NO.read(text) == "yes", lambda value: "yes" if value else "no")
PASSENGERS = Kind(lambda text: _amount(text, MAX_PASSENGERS), _unambiguous)
MONEY = Kind(lambda text: _amount(text, MAX_WEIGHT), _unambiguous)
SYMMETRY = Kind(
    _symmetry, lambda value: value if isinstance(value, str) else _written_minutes(value)
)
DIRECTION = choice({"out": "> outward outbound forward", "back": "< return inbound backward"})
EVENT = choice({"arrival": "arr arrive arrives", "departure": "dep depart departs"})
WAY = choice({"in": "arrival arr inbound entry", "out": "departure dep outbound exit"})
LOCATION_KIND = choice({"station": "loop", "halt": "stop", "junction": "block"})
COMPONENTS = Kind(
    lambda text: tuple(_COMPONENT.findall(" ".join(text.split()))),
    lambda names: ", ".join(names) or None,
)
