"""Routes and backups traced through the network, as arrays with an entry for each hop."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from fibreopt.model.entries import Demand
from fibreopt.model.errors import VerificationError
from fibreopt.model.lightpaths import Backup, Leg, Lightpath
from fibreopt.model.specification import Specification, describe_demand

_NO_BACKUP = Backup((), 0)


class Legs:
    """The legs of n lightpaths: leg i is the route of lightpath i, and leg n + i its backup.

    A backup that is missing, or that its demand does not ask for, is a leg with no hops. Demands,
    links, nodes and modes are given by their positions in the problem's lists. Tracing raises
    `VerificationError` if a leg names something unknown, or does not lead from its demand's source
    to its target.

    Attributes
    ----------
    is_flexible : bool
        Whether the problem has any width above one slot.
    demand, mode, slots, shared, dedicated, protected : arrays with an entry for each lightpath
        `mode` is -1 where the problem has none. The last three tell its protection.
    to_hubs : array with an entry for each lightpath
        Whether its demand has a choice of `targets`.
    hops, first_hop, present, end : arrays with an entry for each leg
    leg, link, tail, head, segment, wavelength : arrays with an entry for each hop
        The hops are in order, leg by leg. A hop leads from its `tail` to its `head`.
    regenerator_hop : array with an entry for each regenerator
        The hop that leaves it.
    segment_hop : array with an entry for each segment
        Its first hop.
    """

    def __init__(self, problem: Specification, lightpaths: Sequence[Lightpath]) -> None:
        self.problem, self.lightpaths, self.count = problem, lightpaths, len(lightpaths)
        self.node_positions = {node.id: at for at, node in enumerate(problem.nodes)}
        self._find_demands()
        self._legs: list[Leg] = list(lightpaths)
        for path, protected in zip(lightpaths, self.protected.tolist(), strict=True):
            self._legs.append(path.backup if protected and path.backup else _NO_BACKUP)
        self._find_modes()
        self._find_widths()
        self._find_links()
        self._walk()
        self._find_segments()

    def fault(self, leg: int, text: str) -> VerificationError:
        """An error that names the lightpath of a leg. "{leg}" in `text` names the leg itself."""
        name = "its route" if leg < self.count else "its backup"
        return VerificationError(f"{self.describe(leg)}: {text.replace('{leg}', name, 1)}")

    def describe(self, leg: int) -> str:
        position = leg % self.count
        demand = self.problem.demands[self.demand[position]]
        return f"lightpath {position + 1} of {describe_demand(demand)}"

    def node_id(self, node: int) -> str:
        return self.problem.nodes[node].id

    def link_id(self, hop: int) -> str:
        return self.problem.links[self.link[hop]].id

    def hops_of(self, leg: int) -> slice:
        return slice(self.first_hop[leg], self.first_hop[leg] + self.hops[leg])

    @cached_property
    def hop_km(self) -> np.ndarray:
        """The length of each hop, or NaN where its link has none."""
        return np.array([link.length_km for link in self.problem.links], float)[self.link]

    @cached_property
    def km(self) -> np.ndarray:
        """The length of each leg, or NaN where one of its links has none."""
        return np.bincount(self.leg, self.hop_km, minlength=2 * self.count)

    @cached_property
    def hop_slots(self) -> np.ndarray:
        """The width of each hop."""
        return np.tile(self.slots, 2)[self.leg]

    @cached_property
    def fibre(self) -> np.ndarray:
        """The number of the fibre that each hop states."""
        return _integers(
            chain.from_iterable(leg.fibres or [0] * len(leg.route) for leg in self._legs)
        )

    @cached_property
    def always_lit(self) -> np.ndarray:
        """For each leg, whether it is a route or a dedicated backup."""
        return np.concatenate([np.ones(self.count, bool), self.dedicated])

    @cached_property
    def in_transit(self) -> np.ndarray:
        """For each hop, whether its leg passes through its tail rather than starts there."""
        passing = np.ones(len(self.link), bool)
        passing[self.first_hop[self.hops > 0]] = False
        return passing

    def _find_demands(self) -> None:
        problem = self.problem
        positions = {demand.id: at for at, demand in enumerate(problem.demands)}
        try:
            self.demand = _integers(positions[path.demand] for path in self.lightpaths)
        except KeyError as error:
            raise VerificationError(f"a lightpath serves the unknown demand {error}") from None
        kinds = np.array([protection_due(problem, demand) for demand in problem.demands], object)
        self.shared = (kinds == "shared")[self.demand]
        self.dedicated = (kinds == "dedicated")[self.demand]
        self.protected = self.shared | self.dedicated
        self.to_hubs = np.array([bool(each.targets) for each in problem.demands], bool)[self.demand]

    def _find_modes(self) -> None:
        positions: dict[str | None, int] = {
            mode.id: at for at, mode in enumerate(self.problem.modes)
        } or {None: -1}
        for at, path in enumerate(self.lightpaths):
            if path.mode not in positions:
                unknown = f"the unknown mode {path.mode!r}" if path.mode else "no mode"
                raise self.fault(at, f"it names {unknown}")
        self.mode = _integers(positions[path.mode] for path in self.lightpaths)

    def _find_widths(self) -> None:
        problem = self.problem
        widths = _integers(entry.slots for entry in problem.modes or problem.demands)
        self.slots = widths[self.mode if problem.modes else self.demand]
        self.is_flexible = bool((widths > 1).any())

    def _find_links(self) -> None:
        routes = [leg.route for leg in self._legs]
        self.present = np.array([leg is not _NO_BACKUP for leg in self._legs], bool)
        self.hops = _integers(map(len, routes))
        self.first_hop = np.cumsum(self.hops) - self.hops
        self.leg = np.repeat(np.arange(len(routes), dtype=np.int32), self.hops)
        positions = {link.id: at for at, link in enumerate(self.problem.links)}
        links = map(positions.__getitem__, chain.from_iterable(routes))
        try:
            self.link = np.fromiter(links, np.int32, len(self.leg))
        except KeyError as error:
            leg = next(at for at, route in enumerate(routes) if error.args[0] in route)
            raise self.fault(leg, f"{{leg}} uses the unknown link {error}") from None

    def _walk(self) -> None:
        problem = self.problem
        link_source, link_target = self._ends(problem.links)
        positions = self.node_positions
        sources = np.array([positions[each.source] for each in problem.demands], np.int32)
        targets = [-1 if each.targets else positions[each.target] for each in problem.demands]
        source, target = (np.tile(end[self.demand], 2) for end in (sources, _integers(targets)))
        # One end of a link XOR both its ends is the other end, so a running XOR walks every leg
        # at once. Up to a leg's first break, the nodes that it gives are right.
        both_ends = (link_source ^ link_target)[self.link]
        running = np.zeros(len(self.link) + 1, np.int32)
        np.bitwise_xor.accumulate(both_ends, out=running[1:])
        offset = running[self.first_hop] ^ source
        self.tail = running[:-1] ^ offset[self.leg]
        self.head = self.tail ^ both_ends
        joined = self.tail == link_source[self.link]
        if not problem.directed:
            joined |= self.head == link_source[self.link]
        if (hop := first_true(~joined)) is not None:
            here, link = self.node_id(self.tail[hop]), self.link_id(hop)
            text = f"{{leg}} breaks at {here}: link {link} does not leave from there"
            raise self.fault(self.leg[hop], text)
        self.end = running[self.first_hop + self.hops] ^ offset
        for leg in np.flatnonzero(self.present & (self.end != target)).tolist():
            reached = self.node_id(self.end[leg])
            demand = problem.demands[self.demand[leg % self.count]]
            if reached not in (demand.targets or ()):
                raise self.fault(leg, f"{{leg}} ends at {reached}, not at {demand.target}")

    def _ends(self, entries: Sequence) -> tuple[np.ndarray, np.ndarray]:
        positions = self.node_positions
        return (
            np.array([positions[entry.source] for entry in entries], np.int32),
            np.array([positions[entry.target] for entry in entries], np.int32),
        )

    def _find_segments(self) -> None:
        regenerated = [at for at, leg in enumerate(self._legs) if leg.regenerators]
        self.regenerator_hop = _integers(
            chain.from_iterable(map(self._regenerator_hops, regenerated))
        )
        wavelength_from = np.zeros(len(self.link), np.int64)
        launched = _integers(leg.wavelength for leg in self._legs)
        wavelength_from[self.first_hop[self.present]] = launched[self.present]
        wavelength_from[self.regenerator_hop] = _integers(
            stop.wavelength for at in regenerated for stop in self._legs[at].regenerators
        )
        starts = ~self.in_transit
        starts[self.regenerator_hop] = True
        self.segment_hop = np.flatnonzero(starts)
        wavelengths = wavelength_from[self.segment_hop]
        slots = np.tile(self.slots, 2)[self.leg[self.segment_hop]]
        most = self.problem.wavelengths - slots
        if (segment := first_true((wavelengths < 0) | (wavelengths > most))) is not None:
            text = f"wavelength {wavelengths[segment]} is not between 0 and {most[segment]}"
            if slots[segment] > 1:
                text += f", as its {slots[segment]} slots must lie within the band"
            raise self.fault(self.leg[self.segment_hop[segment]], text)
        self.segment = np.cumsum(starts, dtype=np.int32) - 1
        self.wavelength = wavelengths.astype(np.int32)[self.segment]

    def _regenerator_hops(self, leg: int) -> Iterable[int]:
        tails, passed = self.tail[self.hops_of(leg)].tolist(), 0
        for stop in self._legs[leg].regenerators:
            try:
                passed = tails.index(self.node_positions.get(stop.node), passed + 1)
            except ValueError:
                text = (
                    f"{{leg}} has a regenerator at {stop.node}, "
                    "which is not on its way between its ends, or is out of order"
                )
                raise self.fault(leg, text) from None
            yield self.first_hop[leg] + passed


def protection_due(problem: Specification, demand: Demand) -> str:
    """The verifier's own reading of which protection holds for a demand."""
    stated = problem.protection if demand.protection is None else demand.protection
    return stated if demand.protected else "none"


def first_true(flags: np.ndarray) -> int | None:
    return int(flags.argmax()) if flags.any() else None


def _integers(values: Iterable[int]) -> np.ndarray:
    return np.fromiter(values, np.int64)
