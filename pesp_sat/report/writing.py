"""Write a report. Importing this loads none of the libraries that it needs."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path

from pesp_sat.auditing import Completion, Explanation, Repair
from pesp_sat.formats.output import write_file
from pesp_sat.model import Id, Network, Result, Status
from pesp_sat.passengers.comparison import Comparison
from pesp_sat.passengers.findings import Evaluation
from pesp_sat.passengers.objectives import Objective, chosen_objective
from pesp_sat.report.subject import Subject
from pesp_sat.studies.insertion.findings import Insertion
from pesp_sat.studies.investment.findings import Investment
from pesp_sat.studies.line_choice.findings import LineChoice
from pesp_sat.studies.platforming.findings import Platforming


def write_report(
    network: Network,
    path: str | PathLike[str],
    timetable: Mapping[Id, int] | None = None,
    *,
    result: Result | None = None,
    explanation: Explanation | None = None,
    completion: Completion | None = None,
    repair: Repair | None = None,
    passengers: Evaluation | Comparison | None = None,
    study: Platforming | Insertion | LineChoice | Investment | None = None,
    objective: Objective | None = None,
    corridors: Iterable[Sequence[Id]] = (),
) -> None:
    """Write one HTML file that opens offline.

    The timetable is audited and drawn; by default it is that of `result` or `explanation`. A
    `repair` of it is drawn over it. Each of `corridors` is two stations or more, and gets a diagram
    along the quickest way through them. A `study` other than platforming
    gets its own pages only.
    """
    from pesp_sat.report.document import document, pages_of, study_pages

    title = network.name or "Timetable"
    if study is not None and not isinstance(study, Platforming):
        write_file(Path(path), [document(title, study_pages(study))])
        return
    if explanation:
        result = Result(status=explanation.status, conflicts=explanation.conflicts, timetable=None)
        timetable = explanation.relaxation.timetable if timetable is None else timetable
    if study and (retiming := study.retiming):
        timetable = retiming.timetable if timetable is None else timetable
        if retiming.moves:
            moves = retiming.moves
            repair = Repair(status=Status.FEASIBLE, timetable=retiming.timetable, moves=moves)
    subject = Subject(
        network=network,
        given=result.timetable if timetable is None and result else timetable,
        result=result,
        repair=repair,
        relaxation=explanation.relaxation if explanation else None,
        evaluation=passengers.this if isinstance(passengers, Comparison) else passengers,
        comparison=passengers if isinstance(passengers, Comparison) else None,
        platforming=study,
        objective=chosen_objective(network, objective),
        other_conflicts=completion.conflicts if completion else (),
        routes=list(corridors),
    )
    write_file(Path(path), [document(title, pages_of(subject))])
