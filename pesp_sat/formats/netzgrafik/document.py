"""The JSON of a drawing, with errors that say where in it they are."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from pesp_sat.formats.plan.values import MAX_MINUTES, snapped
from pesp_sat.formats.table import parse_number
from pesp_sat.formats.text import first_lines
from pesp_sat.model import Exact, InputError
from pesp_sat.railway.plan import Minutes, Place

_TIME = re.compile(r'("(?:time|consecutiveTime)"\s*:\s*)("[^"]*"|[\w.+-]+)')


def is_netzgrafik(path: Path) -> bool:
    return path.is_file() and "".join(first_lines(path)).lstrip().startswith("{")


def load(text: str, path: Path) -> dict[str, Any]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error.msg}", path, error.lineno) from None
    except (RecursionError, ValueError):
        raise InputError("this JSON is nested too deeply, or has an endless number", path) from None
    if not isinstance(document, dict) or "trainrunSections" not in document:
        raise InputError("this JSON is no Netzgrafik: it has no trainrunSections", path)
    return document


def dump(document: dict[str, Any]) -> str:
    text = json.dumps(document, indent=2, ensure_ascii=False) + "\n"
    return text.encode(errors="backslashreplace").decode()  # half a surrogate pair stays escaped


def patched(text: str, document: dict[str, Any]) -> str:
    """The text with the document's times, so that its layout stays and a diff shows only them."""
    values = iter(_times_in(document))

    def replace(found: re.Match[str]) -> str:
        value = next(values, None)
        return found[0] if json.loads(found[2]) == value else found[1] + json.dumps(value)

    with suppress(ValueError):
        if json.loads(changed := _TIME.sub(replace, text)) == document:
            return changed
    return dump(document)


def _times_in(document: object) -> Iterator[object]:
    waiting: list[tuple[object, object]] = [(None, document)]
    while waiting:
        key, value = waiting.pop()
        if isinstance(value, dict | list):
            waiting += reversed(
                list(value.items() if isinstance(value, dict) else enumerate(value))
            )
        elif key in ("time", "consecutiveTime"):
            yield value


def as_json(minutes: Minutes) -> int | float:
    return int(minutes) if minutes.denominator == 1 else float(minutes)


class Item:
    """An object of the document, such as "section 579". Numbers may be written as strings."""

    def __init__(self, data: Any, file: str, name: str = "") -> None:
        self.file, self.name = file, name
        if not isinstance(data, dict):
            self.reject("this must be an object")
        self.data: dict[str, Any] = data

    @property
    def place(self) -> Place:
        return Place(f"{self.file}, {self.name}" if self.name else self.file)

    @property
    def id(self) -> str:
        return self.reference("id")

    def reject(self, cause: str) -> NoReturn:
        raise InputError(cause, self.place.file)

    def reference(self, key: str) -> str:
        if not isinstance(self.data.get(key), int | str):
            self.reject(f"{key} is missing")
        return str(self.data[key])

    def text(self, key: str) -> str:
        return " ".join(str(self.data.get(key) or "").encode(errors="replace").decode().split())

    def flag(self, key: str, default: bool = False) -> bool:
        value = self.data.get(key)
        return default if value is None else value not in (False, "false")

    def part(self, key: str) -> Item:
        """An object within, which is empty if it is missing."""
        return Item(self.data.get(key) or {}, self.file, self.name)

    def items(self, key: str, called: str = "") -> list[Item]:
        listed = self.data.get(key) or []
        if not isinstance(listed, list):
            self.reject(f"{key} must be a list")
        items = [Item(data, self.file, self.name or key) for data in listed]
        for item in items if called else ():
            item.name = f"{called} {item.id}"
        return items

    def by_id(self, key: str, called: str) -> dict[str, Item]:
        found: dict[str, Item] = {}
        for item in self.items(key, called):
            if found.setdefault(item.id, item) is not item:
                item.reject("this id is used twice")
        return found

    def linked(self, key: str, items: dict[str, Item]) -> Item:
        if (id_ := self.reference(key)) not in items:
            self.reject(f"{key} is {id_}, which does not exist")
        return items[id_]

    def number(self, key: str) -> Exact | None:
        value = self.data.get(key)
        number = None if value in (None, "") else parse_number(str(value).strip())
        if number is None and value not in (None, ""):
            self.reject(f"{key} is {str(value)[:40]!r}, but must be a number")
        return number

    def minutes(self, key: str) -> Minutes | None:
        number = self.number(key)
        if number is not None and not 0 <= number <= MAX_MINUTES:
            self.reject(f"{key} must be from 0 to {MAX_MINUTES:,} minutes")
        return None if number is None else snapped(number)

    def time(self, key: str) -> Minutes:
        """One of a section's six times."""
        number = self.part(key).number("time")
        if number is None or not -60 <= number <= MAX_MINUTES:
            self.reject(f"{key} has no time, or one out of range")
        return snapped(number)
