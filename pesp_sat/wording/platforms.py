"""The results of platforming, as the terminal and the report say them."""

from collections.abc import Iterator

from pesp_sat.railway.words import listed
from pesp_sat.studies.platforming.describing import duration, label
from pesp_sat.studies.platforming.findings import Pair, Platforming, StationPlatforms
from pesp_sat.studies.platforming.score import SCORES
from pesp_sat.wording.results import counted


def verdict(found: Platforming) -> tuple[str, str]:
    """A sentence, and its tone."""
    if found.audit_only:
        faults = found.current_faults
        if faults:
            return f"The current platforms have {counted(faults, 'fault')}.", "bad"
        return "The current platforms have no conflict.", "good"
    if not found.unplaced:
        return "Every train has a platform.", "good"
    trains = counted(len(found.unplaced), "train")
    if found.weighted and found.optimal:
        return f"With these weights, it is best to leave {trains} unplaced.", "bad"
    if 0 < found.unplaced_bound < len(found.unplaced):
        return f"{trains} found no place, and at least {found.unplaced_bound:,} cannot.", "bad"
    if found.unplaced_bound:
        return f"{trains} cannot be placed.", "bad"
    how = "by retiming" if found.retiming else "within the time limit"
    return f"No place was found for {trains} {how}.", "open"


def facts(found: Platforming) -> Iterator[tuple[str, str | None]]:
    yield "stations", f"{len(found.stations):,}"
    yield (
        "not looked at",
        listed(found.left_out) + " (no platforms given)" if found.left_out else None,
    )
    yield "occupations", f"{found.occupations:,}"
    if found.has_current:
        yield "current plan", _classes(found, current=True)
        without = sum(not (v.current or v.future) for s in found.stations for v in s.visits)
        yield "without a current platform", f"{without:,}" if without else None
    if found.audit_only:
        yield "robustness", f"{found.current_robustness:,}"
        return
    yield "new plan", _classes(found, current=False)
    future = sum(train.visit.future for train in found.unplaced)
    unplaced = f"{len(found.unplaced):,}" + f", {future:,} of them future" * bool(future)
    yield "unplaced", unplaced + _proof(found, len(found.unplaced), found.unplaced_bound)
    if found.has_current:
        moved = f"{found.moved:,}" + f", by {counted(found.moved_tracks, 'track')}" * found.nearest
        count = found.moved_tracks if found.nearest else found.moved
        settled = len(found.unplaced) == found.unplaced_bound  # else fewer may move, as fewer fit
        yield "moved", moved + _proof(found, count, found.moved_bound) * settled
    was = f"{found.current_robustness:,} to " * found.has_current
    proved = " (proved best)" if found.robustness_optimal else ""
    yield "robustness", f"{'from ' * bool(was)}{was}{found.robustness:,}{proved}"
    yield "proved best", "yes" if found.optimal else f"no, gap {found.gap or 0:.1%}"
    if found.retiming:
        moves = found.retiming.moves
        yield "retimed", counted(len(moves), "event") if moves else "nothing"


def _proof(found: Platforming, count: int, least: int) -> str:
    if not count or found.weighted:  # weights trade the one count against the other
        return ""
    return " (proved least)" if count <= least else f" (at least {least:,})" * bool(least)


def _classes(found: Platforming, current: bool) -> str:
    classes = found.classes(current)
    said = [
        counted(classes[kind], kind) for kind, score in SCORES.items() if score and classes[kind]
    ]
    if current and (misfits := sum(len(station.misfits) for station in found.stations)):
        said.append(f"{counted(misfits, 'train')} that cannot use their platform")
    return ", ".join(said) or "no conflict and no warning"


def pair_text(station: StationPlatforms, pair: Pair) -> str:
    names = " and ".join(label(station.yard, visit) for visit in pair.visits)
    how = f"overlap by {duration(-pair.gap)}" if pair.gap < 0 else f"are {duration(pair.gap)} apart"
    return f"{names} {how} on {listed(pair.resources)}"
