"""A design as the topology and the requests with which GNPy checks every segment's signal."""

import json
import logging
import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from fibreopt.model.design import Design
from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike, check_writable, write_atomically
from fibreopt.model.legs import Legs
from fibreopt.model.problem import Node, frequency_thz
from fibreopt.report.wording import printable

FILE_NAMES = ("topology.json", "services.json")
LONGEST_SPAN_KM = 80  # GNPy would cut a long span itself, and rename what a route refers to
SHORTEST_SPAN_KM = 0.001
LONGEST_SECTION_KM = 100_000
LOSS_DB_PER_KM = 0.2
USUAL_CHANNEL_GHZ = 75
TOP_OF_TRANSCEIVERS_THZ = 196.1  # in GNPy's own equipment file


class RoadmSection(NamedTuple):
    """Fibre from one ROADM to the next. It passes straight through junctions."""

    source: int
    links: tuple[int, ...]
    target: int

    def reversed(self) -> "RoadmSection":
        return RoadmSection(self.target, self.links[::-1], self.source)


def write_gnpy(design: Design, folder: PathLike, mode: str | None = None) -> list[Path]:
    """Write a verified design's files into `folder`, which is made if its parent exists.

    `mode` is the TYPE/MODE of every lightpath, for a problem that has no modes.
    """
    documents = _Export(design, mode).documents()
    try:
        Path(folder).mkdir(exist_ok=True)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot make the folder {folder}: {cause}") from None
    files = [Path(folder) / name for name in FILE_NAMES]
    for file in files:
        check_writable(file)
    for file, document in zip(files, documents, strict=True):
        write_atomically(file, json.dumps(document, indent=1) + "\n")
    return files


class _Export:
    def __init__(self, design: Design, mode: str | None) -> None:
        self._problem = problem = design.problem
        if problem.modes and mode is not None:
            raise InputError("--mode is for a design without modes; this one names its own")
        if not problem.modes and mode is None:
            raise InputError(
                "the design has no modes, so say which of GNPy's transceivers to check it with, "
                "as in --mode 'Voyager/mode 1'"
            )
        if not design.lightpaths:
            raise InputError("the design has no lightpath for GNPy to check")
        self._mode = mode
        self._legs = Legs(problem, design.lightpaths)
        self._spans: dict[RoadmSection, list[str]] = {}
        if problem.channel_ghz is None:
            logging.getLogger("fibreopt").warning(
                "the problem has no channel_ghz, so the requests are %d GHz apart",
                USUAL_CHANNEL_GHZ,
            )
        self._warn_beyond_band()

    def _warn_beyond_band(self) -> None:
        legs = self._legs
        top = int((2 * legs.wavelength + legs.hop_slots).argmax())
        centre = frequency_thz(self._problem, int(legs.wavelength[top]), int(legs.hop_slots[top]))
        if centre is not None and centre > TOP_OF_TRANSCEIVERS_THZ:
            logging.getLogger("fibreopt").warning(
                "the design has channels up to %.9g THz, but GNPy's own transceivers end at %g. It "
                "judges the worst channel of its own band, so it says nothing of those beyond",
                centre,
                TOP_OF_TRANSCEIVERS_THZ,
            )

    def documents(self) -> tuple[dict[str, Any], dict[str, Any]]:
        requests = list(self._requests())
        return self._topology(), {"path-request": requests}

    def _requests(self) -> Iterator[dict[str, Any]]:
        legs, number = self._legs, 0
        for first, end in pairwise([*legs.segment_hop.tolist(), len(legs.link)]):
            is_backup, lightpath = divmod(int(legs.leg[first]), legs.count)
            number = number + 1 if legs.in_transit[first] else 1
            name = (
                f"lightpath {lightpath + 1} {'backup' if is_backup else 'route'} segment {number}"
            )
            mode = legs.lightpaths[lightpath].mode or self._mode or ""
            ghz = self._problem.channel_ghz
            spacing = ghz * int(legs.slots[lightpath]) if ghz else USUAL_CHANNEL_GHZ
            yield self._request(name, mode, spacing, list(self._sections(first, end)))

    def _sections(self, first: int, end: int) -> Iterator[RoadmSection]:
        legs, start = self._legs, first
        for hop in range(first, end):
            if not self._problem.nodes[legs.head[hop]].junction:
                links = tuple(legs.link[start : hop + 1].tolist())
                yield RoadmSection(int(legs.tail[start]), links, int(legs.head[hop]))
                start = hop + 1

    def _request(
        self, name: str, mode: str, spacing_ghz: float, sections: list[RoadmSection]
    ) -> dict[str, Any]:
        transceiver, _, setting = mode.partition("/")
        if not transceiver or not setting:
            raise InputError(
                f"GNPy needs a mode's id as TYPE/MODE, such as 'Voyager/mode 1', not {mode!r}"
            )
        ends = sections[0].source, sections[-1].target
        source, target = (_uid("trx", self._problem.nodes[end]) for end in ends)
        hops = [
            {
                "explicit-route-usage": "route-include-ero",
                "index": index,
                "num-unnum-hop": {
                    "node-id": self._spans_of(section)[0],
                    "link-tp-id": "link-tp-id is not used",
                    "hop-type": "STRICT",
                },
            }
            for index, section in enumerate(sections)
        ]
        bandwidth = {
            "technology": "flexi-grid",
            "trx_type": transceiver,
            "trx_mode": setting,
            "spacing": spacing_ghz * 1e9,
            # GNPy knows of neither several fibres on a link nor shared backups, and would run out
            # of spectrum. A request for no bandwidth has its signal judged, and reserves none.
            "path_bandwidth": 0.0,
        }
        return {
            "request-id": name,
            "source": source,
            "destination": target,
            "src-tp-id": source,
            "dst-tp-id": target,
            "bidirectional": False,  # the way back has the same spans
            "path-constraints": {"te-bandwidth": bandwidth},
            "explicit-route-objects": {"route-object-include-exclude": hops},
        }

    def _spans_of(self, section: RoadmSection) -> list[str]:
        """The names of a section's spans. Its first use adds it to the topology, both ways."""
        if section not in self._spans:
            count = max(1, math.ceil(self._km(section) / LONGEST_SPAN_KM))
            number = len(self._spans) // 2 + 1
            for way in section, section.reversed():
                source, target = (self._problem.nodes[end].id for end in (way.source, way.target))
                name = printable(f"fiber {number} ({source} -> {target})")
                self._spans[way] = [f"{name} span {span + 1}" for span in range(count)]
        return self._spans[section]

    def _km(self, section: RoadmSection) -> float:
        links = [self._problem.links[at] for at in section.links]
        for link in links:
            if link.length_km is None:
                raise InputError(f"link {link.id}: length_km is missing, and GNPy needs it")
        km = math.fsum(link.length_km or 0 for link in links)
        if km > LONGEST_SECTION_KM:
            raise InputError(f"link {links[0].id}: {km:g} km is too long to cut into spans")
        return km

    def _topology(self) -> dict[str, Any]:
        nodes = self._problem.nodes
        elements: list[dict[str, Any]] = []
        chains = []
        for node in (nodes[at] for at in sorted({section.source for section in self._spans})):
            for word, kind in ("trx", "Transceiver"), ("roadm", "Roadm"):
                elements.append({"uid": _uid(word, node), "type": kind, **_location(node)})
            chains.append([_uid("trx", node), _uid("roadm", node), _uid("trx", node)])
        for section, spans in self._spans.items():
            km = max(round(self._km(section) / len(spans), 3), SHORTEST_SPAN_KM)
            params = {"length": km, "length_units": "km", "loss_coef": LOSS_DB_PER_KM}
            fibre = {"type": "Fiber", "type_variety": "SSMF", "params": params}
            elements += [{"uid": span, **fibre} for span in spans]
            source, target = nodes[section.source], nodes[section.target]
            chains.append([_uid("roadm", source), *spans, _uid("roadm", target)])
        connections = [
            {"from_node": one, "to_node": other}
            for chain in chains
            for one, other in pairwise(chain)
        ]
        return {"elements": elements, "connections": connections}


def _uid(word: str, node: Node) -> str:
    return f"{word} {printable(node.id)}"


def _location(node: Node) -> dict[str, Any]:
    location: dict[str, Any] = {"city": printable(node.id), "region": ""}
    if node.lon is None or node.lat is None:
        return {}
    location |= {"latitude": round(node.lat, 6), "longitude": round(node.lon, 6)}
    return {"metadata": {"location": location}}
