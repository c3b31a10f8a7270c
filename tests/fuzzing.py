"""Damage the stored files at random, and run their commands under caps on time and memory.

`python -m tests.fuzzing CASES [FIRST_SEED]` prints each case that ends in a traceback or runs past
a cap, and exits with 1 if there was one.
"""

import contextlib
import io
import json
import random
import re
import resource
import shutil
import signal
import sys
import tempfile
import zipfile
from pathlib import Path

from pesp_sat.cli.output import Exit
from pesp_sat.cli.program import run
from tests.stored.samples import FOLDER, SAMPLES

SECONDS, BYTES = 40, 8 * 2**30
TOKENS = (
    *("", " ", "-1", "0", "1", "2", "59", "60", "61", "1440", "86400", "2147483648", "9" * 30),
    *("0.5", "1,5", "1e9", "1e400", "1e-400", "nan", "inf", "1/0", "1/3", "-" + "9" * 19, "50%"),
    *("0:00", "0:01", "23:59", "99:99", "47:59:59", "yes", "no", "A", "B", "out", "back"),
    *("=1+1", '"', "\0", "\u202e", "\u0663", "\u00b2", "x" * 300),
)
VALUES = (
    None,
    True,
    -1,
    0,
    1,
    2**31,
    2**63,
    10**30,
    -(10**30),
    0.5,
    1e308,
    "",
    "x",
    "1/0",
    [],
    [[]],
    {},
    [0],
    [-1, 10**9],
)


def damaged_text(text, chance):
    lines = text.split("\n")
    one, other = chance.randrange(len(lines)), chance.randrange(len(lines))
    kind = chance.randrange(10)
    if kind == 0:
        del lines[one]
    elif kind == 1:
        lines.insert(one, lines[other])
    elif kind == 2:
        lines[one], lines[other] = lines[other], lines[one]
    else:
        parts = re.split(r"([;,<>\"]| (?=-?\d))", lines[one])
        own = re.split(r"[;,\n<>\"]", text)
        parts[2 * chance.randrange(len(parts) // 2 + 1)] = chance.choice(
            own if kind == 3 else TOKENS
        )
        lines[one] = "".join(parts)
    return "\n".join(lines)


def damaged_value(value, chance):
    keys = (
        list(value)
        if isinstance(value, dict)
        else range(len(value))
        if isinstance(value, list)
        else ()
    )
    if not keys or chance.random() < 0.08:
        is_number = isinstance(value, int) and chance.random() < 0.4
        return value + chance.choice((-1, 1, 60)) if is_number else chance.choice(VALUES)
    key = chance.choices(keys, [len(str(value[key])) ** 0.3 for key in keys])[0]
    if chance.random() < 0.06:
        del value[key]
    else:
        value[key] = damaged_value(value[key], chance)
    return value


def damaged(data, chance):
    if not data or chance.random() < 0.1:
        place = chance.randrange(len(data) + 1)
        rest = data[place + chance.randrange(4) :] if chance.random() < 0.7 else b""
        return data[:place] + chance.randbytes(chance.randrange(4)) + rest
    if data.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(data)):
        with contextlib.suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as old:
            victim = chance.choice(old.namelist())
            with zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
                for name in old.namelist():
                    new.writestr(
                        name, damaged(old.read(name), chance) if name == victim else old.read(name)
                    )
            return stream.getvalue()
    with contextlib.suppress(ValueError):
        if data.startswith(b"{"):
            return json.dumps(damaged_value(json.loads(data), chance)).encode()
    return damaged_text(data.decode(errors="surrogateescape"), chance).encode(
        errors="surrogateescape"
    )


def trouble_with(seed, folder):
    """None if the command gives a result, or refuses its input."""
    chance, sample = random.Random(seed), SAMPLES[seed % len(SAMPLES)]
    words = sample.command.split()
    for name in (word for word in words if (FOLDER / word).exists()):
        (shutil.copytree if (FOLDER / name).is_dir() else shutil.copy)(FOLDER / name, folder / name)
    target = folder / sample.name
    files = sorted(file for file in target.rglob("*") if file.is_file()) or [target]
    for file in chance.choices(files, k=chance.choice((1, 1, 2, 3))):
        file.write_bytes(damaged(file.read_bytes(), chance))
    with (
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        signal.alarm(SECONDS)
        code = run([*words, "--quiet"])
        signal.alarm(0)
    said = err.getvalue()
    return (
        f"{sample.command}\n{said[-900:]}"
        if code == Exit.BUG or "out of memory" in said or "Unable to allocate" in said
        else None
    )


class PastTheCap(Exception):
    pass


def _ring(*_):
    raise PastTheCap


def main(cases, first_seed=0):
    signal.signal(signal.SIGALRM, _ring)
    resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))
    failures = 0
    for seed in range(first_seed, first_seed + cases):
        with tempfile.TemporaryDirectory() as scratch:
            if trouble := trouble_with(seed, Path(scratch)):
                failures += 1
                print(f"seed {seed}: {trouble}", flush=True)
    print(f"{failures} of {cases} cases failed")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
