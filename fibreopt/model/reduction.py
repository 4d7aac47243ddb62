"""A smaller problem with the same designs: no dead ends, and each chain of links as one link.

Routes have no loops, so none enters a part of the network that has one way in and no site. And a
route that enters a chain runs through all of it, so its links carry the same fibres and their
failures cut the same routes.

A choice of hubs becomes one node behind them, which a free link joins to each. Such a link stands
for a chain of none of the user's links, and so vanishes on the way back.
"""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from fibreopt.model.entries import HubChoice, HubLink
from fibreopt.model.equipment_prices import site_price
from fibreopt.model.lightpaths import Backup, Lightpath
from fibreopt.model.limits import MAX_COUNT, MAX_LINKS, MAX_PRICE
from fibreopt.model.link_prices import most_fibres, prices_of
from fibreopt.model.problem import Cable, Link, Node, Problem, RiskGroup, has_hubs, targets_of
from fibreopt.model.proximity import CloseLinks, proximity_of

Leg = TypeVar("Leg", Lightpath, Backup)
Incidence = dict[str, list[tuple[int, str]]]  # each node's links by position, and their other ends

# Dearer or longer links stay as they are, so that no sum passes the limit on a single number.
LARGEST_MERGED = MAX_PRICE / 1e7


class LinkChain(NamedTuple):
    """The original links that one reduced link stands for, from its source to its target."""

    links: tuple[int, ...]
    inner_nodes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ReducedProblem(Problem):
    """A problem whose links stand for `chains` of the `original`'s. Its demands are the same.

    A merged link has the id of the first link of its chain. The required ducts that were left out
    are paid for by one more link, which takes no fibres. The links to a choice of hubs come last.
    Only the original knows where links lie, and so the separation.
    """

    original: Problem
    chains: Sequence[LinkChain]

    @cached_property
    def hub_links(self) -> dict[tuple[str, str], int]:
        """The position of the link from each hub to each choice that it is part of."""
        links = enumerate(self.links)
        return {(link.source, link.target): at for at, link in links if isinstance(link, HubLink)}


def original_of(problem: Problem) -> Problem:
    return problem.original if isinstance(problem, ReducedProblem) else problem


def original_links(problem: Problem, links: Iterable[int]) -> list[int]:
    """The positions in the original problem of the links that these stand for."""
    if not isinstance(problem, ReducedProblem):
        return list(links)
    return [position for link in links for position in problem.chains[link].links]


def close_links(problem: Problem, links: Sequence[int]) -> CloseLinks | None:
    """Which of the links at these positions lie too close, if anything is to be kept apart."""
    if (proximity := proximity_of(original_of(problem))) is None:
        return None
    place_of = [-1] * len(original_of(problem).links)
    for place, link in enumerate(links):
        for part in original_links(problem, [link]):
            place_of[part] = place
    return proximity.among(place_of, len(links))


def onward_link(problem: Problem, demand: int, end: str) -> tuple[int, ...]:
    """The link that a leg of the demand still needs at this end: one at a hub, or else none."""
    step = end, problem.demands[demand].target
    hub_links = problem.hub_links if isinstance(problem, ReducedProblem) else {}
    return (hub_links[step],) if step in hub_links else ()


def choice_counts(problem: Problem) -> tuple[int, int]:
    """How many of the last nodes, and of the last links, stand for choices of hubs."""
    steps = problem.hub_links if isinstance(problem, ReducedProblem) else {}
    return len({choice for _, choice in steps}), len(steps)


def without_original(problem: Problem) -> Problem:
    """The reduced problem alone, which is quicker to send to another process."""
    if not isinstance(problem, ReducedProblem):
        return problem
    return Problem(**_fields_of(problem))


def with_hub_links(problem: Problem) -> Problem:
    """The whole problem as the search takes it: every demand has one target."""
    if not has_hubs(problem):
        return problem
    return _reduced(problem, {}, [LinkChain((at,)) for at in range(len(problem.links))])


def reduce_network(problem: Problem, links: Iterable[int] | None = None) -> Problem:
    """The problem without dead ends and chains, or the problem itself if it has neither.

    With `links`, only the links at those positions are kept. They must include those that
    existing lightpaths use.
    """
    sites = dict.fromkeys(end for d in problem.demands for end in (d.source, *targets_of(d)))
    offered = range(len(problem.links)) if links is None else sorted(set(links))
    usable = [at for at in offered if most_fibres(problem, problem.links[at]) != 0]
    incidence = _without_dead_ends(_incidence(problem, usable), sites)
    nodes = {node.id: node for node in problem.nodes if node.id in incidence or node.id in sites}
    fixed = sites.keys() | _where_fibres_change(problem)
    inner = {
        name
        for name, ways in incidence.items()
        if len(ways) == 2 and name not in fixed and _is_passed(problem, nodes[name], ways)
    }
    kept = sorted({at for ways in incidence.values() for at, _ in ways})
    if not inner and len(kept) == len(problem.links) and len(nodes) == len(problem.nodes):
        return with_hub_links(problem)
    chains, merged = _merge_chains(problem, kept, incidence, inner, nodes)
    outer = [node for name, node in nodes.items() if name not in inner]
    if unused := _required_among(problem, set(range(len(problem.links))).difference(kept)):
        if len(outer) < 2:
            return with_hub_links(problem)
        chains.append(LinkChain((min(unused),)))
        merged.append(_closed_link(problem, unused, outer[0].id, outer[1].id))
    names = _reduced_ids(problem, chains, merged)
    groups = [
        RiskGroup(group.id, members)
        for group in problem.risk_groups
        if (members := tuple(dict.fromkeys(names[link] for link in group.links if link in names)))
    ]
    changes: dict[str, Any] = {
        "nodes": outer,
        "links": merged,
        "risk_groups": groups,
        "existing_lightpaths": [_contracted(path, names) for path in problem.existing_lightpaths],
    }
    return _reduced(problem, changes, chains)


def contract_lightpaths(problem: Problem, lightpaths: Iterable[Lightpath]) -> list[Lightpath]:
    """Sound lightpaths of the original problem, on the links of the reduced one."""
    if not isinstance(problem, ReducedProblem):
        return list(lightpaths)
    names = _reduced_ids(problem.original, problem.chains, problem.links)
    paths = [_contracted(path, names) for path in lightpaths]
    return _led_past_hubs(_fields_of(problem), paths) if problem.hub_links else paths


def expand_lightpaths(problem: Problem, lightpaths: Iterable[Lightpath]) -> list[Lightpath]:
    """Lightpaths of the reduced problem, on the links of the original."""
    if not isinstance(problem, ReducedProblem) or all(len(c.links) == 1 for c in problem.chains):
        return list(lightpaths)
    sources = {demand.id: demand.source for demand in problem.demands}
    steps: dict[tuple[str, str], tuple[list[str], str]] = {}
    for link, chain in zip(problem.links, problem.chains, strict=True):
        ids = [problem.original.links[at].id for at in chain.links]
        steps[link.source, link.id] = ids, link.target
        steps[link.target, link.id] = ids[::-1], link.source

    def changes_to(node: str, leg: Lightpath | Backup) -> dict[str, Any]:
        route, fibres = list[str](), list[int]()
        for hop, link in enumerate(leg.route):
            ids, node = steps[node, link]
            route += ids
            if leg.fibres:
                fibres += [leg.fibres[hop]] * len(ids)
        return {"route": route, "fibres": tuple(fibres)}

    def expanded(path: Lightpath) -> Lightpath:
        source, backup = sources[path.demand], path.backup
        if backup is not None:
            backup = dataclasses.replace(backup, **changes_to(source, backup))
        return dataclasses.replace(path, **changes_to(source, path), backup=backup)

    return list(map(expanded, lightpaths))


def _reduced(problem: Problem, changes: dict[str, Any], chains: list[LinkChain]) -> ReducedProblem:
    fields: dict[str, Any] = _fields_of(problem) | changes | {"separation_m": None}
    if has_hubs(problem):
        fields |= _with_choices(problem, fields["nodes"], fields["links"])
        fields["existing_lightpaths"] = _led_past_hubs(fields, fields["existing_lightpaths"])
        chains = chains + [LinkChain(())] * (len(fields["links"]) - len(chains))
    return ReducedProblem(**fields, original=problem, chains=chains)


def _with_choices(problem: Problem, nodes: Sequence[Node], links: Sequence[Link]) -> dict[str, Any]:
    """The nodes, links and demands, with one node for each set of hubs."""
    taken = {node.id for node in problem.nodes} | {link.id for link in problem.links}

    def unused(name: str) -> str:
        while name in taken:
            name += " "
        taken.add(name)
        return name

    choices: dict[frozenset[str], str] = {}
    nodes, links, demands = list(nodes), list(links), list(problem.demands)
    for at, demand in enumerate(demands):
        if not demand.targets:
            continue
        if (hubs := frozenset(demand.targets)) not in choices:
            choices[hubs] = name = unused(demand.target)
            nodes.append(
                HubChoice(name, regenerates=False, installed_ports=MAX_COUNT, transit=False)
            )
            for hub in demand.targets:
                links.append(HubLink(unused(f"into {hub}"), hub, name, 0, 0, length_km=0))
        demands[at] = dataclasses.replace(demand, target=choices[hubs], targets=None)
    return {"nodes": nodes, "links": links, "demands": demands}


def _led_past_hubs(fields: dict[str, Any], lightpaths: Iterable[Lightpath]) -> list[Lightpath]:
    """The lightpaths, with each leg that ends at a hub led on to its demand's choice."""
    links = {link.id: link for link in fields["links"]}
    demands = {demand.id: demand for demand in fields["demands"]}
    onward = {(k.source, k.target): name for name, k in links.items() if isinstance(k, HubLink)}

    def led_on(leg: Leg, source: str, target: str) -> Leg:
        node = source
        for link in map(links.__getitem__, leg.route):
            node = link.target if node == link.source else link.source
        if node == target:
            return leg
        route, fibres = (*leg.route, onward[node, target]), leg.fibres and (*leg.fibres, 0)
        return dataclasses.replace(leg, route=route, fibres=fibres)

    def both_led_on(path: Lightpath) -> Lightpath:
        ends = demands[path.demand].source, demands[path.demand].target
        backup = path.backup and led_on(path.backup, *ends)
        return dataclasses.replace(led_on(path, *ends), backup=backup)

    return list(map(both_led_on, lightpaths))


def _fields_of(problem: Problem) -> dict:
    return {field.name: getattr(problem, field.name) for field in dataclasses.fields(Problem)}


def _incidence(problem: Problem, links: Iterable[int]) -> Incidence:
    incidence = defaultdict(list)
    for at in links:
        link = problem.links[at]
        incidence[link.source].append((at, link.target))
        incidence[link.target].append((at, link.source))
    return dict(incidence)


def _without_dead_ends(incidence: Incidence, sites: dict[str, None]) -> Incidence:
    """Hopcroft and Tarjan's search for cut nodes. What hangs on one and has no site is dropped."""
    met: dict[str, int] = {}
    useful: list[str] = []
    for root in sites:
        if root in met or root not in incidence:
            continue
        met[root] = len(met)
        # For each node on the path: the earliest node reached from below it, whether a site lies
        # below it, where its subtree starts in `useful`, and the links not yet followed.
        lows, has_sites, starts, ways = [met[root]], [True], [len(useful)], [iter(incidence[root])]
        useful.append(root)
        while ways:
            for _, node in ways[-1]:
                if node not in met:
                    met[node] = len(met)
                    lows.append(met[node])
                    has_sites.append(node in sites)
                    starts.append(len(useful))
                    ways.append(iter(incidence[node]))
                    useful.append(node)
                    break
                lows[-1] = min(lows[-1], met[node])
            else:
                low, has_site, start, _ = lows.pop(), has_sites.pop(), starts.pop(), ways.pop()
                if not ways:
                    break
                if not has_site and low >= met[useful[starts[-1]]]:
                    del useful[start:]
                lows[-1], has_sites[-1] = min(lows[-1], low), has_sites[-1] or has_site
    kept = set(useful)
    return {node: [way for way in incidence[node] if way[1] in kept] for node in useful}


def _where_fibres_change(problem: Problem) -> set[str]:
    """The nodes at which a lightpath in service goes on in a fibre of another number."""
    legs = [leg for path in problem.existing_lightpaths for leg in (path, path.backup)]
    numbered = [leg for leg in legs if leg and leg.fibres]
    ends = {link.id: {link.source, link.target} for link in problem.links} if numbered else {}
    return {
        node
        for leg in numbered
        for hop in range(1, len(leg.route))
        if leg.fibres[hop - 1] != leg.fibres[hop]
        for node in ends[leg.route[hop - 1]] & ends[leg.route[hop]]
    }


def _is_passed(problem: Problem, node: Node, ways: list[tuple[int, str]]) -> bool:
    """Whether one link can stand for the two that meet at the node, and for the node itself."""
    one, other = problem.links[ways[0][0]], problem.links[ways[1][0]]
    if not node.transit:
        return False
    if problem.directed and (one.source == node.id) == (other.source == node.id):
        return False
    if _steps_of(problem, one) != _steps_of(problem, other):
        return False
    numbers = one.duct_cost, one.fibre_cost, other.duct_cost, other.fibre_cost, node.site_cost
    if max(*numbers, problem.port_cost, one.length_km or 0, other.length_km or 0) > LARGEST_MERGED:
        return False
    if not (_is_summable(one) and _is_summable(other)):
        return False
    if node.junction:
        return True
    if problem.switches:
        return False
    # A site's price joins that of the duct, so the duct must be paid for exactly when it is used.
    if site_price(node) and (one.installed_fibres or one.dark_fibres or one.required):
        return False
    # The price of two ports joins that of each new fibre.
    if problem.port_cost and node.installed_ports != 2 * one.installed_fibres:
        return False
    return not any(node.regenerates or mode.node_penalty_km for mode in problem.modes)


def _steps_of(problem: Problem, link: Link) -> tuple[object, ...]:
    """Links that agree in this buy the same cables at the same counts, so their prices add up."""
    dearest = max((cable.cost or 0 for cable in link.cables), default=0) or 1
    own = [(cable.fibres, (cable.cost or 0) / dearest) for cable in link.cables]
    max_cables = link.max_cables if own or problem.cables else None
    return link.installed_fibres, link.dark_fibres, link.required, own, max_cables


def _is_summable(link: Link) -> bool:
    prices = link.duct_rent, link.fibre_rent, *(cable.cost or 0 for cable in link.cables)
    return max(prices) <= LARGEST_MERGED and link.huts <= MAX_COUNT // MAX_LINKS


def _merge_chains(
    problem: Problem, kept: list[int], incidence: Incidence, inner: set[str], nodes: dict[str, Node]
) -> tuple[list[LinkChain], list[Link]]:
    def onwards(link: int, node: str) -> tuple[list[int], list[str]]:
        """The links beyond `node`, and the nodes from it to the end of the chain."""
        links, passed = [], [node]
        while node in inner:
            first, second = incidence[node]
            link, node = second if first[0] == link else first
            links.append(link)
            passed.append(node)
        return links, passed

    chains, merged, done = [], [], set[int]()
    for at in kept:
        link = problem.links[at]
        if link.source not in inner and link.target not in inner:
            chains.append(LinkChain((at,)))
            merged.append(link)
        elif at not in done:
            (before, behind), (after, ahead) = onwards(at, link.source), onwards(at, link.target)
            source, *passed, target = behind[::-1] + ahead
            chains.append(LinkChain((*before[::-1], at, *after), tuple(passed)))
            done.update(chains[-1].links)
            parts = [problem.links[part] for part in chains[-1].links]
            merged.append(_merged(problem, parts, source, target, [nodes[name] for name in passed]))
    return chains, merged


def _merged(
    problem: Problem, parts: list[Link], source: str, target: str, passed: list[Node]
) -> Link:
    ports = 2 * sum(not node.junction for node in passed)
    cables = [
        Cable(like[0].id, like[0].fibres, cost=math.fsum(cable.cost or 0 for cable in like))
        for like in zip(*(part.cables for part in parts), strict=True)
    ]
    return Link(
        parts[0].id,
        source,
        target,
        math.fsum([*(part.duct_cost for part in parts), *map(site_price, passed)]),
        math.fsum([*(part.fibre_cost for part in parts), ports * problem.port_cost]),
        # The search counts hops where it has no lengths, so a missing length stands for 1.
        length_km=math.fsum(1 if part.length_km is None else part.length_km for part in parts),
        installed_fibres=parts[0].installed_fibres,
        max_fibres=min((part.max_fibres for part in parts if part.max_fibres), default=None),
        dark_fibres=parts[0].dark_fibres,
        cables=tuple(cables),
        max_cables=parts[0].max_cables,
        required=parts[0].required,
        huts=sum(part.huts for part in parts),
        duct_rent=math.fsum(part.duct_rent for part in parts),
        fibre_rent=math.fsum(part.fibre_rent for part in parts),
    )


def _required_among(problem: Problem, links: Iterable[int]) -> dict[int, float]:
    """The prices of those links that are paid for even if unused, by position."""
    required = (at for at in links if problem.links[at].required)
    return {at: price for at in required if (price := prices_of(problem, problem.links[at]).fixed)}


def _closed_link(problem: Problem, prices: dict[int, float], source: str, target: str) -> Link:
    name, price = problem.links[min(prices)].id, math.fsum(prices.values())
    return Link(name, source, target, price, 0, length_km=0, max_fibres=0, required=True)


def _reduced_ids(
    original: Problem, chains: Sequence[LinkChain], links: Sequence[Link]
) -> dict[str, str]:
    return {
        original.links[at].id: link.id
        for chain, link in zip(chains, links, strict=True)
        for at in chain.links
    }


def _contracted(leg: Leg, names: dict[str, str]) -> Leg:
    route = tuple(dict.fromkeys(names[link] for link in leg.route))
    changes: dict[str, Any] = {"route": route}
    if leg.fibres:
        numbers = dict(zip(map(names.get, leg.route), leg.fibres, strict=True))
        changes["fibres"] = tuple(numbers.values())
    if isinstance(leg, Lightpath) and leg.backup is not None:
        changes["backup"] = _contracted(leg.backup, names)
    return dataclasses.replace(leg, **changes)
