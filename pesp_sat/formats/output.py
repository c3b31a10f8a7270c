"""Write files whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from pesp_sat.model import InputError


def require_writable(path: Path, inputs: Iterable[Path] = (), new_folders: bool = False) -> None:
    """Refuse an output now that would fail, or destroy an input, after the work is done."""
    try:
        if any(_same_file(path, other) for other in inputs):
            raise InputError("this command already uses this file; choose another name", path)
        if path.is_dir():
            raise InputError("this is a folder; name a file to write", path)
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("cannot be written: the file is read-only", path)
        if _is_stream(path):
            return
        folder = path.resolve().parent
        while new_folders and not folder.exists():
            folder = folder.parent
        if not folder.exists():
            raise InputError(f"cannot be written: there is no folder {path.parent}", path)
        probe = _temporary(folder)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None


def write_file(path: Path, pieces: Iterable[str | bytes]) -> None:
    try:
        if _is_stream(path):
            _write(path, pieces)
            return
        target = path.resolve()
        temporary = _temporary(target.parent)
        try:
            _write(temporary, pieces)
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None


def write_files(files: Mapping[Path, str | bytes], inputs: Iterable[Path] = ()) -> None:
    """Write several files and their folders, once it is known that all can be written."""
    inputs = list(inputs)
    for path in files:
        require_writable(path, inputs, new_folders=True)
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_file(path, [text])


def _write(path: Path, pieces: Iterable[str | bytes]) -> None:
    with path.open("wb") as file:
        file.writelines(piece.encode() if isinstance(piece, str) else piece for piece in pieces)


def _is_stream(path: Path) -> bool:
    """Devices and pipes are written into; renaming a file over one would destroy it."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second) and not _is_stream(first)
    return first.resolve() == second.resolve()


def _temporary(folder: Path) -> Path:
    return folder / f".pesp-sat-{secrets.token_hex(6)}.tmp"
