"""Bytes to lines, in whichever encoding the file was saved."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pesp_sat.formats.code_pages import likeliest_code_pages
from pesp_sat.model import InputError
from pesp_sat.model.errors import warn
from pesp_sat.model.limits import MAX_FILE_BYTES

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD_BYTES = 8192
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


def read_lines(
    path: Path, limit: int = MAX_FILE_BYTES, code_page: str | None = None, verbatim: bool = False
) -> list[str]:
    """The lines of a text file, without their ends. `code_page` serves if it is not Unicode.

    Unless `verbatim`, the invisible characters that pasting leaves behind are dropped.
    """
    data = read_bytes(path, limit)
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            "this is a binary archive or workbook of a kind that cannot be read here; unpack it, "
            "or save it as CSV (a plan also as .xlsx)",
            path,
        )
    encoding = encoding_of(data, path, code_page=code_page)
    text = data.decode(encoding, errors="replace") if encoding else None
    if text is None or _CONTROL.search(text):
        raise InputError("this is a binary file, not text", path)
    text = text.removeprefix("\ufeff") if verbatim else without_invisibles(text)
    if not text.strip():
        raise InputError("the file is empty", path)
    return _lines(text)


def first_lines(path: Path) -> list[str]:
    """Enough of a file to tell its format by. A file that cannot be read seems empty."""
    head = b""
    with suppress(OSError):
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                head = file.read(_HEAD_BYTES)
    text = without_invisibles(head.decode(_unicode_encoding(head), errors="replace"))
    return [""] if _CONTROL.search(text) else _lines(text)


def _lines(text: str) -> list[str]:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")


def without_invisibles(text: str) -> str:
    return _INVISIBLE.sub("", text)


def encoding_of(
    data: bytes, path: Path, code_page: str | None = None, whole: bool = True
) -> str | None:
    """None if the data is no text. Unless it is `whole`, it may end within a character."""
    encoding = _unicode_encoding(data)
    try:
        codecs.getincrementaldecoder(encoding)().decode(data, final=whole)
    except UnicodeError:
        return None if b"\0" in data else code_page or _guessed(data, "", path)
    return encoding


def common_code_page(paths: Iterable[Path]) -> str | None:
    """For those of the files that are not Unicode, if there are any."""
    legacy: dict[Path, bytes] = {}
    known = ""
    for path in paths:
        with suppress(InputError):
            data = read_bytes(path)
            try:
                known += data.decode(_unicode_encoding(data))
            except UnicodeError:
                legacy |= {} if b"\0" in data else {path: data}
    return _guessed(b" ".join(legacy.values()), known, next(iter(legacy))) if legacy else None


def _guessed(data: bytes, known_text: str, path: Path) -> str:
    best, *others = likeliest_code_pages(data, known_text)
    for other in others[:1]:
        words = (data.decode(page, errors="replace") for page in (best, other))
        pairs = zip(*(re.findall(r"[^\x00-@]+", text) for text in words), strict=False)
        read, meant = next(pair for pair in pairs if pair[0] != pair[1])
        warn(
            f"the file does not say its encoding; it is read as {best}, which gives {read!r}. If "
            f"that should be {meant!r}, save it as UTF-8",
            path,
        )
    return best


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
