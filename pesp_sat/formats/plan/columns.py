"""What a table of a plan is made of, and how its headings are recognised."""

import re
from functools import cached_property

from attrs import frozen

from pesp_sat.formats.plan.values import MINUTES, NAME, TEXT, Kind


def simplified(heading: str) -> str:
    """Without case, punctuation, or a unit in brackets."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\w)\s*(\(.*\)|\[.*\])", "", heading.casefold()))


@frozen
class Column:
    """A `required` column must be there. A `usual` one is written even if it is empty."""

    heading: str
    kind: Kind
    field: str
    required: bool = False
    usual: bool = False
    may_be_empty: bool = True


def required(
    heading: str, kind: Kind = NAME, field: str = "", may_be_empty: bool = False
) -> Column:
    return Column(heading, kind, field or heading, True, True, may_be_empty)


def usual(heading: str, kind: Kind = MINUTES, field: str = "") -> Column:
    return Column(heading, kind, field or heading, usual=True)


def extra(heading: str, kind: Kind = MINUTES, field: str = "") -> Column:
    return Column(heading, kind, field or heading)


NOTE = extra("note", TEXT)
_OTHER_NAMES = {
    "interval": "every",
    "customers": "passengers",
    "notes": "note",
    "comment": "note",
    "comments": "note",
    "remark": "note",
    "remarks": "note",
}


@frozen(slots=False)
class Schema:
    """Where the first of `filled_down` is empty in a row, all take the values of the row above."""

    name: str
    record: type
    own_columns: tuple[Column, ...]
    filled_down: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[Column, ...]:
        return (*self.own_columns, NOTE)

    def column(self, heading: str) -> Column | None:
        key = simplified(heading)
        return self._by_heading.get(_OTHER_NAMES.get(key, key))

    @cached_property
    def _by_heading(self) -> dict[str, Column]:
        return {simplified(column.heading): column for column in self.columns}
