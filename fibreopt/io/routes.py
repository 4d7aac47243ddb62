"""Lightpaths in service as people write them: routes by nodes, and wavelengths as frequencies.

A row's cells wait here until the links, the demands and the grid are known.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from fibreopt.io.draft import Draft, Entry, counted, listing
from fibreopt.io.existing import (
    WrittenLeg,
    reported_clients,
    reported_fibres,
    split_names,
    split_numbers,
)
from fibreopt.io.tables import cells
from fibreopt.model.as_found import AS_FOUND
from fibreopt.model.errors import InputError
from fibreopt.model.limits import MAX_WAVELENGTHS
from fibreopt.model.specification import FIRST_CHANNEL_THZ
from fibreopt.model.values import count, shown, suggestion

ITU_CHANNEL_0_THZ, ITU_STEP_THZ = 190, 0.1
LIGHT_NM_THZ = 299_792.458  # the speed of light, in nm × THz
OPTICAL_THZ = 175, 240  # from beyond the L band to beyond the O band
TOLERANCE_THZ = 0.002  # a wavelength in nm, to two decimals, is this near its frequency

_BETWEEN_STOPS = r"\s*(?:->|=>|>|→)\s*", r"\s*[–—]\s*|\s+-\s+", "-"
_NUMBER = r"([0-9]{1,4}(?:[.,][0-9]{1,9})?)"
_STOP = re.compile(r"(?s)(.+): ?([^:]+)")
_REPORTED_STOP = re.compile(
    r"(?s)\s*(.+?) \(wavelength ([0-9]{1,9})(?:, [0-9.]+ THz)?\)\s*(?:;|\Z)"
)


class _Thz(NamedTuple):
    """A frequency that is still to be placed on the grid."""

    value: float


class _NetworkFault(InputError):
    """The row is clear, but what it says cannot be. An audit lists it, and goes on."""


def settle_lightpaths(network: Draft, demands: Sequence[Entry]) -> list[Entry]:
    """The lightpaths in service, in the shape that they have in our JSON."""
    entries = network.tables.get("existing_lightpaths", [])
    if not any("written" in entry.fields for entry in entries):
        return entries
    found, failed = AS_FOUND.get(), set()

    def give_up(entry: Entry, error: InputError) -> None:
        failed.add(entry)
        if found is not None and isinstance(error, _NetworkFault):
            found.unread.append(f"{entry.where}: {error}")
        else:
            network.findings.fault(entry.where, str(error))

    ways, tuned = _Ways(network, demands), []
    for entry in entries:
        try:
            tuned += [(entry, part) for part in _nest(entry.fields, ways)]
        except InputError as error:
            give_up(entry, error)
    if ways.disagreements:
        rows = counted(ways.disagreements, "route")
        network.note(f"took the wavelength of {rows} whose frequency is another on our grid")
    frequencies = [part["wavelength"].value for _, part in tuned if _is_thz(part)]
    if frequencies and ways.spacing is None:
        network.fault("frequencies and ITU channels need the grid's spacing: set channel_ghz")
        return []
    first = FIRST_CHANNEL_THZ
    if found is not None and frequencies and len(frequencies) == len(tuned):
        first = found.first_thz = _own_grid(frequencies, ways)
    for entry, part in tuned:
        try:
            if _is_thz(part) and entry not in failed:
                # A frequency is that of a block's centre, and a wavelength its first slot.
                slots = ways.slots.get(entry.fields.get("mode", entry.fields.get("demand")), 1)
                thz = part["wavelength"].value - (slots - 1) / 2 * ways.spacing
                part["wavelength"] = _on_grid(thz, first, ways.spacing)
        except InputError as error:
            give_up(entry, error)
    return [entry for entry in entries if entry not in failed]


class _Ways:
    """Finds the links of a route that is written by its links or by its nodes."""

    def __init__(self, network: Draft, demands: Sequence[Entry]) -> None:
        self.spacing: Any = (ghz := network.settings.get("channel_ghz")) and ghz / 1000
        self.wavelengths: int = network.settings.get("wavelengths", MAX_WAVELENGTHS)
        self.disagreements = 0
        self.slots = {  # by mode, or else by demand, where above 1
            each.fields.get("id"): each.fields["slots"]
            for each in network.tables.get("modes") or demands
            if each.fields.get("slots", 1) > 1
        }
        self.client_rates = {
            each.fields["id"]: _rates_of(each.fields["clients"])
            for each in demands
            if each.fields.get("clients")
        }
        self._ends = {each.fields["id"]: _ends_of(each) for each in demands}
        self._links = {link.fields["id"] for link in network.tables["links"]}
        self._between: dict[tuple[Any, ...], list[str]] = defaultdict(list)
        for link in network.tables["links"]:
            self._between[_ends_of(link)].append(link.fields["id"])
            if not network.settings.get("directed"):
                self._between[_ends_of(link)[::-1]].append(link.fields["id"])
        self._nodes = {node for ends in self._between for node in ends}

    def route(self, demand: Any, written: WrittenLeg) -> list[str]:
        """Under a heading that allows either, names are taken for links if they all are."""
        cell = written.nodes if written.route is None else written.route
        readings = [split_names("route", cell)]
        if isinstance(cell, str):
            readings += [re.split(mark, cell.strip()) for mark in _BETWEEN_STOPS]
        if written.route is not None:
            for names in readings:
                if self._links.issuperset(names):
                    return names
        # The reading that knows most names is the one to find fault with.
        known = self._nodes if written.route is None else self._nodes | self._links
        names = max(readings, key=lambda names: sum(name in known for name in names))
        as_nodes = sum(name in self._nodes for name in names)
        if written.route is None or as_nodes > sum(name in self._links for name in names):
            is_reversed = (names[-1], names[0]) == self._ends.get(demand) if names else False
            return self._along(names[::-1] if is_reversed and not written.stops else names)
        return names

    def _along(self, nodes: Sequence[str]) -> list[str]:
        for node in nodes:
            if node not in self._nodes:
                hint = suggestion(node, self._nodes - {None})
                raise _NetworkFault(f"no link ends at a node named {node!r}{hint}")
        route = []
        for ends in pairwise(nodes):
            links = self._between.get(ends, [])
            if not links:
                raise _NetworkFault("no link leads from {} to {}".format(*ends))
            if len(links) > 1:
                raise InputError(
                    f"the links {listing(links)} all join {ends[0]} and {ends[1]}: write this "
                    "route by its links"
                )
            route += links
        return route


def _ends_of(entry: Entry) -> tuple[Any, ...]:
    return entry.fields.get("source"), entry.fields.get("target")


def _rates_of(clients: Sequence[Any]) -> list[float]:
    """The clients are checked later, so they may still be anything."""
    rates = (client.get("gbps") for client in clients if isinstance(client, Mapping))
    return [rate for rate in rates if isinstance(rate, int | float)]


def _nest(fields: dict[str, Any], ways: _Ways) -> list[dict[str, Any]]:
    """Fill in a row's legs. Returns each leg and regenerator that has a wavelength."""
    route, backup = fields.pop("written")
    legs = [_leg(fields.get("demand"), each, ways) for each in (route, backup) if each.is_given]
    fibres = fields.pop("route_fibres", None), fields.pop("backup_fibres", None)
    clients = fields.pop("listed_clients", None)
    if not route.is_given:
        return []  # the fields that are missing are named later
    for leg, cell in zip(legs, fibres, strict=False):
        if cell is not None and ways.slots:
            leg["fibres"] = reported_fibres(cell)
    for leg, field in zip(legs, ("fibre_numbers", "backup_fibre_numbers"), strict=False):
        if field in fields:
            leg["fibres"] = split_numbers(field, fields.pop(field))
    if "clients" in fields:
        fields["clients"] = split_numbers("a client's rate", fields["clients"])
    elif clients is not None and fields.get("demand") in ways.client_rates:
        fields["clients"] = reported_clients(clients, ways.client_rates[fields["demand"]])
    fields |= legs[0] | ({"backup": legs[1]} if legs[1:] else {})
    parts = [fields, *legs[1:], *(stop for leg in legs for stop in leg.get("regenerators", ()))]
    return [part for part in parts if "wavelength" in part]


def _leg(demand: Any, written: WrittenLeg, ways: _Ways) -> dict[str, Any]:
    leg: dict[str, Any] = {}
    if written.route is not None or written.nodes is not None:
        leg["route"] = ways.route(demand, written)
    given = (
        ("wavelength", written.wavelength),
        ("frequency", written.frequency),
        ("ITU channel", written.channel),
    )
    if tunings := [_tuning(name, cell, ways) for name, cell in given if cell is not None]:
        leg["wavelength"] = tunings[0]
        ways.disagreements += _disagree(tunings, ways)
    if written.stops is not None:
        leg["regenerators"] = [
            {"node": node, "wavelength": _tuning("wavelength", tuning, ways)}
            for node, tuning in _stops(written.stops)
        ]
    return leg


def _stops(cell: Any) -> list[tuple[str, str]]:
    """Regenerators as a problem's table has them, "Odense: 3", or as a report's has."""
    if isinstance(cell, str) and not _REPORTED_STOP.sub("", cell):
        return _REPORTED_STOP.findall(cell)
    stops = []
    for text in split_names("regenerators", cell):
        if not (match := _STOP.fullmatch(text)):
            raise InputError(
                f"a regenerator is its node and wavelength, as in 'Odense: 3', not {shown(text)}"
            )
        stops.append((match[1], match[2]))
    return stops


def _tuning(name: str, cell: Any, ways: _Ways) -> int | _Thz:
    """A number from 0, or a frequency: "193.1 THz", "1552.52 nm", or the ITU channel "C31"."""
    text = cells.fold(f"{cell:.12g}" if isinstance(cell, float) else str(cell))
    match = re.fullmatch(rf"(itu|itu ?c|c|h)?[ -]?{_NUMBER} ?(thz|nm)?", text)
    if not match or (match[1] and match[3]):
        if name == "wavelength" and cells.is_number(cell):
            return count(name, cells.number(name, cell, "point"))
        example = "a number from 0, '193.1 THz' or the ITU channel 'C31'"
        raise InputError(f"{name} must be such as {example}, not {shown(cell)}")
    prefix, number, unit = match[1], float(match[2].replace(",", ".")), match[3]
    if prefix or (name == "ITU channel" and not unit):
        return _Thz(ITU_CHANNEL_0_THZ + ITU_STEP_THZ * (number + (0.5 if prefix == "h" else 0)))
    thz = LIGHT_NM_THZ / number if unit == "nm" and number else number
    is_optical = OPTICAL_THZ[0] <= thz <= OPTICAL_THZ[1]
    if name == "wavelength" and not unit:
        is_numbered = number.is_integer() and number < ways.wavelengths
        if is_numbered or not is_optical:
            return count(name, number)
    if not is_optical:
        raise InputError(
            f"{name} {shown(cell)} is no optical frequency in THz, or wavelength in nm"
        )
    return _Thz(thz)


def _disagree(tunings: Sequence[int | _Thz], ways: _Ways) -> bool:
    if ways.spacing is None or ways.slots:
        return False
    frequencies = [
        each.value if isinstance(each, _Thz) else FIRST_CHANNEL_THZ + each * ways.spacing
        for each in tunings
    ]
    return bool(max(frequencies) - min(frequencies) > TOLERANCE_THZ)


def _is_thz(part: Mapping[str, Any]) -> bool:
    return isinstance(part["wavelength"], _Thz)


def _steps(thz: float, first: float, spacing: float) -> int | None:
    steps = round((thz - first) / spacing)
    return steps if abs(first + steps * spacing - thz) <= TOLERANCE_THZ else None


def _own_grid(frequencies: Sequence[float], ways: _Ways) -> float:
    """Where an audited network's grid starts: where ours does, unless more of it fits another.

    The ITU's channels of 100 GHz, for one, lie halfway between ours.
    """
    uses = Counter(round(thz, 4) for thz in frequencies)

    def fitting(first: float) -> int:
        steps = ((_steps(thz, first, ways.spacing), times) for thz, times in uses.items())
        return sum(times for at, times in steps if at is not None and 0 <= at < ways.wavelengths)

    return max([FIRST_CHANNEL_THZ, *sorted(uses)], key=fitting)


def _on_grid(thz: float, first: float, spacing: float) -> int:
    steps = _steps(thz, first, spacing)
    if steps is None or steps < 0:
        raise _NetworkFault(
            f"{thz:.6g} THz is not on the grid, which starts at {first:.6g} THz and has steps of "
            f"{1000 * spacing:g} GHz; mend it or channel_ghz, or number the wavelengths from 0"
        )
    return steps
