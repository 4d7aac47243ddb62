"""Every fault of some lightpaths at once. The verifier stops at the first."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from fibreopt.model.entries import Client
from fibreopt.model.errors import VerificationError
from fibreopt.model.failures import Replay
from fibreopt.model.legs import Legs
from fibreopt.model.lightpath_checks import check_clients, check_numbered_fibres
from fibreopt.model.lightpaths import Leg, Lightpath
from fibreopt.model.outages import Failure, Failures
from fibreopt.model.problem import Demand, Link, Mode, Problem, shared_ends, targets_of
from fibreopt.model.separation import Ground
from fibreopt.model.specification import (
    LATENCY_TOLERANCE_MS,
    MS_PER_KM,
    RATE_TOLERANCE_GBPS,
    REACH_TOLERANCE_KM,
    can_regenerate,
    gbps_of,
    has_clients,
    is_flexible,
    latency_limit_ms,
    protection_of,
)
from fibreopt.report.analysis.spectrum import listed_clients
from fibreopt.report.wording import counted, listed

MOST_NAMED = 6

Channel = tuple[str, int]  # a link and a wavelength


class Fault(NamedTuple):
    kind: str
    demands: Sequence[str]
    text: str
    links: Sequence[str] = ()  # where to look


class Way(NamedTuple):
    """A leg that leads from its demand's source to its target."""

    links: Sequence[str]
    nodes: Sequence[str]
    channels: Sequence[Channel]
    cuts: frozenset[Failure]


class Traced(NamedTuple):
    """A lightpath whose route can be followed. Its backup is None if it has none that can."""

    number: int  # from 1
    demand: Demand
    protection: str
    route: Way
    backup: Way | None


class Inspection:
    """Follows each lightpath as far as it leads, and replays every failure.

    Parameters
    ----------
    fibres : mapping of link id to int, or None
        Without them, clashes are not looked for.
    first_thz : float
        The frequency of wavelength 0, for the messages.

    Attributes
    ----------
    faults : list of Fault
    traced : list of Traced
    """

    def __init__(
        self,
        problem: Problem,
        lightpaths: Sequence[Lightpath],
        fibres: Mapping[str, int] | None,
        first_thz: float,
    ) -> None:
        self._problem, self._first_thz, self._failures = problem, first_thz, Failures(problem)
        self._nodes = {node.id: node for node in problem.nodes}
        self._links = {link.id: link for link in problem.links}
        self._demands = {demand.id: demand for demand in problem.demands}
        self._modes: dict[str | None, Mode] = {mode.id: mode for mode in problem.modes}
        self._positions = {link.id: at for at, link in enumerate(problem.links)}
        ways = [leg.route for path in lightpaths for leg in (path, path.backup) if leg]
        used = sorted({self._positions[k] for way in ways for k in way if k in self._positions})
        self._ground = Ground(problem, used) if problem.separation_m and used else None
        self.faults: list[Fault] = []
        followed = (self._follow(number, path) for number, path in enumerate(lightpaths, 1))
        self.traced = [path for path in followed if path is not None]
        self.faults += self._unmet_demands(lightpaths)
        if fibres is not None:
            self.faults += self._missing_fibres(fibres)
            self.faults += self._clashes(fibres)
        if not self.faults and (is_flexible(problem) or has_clients(problem)):
            self.faults += self._misfits(lightpaths, fibres)

    def _misfits(
        self, lightpaths: Sequence[Lightpath], fibres: Mapping[str, int] | None
    ) -> Iterator[Fault]:
        """The first fault of the clients, and of the numbered fibres, once all else is sound."""
        legs = Legs(self._problem, lightpaths)
        try:
            check_clients(legs, all_of_them=True)
        except VerificationError as error:
            yield Fault("demand not met", [], str(error))
        try:
            if fibres is not None:
                check_numbered_fibres(Replay(legs), fibres)
        except VerificationError as error:
            yield Fault("clash", [], str(error))

    def _add(
        self, number: int, path: Lightpath, kind: str, text: str, links: Sequence[str]
    ) -> None:
        text = f"lightpath {number} of {path.demand}: {text}"
        self.faults.append(Fault(kind, [path.demand], text, links))

    def _follow(self, number: int, path: Lightpath) -> Traced | None:
        if (demand := self._demands.get(path.demand)) is None:
            self._add(number, path, "unknown demand", "there is no such demand", path.route)
            return None
        if path.mode not in self._modes and (self._modes or path.mode):
            named = f"the unknown mode {path.mode!r}" if path.mode else "no mode"
            self._add(number, path, "unknown mode", f"it names {named}", path.route)
        protection = protection_of(self._problem, demand)
        route, backup = self._follow_leg(number, path, path), None
        if protection != "none" and path.backup is None:
            text = f"it has no backup, though its protection is {protection}"
            self._add(number, path, "no backup", text, path.route)
        elif protection != "none" and path.backup is not None:
            backup = self._follow_leg(number, path, path.backup)
        if route and backup and (both := route.cuts & backup.cuts):
            text = f"its route and its backup share {name_failures(both)}"
            shared = [link for link in route.links if link in backup.links]
            self._add(number, path, "not diverse", text, shared or route.links)
        elif route and backup and demand.targets and route.nodes[-1] == backup.nodes[-1]:
            text = f"its route and its backup both end at the hub {route.nodes[-1]}"
            self._add(number, path, "not diverse", text, route.links)
        elif route and backup and self._ground:
            legs = ([self._positions[link] for link in way.links] for way in (route, backup))
            if close := self._ground.fault_between(next(legs), next(legs), shared_ends(demand)):
                self._add(number, path, "too close", close, route.links)
        return route and Traced(number, demand, protection, route, backup)

    def _follow_leg(self, number: int, path: Lightpath, leg: Leg) -> Way | None:
        demand, name = self._demands[path.demand], "route" if leg is path else "backup"
        if gap := self._break_in(demand, leg.route):
            self._add(number, path, "broken route", f"its {name} {gap}", leg.route)
            return None
        nodes = self._failures.nodes_along(demand.source, leg.route)
        links = [self._links[link] for link in leg.route]
        slots = self._modes.get(path.mode, demand).slots
        for kind, text in (
            *self._misplacements(leg, nodes, slots),
            *self._excesses(demand, links, is_backup=leg is not path),
            *self._fadings(leg, self._modes.get(path.mode), nodes, links),
        ):
            self._add(number, path, kind, f"its {name} {text}", leg.route)
        retuned = {stop.node: stop.wavelength for stop in leg.regenerators}
        channels, wavelength = [(leg.route[0], leg.wavelength)], leg.wavelength
        for node, link in zip(nodes[1:], leg.route[1:], strict=False):
            wavelength = retuned.get(node, wavelength)
            channels.append((link, wavelength))
        channels = [(link, first + slot) for link, first in channels for slot in range(slots)]
        cuts = self._failures.cutting(demand.source, leg.route, bool(demand.targets))
        return Way(leg.route, nodes, channels, cuts)

    def _break_in(self, demand: Demand, route: Sequence[str]) -> str | None:
        here = demand.source
        for name in route:
            if (link := self._links.get(name)) is None:
                return f"uses the unknown link {name!r}"
            if here != link.source and (here != link.target or self._problem.directed):
                return f"breaks at {here}: link {name} does not leave from there"
            here = link.target if here == link.source else link.source
        return None if here in targets_of(demand) else f"ends at {here}, not at {demand.target}"

    def _misplacements(
        self, leg: Leg, nodes: Sequence[str], slots: int
    ) -> Iterator[tuple[str, str]]:
        if len(set(nodes)) < len(nodes):
            yield "loop", f"passes {next(node for node in nodes if nodes.count(node) > 1)} twice"
        for node in nodes[1:-1]:
            if not self._nodes[node].transit:
                yield "transit", f"passes through {node}, which allows no transit"
        count = self._problem.wavelengths
        for wavelength in dict.fromkeys(
            [leg.wavelength, *(s.wavelength for s in leg.regenerators)]
        ):
            if not 0 <= wavelength <= count - slots:
                band = f"the fibre's {counted(count, self._unit)}"
                taken = f"{slots} slots from " * (slots > 1) + self._name(wavelength)
                yield "outside the band", f"takes {taken}, outside {band}"
        ahead = list(nodes[1:-1])
        for stop in leg.regenerators:
            if stop.node not in ahead:
                yield (
                    "regenerator",
                    f"has a regenerator at {stop.node}, off its way or out of order",
                )
                continue
            ahead = ahead[ahead.index(stop.node) + 1 :]
            if not self._modes or not can_regenerate(self._nodes[stop.node]):
                reason = "where none may stand" if self._modes else "but there are no modes"
                yield "regenerator", f"has a regenerator at {stop.node}, {reason}"

    def _excesses(
        self, demand: Demand, links: Sequence[Link], *, is_backup: bool
    ) -> Iterator[tuple[str, str]]:
        km, most = math.fsum(link.length_km or 0 for link in links), self._problem.max_route_km
        if most is not None and km > most + REACH_TOLERANCE_KM:
            yield "too long", f"is {km:g} km long, beyond the reach of {most:g} km"
        limit = latency_limit_ms(demand, backup=is_backup)
        if limit is not None and km * MS_PER_KM > limit + LATENCY_TOLERANCE_MS:
            yield "too slow", f"takes {km * MS_PER_KM:g} ms, above the limit of {limit:g} ms"

    def _fadings(
        self, leg: Leg, mode: Mode | None, nodes: Sequence[str], links: Sequence[Link]
    ) -> Iterator[tuple[str, str]]:
        if mode is None:
            return
        stops = {stop.node for stop in leg.regenerators} | {nodes[-1]}
        start, km = nodes[0], 0.0
        for link, node in zip(links, nodes[1:], strict=True):
            km += link.length_km or 0
            if node not in stops:
                km += 0 if self._nodes[node].junction else mode.node_penalty_km
                continue
            if km > mode.reach_km + REACH_TOLERANCE_KM:
                reach = f"mode {mode.id} reaches {mode.reach_km:g} km"
                yield "beyond reach", f"counts {km:g} km from {start} to {node}, but {reach}"
            start, km = node, 0

    def _unmet_demands(self, lightpaths: Sequence[Lightpath]) -> Iterator[Fault]:
        rates: dict[str, list[float]] = defaultdict(list)
        seated: dict[str, Counter[float]] = defaultdict(Counter)
        for path in lightpaths:
            seated[path.demand].update(path.clients)
            rates[path.demand].append(mode.gbps if (mode := self._modes.get(path.mode)) else 0)
        for name, demand in self._demands.items():
            count, gbps = len(rates[name]), math.fsum(rates[name])
            asked = gbps_of(demand)
            if asked is None and count != demand.lightpaths:
                text = f"{name} has {counted(count, 'lightpath')}, but asks for {demand.lightpaths}"
                yield Fault("demand not met", [name], text)
            elif asked is not None and gbps < asked - RATE_TOLERANCE_GBPS:
                text = f"{name} has {gbps:.12g} Gbit/s, but asks for {asked:.12g}"
                yield Fault("demand not met", [name], text)
            elif demand.clients and (text := _unseated(demand.clients, seated[name])):
                yield Fault("demand not met", [name], f"{name} {text}")

    def _missing_fibres(self, fibres: Mapping[str, int]) -> Iterator[Fault]:
        users: dict[str, dict[str, None]] = defaultdict(dict)
        for path in self.traced:
            for link in (*path.route.links, *(path.backup.links if path.backup else ())):
                if fibres.get(link, 0) <= 0:
                    users[link][path.demand.id] = None
        for link, demands in users.items():
            text = f"link {link} has no fibre, but is used by {some(list(demands))}"
            yield Fault("no fibre", list(demands), text, [link])

    def _clashes(self, fibres: Mapping[str, int]) -> Iterator[Fault]:
        """One fault for each set of lightpaths, wherever and whenever they meet."""
        places: dict[tuple[int, ...], dict[Channel, None]] = defaultdict(dict)
        states: dict[tuple[int, ...], set[Failure | None]] = defaultdict(set)
        for failure, channel, numbers in self._overloads(fibres):
            places[numbers][channel] = None
            states[numbers].add(failure)
        demands = {path.number: path.demand.id for path in self.traced}
        for numbers, channels in places.items():
            links = dict.fromkeys(link for link, _ in channels)
            taken = some(list(map(self._name, sorted({at for _, at in channels}))))
            who = some([f"{number} of {demands[number]}" for number in numbers])
            where = some([f"{link} ({counted(fibres[link], 'fibre')})" for link in links])
            text = f"lightpaths {who} take {taken} on {where}"
            if None not in (failures := states[numbers]):
                text += f", after a failure of {name_failures(frozenset(filter(None, failures)))}"
            yield Fault(
                "clash", list(dict.fromkeys(map(demands.__getitem__, numbers))), text, [*links]
            )

    def _overloads(
        self, fibres: Mapping[str, int]
    ) -> Iterator[tuple[Failure | None, Channel, tuple[int, ...]]]:
        """Each channel with more lightpaths than fibres, normally or once backups are lit."""
        holders: dict[Channel, list[Traced]] = defaultdict(list)
        cut_by: dict[Failure, list[Traced]] = defaultdict(list)
        for path in self.traced:
            lit = path.backup.channels if path.backup and path.protection == "dedicated" else ()
            for channel in (*path.route.channels, *lit):
                holders[channel].append(path)
            for failure in path.route.cuts if path.protection == "shared" else ():
                cut_by[failure].append(path)

        def numbers(channel: Channel, paths: Sequence[Traced]) -> tuple[int, ...]:
            # A lightpath that takes a channel twice is at fault already, for a loop or its backup.
            distinct = sorted({path.number for path in paths})
            return tuple(distinct) if len(distinct) > fibres.get(channel[0], 0) > 0 else ()

        for channel, paths in holders.items():
            if clash := numbers(channel, paths):
                yield None, channel, clash
        for failure in self._failures.all:
            claims: dict[Channel, list[Traced]] = defaultdict(list)
            for path in cut_by.get(failure, ()):
                if path.backup and failure not in path.backup.cuts:
                    for channel in path.backup.channels:
                        claims[channel].append(path)
            for channel, paths in claims.items():
                staying = [p for p in holders.get(channel, ()) if not self._releases(p, failure)]
                if clash := numbers(channel, paths + staying):
                    yield failure, channel, clash

    def _releases(self, path: Traced, failure: Failure) -> bool:
        can_release = self._problem.stub_release and path.protection != "dedicated"
        return can_release and failure in path.route.cuts

    @cached_property
    def _unit(self) -> str:
        return "slot" if is_flexible(self._problem) else "wavelength"

    def _name(self, wavelength: int) -> str:
        if (spacing := self._problem.channel_ghz) is None:
            return f"{self._unit} {wavelength}"
        thz = self._first_thz + wavelength * spacing / 1000
        return f"{self._unit} {wavelength} ({thz:.9g} THz)"


def _unseated(clients: Sequence[Client], seated: Counter[float]) -> str:
    wanted: Counter[float] = Counter()
    for client in clients:
        wanted[client.gbps] += client.count
    if wanted == seated:
        return ""
    asked, carried = (
        listed_clients(Client(*each) for each in counts.items() if each[0] > 0)
        for counts in (wanted, seated)
    )
    hint = "none; give them in a column 'client rates'"
    return f"has the clients {asked}, but its lightpaths list {carried or hint}"


def some(names: Sequence[str]) -> str:
    more = [f"{len(names) - MOST_NAMED:,} more"] if len(names) > MOST_NAMED else []
    return listed([*names[:MOST_NAMED], *more])


def name_failures(failures: frozenset[Failure]) -> str:
    return some(list(map(str, sorted(failures))))
