"""Zip files, which workbooks and GTFS feeds are."""

import zipfile
from pathlib import Path

from pesp_sat.model import InputError


def member_names(path: Path) -> list[str]:
    """Nothing, unless the file is a zip archive."""
    try:
        if not path.is_file():
            return []
        with zipfile.ZipFile(path) as archive:
            return archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return []


def open_archive(path: Path, most_bytes: int) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(path)
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"the archive is damaged: {error}", path) from None
    if sum(member.file_size for member in archive.infolist()) > most_bytes:
        archive.close()
        raise InputError(
            f"unpacked, it is larger than the limit of {most_bytes // 2**20} MiB", path
        )
    return archive
