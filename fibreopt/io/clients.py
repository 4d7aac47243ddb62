"""Clients that stay whole: from rows that count services, and to and from one cell of a table."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

from fibreopt.io.draft import Draft, Entry, counted
from fibreopt.model import records
from fibreopt.model.entries import Client
from fibreopt.model.errors import InputError
from fibreopt.model.values import shown

_CLIENT = re.compile(r"(\d{1,9}) ?[x×] ?(\d+(?:\.\d+)?) ?(?:GE|GbE|G)?(?:: (\S(?:.*\S)?))?")


def to_cell(clients: Sequence[Client]) -> str:
    """As "3 × 400: video; 2 × 100", or as JSON if that would not give the same clients back."""
    plain = "; ".join(f"{c.count} × {c.gbps}{f': {c.id}' if c.id else ''}" for c in clients)
    listed = list(map(records.to_object, clients))
    if re.fullmatch(r"[ -^`-~×]+", plain) and "  " not in plain and _parsed(plain) == listed:
        return plain
    text = json.dumps(listed, separators=(",", ":"))
    return text.replace("_", r"\u005f").replace(" ", r"\u0020")


def is_list(cell: Any) -> bool:
    return isinstance(cell, list | tuple) or _parsed(str(cell)) is not None


def from_cell(cell: Any) -> list[Any]:
    listed = cell if isinstance(cell, list | tuple) else _parsed(str(cell))
    if listed is None:
        raise InputError(f"clients must be such as '3 × 400; 2 × 100', not {shown(cell)}")
    return list(listed)


def _parsed(text: str) -> list[Any] | None:
    if text.startswith("["):
        try:
            return list(json.loads(text))
        except (ValueError, RecursionError):
            return None
    matches = [match for part in text.split(";") if (match := _CLIENT.fullmatch(part.strip()))]
    if len(matches) <= text.count(";"):
        return None
    return [
        {"gbps": (float if "." in gbps else int)(gbps), "count": int(count)}
        | ({"id": name} if name else {})
        for count, gbps, name in (match.groups() for match in matches)
    ]


def pooled(traffic: Draft, rows: dict[Entry, Hashable], opposites: str | None) -> list[Entry]:
    """One demand for each group of `rows`, whose services are in Gbit/s and become its clients.

    Rows from A to B and from B to A are the two ways of the same services, unless they have ids.
    """
    groups = defaultdict(list)
    for row, group in rows.items():
        groups[group].append(row)
    merged = kept = 0
    for first, *others in groups.values():
        ways: dict[tuple[str, str], Counter[float]] = defaultdict(Counter)
        named = all("id" in row.fields for row in (first, *others))
        adds = opposites == "keep" or (opposites is None and (named or traffic.demands_as_listed))
        clients = []
        for row in first, *others:
            for gbps, count in row.services:
                most = max((way[gbps] for way in ways.values()), default=0)
                ways[row.ends][gbps] += count
                if count := count if adds else max(ways[row.ends][gbps] - most, 0):
                    clients.append({"gbps": gbps, "count": count, "id": row.fields.get("id")})
        merged, kept = merged + (len(ways) > 1 and not adds), kept + (len(ways) > 1 and adds)
        del first.fields["traffic"]
        first.fields["clients"] = clients
    if rows:
        traffic.note(
            f"kept each service whole, and let {counted(len(rows), 'row')} share the lightpaths "
            f"of {counted(len(groups), 'demand')}, by their ends and level of service"
        )
    if merged:
        traffic.note(
            f"took the opposite rows of {counted(merged, 'demand')} as the two ways of the same "
            "services; --opposite-demands keep adds them up"
        )
    if kept and opposites is None:
        traffic.note(
            f"took the opposite rows of {counted(kept, 'demand')} as services of their own; "
            "--opposite-demands merge takes them as the two ways of the same"
        )
    return [group[0] for group in groups.values()]
