"""Times and lists as planners say them."""

from collections.abc import Iterable
from fractions import Fraction

from pesp_sat.model import Exact
from pesp_sat.model.numbers import exact, spell

_MOST_LISTED = 8


def minutes_text(minutes: Exact, with_colon: bool = False) -> str:
    """As a decimal if that is exact and short, else as m:ss."""
    if isinstance(minutes, int):
        return str(minutes)
    if 100 % minutes.denominator == 0 and not with_colon:
        return spell(minutes)
    whole, seconds = divmod(abs(minutes) * 60, 60)
    return f"{'-' * (minutes < 0)}{whole}:{_two_digits(seconds)}"


def ticks_text(ticks: int, tick_seconds: Exact) -> str:
    """Minutes, in a notation that suits every time of this step."""
    return minutes_text(exact(Fraction(ticks * tick_seconds, 60)), bool(tick_seconds * 100 % 60))


def clock_text(minutes: Exact, with_seconds: bool = False) -> str:
    """A time of the day as hh:mm, and its seconds if it has any. The hours go on past 24."""
    hours, rest = divmod(minutes * 60, 3600)
    whole, seconds = divmod(rest, 60)
    text = f"{hours:02}:{whole:02}"
    return f"{text}:{_two_digits(seconds)}" if seconds or with_seconds else text


def _two_digits(seconds: Exact) -> str:
    return "0" * (seconds < 10) + spell(exact(Fraction(seconds)))


def listed(names: Iterable[str]) -> str:
    """Each name once, as in "A, B and C"."""
    distinct = list(dict.fromkeys(names))
    if len(distinct) > _MOST_LISTED:
        distinct[_MOST_LISTED - 1 :] = [f"{len(distinct) - _MOST_LISTED + 1} more"]
    return " and ".join(filter(None, (", ".join(distinct[:-1]), *distinct[-1:])))
