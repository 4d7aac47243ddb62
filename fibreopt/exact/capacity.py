"""Proofs, without a solver, that fibre limits or switch ports leave no design.

Each is a set of nodes whose traffic cannot get in over the links around it.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from fibreopt.core.bounds.maxflow import MaxFlow
from fibreopt.exact.graph import Effort, Graph, Outage, Traffic
from fibreopt.exact.hubs import loosened
from fibreopt.model.errors import InfeasibleError, listing
from fibreopt.model.link_prices import most_fibres
from fibreopt.model.outages import failure_of
from fibreopt.model.problem import Problem, describe_demand, is_flexible

STEPS = 3_000_000  # about a tenth of a second; a proof that needs more is left to the bounds
STEPS_PER_CALL = 500  # what a few calls of numpy take, however small the arrays
MOST_NAMED = 6


def check_capacity(problem: Problem) -> None:
    """Raise `InfeasibleError` if a node or a cut is found that cannot carry its traffic."""
    is_limited = any(most_fibres(problem, link) is not None for link in problem.links)
    if not (problem.switches or is_limited):
        return
    graph = Graph(loosened(problem))
    check_ports(graph)
    if not is_limited:
        return
    effort, tried = Effort(steps=STEPS), set()
    for inside in _tight_sets(graph, effort):
        if (key := inside.tobytes()) not in tried:
            tried.add(key)
            check_cut(graph, inside)
            effort.spend(2 * STEPS_PER_CALL + len(graph.traffic.demand) + graph.link_count)


def ports_needed(graph: Graph) -> np.ndarray:
    """Per node, the fewest fibres that end there, for its own traffic and what is in service."""
    traffic, ends = graph.traffic, graph.ends.ravel()
    in_service = graph.per_node(ends, np.repeat(graph.least, 2))
    if graph.problem.directed:
        leaving = graph.fibres_for(graph.per_node(traffic.source, traffic.lit))
        arriving = graph.fibres_for(graph.per_node(traffic.target, traffic.lit))
        return np.maximum(leaving + arriving, in_service)
    protected = graph.fibres_for(graph.at_ends(traffic.lightpaths * traffic.protected))
    others = np.maximum(graph.per_node(ends, np.repeat(graph.most > 0, 2)) - 1, 1)
    # When the fullest link is cut, the others must hold all the protected traffic.
    to_survive = protected - (-protected // others)
    return np.maximum.reduce([graph.fibres_for(graph.at_ends(traffic.lit)), to_survive, in_service])


def check_ports(graph: Graph) -> None:
    if not graph.problem.switches:
        return
    largest, traffic = max(switch.ports for switch in graph.problem.switches), graph.traffic
    ports = ports_needed(graph)
    for at in np.flatnonzero(ports > largest).tolist():
        node = graph.problem.nodes[at]
        if ports[at] > node.installed_ports and not node.junction:
            ending = traffic.select((traffic.source == at) | (traffic.target == at))
            passing = "existing lightpaths" if graph.held.any() else "routes that must pass it"
            served = name_traffic(graph, ending) if len(ending.demand) else passing
            installed = f", and {node.installed_ports} are installed" * bool(node.installed_ports)
            raise InfeasibleError(
                f"no design exists: node {node.id} needs at least {ports[at]} ports for {served}, "
                f"but the largest switch has {largest}{installed}"
            )


def as_mask(graph: Graph, nodes: Iterable[int]) -> np.ndarray:
    inside = np.zeros(graph.size, bool)
    inside[list(nodes)] = True
    return inside


def check_cut(graph: Graph, inside: np.ndarray) -> None:
    """Raise `InfeasibleError` if the traffic into the nodes `inside` cannot fit, in some state."""

    def entering(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
        if graph.problem.directed:
            return np.flatnonzero(inside[targets] & ~inside[sources])
        return np.flatnonzero(inside[sources] != inside[targets])

    links = entering(*graph.ends.T).tolist()
    crossing = graph.traffic.select(entering(graph.traffic.source, graph.traffic.target))
    _check_state(graph, links, crossing, None)
    protected = crossing.select(crossing.protected)
    needed, limits = graph.fibres_for(protected.lightpaths.sum()), graph.most[links]
    if not needed:
        return
    spare, members = limits.sum() - needed, dict(zip(links, limits.tolist(), strict=True))
    for outage in graph.outages:
        if sum([members.get(link, 0) for link in outage.links]) > spare:
            passing = (protected.source != outage.node) & (protected.target != outage.node)
            _check_state(graph, links, protected.select(passing), outage)


def _check_state(graph: Graph, links: list[int], traffic: Traffic, outage: Outage | None) -> None:
    problem = graph.problem
    left = [link for link in links if not outage or link not in outage.links]
    room = problem.wavelengths * int(graph.most[left].sum())
    lightpaths = traffic.lightpaths.sum()
    lit = lightpaths if outage else traffic.lit.sum()
    # If one link could hold them all, the want is of a second route, which its failure shows.
    if lit <= room or (graph.most[left] >= graph.fibres_for(lightpaths)).any():
        return
    when, served = (
        f"after the failure of {outage.failure}, " if outage else "",
        name_traffic(graph, traffic),
    )
    if not left:
        raise InfeasibleError(f"no design exists: {when}no route serves {served}")
    what = "lightpath" if lit == 1 else "lightpaths"
    raise InfeasibleError(
        f"no design exists: {when}{lit:,} {'slots of lightpaths' if is_flexible(problem) else what}"
        f"{' and backups' if lit > lightpaths else ''} of {served} must cross "
        f"{name_links(graph, left)}, where {_limits_in_force(graph, left)} room for {room:,} "
        f"at {problem.wavelengths} to a fibre"
    )


def _limits_in_force(graph: Graph, links: list[int]) -> str:
    problem = graph.problem
    too_long = [not graph.most[at] and graph.prices[at].most != 0 for at in links]
    if not any(too_long):
        return f"{name_limits(problem, links)} leaves"
    reach = math.inf if problem.max_route_km is None else problem.max_route_km
    shortest = min(
        problem.links[at].length_km or 0
        for at, barred in zip(links, too_long, strict=True)
        if barred
    )
    limit = "max_route_km" if shortest > reach else "the limit on reach or latency"
    return (
        f"{limit} leaves" if all(too_long) else f"{name_limits(problem, links)} and {limit} leave"
    )


def name_limits(problem: Problem, links: Iterable[int]) -> str:
    """Which of the two fields hold these links back."""
    limited = [(problem.links[at], most_fibres(problem, problem.links[at])) for at in links]
    fields = {
        "max_fibres" if most == link.max_fibres else "max_cables"
        for link, most in limited
        if most is not None
    }
    return " or ".join(sorted(fields)) or "max_fibres"


def name_traffic(graph: Graph, traffic: Traffic) -> str:
    largest_first = traffic.demand[np.lexsort([traffic.demand, -traffic.lightpaths])]
    return listing(
        [describe_demand(graph.problem.demands[at]) for at in largest_first.tolist()], MOST_NAMED
    )


def name_links(graph: Graph, links: Iterable[int]) -> str:
    return listing([f"{failure_of(graph.problem.links[link])}" for link in links], MOST_NAMED)


def _tight_sets(graph: Graph, effort: Effort) -> Iterator[np.ndarray]:
    """Sets of nodes that are short of capacity, or nearly so."""
    traffic, directed = graph.traffic, graph.problem.directed
    room = np.repeat(graph.most * float(graph.problem.wavelengths), 2)
    # Twice a protected volume finds the cuts that only a failure overloads.
    source, target, volume = (
        traffic.source,
        traffic.target,
        traffic.lightpaths * (1.0 + traffic.protected),
    )
    if directed:
        room[1::2] = 0
    else:
        source, target = np.concatenate([source, target]), np.concatenate([target, source])
        volume = np.tile(volume, 2)
    wanted = _Volumes(graph.size, source, target, volume)
    offered = _Volumes(graph.size, graph.ends.ravel(), graph.ends[:, ::-1].ravel(), room)
    pressure, flow = wanted.arriving / (1 + offered.arriving), MaxFlow(graph.digraph)
    for node in np.argsort(-pressure, kind="stable").tolist():
        supplies = np.bincount(source, volume * (target == node), graph.size).astype(float)
        if not effort.spend(
            len(source) // 4 + graph.link_count * (1 + int(np.count_nonzero(supplies)))
        ):
            return
        yield as_mask(graph, [node])
        yield ~as_mask(graph, [node])
        yield as_mask(graph, flow.bottleneck(room, supplies, node))
        yield as_mask(graph, _tightest_around(node, wanted, offered, effort))


class _Volumes:
    """Amounts that go from node to node: traffic, or the room for it."""

    def __init__(
        self, size: int, sources: np.ndarray, targets: np.ndarray, amounts: np.ndarray
    ) -> None:
        self.arriving = np.bincount(targets, amounts, size).astype(float)
        ends = np.concatenate([sources, targets])
        order = np.argsort(ends, kind="stable")
        self._others = np.concatenate([targets, sources])[order]
        self._amounts = np.tile(amounts, 2)[order]
        self._starts = np.searchsorted(ends[order], np.arange(size + 1)).tolist()

    def shared_with(self, node: int) -> np.ndarray:
        """Per node, the amount between it and this one, both ways together."""
        span = slice(self._starts[node], self._starts[node + 1])
        return np.bincount(self._others[span], self._amounts[span], len(self.arriving))


def _tightest_around(seed: int, wanted: _Volumes, offered: _Volumes, effort: Effort) -> list[int]:
    """Grow a set greedily from `seed`, and return it as it was when fullest."""
    # What each node would add to the traffic into the set, and to the room for it.
    more_traffic, more_room = wanted.arriving.copy(), offered.arriving.copy()
    size, order = len(more_room), list[int]()
    frontier, traffic, room, fullest = np.arange(size) == seed, 0.0, 0.0, (0.0, 1)
    while frontier.any() and len(order) < size - 1 and effort.spend(STEPS_PER_CALL + size // 4):
        fullness = np.where(frontier, (traffic + more_traffic) / (abs(room + more_room) + 0.5), -1)
        order.append(node := int(fullness.argmax()))
        traffic, room = traffic + more_traffic[node], room + more_room[node]
        fullest = max(fullest, (fullness[node], len(order)))
        more_traffic -= wanted.shared_with(node)
        more_room -= (beside := offered.shared_with(node))
        frontier |= beside > 0
        frontier[order] = False
    return order[: fullest[1]]
