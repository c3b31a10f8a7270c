"""The data that every part shares. Imports neither numpy nor a solver."""

from pesp_sat.model.certificate import Certificate
from pesp_sat.model.conflict import Conflict
from pesp_sat.model.errors import InputError, InputWarning
from pesp_sat.model.network import Activity, Event, Id, Network, Rule
from pesp_sat.model.numbers import Exact
from pesp_sat.model.result import Progress, Result
from pesp_sat.model.status import Status
from pesp_sat.model.timetable import Timetable

__all__ = [
    "Activity",
    "Certificate",
    "Conflict",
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
