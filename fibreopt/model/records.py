"""Frozen dataclasses to and from the objects of a JSON file."""

import dataclasses
import functools
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import attrgetter
from types import MappingProxyType
from typing import Any, TypeVar

from fibreopt.model import values
from fibreopt.model.errors import InputError, TooLargeError, list_faults

Record = TypeVar("Record")

# In a required field's metadata: the fields that may stand in for it, which leaves it None.
ALTERNATIVES = "alternatives"


def settle(record: object, label: str, **checks: Callable[[str, Any], object]) -> None:
    """Check a frozen record's fields and store their plain forms."""
    faults = []
    for name, check in checks.items():
        try:
            given = getattr(record, name)
            if (plain := check(name, given)) is not given:
                object.__setattr__(record, name, plain)
        except TooLargeError as error:
            raise TooLargeError(f"{label}{error}") from None
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError(label + "; ".join(faults))


def unchecked(kind: Any, **fields: object) -> Any:
    """A frozen record of fields that are plain already. It is several times quicker to make."""
    record = object.__new__(kind)
    vars(record).update(_defaults(kind), **fields)
    return record


@functools.cache
def _defaults(kind: Any) -> dict[str, object]:
    return {field.name: field.default for field in dataclasses.fields(kind)}


@functools.cache
def _required(kind: Any) -> frozenset[str]:
    return frozenset(
        name for name, usual in _defaults(kind).items() if usual is dataclasses.MISSING
    )


@functools.cache
def _alternatives(kind: Any) -> dict[str, tuple[str, ...]]:
    fields = dataclasses.fields(kind)
    return {field.name: field.metadata[ALTERNATIVES] for field in fields if field.metadata}


def added_fields(*names: str) -> Callable[[type[Record]], type[Record]]:
    """Leave these fields out of a pickled record while they have their defaults.

    A study's fingerprint covers the state of the records that a user's code holds. So a field that
    a class gained after a release must not show there, or finished runs would be repeated.
    """

    def decorate(kind: Any) -> Any:
        for name in names:
            if not hasattr(kind, name):  # a mapping, which a factory gives each new record
                setattr(kind, name, MappingProxyType({}))
        defaults = [(name, getattr(kind, name)) for name in names]

        def state_of(record: object) -> dict[str, Any]:
            state = dict(vars(record))
            for name, usual in defaults:
                if name in state and state[name] == usual:
                    del state[name]
            return state

        kind.__getstate__ = state_of
        return kind

    return decorate


def to_object(record: object) -> dict[str, Any]:
    """The fields that differ from their defaults."""
    fields = _defaults(type(record)).items()  # type: ignore[arg-type]
    return {
        name: value
        for name, usual in fields
        if (value := getattr(record, name)) is not None and value != usual
    }


def sets_any(entries: Iterable[object], names: Sequence[str]) -> bool:
    """Whether any of these fields differs from its default in any of the records."""
    read = attrgetter(*names)
    return any(read(entry) != read(type(entry)) for entry in entries)


def check_fields(kind: Any, entry: object) -> dict[str, Any]:
    """Refuse an object that lacks a field of `kind`, or has one that `kind` does not."""
    if not isinstance(entry, Mapping):
        raise InputError(f"expected an object with named fields, not {values.shown(entry)}")
    known, entry = _defaults(kind), dict(entry)
    for name, alternatives in _alternatives(kind).items():
        if not entry.keys().isdisjoint(alternatives):
            entry.setdefault(name, None)
    if known.keys() >= entry.keys() >= _required(kind):
        return entry
    unknown = [name for name in entry if name not in known]
    missing = [name for name in known if name in _required(kind) and name not in entry]
    faults = [_describe_unknown(kind, name) for name in unknown]
    faults += [f"the field {name!r} is missing" for name in missing]
    label = f"id {values.shown(entry['id'])}: " if "id" in entry else ""
    raise InputError(label + "; ".join(faults))


def _describe_unknown(kind: Any, name: str) -> str:
    return f"unknown field {name!r}{values.suggestion(name, _defaults(kind))}"


def from_object(kind: type[Record], entry: object) -> Record:
    return entry if isinstance(entry, kind) else kind(**check_fields(kind, entry))


def from_list(kind: type[Record], name: str, entries: Any, faults: list[str]) -> tuple[Record, ...]:
    """Build a record of each entry, and add what is wrong with any to `faults`."""
    if isinstance(entries, str | bytes | Mapping) or not hasattr(entries, "__iter__"):
        faults.append(f"{name} must be a list, not {values.shown(entries)}")
        return ()
    entries = tuple(entries)
    if set(map(type, entries)) <= {kind}:
        return entries
    records = []
    for position, entry in enumerate(entries, 1):
        try:
            records.append(from_object(kind, entry))
        except TooLargeError:
            raise
        except InputError as error:
            faults.append(f"{name}, entry {position}: {error}")
    return tuple(records)


def raise_faults(faults: list[str]) -> None:
    if faults:
        raise InputError(list_faults(faults))


def open_document(document: object, format_name: str, newest_version: int) -> dict[str, Any]:
    """Check a file's format and version, and return its other fields."""
    if not isinstance(document, Mapping):
        raise InputError(f"expected a JSON object of format {format_name!r}")
    fields = dict(document)
    stated = fields.pop("format", None)
    if stated != format_name:
        raise InputError(f"format must be {format_name!r}, not {values.shown(stated)}")
    if "version" not in fields:
        raise InputError("the field 'version' is missing")
    version = values.count("version", fields.pop("version"), least=1)
    if version > newest_version:
        raise InputError(
            f"the file has version {version}, but this fibreopt reads up to version "
            f"{newest_version}: upgrade fibreopt"
        )
    return fields


def to_json(value: object, depth: int = 0) -> str:
    """JSON with one record on each line, which reads and compares well."""
    inner, outer = "\n" + " " * (depth + 1), "\n" + " " * depth
    if isinstance(value, Mapping) and (depth == 0 or "format" in value):
        lines = [f"{_encode(key)}: {to_json(item, depth + 1)}" for key, item in value.items()]
        return "{" + inner + f",{inner}".join(lines) + outer + "}"
    if isinstance(value, list) and value:
        return "[" + inner + f",{inner}".join(map(_encode, value)) + outer + "]"
    return _encode(value)


_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
