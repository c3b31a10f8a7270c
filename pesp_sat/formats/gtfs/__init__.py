"""GTFS feeds: find the periodic lines in one, and write a plan's day as one."""
