"""GNPy topologies and service requests, as JSON."""

import re
from collections.abc import Mapping
from typing import Any

from fibreopt.io.draft import Draft, Entry, listing, naming
from fibreopt.io.formats.trees import dig, objects
from fibreopt.io.tables import cells
from fibreopt.model.errors import InputError
from fibreopt.model.values import amount, shown

_PREFIX = re.compile(r"^(roadm|trx)[ _]+(?=\S)", re.IGNORECASE)
_KM_PER_UNIT = {"km": 1, "m": 0.001}


def is_gnpy(document: dict[str, Any]) -> bool:
    return bool({"elements", "path-request"} & _unwrapped(document).keys())


def read_gnpy(draft: Draft, document: dict[str, Any]) -> None:
    content = _unwrapped(document)
    if "elements" in content:
        _read_topology(draft, content)
    if "path-request" in content:
        _read_services(draft, content)


def _unwrapped(document: dict[str, Any]) -> dict[str, Any]:
    """The YANG form puts the same content under keys such as "gnpy-network-topology:topology"."""
    content = dict(document)
    for key, value in document.items():
        if key.startswith("gnpy-") and isinstance(value, dict):
            content |= _wrapped_content(value)
    return content


def _wrapped_content(wrapper: dict[str, Any]) -> dict[str, Any]:
    """A request to GNPy's API wraps the topology and the services once more."""
    inner = [value for key, value in wrapper.items() if key.startswith("gnpy-")]
    return wrapper | {key: part[key] for part in inner if isinstance(part, dict) for key in part}


def _read_topology(draft: Draft, document: dict[str, Any]) -> None:
    """A site is a ROADM, or a transceiver that has none. A link is the chain between two sites."""
    draft.one_way_links = draft.serial_ids = draft.maybe_degrees = True
    elements = _elements(document)
    onward = _connections(document, elements)
    sites = _sites(elements, onward)
    nodes = {uid: _add_site(draft, uid, elements[uid]) for uid in sites if sites[uid] == uid}
    for uid, site in sites.items():
        nodes[site].aliases += (uid, _PREFIX.sub("", uid))
    passed: set[str] = set()
    for uid, site in sites.items():
        for first in onward[uid]:
            if sites.get(first) != site:
                end, length, huts = _follow(first, elements, onward, sites, passed)
                fields = {"source": site, "target": sites[end], "length_km": length}
                link = draft.add("links", f"the line from {uid!r} through {first!r}", fields)
                link.amplifier_sites = huts
    if stray := [repr(uid) for uid in elements if uid not in sites and uid not in passed]:
        draft.note(f"left out elements that no site leads to: {listing(stray)}")
    draft.note("made one link of each chain of fibres and amplifiers, and left out their optics")


def _elements(document: dict[str, Any]) -> dict[str, dict[str, Any]]:
    elements = {}
    for position, element in enumerate(objects(document, "elements"), 1):
        with naming(f"element {position}"):
            if (uid := cells.name("uid", element.get("uid"))) in elements:
                raise InputError(f"the uid {uid!r} is repeated")
            cells.name("type", element.get("type"))
        elements[uid] = element
    return elements


def _connections(document: dict[str, Any], elements: Mapping[str, Any]) -> dict[str, list[str]]:
    onward: dict[str, list[str]] = {uid: [] for uid in elements}
    for position, connection in enumerate(objects(document, "connections"), 1):
        with naming(f"connection {position}"):
            start, end = (cells.name(key, connection.get(key)) for key in ("from_node", "to_node"))
            for uid in start, end:
                if uid not in elements:
                    raise InputError(f"no element has the uid {uid!r}")
        onward[start].append(end)
    return {uid: list(dict.fromkeys(others)) for uid, others in onward.items()}


def _sites(elements: Mapping[str, Any], onward: Mapping[str, list[str]]) -> dict[str, str]:
    """The uid of the site that each ROADM and transceiver belongs to."""
    types = {uid: _type(element) for uid, element in elements.items()}
    sites = {uid: uid for uid in elements if types[uid] in ("roadm", "transceiver")}
    for uid, others in onward.items():
        for other in others:
            for roadm, transceiver in (uid, other), (other, uid):
                if (types[roadm], types[transceiver]) == ("roadm", "transceiver"):
                    sites[transceiver] = roadm
    return sites


def _type(element: Mapping[str, Any]) -> str:
    return cells.fold(str(element["type"])).rpartition(":")[2]


def _add_site(draft: Draft, uid: str, element: Mapping[str, Any]) -> Entry:
    fields = {
        "id": uid,
        "name": _PREFIX.sub("", uid),
        "x": dig(element, "metadata", "location", "longitude"),
        "y": dig(element, "metadata", "location", "latitude"),
    }
    return draft.add("nodes", f"element {uid!r}", fields)


def _follow(
    uid: str,
    elements: Mapping[str, Any],
    onward: Mapping[str, list[str]],
    sites: Mapping[str, str],
    passed: set[str],
) -> tuple[str, float, int]:
    """The site that the chain through `uid` leads to, its km of fibre, and its amplifier sites.

    An amplifier with no fibre between it and a ROADM stands at the ROADM's site.
    """
    length, huts, is_amplified = 0.0, 0, False
    while uid not in sites:
        with naming(f"element {uid!r}"):
            if uid in passed:
                raise InputError("more than one connection leads to it")
            if len(onward[uid]) != 1:
                raise InputError(f"it must lead to one other element, not {len(onward[uid])}")
            if _type(elements[uid]).endswith("fiber") or dig(elements[uid], "params", "length"):
                huts, is_amplified = huts + is_amplified, False
                length += _fibre_km(elements[uid])
            elif length and _type(elements[uid]).endswith(("edfa", "amplifier")):
                is_amplified = True
        passed.add(uid)
        uid = onward[uid][0]
    return uid, round(length, 6), huts


def _fibre_km(element: Mapping[str, Any]) -> float:
    unit = dig(element, "params", "length_units")
    if (km := _KM_PER_UNIT.get(cells.fold(str(unit)).rpartition(":")[2])) is None:
        raise InputError(f"length_units must be km or m, not {shown(unit)}")
    return km * amount("length", cells.number("length", dig(element, "params", "length")))


def _read_services(draft: Draft, document: dict[str, Any]) -> None:
    draft.traffic_unit = "Gbit/s"
    requests = objects(document, "path-request")
    for position, request in enumerate(requests, 1):
        fields = {
            "id": request.get("request-id"),
            "source": request.get("source"),
            "target": request.get("destination"),
            "traffic": dig(request, "path-constraints", "te-bandwidth", "path_bandwidth"),
        }
        demand = draft.add("demands", f"request {position}", fields)
        demand.both_ways = request.get("bidirectional") is True
        for end in {"source", "target"} & demand.fields.keys():
            demand.fields[end] = _PREFIX.sub("", demand.fields[end])
        if "traffic" in demand.fields:
            demand.fields["traffic"] /= 1e9
        else:
            draft.findings.fault(demand.where, "path_bandwidth is missing")
    draft.note("left out the requests' transceivers and spacing, and any routes and disjointness")
