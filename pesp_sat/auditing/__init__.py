"""Judge timetables and networks that do not work, and find the least change that makes them."""

from pesp_sat.auditing.completion import Completion, complete
from pesp_sat.auditing.explanation import Explanation, explain
from pesp_sat.auditing.findings import Audit, audit
from pesp_sat.auditing.repairs import Repair, repair

__all__ = ["Audit", "Completion", "Explanation", "Repair", "audit", "complete", "explain", "repair"]
