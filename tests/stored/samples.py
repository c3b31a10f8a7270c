"""A command for each stored file, and what it must give."""

from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parent / "1"


class Sample(NamedTuple):
    """`name` is the file or folder that the command is there to read."""

    name: str
    command: str
    expected: dict


def _checked(objective):
    return {"feasible": True, "objective": objective}


def _proved(status, objective=None):
    return {"valid": True, "status": status, "objective": objective}


_BRIEFLY = "--workers 1 --time-limit 20 --iterations"

SAMPLES = [
    Sample("plan", "check plan timetable.csv", _checked(1)),
    Sample("timetable.csv", "check plan timetable.csv", _checked(1)),
    Sample("plan.xlsx", "check plan.xlsx", _checked(1)),
    Sample("netzgrafik.json", "check netzgrafik.json", {"feasible": True}),
    Sample("gtfs.zip", "check gtfs.zip --date 2026-01-05", {"feasible": True}),
    Sample("lintim", "check lintim", {"feasible": True}),
    Sample("multiperiod", "check multiperiod", _checked(1)),
    Sample("pesplib.txt", "check pesplib.txt timetable.tim", _checked(3820)),
    Sample("timetable.tim", "check pesplib.txt timetable.tim", _checked(3820)),
    Sample("pesplib.solution.txt", "check pesplib.txt pesplib.solution.txt", _checked(3820)),
    Sample("model.txt", "decode pesplib.txt model.txt -o decoded", {"feasible": True}),
    Sample(
        "search.state", "solve pesplib.txt --state search.state --feasible", {"objective": 3820}
    ),
    Sample("demand.csv", "evaluate plan timetable.csv --demand demand.csv", {"passengers": 52.5}),
    Sample("plan-optimum.json", "verify plan plan-optimum.json", _proved("optimal", 1)),
    Sample(
        "travel-time.json",
        "verify plan travel-time.json --demand demand.csv",
        _proved("optimal", 2140),
    ),
    Sample("cases.json", "verify cases.txt cases.json", {"valid": True, "status": "optimal"}),
    Sample("drat.json", "verify drat.txt drat.json", {"valid": True, "status": "optimal"}),
    Sample("cycle.json", "verify infeasible.txt cycle.json", _proved("infeasible")),
    Sample("overload.json", "verify overfull.txt overload.json", _proved("infeasible")),
    Sample("refutation.json", "verify wheel.txt refutation.json", _proved("infeasible")),
    Sample(
        "platforming",
        "platform platforming --workers 1 --time-limit 20",
        {"moved": 1, "robustness": -8},
    ),
    Sample("insertion", f"insert insertion {_BRIEFLY} 300", {"mean_delay_exact": "5/72"}),
    Sample("line-choice", f"choose-lines line-choice --ratio 0 {_BRIEFLY} 100", {"today": None}),
    Sample("line-pool", f"choose-lines line-pool --ratio 0 {_BRIEFLY} 100", {"today": None}),
    Sample("investment", f"invest investment --simulate 1 {_BRIEFLY} 1000", {"points_found": 6}),
]
