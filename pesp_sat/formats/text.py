"""Bytes to lines, in whichever encoding the file was saved."""

import codecs
import re
from pathlib import Path

from pesp_sat.model import InputError
from pesp_sat.model.limits import MAX_FILE_BYTES

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "mac_roman"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file that is not empty and has at most `limit` bytes."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limit or len(data := file.read(limit + 1)) > limit
    except FileNotFoundError:
        raise InputError("there is no such file", path) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    if too_large:
        raise InputError(f"the file is larger than the limit of {limit // 2**20} MiB", path)
    if not data:
        raise InputError("the file is empty", path)
    return data


def read_lines(path: Path, limit: int = MAX_FILE_BYTES) -> list[str]:
    """The lines of a text file, without their ends."""
    data = read_bytes(path, limit)
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a binary archive or workbook; unpack it or save it as CSV", path)
    text = _decode(data)
    if text is None or _CONTROL.search(text):
        raise InputError("this is a binary file, not text", path)
    text = _INVISIBLE.sub("", text)
    if not text.strip():
        raise InputError("the file is empty", path)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _decode(data: bytes) -> str | None:
    try:
        return data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
        if b"\0" in data:
            return None
    from charset_normalizer import from_bytes

    # Only names can differ between code pages; digits and separators are the same in all.
    guess = from_bytes(data, cp_isolation=_CODE_PAGES).best()
    return data.decode("cp1252", errors="replace") if guess is None else str(guess)


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Tables are mostly ASCII, so unmarked UTF-16 shows as a zero in every other byte.
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) == 0:
        return "utf-16-be" if even else "utf-16-le"
    return "utf-8"
