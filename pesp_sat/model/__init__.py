"""The data that every part shares. Imports neither numpy nor a solver."""

from pesp_sat.model.errors import InputError, InputWarning
from pesp_sat.model.network import Activity, Event, Id, Network, Rule
from pesp_sat.model.numbers import Exact
from pesp_sat.model.result import Progress, Result, Status
from pesp_sat.model.timetable import Timetable

__all__ = [
    "Activity",
    "Event",
    "Exact",
    "Id",
    "InputError",
    "InputWarning",
    "Network",
    "Progress",
    "Result",
    "Rule",
    "Status",
    "Timetable",
]
