"""The networks that one search works on: the user's own, the reduced one, and pieces of that."""

from collections.abc import Iterable
from functools import cached_property

from fibreopt.core.routing.feasibility import serve_every_demand
from fibreopt.core.state.bridge import (
    lightpaths_from,
    network_of,
    plan_from_lightpaths,
    prepare_extensions,
    whole_network,
)
from fibreopt.core.state.chained import chained_cost, chained_rule
from fibreopt.core.state.custom import Cost, Rule, overrides
from fibreopt.core.state.designs import (
    describe_excess,
    finished_lightpaths,
    lightpaths_of,
    verified_design,
)
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.model.design import Design, Lightpath
from fibreopt.model.errors import NoDesignError
from fibreopt.model.garbage import collector_paused
from fibreopt.model.limits import MAX_SEARCH_LINKS
from fibreopt.model.problem import Problem
from fibreopt.model.reduction import (
    contract_lightpaths,
    expand_lightpaths,
    original_links,
    reduce_network,
    with_hub_links,
)


class Networks:
    """Every plan on one of these stands for a design on the user's links, at the same cost.

    The exception is a user's price on the whole state, which only the user's own network has.
    """

    def __init__(
        self, problem: Problem, cost: Cost | None, rule: Rule | None, start: Design | None = None
    ) -> None:
        prepare_extensions(problem, cost, rule)
        self.problem, self.cost, self.rule = problem, cost, rule
        self.prices_state = cost is not None and overrides(cost, "state_cost")
        self._first: Network | None = None
        self._known_lightpaths: list[Lightpath] = []  # one list, which every network is given
        self.reduced = self._network_of(reduce_network(problem))
        if start is not None:
            self._known_lightpaths += lightpaths_from(start, self.users)

    @cached_property
    def users(self) -> Network:
        """The network that a user's moves see."""
        return self._with_common_penalty(whole_network(self.problem, self.cost, self.rule))

    @cached_property
    def unreduced(self) -> Network:
        """The user's own links, without any price on the whole state."""
        return self._network_of(with_hub_links(self.problem))

    def subnetwork(self, network: Network, links: Iterable[int]) -> Network:
        """Some of a network's links, and those that lightpaths in service use, reduced in turn."""
        kept = original_links(network.problem, links) + self._links_in_service
        return self._network_of(reduce_network(self.problem, kept))

    def drop_links_dearer_than(self, plan: Plan) -> bool:
        """Leave out of `reduced` the links that alone cost more than the plan, if there are any.

        No cheaper design uses them, so the optimum stays. A user's prices need not rise with the
        fibres, and so prove nothing.
        """
        if self.cost is not None or not plan.within_limits:
            return False
        prices = self.reduced.first_fibre_prices()
        kept = [link for link, price in enumerate(prices) if price <= plan.cost]
        if len(kept) == len(prices):
            return False
        self.reduced = self.subnetwork(self.reduced, kept)
        return True

    def links_of(self, plan: Plan, network: Network) -> frozenset[int]:
        """The links of `network` that a plan on any of these networks uses."""
        used = set(original_links(plan.network.problem, plan.links_used()))
        return frozenset(
            link
            for link in range(network.link_count)
            if used.issuperset(original_links(network.problem, [link])[:1])
        )

    def moved(self, plan: Plan, network: Network) -> Plan:
        """The plan on another network that has its links. It is not priced yet."""
        if network is plan.network:
            return plan
        lightpaths = contract_lightpaths(network.problem, self._lightpaths_of(plan))
        return plan_from_lightpaths(lightpaths, network)

    def moved_fibres(self, fibres: dict[int, int], origin: Network, to: Network) -> dict[int, int]:
        """Counts of fibres on one network's links, as counts on another's."""
        on_originals = _on_originals(fibres, origin)
        ample = max(on_originals.values(), default=0) * len(on_originals)  # for a hub's free link
        return {
            link: max(
                (on_originals.get(at, 0) for at in original_links(to.problem, [link])),
                default=ample,
            )
            for link in range(to.link_count)
        }

    @collector_paused()
    def design_of(self, plan: Plan) -> Design:
        """The verified design that a plan stands for, on the user's links."""
        links = self.problem.links
        counts = _on_originals(plan.fibre_counts(), plan.network)
        fibres = {links[at].id: count for at, count in counts.items()}
        lightpaths = expand_lightpaths(plan.network.problem, finished_lightpaths(plan))
        if not plan.within_limits:
            raise NoDesignError(describe_excess(self.problem, lightpaths, fibres))
        return verified_design(
            self.problem,
            lightpaths,
            self.cost,
            self.rule,
            plan.cost,
            fibres=fibres,
            state_cost=plan.state_cost if self.prices_state else None,
        )

    def explain(self) -> None:
        """Raise `NoDesignError` in terms of the user's own links, if some demand has no route."""
        if len(self.problem.links) <= MAX_SEARCH_LINKS:
            serve_every_demand(self.users)

    @cached_property
    def _links_in_service(self) -> list[int]:
        legs = [leg for path in self.problem.existing_lightpaths for leg in (path, path.backup)]
        used = {link for leg in legs if leg for link in leg.route}
        return [at for at, link in enumerate(self.problem.links) if link.id in used]

    def _lightpaths_of(self, plan: Plan) -> list[Lightpath]:
        return expand_lightpaths(plan.network.problem, lightpaths_of(plan))

    def _network_of(self, problem: Problem) -> Network:
        if problem is self.problem and not self.prices_state:
            return self.users
        cost, rule = chained_cost(self.cost, problem), chained_rule(self.rule, problem)
        return self._with_common_penalty(network_of(problem, cost, rule))

    def _with_common_penalty(self, network: Network) -> Network:
        """With a smaller penalty, a subnetwork's plans past a limit would pass for cheap ones."""
        self._first = self._first or network
        network.share_penalty(self._first)
        network.known_lightpaths = self._known_lightpaths
        return network


def _on_originals(fibres: dict[int, int], network: Network) -> dict[int, int]:
    return {
        at: count
        for link, count in fibres.items()
        for at in original_links(network.problem, [link])
    }
