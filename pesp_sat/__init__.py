"""Periodic timetables for railways and metros: solve, check and prove."""

from pesp_sat.auditing import (
    Audit,
    Completion,
    Explanation,
    Repair,
    audit,
    complete,
    explain,
    repair,
)
from pesp_sat.checking import Check, Violation, check
from pesp_sat.formats.certificate import read_certificate, write_certificate
from pesp_sat.formats.reading import read
from pesp_sat.formats.timetable import read_timetable, write_timetable
from pesp_sat.formats.writing import write
from pesp_sat.model import (
    Activity,
    Certificate,
    Conflict,
    Event,
    InputError,
    InputWarning,
    Network,
    Progress,
    Result,
    Rule,
    Status,
    Timetable,
)
from pesp_sat.proofs import Verification, verify
from pesp_sat.report.writing import write_report
from pesp_sat.solving import bound, solve

__version__ = "0.1.0"

__all__ = [
    "Activity",
    "Audit",
    "Certificate",
    "Check",
    "Completion",
    "Conflict",
    "Event",
    "Explanation",
    "InputError",
    "InputWarning",
    "Network",
    "Progress",
    "Repair",
    "Result",
    "Rule",
    "Status",
    "Timetable",
    "Verification",
    "Violation",
    "audit",
    "bound",
    "check",
    "complete",
    "explain",
    "read",
    "read_certificate",
    "read_timetable",
    "repair",
    "solve",
    "verify",
    "write",
    "write_certificate",
    "write_report",
    "write_timetable",
]
