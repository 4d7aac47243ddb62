"""Which fibre each lit leg takes on each link, and how the fibres are joined at junctions.

A design only counts fibres. A site can switch any wavelength between them, but a junction cannot.
So the legs that take the same **section**, the links from one site to the next, are gathered on
**strands**: each is a fibre's worth of wavelengths along the whole section. Where a link has fewer
fibres than strands, several share one, and a passive filter must part them again. On a flexible
grid, the design numbers the fibres of lit legs itself.
"""

from collections import defaultdict
from collections.abc import Iterator, Set
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fibreopt.model.design import Design
from fibreopt.model.failures import Replay, ResourceUse

FibreEnd = tuple[str, int]  # a link, and a fibre of it, from 1
Turn = tuple[str, FibreEnd, FibreEnd]  # at a junction


class FibreJoint(NamedTuple):
    """Two fibres that are joined at a junction, and the wavelengths that pass between them."""

    junction: str
    one: FibreEnd
    other: FibreEnd
    wavelengths: list[int]
    needs_filter: bool  # one of the two fibres is also joined to a third


class _Strand(NamedTuple):
    section: int
    rank: int
    lit: frozenset[int]  # the wavelengths of routes and dedicated backups
    taken: frozenset[int]  # those, and the ones held for shared backups


class Splicing:
    """A plan of the fibres of a verified design, whose legs are those of `replay`."""

    def __init__(self, design: Design, replay: Replay) -> None:
        self._design, self._replay = design, replay
        legs = replay.legs
        is_junction = np.array([node.junction for node in design.problem.nodes], bool)
        starts = np.flatnonzero(~is_junction[legs.tail])
        # A passage is one leg's way along one section.
        self._passage = np.cumsum(~is_junction[legs.tail]) - 1
        self._passage_leg, self._passage_wavelength = legs.leg[starts], legs.wavelength[starts]
        links = legs.link.tolist()
        numbers: dict[tuple[int, ...], int] = {}
        ways = (tuple(links[start:end]) for start, end in pairwise([*starts.tolist(), len(links)]))
        sections = (numbers.setdefault(min(way, way[::-1]), len(numbers)) for way in ways)
        self._passage_section = np.fromiter(sections, np.int64, len(starts))
        self._sections = list(numbers)

    def fibres_of_hops(self) -> list[int | None]:
        """The fibre of each hop, from 1. A shared backup takes any that is free when it is lit."""
        legs = self._replay.legs
        if legs.is_flexible:
            return [n or None for n in ((legs.fibre + 1) * legs.always_lit[legs.leg]).tolist()]
        fibres, is_lit = self._fibres, legs.always_lit[self._passage_leg]
        sections, wavelengths = self._passage_section.tolist(), self._passage_wavelength.tolist()
        ranks: dict[tuple[int, int], int] = defaultdict(int)
        channels: list[tuple[int, int, int] | None] = []
        for section, wavelength, lit in zip(sections, wavelengths, is_lit.tolist(), strict=True):
            channels.append((section, ranks[section, wavelength], wavelength) if lit else None)
            ranks[section, wavelength] += lit
        hops = zip(legs.link.tolist(), self._passage.tolist(), strict=True)
        return [
            fibres[link][channel] if (channel := channels[passage]) else None
            for link, passage in hops
        ]

    @cached_property
    def joints(self) -> list[FibreJoint]:
        """Every joint, junction by junction."""
        passing: dict[Turn, set[int]] = defaultdict(set)
        is_numbered = self._replay.legs.is_flexible
        for turn, wavelength in self._numbered_turns() if is_numbered else self._strand_turns():
            passing[turn].add(wavelength)
        partners: dict[tuple[str, FibreEnd], int] = defaultdict(int)
        for junction, *ends in passing:
            for end in ends:
                partners[junction, end] += 1
        order = {node.id: at for at, node in enumerate(self._design.problem.nodes)}
        in_order = sorted(passing.items(), key=lambda joint: (order[joint[0][0]], joint[0]))
        return [
            FibreJoint(at, one, other, sorted(on), partners[at, one] + partners[at, other] > 2)
            for (at, one, other), on in in_order
        ]

    def _strand_turns(self) -> Iterator[tuple[Turn, int]]:
        links, fibres = self._design.problem.links, self._fibres
        junctions = {node.id for node in self._design.problem.nodes if node.junction}
        for strand in self._strands:
            way = self._sections[strand.section]
            here = min({links[way[0]].source, links[way[0]].target} - junctions)
            for turn in pairwise(way):
                link = links[turn[0]]
                here = link.target if here == link.source else link.source
                for wavelength in strand.taken:
                    channel = strand.section, strand.rank, wavelength
                    one, other = ((links[at].id, fibres[at][channel]) for at in sorted(turn))
                    yield (here, one, other), wavelength

    def _numbered_turns(self) -> Iterator[tuple[Turn, int]]:
        legs, fibres = self._replay.legs, self.fibres_of_hops()
        for hop in (1 + np.flatnonzero(np.diff(self._passage) == 0)).tolist():
            if fibres[hop]:
                sides = sorted((hop - 1, hop), key=legs.link.__getitem__)
                one, other = ((legs.link_id(side), fibres[side] or 0) for side in sides)
                for slot in range(legs.hop_slots[hop]):
                    yield (
                        (legs.node_id(legs.tail[hop]), one, other),
                        int(legs.wavelength[hop]) + slot,
                    )

    @cached_property
    def _strands(self) -> list[_Strand]:
        replay, size = self._replay, len(self._sections) * self._replay.width
        channel = self._passage_section * replay.width + self._passage_wavelength
        released = self._design.problem.stub_release
        usage = ResourceUse(replay.legs, self._passage_leg, channel, size, released=released)
        normal = usage.normal.reshape(-1, replay.width)
        worst = usage.worst(replay.switching_cuts).reshape(-1, replay.width)
        strands = []
        for section, loads in enumerate(zip(normal.tolist(), worst.tolist(), strict=True)):
            for rank in range(max(loads[1])):
                lit, taken = (frozenset(w for w, n in enumerate(of) if n > rank) for of in loads)
                strands.append(_Strand(section, rank, lit, taken))
        return strands

    @cached_property
    def _fibres(self) -> dict[int, dict[tuple[int, int, int], int]]:
        """For each link's position, the fibre of each section, rank and wavelength."""
        on_links: dict[int, list[_Strand]] = defaultdict(list)
        # One order for all links lets the strands that share a fibre stay together.
        for strand in sorted(self._strands, key=lambda strand: -len(strand.lit)):
            for link in self._sections[strand.section]:
                on_links[link].append(strand)
        links = self._design.problem.links
        return {
            link: dict(_packed(strands, self._design.fibres[links[link].id]))
            for link, strands in on_links.items()
        }


def _packed(strands: list[_Strand], count: int) -> Iterator[tuple[tuple[int, int, int], int]]:
    """Gives each strand a fibre of its own while they last, and then room beside other strands."""
    lit: list[set[int]] = []
    taken: list[set[int]] = []
    for strand in strands:
        if len(lit) < count:
            lit.append(set())
            taken.append(set())
        # Shared backups may count on each other's wavelengths, or on those of routes that are cut.
        # The design was verified, so a wavelength that is always lit finds room of its own.
        whole = _roomy_fibre(strand.taken, taken)
        for wavelength in sorted(strand.taken):
            fibre = whole or _roomy_fibre({wavelength}, taken, lit) or count
            taken[fibre - 1].add(wavelength)
            if wavelength in strand.lit:
                lit[fibre - 1].add(wavelength)
            yield (strand.section, strand.rank, wavelength), fibre


def _roomy_fibre(wanted: Set[int], *tallies: list[set[int]]) -> int | None:
    """The last fibre, from 1, that has these wavelengths free by the first tally that shows one."""
    for tally in tallies:
        for fibre in range(len(tally), 0, -1):
            if tally[fibre - 1].isdisjoint(wanted):
                return fibre
    return None
