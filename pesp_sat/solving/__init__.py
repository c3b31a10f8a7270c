"""Run the methods, share what they find, and stop in time."""

from pesp_sat.solving.api import run

__all__ = ["run"]
