"""Planning on top of a design: its plant becomes installed, and its lightpaths stay in service."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from fibreopt.methods.matching import grouped, match_demands, match_links
from fibreopt.model.design import Backup, Design, Lightpath
from fibreopt.model.equipment_prices import ports_in_use, regenerator_price, switch_for
from fibreopt.model.errors import InputError, VerificationError, list_faults, listing
from fibreopt.model.lightpaths import reversed_leg, without_clients
from fibreopt.model.link_prices import prices_of
from fibreopt.model.pricing import regenerators_needed, transponders_needed
from fibreopt.model.problem import (
    Demand,
    Link,
    Node,
    Problem,
    describe_demand,
    gbps_of,
    needs_backup,
)
from fibreopt.model.specification import client_counts
from fibreopt.model.verifier import verify
from fibreopt.report.wording import counted

Leg = TypeVar("Leg", Lightpath, Backup)

MOST_NAMED = 5  # in one note


def planned_on(problem: Problem, design: Design) -> tuple[Problem, tuple[str, ...]]:
    """The problem with the design's plant and lightpaths in it, and notes on what was matched.

    Raises
    ------
    InputError
        If the design is not valid, or the problem has no room for something that must stay.
    """
    if not isinstance(design, Design):
        raise InputError(f"keep takes a Design, not a {type(design).__name__}; see read_design")
    try:
        verify(design)
    except VerificationError as fault:
        raise InputError(f"the design to keep is not valid: {fault}") from None
    try:
        return _Growth(problem, design).planned()
    except InputError as error:
        raise type(error)(f"the design cannot be kept in this problem: {error}") from None


def _with_clients_among(path: Lightpath, room: Counter[float]) -> Lightpath:
    """The lightpath with those of its clients that are still wanted, which are counted off."""
    clients = []
    for rate in path.clients:
        if room[rate] > 0:
            room[rate] -= 1
            clients.append(rate)
    return path if len(clients) == len(path.clients) else replace(path, clients=clients)


class _Growth:
    def __init__(self, problem: Problem, design: Design) -> None:
        self.new, self.old, self.design = problem, design.problem, design
        self.faults: list[str] = []
        self.missing: set[str] = set()  # links that a kept lightpath needs
        self.freed: list[str] = []
        self.without_backups: list[str] = []
        if self.new.directed != self.old.directed:
            raise InputError("one of the two is directed, and the other is not")
        if design.lightpaths and bool(self.new.modes) != bool(self.old.modes):
            raise InputError("one of the two has transponder modes, and the other has none")
        self.old_links = {link.id: link for link in self.old.links}
        self.old_paths = grouped(design.lightpaths, lambda path: path.demand)
        self.stated = list(self.new.existing_lightpaths)
        self.stated_places = grouped(range(len(self.stated)), lambda at: self.stated[at].demand)
        self.links, self.demands = match_links(self.old, problem), match_demands(self.old, problem)
        self.is_measured = all(self.old_links[link].length_km is not None for link in design.fibres)

    def planned(self) -> tuple[Problem, tuple[str, ...]]:
        kept = [path for demand in self.old.demands for path in self._kept_of(demand)]
        self._check_widths(kept)
        if self.faults:
            raise InputError(list_faults(self.faults))
        problem = replace(
            self.new,
            nodes=self._nodes(),
            links=self._links(),
            existing_lightpaths=[*self.stated, *kept],
        )
        self._check_equipment(problem, kept)
        return problem, self._notes(problem)

    def _check_widths(self, kept: Sequence[Lightpath]) -> None:
        """A lightpath in service keeps the spectrum that it has."""
        old = {entry.id: entry.slots for entry in self.old.modes}
        if not self.old.modes:
            old = {self.demands[d.id].id: d.slots for d in self.old.demands if d.id in self.demands}
        in_use = {path.mode or path.demand for path in kept}
        for entry in self.new.modes or self.new.demands:
            if entry.id in in_use and entry.slots != old.get(entry.id, entry.slots):
                self.faults.append(
                    f"{'mode' if self.new.modes else 'demand'} {entry.id} takes "
                    f"{counted(entry.slots, 'slot')}, but its lightpaths have {old[entry.id]}"
                )

    def _check_equipment(self, problem: Problem, kept: Sequence[Lightpath]) -> None:
        """What is in service counts as paid for, so it may need no more than the design bought."""
        modes = {mode.id: mode for mode in problem.modes}
        for what, needed, prices in (
            (
                "transponder",
                transponders_needed,
                {name: mode.cost for name, mode in modes.items()},
            ),
            (
                "regenerator",
                regenerators_needed,
                {name: regenerator_price(mode) for name, mode in modes.items()},
            ),
        ):
            lacking = needed(problem, kept) - needed(self.old, self.design.lightpaths)
            places = [
                f"{count:,} at {node}"
                for (node, mode), count in lacking.items()
                if (problem.transponder_cost if mode is None else prices[mode])
            ]
            if places:
                raise InputError(
                    f"under this problem's protection, its lightpaths need more {what}s than it "
                    f"bought ({listing(places)}). Keep its protection, or give it as start to "
                    "price a new design"
                )

    def _fibres_laid(self, old: Link) -> int:
        """The link's fibres after the design: installed, dark, or spare in its cables."""
        bought = self.design.cables.get(old.id, {})
        offers = prices_of(self.old, old).cables if bought else ()
        in_cables = sum(cable.fibres * bought.get(cable.id, 0) for cable in offers)
        laid = old.installed_fibres + old.dark_fibres + in_cables
        return max(laid, self.design.fibres.get(old.id, 0))

    def _links(self) -> list[Link]:
        before = {new.id: self.old_links[old] for old, new in self.links.items()}
        return [
            self._as_built(link, before[link.id]) if link.id in before else link
            for link in self.new.links
        ]

    def _as_built(self, link: Link, old: Link) -> Link:
        """The link with the design's plant. Plant that it states itself is not counted twice."""
        in_use = self.design.fibres.get(old.id, 0)
        installed = max(link.installed_fibres, old.installed_fibres, in_use)
        laid = max(self._fibres_laid(old), link.installed_fibres + link.dark_fibres)
        changes: dict[str, Any] = {"installed_fibres": installed, "dark_fibres": laid - installed}
        if old.required and not installed:  # dug already, though it holds no fibre in use
            changes |= {"duct_cost": 0, "duct_rent": 0}
        if link.max_cables is not None or old.max_cables is not None:
            room = link.max_cables if old.max_cables is None else old.max_cables
            left = max(0, (room or 0) - sum(self.design.cables.get(old.id, {}).values()))
            changes["max_cables"] = left if link.max_cables is None else min(left, link.max_cables)
        is_changed = any(getattr(link, name) != value for name, value in changes.items())
        return replace(link, **changes) if is_changed else link

    def _nodes(self) -> list[Node]:
        in_use, ports = ports_in_use(self.old, self.design.fibres), {}
        for node in self.old.nodes:
            needed = max(in_use[node.id], self.design.switches.get(node.id, 0))
            if needed > node.installed_ports and (switch := switch_for(self.old, needed)):
                needed = switch.ports
            ports[node.id] = 0 if node.junction else max(needed, node.installed_ports)
        return [
            replace(node, installed_ports=ports[node.id])
            if not node.junction and ports.get(node.id, 0) > node.installed_ports
            else node
            for node in self.new.nodes
        ]

    def _kept_of(self, old: Demand) -> list[Lightpath]:
        """The old demand's lightpaths that stay, apart from those that the problem lists itself."""
        paths, new = self.old_paths.get(old.id, []), self.demands.get(old.id)
        if not paths:
            return []
        if new is None:
            self.freed.append(f"all {len(paths):,} of {describe_demand(old)}, which is gone")
            return []
        if needs_backup(self.new, new) and not needs_backup(self.old, old):
            self.faults.append(
                f"{describe_demand(new)} now needs backups, which its lightpaths do not have"
            )
        elif needs_backup(self.old, old) and not needs_backup(self.new, new):
            self.without_backups.append(describe_demand(new))
        places = self.stated_places.get(new.id, [])
        stated = [self.stated[at] for at in places]
        unmet, others = grouped(places, lambda at: without_clients(self.stated[at])), []
        room = client_counts(new) - Counter(rate for path in stated for rate in path.clients)
        for path in paths:
            if alike := unmet.get(without_clients(moved := self._moved(path, old, new))):
                self._take_on_clients(alike, moved, room)
            else:
                others.append((path, _with_clients_among(moved, room)))
        if new.clients is None:
            surplus = self._surplus(old, new, stated, [path for path, _ in others])
        else:
            surplus = {
                at for at, (was, now) in enumerate(others) if was.clients and not now.clients
            }
        if surplus:
            self.freed.append(f"{len(surplus):,} of {describe_demand(new)}, which shrank")
        kept = [pair for place, pair in enumerate(others) if place not in surplus]
        for path, moved in kept:
            self._check_links(path.route, new)
            self._check_links(path.backup.route if path.backup and moved.backup else (), new)
        return [moved for _, moved in kept]

    def _take_on_clients(self, alike: list[int], path: Lightpath, room: Counter[float]) -> None:
        """Strike one of the stated lightpaths off `alike`, and give it the clients it took on."""
        held = Counter(path.clients)
        fitting = [at for at in alike if Counter(self.stated[at].clients) <= held]
        at = max(fitting or alike, key=lambda at: sum(self.stated[at].clients))
        alike.remove(at)
        if fitting and held:
            room.update(self.stated[at].clients)
            self.stated[at] = _with_clients_among(path, room)

    def _surplus(
        self, old: Demand, new: Demand, stated: Sequence[Lightpath], paths: Sequence[Lightpath]
    ) -> set[int]:
        """The places among `paths` of the longest lightpaths that the demand can do without."""
        if new.gbps is not None and old.lightpaths is None and new.gbps >= (gbps_of(old) or 0):
            return set()
        rates = {mode.id: mode.gbps for mode in self.new.modes}

        def carried(path: Lightpath) -> float:
            return 1 if new.gbps is None else rates.get(path.mode or "", 0)

        spare = sum(map(carried, [*stated, *paths])) - (new.gbps or new.lightpaths or 0)
        surplus = set()
        for place in sorted(
            range(len(paths)), key=lambda at: self._length(paths[at]), reverse=True
        ):
            if 0 < carried(paths[place]) <= spare:
                spare -= carried(paths[place])
                surplus.add(place)
        return surplus

    def _length(self, path: Lightpath) -> tuple[float, ...]:
        """The route's km and then its hops, with the backup's to break ties."""
        lengths: list[float] = []
        for route in path.route, path.backup.route if path.backup else ():
            kms = [self.old_links[link].length_km for link in route]
            lengths += [sum(filter(None, kms)) if self.is_measured else 0, len(route)]
        return tuple(lengths)

    def _moved(self, path: Lightpath, old: Demand, new: Demand) -> Lightpath:
        """The lightpath in the new problem's ids, and in its demand's new direction."""

        def moved(leg: Leg) -> Leg:
            route = [self.links[link].id if link in self.links else link for link in leg.route]
            leg = replace(leg, route=route)
            return leg if old.source == new.source else reversed_leg(leg)

        backup = moved(path.backup) if path.backup and needs_backup(self.new, new) else None
        return replace(moved(path), demand=new.id, backup=backup)

    def _check_links(self, route: Sequence[str], demand: Demand) -> None:
        for link in route:
            if link not in self.links and link not in self.missing:
                self.missing.add(link)
                old = self.old_links[link]
                self.faults.append(
                    f"link {link} ({old.source}–{old.target}) carries lightpaths of "
                    f"{describe_demand(demand)}, but the problem has no such link"
                )

    def _notes(self, problem: Problem) -> tuple[str, ...]:
        by_id = sum(old == new.id for old, new in self.demands.items())
        fibres = [link.installed_fibres for link in problem.links if link.installed_fibres]
        notes = [
            f"kept {counted(len(problem.existing_lightpaths), 'lightpath')} in service, and "
            f"{counted(sum(fibres), 'installed fibre')} on {counted(len(fibres), 'link')}",
            f"demands: {by_id:,} matched by id, {len(self.demands) - by_id:,} matched by their "
            f"ends, {len(problem.demands) - len(self.demands):,} new",
        ]
        gone = [
            link.id
            for link in self.old.links
            if link.id not in self.links and self._fibres_laid(link)
        ]
        for words, names in (
            ("lightpaths freed", self.freed),
            ("backups freed, as these need none now", self.without_backups),
            ("links with fibres that the problem no longer has", gone),
        ):
            if names:
                notes.append(f"{words}: {listing(names, MOST_NAMED, '; ')}")
        return tuple(notes)
