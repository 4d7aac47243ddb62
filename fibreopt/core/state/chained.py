"""A user's cost and rule on a reduced network, which still ask about the user's own links."""

import math

from fibreopt.core.state.custom import AdditiveRule, Cost, Rule, ask_amount, overrides
from fibreopt.model.custom import ask_price, ask_topology_price
from fibreopt.model.problem import Problem
from fibreopt.model.reduction import LinkChain, ReducedProblem


def chained_cost(cost: Cost | None, problem: Problem) -> Cost | None:
    """The prices of a prepared cost, less any on the whole state, for a reduced problem."""
    if cost is None:
        return None
    prices_plant = overrides(cost, "link_cost") or overrides(cost, "node_cost")
    if overrides(cost, "lightpath_cost"):
        return (_AllPrices if prices_plant else _LightpathPrices)(cost, problem)
    if prices_plant:
        return _PlantPrices(cost, problem)
    return _ChainedCost(cost, problem) if overrides(cost, "topology_cost") else None


def whole_cost(cost: Cost | None, problem: Problem) -> Cost | None:
    """All its prices, for a problem that keeps the user's links and only adds those past hubs."""
    chained = chained_cost(cost, problem)
    if cost is not None and overrides(cost, "state_cost"):
        chained = chained or _ChainedCost(cost, problem)
        chained.__dict__["state_cost"] = cost.state_cost
    return chained


def users_cost(cost: Cost | None) -> Cost | None:
    return cost.cost if isinstance(cost, _ChainedCost) else cost


def users_rule(rule: Rule | None) -> Rule | None:
    return rule.rule if isinstance(rule, _ChainedRule | _ChainedWeights) else rule


def chained_rule(rule: Rule | None, problem: Problem) -> Rule | None:
    """A prepared rule, for a reduced problem."""
    if rule is None or not isinstance(problem, ReducedProblem):
        return rule
    if isinstance(rule, AdditiveRule) and not overrides(rule, "admits"):
        return _ChainedWeights(rule, problem)
    return _ChainedRule(rule, problem)


def rule_name(rule: Rule) -> str:
    return type(users_rule(rule)).__name__


class _ChainedCost(Cost):
    def __init__(self, cost: Cost, problem: Problem) -> None:
        original = cost.problem
        self.cost = cost
        self.node_at = {node.id: at for at, node in enumerate(original.nodes)}
        self.chains = (
            problem.chains
            if isinstance(problem, ReducedProblem)
            else [LinkChain((link,)) for link in range(len(problem.links))]
        )
        if overrides(cost, "topology_cost"):  # which then holds of this instance too
            self.__dict__["topology_cost"] = self._topology_cost

    def _topology_cost(self, links: tuple[int, ...]) -> float:
        parts = (part for link in links for part in self.chains[link].links)
        return ask_topology_price(self.cost, parts)


class _PlantPrices(_ChainedCost):
    def link_cost(self, link: int, fibres: int) -> float:
        chain, nodes = self.chains[link], self.cost.problem.nodes
        passed = [at for name in chain.inner_nodes if not nodes[at := self.node_at[name]].junction]
        return math.fsum(
            [ask_price(self.cost, "link", part, fibres) for part in chain.links]
            + [ask_price(self.cost, "node", node, 2 * fibres) for node in passed]
        )

    def node_cost(self, node: int, fibres: int) -> float:
        return ask_price(self.cost, "node", self.node_at[self.problem.nodes[node].id], fibres)


class _LightpathPrices(_ChainedCost):
    def lightpath_cost(self, link: int) -> float:
        parts = self.chains[link].links
        return math.fsum(ask_amount(self.cost, "lightpath_cost", part) for part in parts)


class _AllPrices(_PlantPrices, _LightpathPrices):
    pass


class _ChainedRule(Rule):
    def __init__(self, rule: Rule, problem: ReducedProblem) -> None:
        self.rule, self.chains = rule, problem.chains

    def admits(self, demand: int, route: tuple[int, ...]) -> bool:
        node, links = self.problem.demands[demand].source, list[int]()
        for position in route:
            link, parts = self.problem.links[position], self.chains[position].links
            is_forward = link.source == node
            links += parts if is_forward else reversed(parts)
            node = link.target if is_forward else link.source
        return self.rule.admits(demand, tuple(links))


class _ChainedWeights(AdditiveRule):
    def __init__(self, rule: AdditiveRule, problem: ReducedProblem) -> None:
        self.rule, self.chains = rule, problem.chains

    def link_weight(self, link: int) -> float:
        parts = self.chains[link].links
        return math.fsum(ask_amount(self.rule, "link_weight", part) for part in parts)

    def limit(self, demand: int) -> float:
        return ask_amount(self.rule, "limit", demand, math.inf)
