"""On a flexible grid: what each numbered fibre holds, and whether shared backups fit beside that.

Counting loads is not enough once blocks of slots overlap in part. A block is a bit for each slot.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fibreopt.model.legs import Legs, first_true


class Block(NamedTuple):
    first: int
    slots: int  # as bits
    fibre: int
    leg: int


class NumberedFibres:
    """`cuts` has, for each failure that lights a shared backup, the lightpaths that it cuts.

    It raises `VerificationError` if two legs that are always lit share a slot of one fibre.
    """

    def __init__(self, legs: Legs, cuts: Sequence[np.ndarray]) -> None:
        self._legs = legs
        self._lit: dict[int, dict[int, int]] = defaultdict(dict)  # by link and fibre
        # By link and cut: the blocks that it lights, and those that it frees.
        self._switched: dict[int, dict[int, list[Block]]] = defaultdict(lambda: defaultdict(list))
        self._freed: dict[int, dict[int, list[Block]]] = defaultdict(lambda: defaultdict(list))
        if (hop := first_true(legs.always_lit[legs.leg] & (legs.fibre < 0))) is not None:
            text = f"{{leg}} takes fibre {legs.fibre[hop]} of link {legs.link_id(hop)}"
            raise legs.fault(legs.leg[hop], text + ", but fibres are numbered from 0")
        cutting = defaultdict(list)
        for cut, lightpaths in enumerate(cuts):
            for lightpath in lightpaths.tolist():
                cutting[lightpath].append(cut)
        is_lit = legs.always_lit.tolist()
        releases = (~legs.dedicated & legs.problem.stub_release).tolist()
        hops = legs.leg, legs.link, legs.wavelength, legs.hop_slots, legs.fibre
        for leg, link, first, width, fibre in zip(*(array.tolist() for array in hops), strict=True):
            block, lightpath = Block(first, (2**width - 1) << first, fibre, leg), leg % legs.count
            if is_lit[leg]:
                self._light(link, block)
            if not is_lit[leg] or releases[lightpath]:
                changed = (self._freed if is_lit[leg] else self._switched)[link]
                for cut in cutting[lightpath]:
                    changed[cut].append(block)

    def highest(self, link: int) -> int:
        """The highest number that a leg takes on the link, or -1."""
        return max(self._lit[link], default=-1)

    def needed(self, link: int, least: int) -> int:
        """The fewest fibres, from `least` up, that the link can do with."""
        fibres = max(least, self.highest(link) + 1)
        while self.first_misfit(link, fibres) is not None:
            fibres += 1
        return fibres

    def first_misfit(self, link: int, fibres: int) -> int | None:
        """The first cut whose backups cannot each lie on one of so many fibres of the link."""
        for cut, blocks in self._switched[link].items():
            taken = dict(self._lit[link])
            for block in self._freed[link][cut]:
                taken[block.fibre] ^= block.slots
            empty = min(fibres - len(taken), len(blocks))
            if not _fit(sorted(blocks), [*taken.values(), *[0] * empty]):
                return cut
        return None

    def _light(self, link: int, block: Block) -> None:
        taken, legs = self._lit[link].get(block.fibre, 0), self._legs
        if clash := taken & block.slots:
            slot = clash.bit_length() - 1
            covers = (legs.wavelength <= slot) & (slot < legs.wavelength + legs.hop_slots)
            is_there = (legs.link == link) & (legs.fibre == block.fibre) & legs.always_lit[legs.leg]
            other = legs.describe(legs.leg[(covers & is_there).argmax()])
            place = f"slot {slot} of fibre {block.fibre} on link {legs.problem.links[link].id}"
            raise legs.fault(block.leg, f"{{leg}} takes {place}, as does {other}")
        self._lit[link][block.fibre] = taken | block.slots


def _fit(blocks: Sequence[Block], taken: Sequence[int]) -> bool:
    """A depth-first search. The blocks are in order, so slots below the next no longer matter."""
    waiting, met = [(0, tuple(taken))], set()
    while waiting:
        placed, fibres = waiting.pop()
        if placed == len(blocks):
            return True
        block = blocks[placed]
        ahead = tuple(sorted(slots >> block.first << block.first for slots in fibres))
        if (placed, ahead) in met:
            continue
        met.add((placed, ahead))
        # The fibre whose next taken slot is nearest is tried first.
        free = {slots for slots in ahead if not slots & block.slots}
        for slots in sorted(free, key=lambda slots: (slots > 0, -(slots & -slots))):
            at = ahead.index(slots)
            waiting.append((placed + 1, (*ahead[:at], slots | block.slots, *ahead[at + 1 :])))
    return False
