"""What is known of a network's stations and passengers. No solver reads it."""

from collections.abc import Mapping
from typing import NamedTuple


class Site(NamedTuple):
    name: str
    position: tuple[float, float] | None = None  # to the right, and upwards


class Background:
    """Nothing is known. A reader's subclass looks in its files, and only when it is asked."""

    def sites(self) -> Mapping[int | str, Site]:
        """By the label that the events have as their station."""
        return {}
