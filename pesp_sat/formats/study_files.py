"""A study's tables, and a plan for each of its points."""

import glob
from collections.abc import Iterable, Mapping
from pathlib import Path

from pesp_sat.formats.output import write_files
from pesp_sat.formats.plan.writer import plan_files
from pesp_sat.formats.sheets import TEXT_SUFFIXES, is_workbook_name
from pesp_sat.model.errors import InputError, warn
from pesp_sat.railway.plan import Plan
from pesp_sat.railway.words import listed


def plan_path(output: Path, name: str) -> Path:
    """In the folder of the tables, or beside their file."""
    name = name.replace(" ", "-").replace("/", "-").replace("'", "")
    if is_workbook_name(output):
        return output.with_stem(f"{output.stem}-{name}")
    if output.suffix.casefold() in TEXT_SUFFIXES:
        return output.with_name(f"{output.stem}-{name}")
    return output / name


def write_plans(plans: Mapping[str, Plan], output: Path, keep: Iterable[Path]) -> dict[str, Path]:
    paths = {name: plan_path(output, name) for name in plans}
    files: dict[Path, str | bytes] = {}
    for name, plan in plans.items():
        # An earlier run may have left hours, which must not become part of this plan.
        files |= plan_files(plan, paths[name], emptying=["hours"])
    write_files(files, keep)
    for kind in {name.split()[0] for name in plans}:
        found = _numbered_plans(output, kind)
        if stale := sorted(path.name for path in set(found) - {*paths.values()}):
            warn(f"an earlier run has left {listed(stale)}", found[0].parent)
    return paths


def require_plans_apart(
    output: Path | None, inputs: Iterable[Path], kind: str, *names: str
) -> None:
    """Refuse now if an input is one of the numbered or named plans that this run might write."""
    if output is None:
        return
    paths = *_numbered_plans(output, kind), *(plan_path(output, name) for name in names)
    earlier = {path.resolve() for path in paths}
    for path in inputs:
        if earlier & {path.resolve(), path.resolve().parent}:
            raise InputError("the result could overwrite this input; choose another -o", path)


def _numbered_plans(output: Path, kind: str) -> list[Path]:
    pattern = plan_path(output, f"{kind} *")
    prefix, suffix = pattern.name.rsplit("*", 1)
    return list(pattern.parent.glob(f"{glob.escape(prefix)}[0-9]*{glob.escape(suffix)}"))
