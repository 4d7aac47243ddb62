"""A problem with a choice of hubs, loosened so that the bounds may treat its links as any others.

The bounds leave the separation and transit out of account, which can only lower them. But the
reduction's links into a choice of hubs would be stricter than the model, in three ways.
"""

from dataclasses import replace

from fibreopt.model.entries import HubLink
from fibreopt.model.limits import MAX_COUNT
from fibreopt.model.problem import Problem, protection_of
from fibreopt.model.reduction import with_hub_links, without_original


def loosened(problem: Problem) -> Problem:
    """Every design of the problem is one of this too, at no greater cost."""
    problem = with_hub_links(problem)
    steps = [link for link in problem.links if isinstance(link, HubLink)]
    if not steps:
        return problem
    hubs, choices = {link.source for link in steps}, {link.target for link in steps}
    # Such a link would take ports at its hub,
    has_ports = bool(problem.port_cost or problem.switches)
    nodes = [
        replace(node, installed_ports=MAX_COUNT) if has_ports and node.id in hubs else node
        for node in problem.nodes
    ]
    # make a leg lose reach by passing the hub,
    modes = [replace(mode, reach_km=mode.reach_km + mode.node_penalty_km) for mode in problem.modes]
    # and by failing light all the shared backups of the routes that end there.
    demands = [
        replace(demand, protected=False)
        if demand.target in choices and protection_of(problem, demand) == "shared"
        else demand
        for demand in problem.demands
    ]
    return replace(without_original(problem), nodes=nodes, modes=modes, demands=demands)
