"""Lightpaths in service, to and from rows of a table."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fibreopt.io.draft import LEG_FIELDS, Draft, Entry
from fibreopt.io.tables import cells
from fibreopt.model.errors import InputError
from fibreopt.model.lightpaths import Leg, Lightpath
from fibreopt.model.values import shown

HEADINGS = (
    "demand",
    "mode",
    "route",
    "wavelength",
    "regenerators",
    "backup_route",
    "backup_wavelength",
    "backup_regenerators",
)
SPECTRUM_HEADINGS = ("fibre numbers", "backup fibre numbers", "client rates")
# A report's table has "2 > 1" for fibres, from 1, and "1 × 400G (video), 2 × 100G" for clients.
_FIBRES = re.compile(r"[1-9][0-9]{0,8}(?: ?> ?[1-9][0-9]{0,8})*$")
_CLIENTS = re.compile(
    r"(?:^|[,;] ?)([0-9]{1,5}) ?[x×] ?([0-9]{1,3}(?:,?[0-9]{3})?(?:\.[0-9]+)?)[Gg]"
)
REPORTED = {"route_fibres": _FIBRES, "backup_fibres": _FIBRES, "listed_clients": _CLIENTS}


def to_row(path: Lightpath) -> list[Any]:
    """The cells under `HEADINGS`. A route is "L1, L2", and a regenerator "Odense: 3"."""
    backup = _leg_cells(path.backup) if path.backup else [None] * 3
    return [path.demand, path.mode, *_leg_cells(path), *backup]


def spectrum_cells(path: Lightpath) -> list[str | None]:
    """The cells under `SPECTRUM_HEADINGS`."""
    lists = path.fibres, path.backup.fibres if path.backup else (), path.clients
    return ["; ".join(map(repr, numbers)) or None for numbers in lists]


def split_numbers(field: str, cell: Any) -> list[float]:
    return [cells.number(field, text, "point") for text in split_names(field, cell)]


def reported_fibres(cell: Any) -> list[int]:
    return [int(number) - 1 for number in cells.name("fibres", cell).split(">")]


def reported_clients(cell: str, rates: Sequence[float]) -> list[float]:
    """A report rounds each rate to three digits, so it stands for the nearest of these `rates`."""
    clients = []
    for count, text in _CLIENTS.findall(cell):
        gbps = float(text.replace(",", ""))
        near = [rate for rate in rates if math.isclose(rate, gbps, rel_tol=0.005)]
        clients += [min(near, key=lambda rate: abs(rate - gbps), default=gbps)] * int(count)
    return clients


def _leg_cells(leg: Leg) -> list[Any]:
    stops = [f"{stop.node}: {stop.wavelength}" for stop in leg.regenerators]
    return [_joined(leg.route), leg.wavelength, _joined(stops) or None]


def _joined(items: Sequence[str]) -> str:
    """A list of names, as JSON if commas would not give the same names back."""
    is_plain = all(
        item == cells.tidy(item)
        and item.isprintable()
        and not re.search(r'[,;"]|^[\[#]|_|\s:', item)
        for item in items
    )
    return ", ".join(items) if is_plain else json.dumps(list(items)).replace("_", r"\u005f")


def split_names(field: str, cell: Any) -> list[str]:
    """The names in a cell such as "L1, L2" or "L1; L2", or in a list."""
    if isinstance(cell, list | tuple):
        return [cells.name(field, name) for name in cell]
    if isinstance(cell, str) and cell.startswith('["'):
        try:
            return [str(name) for name in json.loads(cell)]
        except (ValueError, RecursionError):
            raise InputError(f"{field} is not a valid list: {shown(cell)}") from None
    return [name.strip() for name in re.split("[,;]", cells.name(field, cell)) if name.strip()]


def add_objects(draft: Draft, listed: Any) -> None:
    """Add lightpaths that are objects already, as in our JSON."""
    if not isinstance(listed, list | tuple) or not all(isinstance(e, Mapping) for e in listed):
        raise InputError(f"existing_lightpaths must be a list of objects, not {shown(listed)}")
    draft.tables["existing_lightpaths"] = [
        Entry(f"{draft.label}, existing_lightpaths entry {position}", dict(entry))
        for position, entry in enumerate(listed, 1)
    ]


class WrittenLeg(NamedTuple):
    """The cells of a route or backup, which `routes` reads once the network is known."""

    route: Any
    nodes: Any
    wavelength: Any
    frequency: Any
    channel: Any
    stops: Any

    @property
    def is_given(self) -> bool:
        return any(cell is not None for cell in self)


def nest_rows(entries: list[Entry]) -> None:
    """Gather the cells of each row's route, and those of its backup."""
    for entry in entries:
        entry.fields["written"] = [
            WrittenLeg(*(entry.fields.pop(prefix + field, None) for field in LEG_FIELDS))
            for prefix in ("", "backup_")
        ]
