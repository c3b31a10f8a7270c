"""A small plan to start from, with a row or two in each of the usual tables."""

from fractions import Fraction

from pesp_sat.railway.plan import (
    Connection,
    Fixed,
    Hours,
    Line,
    Plan,
    Section,
    Settings,
    Station,
    Stop,
)

_HALF = Fraction(1, 2)


def template() -> Plan:
    """An express and a stopping train share a main line, and meet a single-track branch."""
    return Plan(
        stops=(
            Stop("IC1", "Northport"),
            Stop("IC1", "Elmfield", 7, 9, passes=True),
            Stop("IC1", "Crossley", 8, 10, 2, 4),
            Stop("IC1", "Oakham Road", 6, 8, passes=True),
            Stop("IC1", "Southbay", 9, 11),
            Stop("R2", "Northport"),
            Stop("R2", "Elmfield", 9, 11, _HALF, 1),
            Stop("R2", "Crossley", 10 + _HALF, 12, 1, 8),
            Stop("R2", "Oakham Road", 8, 10, _HALF, 1),
            Stop("R2", "Southbay", 11, 13),
            Stop("B3", "Crossley"),
            Stop("B3", "Millbrook", 12, 14, 1, 5),
            Stop("B3", "Hilltop", 10, 12, back_min=9, back_max=11, note="downhill on the way back"),
        ),
        lines=(
            Line("IC1", 60, turn_min=8),
            Line("R2", 30, turn_min=5),
            Line("B3", 60, turn_min=4, turn_max=15),
        ),
        sections=(Section("Crossley", "Millbrook", 1, 1), Section("Millbrook", "Hilltop", 1, 1)),
        stations=tuple(
            Station(
                name,
                lat=Fraction(lat),
                lon=Fraction(lon),
                platforms=platforms,
                overtaking=name == "Crossley",
            )
            for name, lat, lon, platforms in (
                ("Northport", "47.4", "8", 3),
                ("Elmfield", "47.3", "8.05", 2),
                ("Crossley", "47.2", "8.15", 5),
                ("Oakham Road", "47.1", "8.2", 2),
                ("Southbay", "46.98", "8.22", 3),
                ("Millbrook", "47.22", "8.32", 2),
                ("Hilltop", "47.28", "8.45", 1),
            )
        ),
        connections=(
            Connection("Crossley", "IC1", "B3", "out", "out", 3, 10),
            Connection("Crossley", "B3", "IC1", "back", "back", 3, 10),
            Connection("Crossley", "B3", "R2", "back", "out"),
            Connection("Crossley", "R2", "B3", "back", "out"),
        ),
        fixed=(Fixed("IC1", "Northport", 0, 2, "out", "departure"),),
        hours=(Hours("B3", 6 * 60, 20 * 60),),
        settings=Settings(headway=3, transfer=3),
        name="plan",
    )
