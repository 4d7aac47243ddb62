"""Which failures cut a route, and what the lightpaths take as each failure is replayed."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fibreopt.model.legs import Legs
from fibreopt.model.lightpaths import Lightpath
from fibreopt.model.numbered_fibres import NumberedFibres
from fibreopt.model.specification import Specification


def failure_at(problem: Specification, number: int) -> str:
    """A failure's name. Links are numbered first, then risk groups, then nodes."""
    if number < len(problem.links):
        return f"link {problem.links[number].id}"
    number -= len(problem.links)
    if number < len(problem.risk_groups):
        return f"risk group {problem.risk_groups[number].id}"
    return f"node {problem.nodes[number - len(problem.risk_groups)].id}"


def cuts_of(legs: Legs, *, backups: bool = False) -> np.ndarray:
    """Which failures cut which routes, or backups: failure * legs.count + lightpath, in order."""
    problem, count = legs.problem, legs.count
    working_hops = legs.hops[:count].sum()
    hops = slice(working_hops, None) if backups else slice(working_hops)
    lightpath = legs.leg[hops] - count if backups else legs.leg[hops]
    cuts = np.sort(legs.link[hops].astype(np.int64) * count + lightpath)
    parts = [cuts]
    if problem.risk_groups:
        positions = {link.id: at for at, link in enumerate(problem.links)}
        starts = np.searchsorted(cuts, np.arange(len(problem.links) + 1) * count).tolist()
        for number, group in enumerate(problem.risk_groups, len(problem.links)):
            links = map(positions.__getitem__, group.links)
            on_links = np.concatenate(
                [cuts[:0], *(cuts[starts[at] : starts[at + 1]] for at in links)]
            )
            parts.append(number * count + np.unique(on_links % count))
    if problem.node_failures:
        passing = legs.in_transit[hops]
        side = slice(count, None) if backups else slice(count)
        # A hub's failure also cuts the legs that end there, since another hub can take over.
        ending = np.flatnonzero(legs.to_hubs & legs.present[side])
        node = np.concatenate([legs.tail[hops][passing], legs.end[side][ending]]).astype(np.int64)
        node += len(problem.links) + len(problem.risk_groups)
        parts.append(np.sort(node * count + np.concatenate([lightpath[passing], ending])))
    return np.concatenate(parts)


class RouteCut(NamedTuple):
    """The failures that cut the routes of exactly these lightpaths, and so have one effect."""

    failures: list[int]
    lightpaths: np.ndarray


class ResourceUse:
    """How much of each of some numbered resources is taken, normally and after a cut.

    Parameters
    ----------
    legs : Legs
    leg, resource : arrays
        An entry for each time that a leg takes a resource, in the order of the legs.
    size : int
        How many resources there are.
    released : bool
        Whether a cut route that is not dedicated gives its resources up.
    """

    def __init__(
        self, legs: Legs, leg: np.ndarray, resource: np.ndarray, size: int, *, released: bool
    ) -> None:
        self._legs, self._leg, self._resource = legs, leg, resource.astype(np.int32)
        self._released = released
        self.normal = np.bincount(resource[legs.always_lit[leg]], minlength=size)

    def after(self, cut: RouteCut) -> tuple[np.ndarray, np.ndarray]:
        """The resources whose use a cut changes, and by how much."""
        legs, lightpaths = self._legs, cut.lightpaths
        taken = self.resources_of(lightpaths[legs.shared[lightpaths]] + legs.count)
        freed = self.freed_by(lightpaths)
        size, touched = len(self.normal), None
        if 16 * (len(taken) + len(freed)) < size:
            # A small cut must not cost a pass over every resource.
            touched, renumbered = np.unique(np.concatenate([taken, freed]), return_inverse=True)
            size, taken, freed = len(touched), renumbered[: len(taken)], renumbered[len(taken) :]
        change = np.bincount(taken, minlength=size) - np.bincount(freed, minlength=size)
        changed = np.flatnonzero(change != 0)
        return changed if touched is None else touched[changed], change[changed]

    def worst(self, cuts: Iterable[RouteCut]) -> np.ndarray:
        """The most of each resource that is taken in the normal state or after any of the cuts."""
        extra = np.zeros_like(self.normal)
        for cut in cuts:
            resources, change = self.after(cut)
            extra[resources] = np.maximum(extra[resources], change)
        return self.normal + extra

    def takers(self, resource: int, cut: RouteCut | None) -> list[int]:
        """The lightpaths that hold a resource in the normal state, or after a cut."""
        legs = self._legs
        is_cut = np.zeros(legs.count, bool)
        if cut is not None:
            is_cut[cut.lightpaths] = True
        routes_lit = ~(is_cut & ~legs.dedicated & self._released)
        lit = np.concatenate([routes_lit, legs.dedicated | (legs.shared & is_cut)])
        holders = self._leg[self._resource == resource]
        return sorted((holders[lit[holders]] % legs.count).tolist())

    def freed_by(self, cut_lightpaths: np.ndarray) -> np.ndarray:
        """The resources that are given up when the routes of these lightpaths are cut."""
        if not self._released:
            return self._resource[:0]
        return self.resources_of(cut_lightpaths[~self._legs.dedicated[cut_lightpaths]])

    @cached_property
    def per_leg(self) -> np.ndarray:
        """How many resources each leg takes."""
        return np.bincount(self._leg, minlength=2 * self._legs.count)

    def resources_of(self, legs: np.ndarray) -> np.ndarray:
        """Those of all these legs, each as often as it is taken."""
        return np.frombuffer(b"".join(self._packed[legs].tolist()), np.int32)

    @cached_property
    def _packed(self) -> np.ndarray:
        """Each leg's resources as bytes, which join several times faster than arrays do."""
        data = self._resource.tobytes()
        offsets = [0, *(np.cumsum(self.per_leg) * self._resource.itemsize).tolist()]
        return np.array([data[start:end] for start, end in pairwise(offsets)], object)


class Replay:
    """The channels and regenerators that lightpaths take, normally and after each failure.

    Attributes
    ----------
    links : array
        The positions of the links that any leg uses.
    width : int
        One more than the highest wavelength in use. Wavelength w of `links[i]` is channel
        i * width + w.
    channel : array with an entry for each hop
        On a flexible grid, the first of those that it takes.
    """

    def __init__(self, legs: Legs) -> None:
        self.legs = legs
        in_use = np.bincount(legs.link, minlength=len(legs.problem.links)) > 0
        self.links = np.flatnonzero(in_use)
        self.width = int((legs.wavelength + legs.hop_slots).max(initial=1))
        row = np.cumsum(in_use, dtype=np.int32) - 1
        self.channel = row[legs.link] * self.width + legs.wavelength

    @cached_property
    def cuts(self) -> list[RouteCut]:
        """Every distinct set of routes that a failure cuts. A street's links mostly share one."""
        if not self.legs.count:
            return []
        failure, lightpath = np.divmod(cuts_of(self.legs), self.legs.count)
        starts = np.flatnonzero(np.diff(failure, prepend=-1, append=-1)).tolist()
        distinct: dict[bytes, RouteCut] = {}
        for start, end in pairwise(starts):
            lightpaths = lightpath[start:end]
            cut = distinct.setdefault(lightpaths.tobytes(), RouteCut([], lightpaths))
            cut.failures.append(int(failure[start]))
        return list(distinct.values())

    @cached_property
    def switching_cuts(self) -> list[RouteCut]:
        """The cuts that light a shared backup. No other can raise a load."""
        shared = self.legs.shared
        return [cut for cut in self.cuts if shared[cut.lightpaths].any()] if shared.any() else []

    @cached_property
    def channels(self) -> ResourceUse:
        legs, size = self.legs, len(self.links) * self.width
        leg, channel = legs.leg, self.channel
        if legs.is_flexible:
            slots = legs.hop_slots
            within = np.arange(slots.sum()) - np.repeat(np.cumsum(slots) - slots, slots)
            leg, channel = np.repeat(leg, slots), np.repeat(channel, slots) + within
        return ResourceUse(legs, leg, channel, size, released=legs.problem.stub_release)

    @cached_property
    def regenerators(self) -> ResourceUse:
        """A resource is a node and a mode. A cut route keeps its regenerators."""
        kinds, resource = self._regenerator_kinds
        leg = self.legs.leg[self.legs.regenerator_hop]
        return ResourceUse(self.legs, leg, resource, len(kinds), released=False)

    @cached_property
    def _regenerator_kinds(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct pairs of a node and a mode, and each regenerator's place among them."""
        legs, hops = self.legs, self.legs.regenerator_hop
        pairs = np.column_stack([legs.tail[hops], np.tile(legs.mode, 2)[legs.leg[hops]]])
        kinds, places = np.unique(pairs, axis=0, return_inverse=True)
        return kinds, places.reshape(-1)

    def by_link(self, channel_loads: np.ndarray) -> np.ndarray:
        """The loads with a row for each of `links` and a column for each wavelength."""
        return channel_loads.reshape(len(self.links), self.width)

    def fibres_needed(self) -> dict[str, int]:
        """The fewest fibres on each link that carry the lightpaths in every state."""
        needed = self.by_link(self.channels.worst(self.switching_cuts)).max(axis=1)
        links = self.legs.problem.links
        pairs = zip(self.links.tolist(), needed.tolist(), strict=True)
        if self.legs.is_flexible:
            numbered = NumberedFibres(self.legs, [cut.lightpaths for cut in self.switching_cuts])
            return {links[at].id: numbered.needed(at, fibres) for at, fibres in pairs if fibres}
        return {links[at].id: fibres for at, fibres in pairs if fibres}

    def regenerators_needed(self) -> Counter[tuple[str, str | None]]:
        """The regenerators in the worst state, by the ids of their node and mode."""
        legs, modes = self.legs, self.legs.problem.modes
        kinds, worst = self._regenerator_kinds[0], self.regenerators.worst(self.switching_cuts)
        needed = zip(kinds.tolist(), worst.tolist(), strict=True)
        return Counter({(legs.node_id(node), modes[mode].id): n for (node, mode), n in needed})


def fibres_needed(problem: Specification, lightpaths: Iterable[Lightpath]) -> dict[str, int]:
    """The fewest fibres on each link that carry the lightpaths in every state."""
    return Replay(Legs(problem, tuple(lightpaths))).fibres_needed()
