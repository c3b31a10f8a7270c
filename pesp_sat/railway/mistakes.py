"""All that is wrong with a plan, to be told at once."""

import difflib
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from pesp_sat.model import InputError
from pesp_sat.railway.plan import Place

_MOST_SHOWN = 100
# Past so many, looking for the nearest name would only keep the user waiting.
_MOST_SUGGESTIONS = 200


class PlanError(InputError):
    """Its `file`, `row` and `cause` are those of the first of its `mistakes`."""

    def __init__(self, mistakes: list[InputError]) -> None:
        first = mistakes[0]
        super().__init__(first.cause, first.file, first.row)
        self.mistakes = tuple(mistakes)
        if len(mistakes) > 1:
            more = len(mistakes) - _MOST_SHOWN
            lines = [*map(str, mistakes[:_MOST_SHOWN]), *[f"and {more:,} more"] * (more > 0)]
            self.args = ("\n  ".join([f"there are {len(mistakes):,} mistakes:", *lines]),)


class Mistakes:
    def __init__(self) -> None:
        self._found: dict[tuple[str, Place], None] = {}
        # Rows with a cell that could not be read. What follows from that is no further mistake.
        self.unreadable: set[Place] = set()
        self._doubted: set[str | None] = set()

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, cause: str, place: Place) -> None:
        self._found[cause, place] = None

    def is_first_doubt(self, file: str | None) -> bool:
        """One warning of a kind is enough for a file."""
        first = file not in self._doubted
        self._doubted.add(file)
        return first

    def add_error(self, error: InputError) -> None:
        self.add(error.cause, Place(error.file, error.row))

    def unknown(self, what: str, name: str, known: Iterable[str], place: Place) -> None:
        near = nearest(name, known, 0.4) if len(self._found) < _MOST_SUGGESTIONS else None
        self.add(f"there is no {what} {name!r}" + suggesting(near), place)

    def raise_any(self) -> None:
        if self._found:
            ordered = sorted(self._found, key=lambda m: (m[1].file or "", m[1].row or 0))
            raise PlanError([InputError(cause, *place) for cause, place in ordered])


def suggesting(near: str | None) -> str:
    return "" if near is None else f"; did you mean {near!r}?"


@lru_cache(maxsize=1 << 16)
def spelling(name: str) -> str:
    """What is left of a name without its letter case, stray spaces and form of Unicode."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def nearest(name: str, known: Iterable[str], cutoff: float) -> str | None:
    by_spelling = {spelling(other): other for other in known}
    found = difflib.get_close_matches(spelling(name), by_spelling, 1, cutoff)
    return by_spelling[found[0]] if found else None
