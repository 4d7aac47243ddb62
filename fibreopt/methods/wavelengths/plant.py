"""A problem's installed fibres, as all that a design may use."""

from dataclasses import replace

from fibreopt.core.moves.wavelengths.plant import Plant
from fibreopt.model.design import Design
from fibreopt.model.entries import HubLink
from fibreopt.model.equipment_prices import node_price, ports_in_use
from fibreopt.model.errors import InputError
from fibreopt.model.limits import MAX_COUNT
from fibreopt.model.problem import Link, Problem, has_hubs
from fibreopt.model.reduction import with_hub_links, without_original


def on_installed_fibres(problem: Problem, start: Design | None) -> Problem:
    """The problem with no room for another fibre. Those of `start` count as installed."""
    laid = {} if start is None else start.fibres
    fibres = {link.id: max(link.installed_fibres, laid.get(link.id, 0)) for link in problem.links}
    if not any(fibres.values()):
        raise InputError(
            "there is no plant to use: give the links installed_fibres, or start from a design"
        )
    ports = ports_in_use(problem, fibres)
    for node in problem.nodes:
        if node_price(problem, node, ports[node.id]) == float("inf"):
            raise InputError(
                f"{ports[node.id]} installed fibres end at node {node.id}, but no switch has so "
                "many ports"
            )
    links = [
        replace(link, installed_fibres=fibres[link.id], max_fibres=fibres[link.id])
        for link in problem.links
    ]
    return replace(problem, links=links)


def past_hubs(problem: Problem) -> Problem:
    """The problem with its links into each choice of hubs, which have more fibres than any use."""
    if not has_hubs(problem):
        return problem
    ample = min(sum(link.installed_fibres for link in problem.links), MAX_COUNT)
    whole = without_original(with_hub_links(problem))
    links = [
        replace(link, installed_fibres=ample) if isinstance(link, HubLink) else link
        for link in whole.links
    ]
    return replace(whole, links=links)


class NumberedPlant:
    """The compiled graph of the installed fibres, and what its numbers stand for."""

    def __init__(self, problem: Problem) -> None:
        self.nodes = {node.id: number for number, node in enumerate(problem.nodes)}
        self.links: list[Link] = [link for link in problem.links if link.installed_fibres]
        numbered = [
            (self.nodes[link.source], self.nodes[link.target], link.installed_fibres)
            for link in self.links
        ]
        self.graph = Plant(len(self.nodes), numbered, problem.directed)
