"""Finding each demand one valid route and backup, or saying why it has none."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from fibreopt.core.routing.conflicts import ConflictSearch
from fibreopt.core.routing.paths import Route, routes_by_length
from fibreopt.core.routing.router import Router
from fibreopt.core.state.chained import rule_name
from fibreopt.core.state.network import Network
from fibreopt.model.entries import HubLink
from fibreopt.model.errors import InfeasibleError, NoDesignError, list_faults, listing
from fibreopt.model.problem import (
    MS_PER_KM,
    can_regenerate,
    describe_demand,
    latency_limit_ms,
    longest_km,
    needs_backup,
)
from fibreopt.model.reduction import close_links, contract_lightpaths, original_links, original_of
from fibreopt.model.specification import REACH_TOLERANCE_KM

Served = list[tuple[Route, Route]]

MOST_ROUTES_TRIED = 3000  # for one demand, where risk groups, limits or a rule defeat the router
LINKS_TIMES_ROUTES = 100_000
MOST_DEMANDS_EXPLAINED = 20


def serve_every_demand(network: Network) -> Served:
    """A valid route and backup for each demand. Either is empty where it is not needed.

    Raises
    ------
    InfeasibleError
        If it is proven that some demand has none.
    NoDesignError
        If none was found for some demand, without such a proof.
    """
    served, faults = [], []
    for position, found in enumerate(Router(network).find_all_routes()):
        try:
            served.append(found or _Enquiry(network, position).serve())
        except NoDesignError as fault:
            faults.append(fault)
            if len(faults) == MOST_DEMANDS_EXPLAINED:
                break
    if faults:
        proven = any(isinstance(fault, InfeasibleError) for fault in faults)
        more = "\n  and perhaps more" if len(faults) == MOST_DEMANDS_EXPLAINED else ""
        message = list_faults([str(fault) for fault in faults]) + more
        raise (InfeasibleError if proven else NoDesignError)(message)
    return served


def serve_on_open_ducts(network: Network) -> Served:
    """The same, with routes that are short once every duct is dug. It gives up at once."""
    router = Router(network)
    router.measure_by_hop_cost()
    served = []
    for demand, found in zip(network.problem.demands, router.find_all_routes(), strict=True):
        if found is None:
            raise NoDesignError(f"{describe_demand(demand)}: no valid route was found")
        served.append(found)
    return served


class _Enquiry:
    """A close look at one demand that the router could not serve."""

    def __init__(self, network: Network, position: int) -> None:
        self.network, self.problem, self.position = network, network.problem, position
        self.demand = self.problem.demands[position]
        self.protected = needs_backup(self.problem, self.demand)
        self.route_km = longest_km(self.problem, self.demand)
        self.backup_km = longest_km(self.problem, self.demand, backup=self.protected)
        self.mode_reach = max((mode.reach_km for mode in self.problem.modes), default=math.inf)
        self.router = Router(network)
        self.router.measure_by_km()

    def serve(self) -> tuple[Route, Route]:
        shortest = self.shortest_without([], "cannot be routed:", "")
        if shortest is None:
            one_way = " in that direction" if self.problem.directed else ""
            raise self.proven(
                f"cannot be routed: no usable links join its ends{one_way}{self.barred_nodes()}"
            )
        if self.router.measure(shortest) > self.route_km:
            raise self.proven(f"cannot be routed: its shortest route {self.too_long(shortest)}")
        if self.protected:
            if self.router.measure(shortest) > self.backup_km:
                too_long = self.too_long(shortest, backup=True)
                raise self.proven(f"cannot be protected: its shortest route {too_long}")
            for failure, links in self.failures_cutting(shortest):
                avoiding = f" that avoids {failure}"
                detour = self.shortest_without(links, "cannot be protected:", avoiding)
                if detour is None:
                    meets = "ends at" if failure.startswith("the hub") else "crosses"
                    raise self.proven(
                        f"cannot be protected: every route{self.barred_nodes()} {meets} {failure}"
                    )
                if self.router.measure(detour) > max(self.route_km, self.backup_km):
                    too_long = self.too_long(detour, backup=self.backup_km > self.route_km)
                    raise self.proven(
                        f"cannot be protected: its shortest route{avoiding} {too_long}"
                    )
            self.check_room_to_keep_apart()
        found = ConflictSearch(self.network, self.position).candidates()
        for route, backup in chain(self.known_legs(), found):
            if self.is_valid(route, backup):
                return route, backup
        return self.try_every_route(shortest)

    def check_room_to_keep_apart(self) -> None:
        """Strike out each link that leaves the other leg no way, and see if a route is left."""
        close = close_links(self.problem, range(len(self.problem.links)))
        if close is None:
            return
        struck: list[int] = []
        while (route := self.router.find_spur(self.position, (), struck)) is not None:
            count = len(struck)
            for link in route:
                barred = close.barred_by(link, self.demand.source, self.demand.target)
                if self.router.find_spur(self.position, (), [link, *barred, *struck]) is None:
                    struck.append(link)
                    break
            if len(struck) == count:
                return
        original = original_of(self.problem)
        raise self.proven(
            f"cannot be protected: no two routes{self.barred_nodes()} keep "
            f"{original.separation_m:g} m apart{self.narrow_place(struck)}. Offer another way "
            f"there, lower --separation-m, or raise --entry-m from {original.entry_m:g} if that is "
            "near an end"
        )

    def narrow_place(self, links: list[int]) -> str:
        original = original_of(self.problem)
        nodes = {node.id: (node.lon or 0, node.lat or 0) for node in original.nodes}
        for at in original_links(self.problem, links)[-1:]:
            record = original.links[at]
            line = record.geometry or (nodes[record.source], nodes[record.target])
            (west, south), (east, north) = line[len(line) // 2 - 1 : len(line) // 2 + 1]
            place = f"lat {(south + north) / 2:.5f}, lon {(west + east) / 2:.5f}"
            return f" at link {record.id}, near {place}"
        return ""

    def barred_nodes(self) -> str:
        ends = {self.demand.source, self.demand.target}
        nodes = original_of(self.problem).nodes
        barred = [node.id for node in nodes if not node.transit and node.id not in ends]
        return f" without transit through {listing(barred)}" if barred else ""

    def named(self, route: Route) -> str:
        links = map(self.problem.links.__getitem__, route)
        return ", ".join(link.id for link in links if not isinstance(link, HubLink))

    def known_legs(self) -> Iterator[tuple[Route, Route]]:
        """Those of the demand's lightpaths in service or in a start, if the network has them."""
        problem = self.problem
        links = {problem.links[at].id: at for at in self.network.positions}
        paths = [path for path in problem.existing_lightpaths if path.demand == self.demand.id]
        for path in self.network.known_lightpaths:
            if path.demand == self.demand.id:
                with suppress(KeyError):  # a link was left out of this reduced network
                    paths += contract_lightpaths(problem, [path])
        for path in paths:
            backup = path.backup.route if path.backup and self.protected else ()
            if links.keys() >= {*path.route, *backup}:
                yield (
                    tuple(map(links.__getitem__, path.route)),
                    tuple(map(links.__getitem__, backup)),
                )

    def is_valid(self, route: Route, backup: Route) -> bool:
        if self.protected:
            return self.router.can_back_up(self.position, route, backup)
        return self.router.admits(self.position, route)

    def shortest_without(self, links: list[int], verdict: str, avoiding: str) -> Route | None:
        """Over the links that some mode can span, if that leaves any route."""
        spanned = self.router.find_spur(self.position, (), [*links, *self.beyond_every_mode()])
        if spanned is None and (route := self.router.find_spur(self.position, (), links)):
            link = max(map(self.problem.links.__getitem__, route), key=lambda at: at.length_km or 0)
            raise self.proven(
                f"{verdict} every route{avoiding} has a link that no mode can span. On the "
                f"shortest, link {link.id} is {link.length_km:g} km long, and the longest reach "
                f"is {self.mode_reach:g} km"
            )
        return spanned

    def beyond_every_mode(self) -> list[int]:
        if not self.problem.modes:
            return []
        links, reach = self.problem.links, self.mode_reach + REACH_TOLERANCE_KM
        return [at for at in self.network.positions if (links[at].length_km or 0) > reach]

    def try_every_route(self, shortest: Route) -> tuple[Route, Route]:
        self.router.bar(self.beyond_every_mode())
        routes = routes_by_length(self.router, self.position)
        admitted: list[Route] = []
        earlier: list[Route] = []
        most = MOST_ROUTES_TRIED
        if self.protected and original_of(self.problem).separation_m:
            # On a street map the shortest routes all run beside each other, and are slow to list.
            most = min(most, max(LINKS_TIMES_ROUTES // len(self.problem.links), 1))
        for route in islice(routes, most):
            if self.router.measure(route) > max(self.route_km, self.backup_km):
                break
            if self.router.admits(self.position, route):
                admitted.append(route)
                if not self.protected:
                    return route, ()
                if backup := self.router.find_backup(self.position, route):
                    return route, backup
            elif not (self.protected and self.router.admits(self.position, route, True)):
                continue
            if pair := self.pair_with(route, earlier):
                return pair
            earlier.append(route)
        else:
            if next(routes, None):
                wanted = "route with a backup" if self.protected else "route"
                if self.protected and (metres := original_of(self.problem).separation_m):
                    wanted += f" {metres:g} m from it"
                raise NoDesignError(
                    f"{describe_demand(self.demand)}: no {wanted}{self.terms()} was found among "
                    f"its {most} shortest routes, though one may exist" + self.fading(shortest)
                )
        if not admitted:
            raise self.proven(
                f"cannot be routed: it has no route{self.terms()}{self.fading(shortest)}"
            )
        near = self.named(shortest)
        groups = [name for name, _ in self.failures_cutting(shortest) if name.startswith("risk")]
        raise self.proven(
            f"cannot be protected: any two routes{self.terms()} share a failure"
            f"{' or come too close' if original_of(self.problem).separation_m else ''}"
            f"{' or have no mode in common' if len(self.problem.modes) > 1 else ''} (the shortest "
            f"uses links {near}{''.join(f', {group}' for group in groups)})"
            + self.fading(self.router.find_spur(self.position, (), shortest))
        )

    def pair_with(self, route: Route, earlier: list[Route]) -> tuple[Route, Route] | None:
        """The router can miss what a rule or a mode allows, so a proof looks at every pair."""
        if self.network.rule is None and not self.problem.modes:
            return None
        for other in earlier:
            if self.router.are_disjoint(self.position, other, route):
                for pair in (other, route), (route, other):
                    if self.router.can_back_up(self.position, *pair):
                        return pair
        return None

    def failures_cutting(self, route: Route) -> Iterable[tuple[str, list[int]]]:
        links = self.problem.links
        for link in route:
            is_hub = isinstance(links[link], HubLink)
            yield f"the hub {links[link].source}" if is_hub else f"link {links[link].id}", [link]
        used = {links[link].id for link in route}
        for group in self.problem.risk_groups:
            if not used.isdisjoint(group.links):
                members = [at for at, link in enumerate(links) if link.id in group.links]
                yield f"risk group {group.id}", members
        if self.problem.node_failures:
            passed = {end for link in route for end in (links[link].source, links[link].target)}
            for node in sorted(passed - {self.demand.source, self.demand.target}):
                members = [
                    at for at, link in enumerate(links) if node in (link.source, link.target)
                ]
                yield f"node {node}", members

    def fading(self, route: Route | None) -> str:
        """Where the mode of longest reach gives out on a route, with no chance to regenerate."""
        if not self.problem.modes or route is None:
            return ""
        mode = max(self.problem.modes, key=lambda mode: mode.reach_km)
        nodes = {node.id: node for node in self.problem.nodes}
        here, start, spent = self.demand.source, self.demand.source, 0.0
        for link in map(self.problem.links.__getitem__, route):
            spent += link.length_km or 0
            if spent > mode.reach_km + REACH_TOLERANCE_KM:
                return (
                    f". Even mode {mode.id} fades on link {link.id}, as no node after {start} "
                    "on the way there can regenerate"
                )
            here = link.target if here == link.source else link.source
            if can_regenerate(nodes[here]):
                start, spent = here, 0
            elif not nodes[here].junction:
                spent += mode.node_penalty_km
        return ""

    def too_long(self, route: Route, *, backup: bool = False) -> str:
        links = self.named(route)
        km, reach = self.router.measure(route), self.problem.max_route_km
        if reach is not None and km > reach + REACH_TOLERANCE_KM:
            return f"(links {links}) is {km:g} km long, beyond the reach of {reach:g} km"
        latency = latency_limit_ms(self.demand, backup=backup)
        return f"(links {links}) takes {km * MS_PER_KM:.4g} ms, over its limit of {latency:g} ms"

    def terms(self) -> str:
        terms = [self.barred_nodes()]
        if self.problem.max_route_km is not None:
            terms.append(f" within the reach of {self.problem.max_route_km:g} km")
        if latency_limit_ms(self.demand, backup=self.protected) is not None:
            terms.append(" within its latency")
        if self.problem.modes:
            terms.append(" that a mode can serve")
        if self.network.rule is not None:
            terms.append(f" admitted by the rule {rule_name(self.network.rule)}")
        return "".join(terms)

    def proven(self, cause: str) -> InfeasibleError:
        return InfeasibleError(f"{describe_demand(self.demand)} {cause}")
