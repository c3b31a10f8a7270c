"""What is known of a network's stations and passengers. No solver reads it."""

from collections.abc import Mapping
from typing import NamedTuple

from pesp_sat.model.numbers import Exact


class Site(NamedTuple):
    name: str
    position: tuple[float, float] | None = None  # to the right, and upwards


class Background:
    """Nothing is known. A reader's subclass looks in its files, and only when it is asked."""

    def sites(self) -> Mapping[int | str, Site]:
        """By the label that the events have as their station."""
        return {}

    def has_demand(self) -> bool:
        return False

    def demand(self) -> Mapping[tuple[int | str, int | str], Exact]:
        """The passengers of one period, by origin and destination."""
        return {}

    def transfer_penalty(self) -> Exact:
        """In ticks."""
        return 0

    def categories(self) -> Mapping[int | str, int]:
        """The size of each station's town, from 1 to 5."""
        return {}
