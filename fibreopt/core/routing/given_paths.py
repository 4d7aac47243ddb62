"""Candidate paths that a user gives, in place of those that `candidates` would find."""

import logging
from collections.abc import Mapping, Sequence
from itertools import permutations

from fibreopt.core.routing.paths import Route
from fibreopt.core.routing.router import Router
from fibreopt.core.state.network import Network
from fibreopt.model.errors import InputError, list_faults
from fibreopt.model.outages import Failures
from fibreopt.model.problem import Demand, Link, Problem, describe_demand, needs_backup, targets_of
from fibreopt.model.reduction import onward_link, original_links, original_of
from fibreopt.model.values import shown, suggestion

log = logging.getLogger("fibreopt")

GivenPaths = Mapping[str, Sequence[Sequence[str]]]  # by demand id, each path's link ids
MOST_PATHS = 1000  # of one demand, since each pair of them is tried as route and backup


def checked_paths(paths: object) -> dict[str, list[list[str]]]:
    """The paths as plain lists, if they have the right form. No problem is needed to tell."""
    form = 'as in {"D1": [["L1"], ["L2", "L4"]]}'
    if not isinstance(paths, Mapping):
        raise InputError(f"paths must give each demand's id its paths, {form}, not {shown(paths)}")
    for demand, listed in paths.items():
        if not (isinstance(demand, str) and _is_list(listed) and all(map(_is_path, listed))):
            raise InputError(
                f"paths: demand {shown(demand)} needs a list of paths, each a list of link ids, "
                f"{form}, not {shown(listed)}"
            )
        if len(listed) > MOST_PATHS:
            raise InputError(
                f"paths: demand {demand} has {len(listed):,} paths; the limit is {MOST_PATHS:,}"
            )
    return {demand: [list(path) for path in listed] for demand, listed in paths.items()}


def check_paths_fit(problem: Problem, paths: GivenPaths) -> None:
    """Each path must lead from its demand's source to its target, without a loop."""
    demands = {demand.id: demand for demand in problem.demands}
    links = {link.id: link for link in problem.links}
    faults = []
    for name, listed in paths.items():
        if name not in demands:
            faults.append(f"there is no demand {name!r}{suggestion(name, demands)}")
            continue
        for number, path in enumerate(listed, 1):
            if fault := _fault_of(path, demands[name], links, problem.directed):
                faults.append(f"path {number} of {describe_demand(demands[name])} {fault}")
    _raise_any(faults)


def given_candidates(network: Network, paths: GivenPaths) -> list[list[Route]]:
    """Each demand's paths on the network's links, without those that no design could use."""
    problem, original = network.problem, original_of(network.problem)
    check_paths_fit(original, paths)
    position_of = {
        original.links[part].id: position
        for position in network.positions
        for part in original_links(problem, [position])
        if original.links[part].max_fibres != 0
    }
    ways = Failures(original)
    router, candidates, faults, unusable = Router(network), [], [], []
    for at, (demand, wanted) in enumerate(zip(problem.demands, network.traffic(), strict=True)):
        is_protected, routes = needs_backup(problem, demand), []
        for number, path in enumerate(paths.get(demand.id, ()) if wanted else (), 1):
            is_open = all(link in position_of for link in path)
            route = tuple(dict.fromkeys(position_of[link] for link in path)) if is_open else ()
            if route and original.demands[at].targets:
                route += onward_link(problem, at, ways.nodes_along(demand.source, path)[-1])
            if route and (router.admits(at, route) or router.admits(at, route, is_protected)):
                routes.append(route)
            else:
                unusable.append(f"path {number} of demand {demand.id}")
        candidates.append(list(dict.fromkeys(routes)))
        if not wanted:
            continue
        if not paths.get(demand.id):
            faults.append(f"{describe_demand(demand)} has no path")
        elif not routes:
            faults.append(f"every path of {describe_demand(demand)} {_UNUSABLE}")
        elif is_protected and not any(
            router.can_back_up(at, *two) for two in permutations(routes, 2)
        ):
            faults.append(
                f"{describe_demand(demand)} is protected, so it needs two usable paths that no "
                "failure cuts together" + (", and that keep apart" if original.separation_m else "")
            )
    _raise_any(faults)
    if unusable:
        log.warning(
            "paths: each of these %s, and is left out: %s", _UNUSABLE, list_faults(unusable)
        )
    return candidates


_UNUSABLE = (
    "is beyond reach, is refused by the rule, passes a node without transit, or has a link that "
    "takes no fibres"
)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple)


def _is_path(path: Sequence[object]) -> bool:
    return _is_list(path) and all(isinstance(link, str) for link in path)


def _fault_of(
    path: Sequence[str], demand: Demand, links: Mapping[str, Link], directed: bool
) -> str | None:
    node, visited = demand.source, {demand.source}
    for name in path:
        if (link := links.get(name)) is None:
            return f"has the unknown link {name!r}{suggestion(name, links)}"
        if node != link.source and (directed or node != link.target):
            return f"has come to node {node}, from which link {name} does not lead"
        node = link.target if node == link.source else link.source
        if node in visited:
            return f"has a loop through node {node}"
        visited.add(node)
    return None if node in targets_of(demand) else f"ends at node {node}"


def _raise_any(faults: list[str]) -> None:
    if faults:
        raise InputError(f"paths: {list_faults(faults)}")
