"""What a page is made of. All text is plain; the template escapes it."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from attrs import frozen

# A Plotly figure as plain data, which is far quicker to build than its validated objects.
Figure = dict[str, Any]


class Link(NamedTuple):
    text: str
    href: str


class Number(NamedTuple):
    """Text that sorts by a value, and is aligned to the right."""

    text: str
    value: float


Cell = str | Link | Number | list[Link] | None


@frozen
class Heading:
    text: str


@frozen
class Text:
    text: str


@frozen
class Verdict:
    text: str
    tone: str  # good, bad or open


@frozen
class Facts:
    """Rows whose value is None are left out."""

    rows: Sequence[tuple[str, Cell]]


@frozen
class Items:
    items: Sequence[Cell]


@frozen
class Links:
    links: Sequence[Link]


@frozen
class Table:
    """One that is `on_sheets` is also printed, under its heading, where `Sheets` names its page."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    sortable: bool = True
    on_sheets: bool = False

    @property
    def filled_columns(self) -> list[int]:
        """A column with nothing in it is left out."""
        return [n for n in range(len(self.columns)) if any(row[n] for row in self.rows)]

    def is_numeric(self, column: int) -> bool:
        return any(isinstance(row[column], Number) for row in self.rows)


@frozen
class Chart:
    """`name` stands in for it where it cannot be seen. Below `least_width` pixels it scrolls."""

    figure: Figure
    name: str
    caption: str = ""
    least_width: int = 0


@frozen
class Sheets:
    """The named pages' tables one after another, each on its own sheet of paper."""

    pages: Sequence[str]


Block = Heading | Text | Verdict | Facts | Items | Links | Table | Chart | Sheets


@frozen
class Page:
    """The first page of a `section` is the one that the menu leads to."""

    id: str
    section: str
    title: str
    blocks: Sequence[Block]


def labelled(rows: Iterable[tuple[str, Cell]]) -> Facts:
    """Of the rows that a command prints."""
    return Facts([(name.capitalize(), value) for name, value in rows])


def cut_at(most: int, count: int) -> list[Block]:
    return [Text(f"These are the first {most:,} of {count:,}.")] if count > most else []


def at_most(rows: Sequence[Sequence[Cell]], columns: Sequence[str], most: int) -> list[Block]:
    """A table of the first rows, which says so if there are more."""
    return [Table(columns, rows[:most]), *cut_at(most, len(rows))]
