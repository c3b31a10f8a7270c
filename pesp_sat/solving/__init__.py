"""`solve` and `bound`: run the methods, share what they find, and stop in time."""

from pesp_sat.solving.api import bound, solve

__all__ = ["bound", "solve"]
