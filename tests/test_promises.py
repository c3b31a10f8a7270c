"""What a release has offered stays: its names, its flags, its JSON keys and its files.

After adding to any of them, `python -m tests.test_promises` adds the new ones to the list.
"""

import contextlib
import inspect
import io
import json
import shutil
import tempfile
from pathlib import Path

import attrs
import pytest

import pesp_sat
from pesp_sat import charts
from pesp_sat.cli.program import program, run
from tests.stored.samples import FOLDER, SAMPLES

LIST = FOLDER.parent / "promises.json"
# What the package's own parts need of an exported class, and is not offered.
INTERNAL = {
    "Assumptions": "unused_by value",
    "Certificate": "bound conflicts demand network",
    "Conflict": "proof",
    "Insertion": "case",
    "Investment": "case delay_model plan_of",
    "LineChoice": "case plan_of source",
    "Result": "draft",
    "Network": "background constrains mirrors of_activities only reason_for with_originals",
}
# Keys whose own keys are the user's names.
OPEN_KEYS = {"timetable"}

COMMANDS = [
    *(sample.command for sample in SAMPLES),
    "solve plan --time-limit 20",
    "solve infeasible.txt",
    "bound pesplib.txt --iterations 5",
    "explain infeasible.txt",
    "check pesplib.txt spoilt.tim --repair repaired.tim",
    "check pesplib.txt partial.tim",
    "evaluate plan timetable.csv --against timetable.csv --simulate 2 --demand demand.csv",
    "platform platforming --audit",
    "insert insertion --requests hopeless.csv",
    "insert insertion --audit proposed.csv",
    "choose-lines plan timetable.csv --demand demand.csv --ratio 1000000 --iterations 100",
    "invest investment --budget 3",
    "encode pesplib.txt -o network.cnf",
    "convert plan timetable.csv --to day -o day",
    "report plan timetable.csv -o report.html",
    "generate plan -o generated",
]
MORE_FILES = {
    "partial.tim": "1; 0\n",
    "hopeless.csv": "train,earliest,profile,max_delay\nN,00:00,fast,0\n",
    "proposed.csv": "train,station,arrival,departure\nX,A,,00:12\nX,B,00:22,\n",
}


def library():
    found = {}
    for module in (pesp_sat, charts):
        for name in module.__all__:
            own = getattr(module, name)
            if inspect.isfunction(own):
                parameters = inspect.signature(own).parameters.values()
                names = [
                    p.name if p.kind is p.KEYWORD_ONLY else f"{n} {p.name}"
                    for n, p in enumerate(parameters, 1)
                ]
            else:
                fields = [field.name for field in attrs.fields(own)] if attrs.has(own) else []
                hidden = INTERNAL.get(name, "").split()
                names = [n for n in (*fields, *vars(own)) if n[0] != "_" and n not in hidden]
            found[f"{module.__name__}.{name}"] = names
    return found


def flags():
    def names(parameter):
        choices = getattr(parameter.type, "choices", ())
        if parameter.param_type_name == "argument":
            return list(choices)
        return [*parameter.opts, *(f"{parameter.opts[-1]} {choice}" for choice in choices)]

    return {
        f"pesp-sat {name}": [own for parameter in command.params for own in names(parameter)]
        for name, command in program.commands.items()
    }


def key_paths(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, prefix)
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield prefix + key
            if key not in OPEN_KEYS or isinstance(inner, list):
                yield from key_paths(inner, f"{prefix}{key}.")


def printed(command):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        run([*command.split(), "--json", "--quiet"])
    return json.loads(out.getvalue())


@contextlib.contextmanager
def in_a_copy():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(FOLDER, Path(scratch, "stored")))
        for name, text in MORE_FILES.items():
            (folder / name).write_text(text)
        rows = (folder / "timetable.tim").read_text().splitlines()
        event, time = rows[-1].split(";")
        (folder / "spoilt.tim").write_text(
            "\n".join([*rows[:-1], f"{event}; {(int(time) + 30) % 60}"])
        )
        with contextlib.chdir(folder):
            yield


def json_keys():
    found = {}
    with in_a_copy():
        for command in dict.fromkeys(COMMANDS):
            found.setdefault(f"{command.split()[0]} --json", []).extend(key_paths(printed(command)))
    return found


def offered():
    return library() | flags() | json_keys()


def test_all_that_was_offered_is_still_there_and_nothing_is_offered_unlisted():
    promised, now = json.loads(LIST.read_text()), offered()
    assert {what: set(names) for what, names in now.items()} == {
        what: set(names.split(", ")) - {""} for what, names in promised.items()
    }


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.name)
def test_a_stored_file_still_opens(sample):
    with in_a_copy():
        found = printed(sample.command)
    assert {key: found[key] for key in sample.expected} == sample.expected


if __name__ == "__main__":
    listed = json.loads(LIST.read_text()) if LIST.exists() else {}
    for what, names in offered().items():
        listed[what] = ", ".join(sorted({*listed.get(what, "").split(", "), *names} - {""}))
    LIST.write_text(json.dumps(listed, indent=1, sort_keys=True) + "\n")
