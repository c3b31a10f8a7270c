"""A cap on what one certificate may ask of the checker."""

from pesp_sat.model import InputError

# Table entries touched: a few minutes' work.
MAX_STEPS = 10**11
_STEPS_PER_TABLE = 10_000  # what handling a table at all is worth


class Work:
    def __init__(self) -> None:
        self._steps = 0

    def charge(self, tables: int, entries: int) -> None:
        """Call before doing the work."""
        self._steps += tables * _STEPS_PER_TABLE + entries
        if self._steps > MAX_STEPS:
            raise InputError(f"checking would take more steps than the limit of {MAX_STEPS:,}")
