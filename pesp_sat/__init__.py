"""Periodic timetables for railways and metros: solve, check and prove."""

from pesp_sat.api import bound, compare, evaluate, solve, verify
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
from pesp_sat.passengers.assumptions import Assumptions
from pesp_sat.passengers.comparison import Comparison
from pesp_sat.passengers.findings import Evaluation
from pesp_sat.proofs import Verification
from pesp_sat.report.writing import write_report
from pesp_sat.studies.insertion.api import audit_paths, insert_trains
from pesp_sat.studies.insertion.findings import Insertion
from pesp_sat.studies.investment.api import invest
from pesp_sat.studies.investment.findings import Investment
from pesp_sat.studies.line_choice.api import choose_lines
from pesp_sat.studies.line_choice.findings import LineChoice
from pesp_sat.studies.platforming.api import assign_platforms, audit_platforms
from pesp_sat.studies.platforming.findings import Platforming

__version__ = "0.1.0"

__all__ = [
    "Activity",
    "Assumptions",
    "Audit",
    "Certificate",
    "Check",
    "Comparison",
    "Completion",
    "Conflict",
    "Evaluation",
    "Event",
    "Explanation",
    "InputError",
    "InputWarning",
    "Insertion",
    "Investment",
    "LineChoice",
    "Network",
    "Platforming",
    "Progress",
    "Repair",
    "Result",
    "Rule",
    "Status",
    "Timetable",
    "Verification",
    "Violation",
    "assign_platforms",
    "audit",
    "audit_paths",
    "audit_platforms",
    "bound",
    "check",
    "choose_lines",
    "compare",
    "complete",
    "evaluate",
    "explain",
    "insert_trains",
    "invest",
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
