"""Certificates as JSON. Loading checks the shape of the file; `verify` checks what it says."""

import json
import re
from collections.abc import Callable
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import attrs

from pesp_sat.formats.output import write_file
from pesp_sat.formats.text import read_bytes
from pesp_sat.model import Certificate, Exact, Id, InputError, Status, Timetable
from pesp_sat.model.certificate import (
    BoundProof,
    Branch,
    ComponentProof,
    Cycle,
    Refutation,
    Split,
)
from pesp_sat.model.conflict import ConflictProof, CycleProof, DratProof, Group, OverloadProof
from pesp_sat.model.limits import MAX_CERTIFICATE_BYTES
from pesp_sat.model.numbers import exact

_FORMAT = "pesp-sat certificate"
_VERSION = 2
_KINDS = {CycleProof: "cycle", OverloadProof: "overload", DratProof: "drat"}
_EXACT = re.compile(r"-?[0-9]{1,2000}(/[1-9][0-9]{0,2000})?")

Value = TypeVar("Value")


def write_certificate(certificate: Certificate, path: str | PathLike[str]) -> None:
    """Write the certificate as one JSON object, whole or not at all."""
    bound, timetable = certificate.bound, certificate.timetable
    document = {
        "format": _FORMAT,
        "version": _earliest_version(bound),
        "network": certificate.network,
        "demand": certificate.demand,
        "status": certificate.status,
        "objective": _exact_json(certificate.objective),
        "lower_bound": _exact_json(certificate.lower_bound),
        "timetable": None if timetable is None else list(timetable.items()),
        "bound": bound and {**_fields(bound), "unit": _exact_json(bound.unit)},
        "conflicts": [{"kind": _KINDS[type(p)], **_fields(p)} for p in certificate.conflicts],
    }
    # A line per key, so that `head` shows the claims.
    entries = (
        f'"{key}": {json.dumps(value, separators=(",", ":"), default=_fields)}'
        for key, value in document.items()
    )
    write_file(Path(path), ["{\n", ",\n".join(entries), "\n}\n"])


def _earliest_version(bound: BoundProof | None) -> int:
    """The one that holds the proof, so that earlier releases read what they can."""
    relaxes = bound and (bound.activities is not None or any(c.cell > 1 for c in bound.components))
    return 2 if relaxes else 1


def _fields(item: Any) -> dict[str, Any]:
    return attrs.asdict(item, recurse=False)


def _exact_json(value: Exact | None) -> int | str | None:
    return str(value) if isinstance(value, Fraction) else value


def read_certificate(path: str | PathLike[str]) -> Certificate:
    """Load a certificate. Raises `InputError` for a file that is none, or is too large."""
    path = Path(path)
    data = read_bytes(path, MAX_CERTIFICATE_BYTES)
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        row = getattr(error, "lineno", None)
        raise InputError("this is no certificate: it is not whole, valid JSON", path, row) from None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise InputError(f"this is no certificate: its 'format' is not {_FORMAT!r}", path)
    if type(document.get("version")) is not int or not 1 <= document["version"] <= _VERSION:
        raise InputError(
            f"the certificate has version {document.get('version')!r:.20}, "
            f"but this release reads versions 1 to {_VERSION}; a newer pesp-sat may read it",
            path,
        )
    try:
        return Certificate(
            network=_get(document, "network", _string),
            demand=_get({"demand": None} | document, "demand", _optional(_string)),
            status=_get(document, "status", Status),
            objective=_get(document, "objective", _optional(_exact)),
            lower_bound=_get(document, "lower_bound", _optional(_exact)),
            timetable=_get(document, "timetable", _optional(_timetable)),
            bound=_get(document, "bound", _optional(_bound)),
            conflicts=tuple(_get(document, "conflicts", _list_of(_conflict))),
        )
    except ValueError as error:
        raise InputError(f"this is no certificate: {error}", path) from None


def _bound(value: Any) -> BoundProof:
    return BoundProof(
        events=_get(value, "events", _list_of(_id)),
        activities=_get(value, "activities", _optional(_list_of(_id))),
        unit=_get(value, "unit", _exact),
        removals=_get(value, "removals", _list_of(_removal)),
        components=_get(value, "components", _list_of(_component)),
    )


def _removal(value: Any) -> tuple[int, int | None]:
    event, anchor = _list_of(_optional(_integer))(value)
    return _integer(event), anchor


def _cycle(value: Any) -> Cycle:
    return Cycle(_get(value, "events", _integers), _get(value, "shares", _list_of(_integers)))


def _component(value: Any) -> ComponentProof:
    return ComponentProof(
        _get(value, "event", _integer),
        _get(value, "cases", _list_of(_case)),
        _get(value, "refutation", _optional(_refutation)),
        _get({"cell": 1} | value, "cell", _integer),
    )


def _case(value: Any) -> Branch | Split:
    if "durations" in _of_type(value, "an object", dict):
        first, second = _get(value, "first", _integer), _get(value, "second", _integer)
        return Branch(first, second, _get(value, "durations", _integers))
    return Split(_get(value, "resolution", _integer), _get(value, "cycles", _list_of(_cycle)))


def _refutation(value: Any) -> Refutation:
    return Refutation(_get(value, "bound", _integer), _get(value, "drat", _list_of(_string)))


def _conflict(value: Any) -> ConflictProof:
    kind, activities = _get(value, "kind", _string), _get(value, "activities", _list_of(_id))
    if kind == "cycle":
        return CycleProof(activities, _get(value, "signs", _integers))
    if kind == "drat":
        return DratProof(activities, _get(value, "drat", _list_of(_string)))
    if kind != "overload":
        raise ValueError(f"kind: expected one of {', '.join(_KINDS.values())}")
    return OverloadProof(
        activities,
        _get(value, "period", _integer),
        _get(value, "events", _list_of(_id)),
        _get(value, "after", _integers),
        _get(value, "before", _integers),
        _get(value, "groups", _list_of(_group)),
    )


def _group(value: Any) -> Group:
    return Group(_get(value, "members", _integers), _get(value, "extra", _integer))


def _timetable(value: Any) -> Timetable:
    rows = [(event, _integer(time)) for event, time in _list_of(_list_of(_id))(value)]
    timetable = Timetable(rows)
    if len(timetable) != len(rows):
        raise ValueError("an event is listed twice")
    return timetable


def _get(holder: Any, key: str, convert: Callable[[Any], Value]) -> Value:
    try:
        return convert(_of_type(holder, "an object", dict).get(key))
    except ValueError as error:
        raise ValueError(f"{key}: {error!s:.200}") from None


def _of_type(value: Any, name: str, *types: type) -> Any:
    if type(value) not in types:
        raise ValueError(f"expected {name}")
    return value


def _integer(value: Any) -> int:
    return int(_of_type(value, "an integer", int))


def _string(value: Any) -> str:
    return str(_of_type(value, "a string", str))


def _id(value: Any) -> Id:
    return value if isinstance(value, str) else _integer(value)


def _exact(value: Any) -> Exact:
    if type(value) in (int, str) and _EXACT.fullmatch(str(value)):
        return exact(Fraction(value))
    raise ValueError('expected an integer, or a fraction such as "7/2"')


def _integers(value: Any) -> list[int]:
    integers: list[int] = _of_type(value, "a list", list)
    if not set(map(type, integers)) <= {int}:
        raise ValueError("expected integers")
    return integers


def _list_of(convert: Callable[[Any], Value]) -> Callable[[Any], list[Value]]:
    return lambda value: list(map(convert, _of_type(value, "a list", list)))


def _optional(convert: Callable[[Any], Value]) -> Callable[[Any], Value | None]:
    return lambda value: None if value is None else convert(value)
