"""Fit new trains between those that already run."""
