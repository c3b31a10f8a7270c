"""Questions that stand on a timetable."""
