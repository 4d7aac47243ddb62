"""From a plan of the compiled core to a verified design: where indices turn back into names."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from fibreopt.core.state.allocation import fibre_numbers
from fibreopt.core.state.chained import users_cost, users_rule
from fibreopt.core.state.custom import Cost, Rule
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.model.design import Design, make_design
from fibreopt.model.equipment_prices import node_price, ports_in_use
from fibreopt.model.errors import ExtensionError, NoDesignError, VerificationError, listing
from fibreopt.model.lightpaths import Backup, Lightpath, Regenerator
from fibreopt.model.link_prices import most_fibres
from fibreopt.model.problem import Problem, has_clients
from fibreopt.model.records import unchecked
from fibreopt.model.reduction import expand_lightpaths, original_links, original_of
from fibreopt.model.specification import client_counts
from fibreopt.model.verifier import verify

MOST_NAMED = 8  # in a message


def design_of(plan: Plan) -> Design:
    """The verified design that a kept plan stands for."""
    network, problem = plan.network, original_of(plan.network.problem)
    if math.isinf(plan.cost):
        raise NoDesignError("no complete design has been found yet")
    fibres = {
        problem.links[at].id: count
        for link, count in plan.fibre_counts().items()
        for at in original_links(network.problem, [link])
    }
    lightpaths = expand_lightpaths(network.problem, finished_lightpaths(plan))
    if not plan.within_limits:
        raise NoDesignError(describe_excess(problem, lightpaths, fibres))
    return verified_design(
        problem,
        lightpaths,
        users_cost(network.cost),
        users_rule(network.rule),
        plan.cost,
        fibres=fibres,
        state_cost=plan.state_cost if network.prices_state else None,
    )


def verified_design(
    problem: Problem,
    lightpaths: Sequence[Lightpath],
    cost: Cost | None,
    rule: Rule | None,
    expected_cost: float,
    *,
    fibres: Mapping[str, int] | None = None,
    state_cost: float | None = None,
) -> Design:
    """The design of these lightpaths, which must cost what the search said that they do."""
    design = make_design(
        problem, lightpaths, fibres=fibres, cost=cost, rule=rule, state_cost=state_cost
    )
    if not math.isclose(design.cost, expected_cost, rel_tol=1e-9, abs_tol=1e-9):
        fault = f"the search priced its design at {expected_cost}, but it costs {design.cost}"
        if cost is None:
            raise VerificationError(fault)
        raise ExtensionError(f"{fault}: {type(cost).__qualname__} must give one price per argument")
    verify(design)
    return design


def lightpaths_of(plan: Plan) -> list[Lightpath]:
    """The problem's existing lightpaths, and then the plan's."""
    return named_lightpaths(plan.network.problem, plan.lightpaths())


def finished_lightpaths(plan: Plan) -> list[Lightpath]:
    """The same for a plan with wavelengths, with each lightpath's fibres and clients."""
    network, lightpaths = plan.network, lightpaths_of(plan)
    if network.is_flexible:
        for at, (route, spare) in enumerate(fibre_numbers(plan), network.existing_count):
            if any(route) or any(spare):
                backup = lightpaths[at].backup
                backup = backup and replace(backup, fibres=spare)
                lightpaths[at] = replace(lightpaths[at], fibres=route, backup=backup)
    if has_clients(network.problem):
        _seat_clients(network, lightpaths)
    return lightpaths


def _seat_clients(network: Network, lightpaths: list[Lightpath]) -> None:
    problem = network.problem
    modes: dict[str | None, int] = {mode.id: at for at, mode in enumerate(problem.modes)}
    existing: dict[str, list[int]] = defaultdict(list)
    new: dict[str, list[int]] = defaultdict(list)
    for at, path in enumerate(lightpaths):
        (existing if at < network.existing_count else new)[path.demand].append(at)
    for position, demand in enumerate(problem.demands):
        if demand.clients is None:
            continue
        kept = existing[demand.id]
        added = sorted(new[demand.id], key=lambda at: modes[lightpaths[at].mode])
        seated = Counter(rate for at in kept for rate in lightpaths[at].clients)
        rates = sorted(client_counts(demand) - seated, reverse=True)
        loads = network.pack_clients(position, [modes[lightpaths[at].mode] for at in added])
        for at, load in zip(kept + added, loads, strict=True):
            more = [rate for rate, count in zip(rates, load, strict=True) for _ in range(count)]
            lightpaths[at] = replace(lightpaths[at], clients=[*lightpaths[at].clients, *more])


def named_lightpaths(problem: Problem, entries: Iterable[tuple[Any, ...]]) -> list[Lightpath]:
    name = [link.id for link in problem.links].__getitem__

    def named(stops: tuple[tuple[int, int], ...]) -> tuple[Regenerator, ...]:
        return tuple([Regenerator(problem.nodes[node].id, tuned) for node, tuned in stops])

    made: dict[tuple[Any, ...], Lightpath] = {}
    lightpaths = list(problem.existing_lightpaths)
    for entry in entries:
        if (path := made.get(entry)) is None:
            demand, mode, (route, wavelength, stops), (spare, spare_wavelength, spare_stops) = entry
            backup = None
            if spare:
                backup = unchecked(
                    Backup,
                    route=tuple(map(name, spare)),
                    wavelength=spare_wavelength,
                    regenerators=named(spare_stops),
                )
            path = made[entry] = unchecked(
                Lightpath,
                demand=problem.demands[demand].id,
                route=tuple(map(name, route)),
                wavelength=wavelength,
                backup=backup,
                mode=problem.modes[mode].id if problem.modes else None,
                regenerators=named(stops),
            )
        lightpaths.append(path)
    return lightpaths


def describe_excess(
    problem: Problem, lightpaths: Sequence[Lightpath], fibres: Mapping[str, int]
) -> str:
    """Why a search has no design, from the closest that it came to the limits."""
    full = {
        link.id: f"link {link.id} needs {fibres[link.id]} fibres but takes {most}"
        for link in problem.links
        if (most := most_fibres(problem, link)) is not None and fibres.get(link.id, 0) > most
    }
    faults = list(full.values())
    most_ports = max((switch.ports for switch in problem.switches), default=math.inf)
    ports = ports_in_use(problem, fibres)
    for node in problem.nodes:
        if math.isinf(node_price(problem, node, ports[node.id])):
            faults.append(
                f"node {node.id} needs {ports[node.id]} ports but the largest switch has "
                f"{max(most_ports, node.installed_ports)}"
            )
            full |= {link.id: "" for link in problem.links if node.id in (link.source, link.target)}
    demands = dict.fromkeys(
        path.demand
        for path in lightpaths
        if not full.keys().isdisjoint((*path.route, *(path.backup.route if path.backup else ())))
    )
    return (
        "no design within the limits was found in the budget, though one may exist. In the "
        f"closest, {listing(faults, MOST_NAMED, '; ')}. Demands there: "
        f"{listing(demands, MOST_NAMED)}"
    )
