"""From a set of open links to the small network on which the later stages work."""

from collections import defaultdict
from functools import cached_property

from fibreopt.core.moves.ducts.ducts import Ducts
from fibreopt.core.routing.feasibility import Served
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.methods import plans
from fibreopt.methods.auto.parameters import DuctParameters
from fibreopt.methods.networks import Networks
from fibreopt.model.errors import NoDesignError

Links = frozenset[int]


class Subnetworks:
    """The fewer links one has, the quicker each move and the less memory it takes."""

    def __init__(self, networks: Networks, network: Network, tuning: DuctParameters) -> None:
        self.networks, self.network, self._tuning = networks, network, tuning

    def first_plan(self, ducts: Ducts, links: Links) -> Plan:
        """Every demand on its shortest routes over the links, in their subnetwork."""
        try:
            plan = plans.first_plan(self.networks.subnetwork(self.network, links))
        except NoDesignError:
            # Under rules, reach and risk groups the router can miss routes that it found before.
            served: Served = ducts._routes_over(links)
            plan = plans.first_plan(self.network, served)
            return self.adopt(plan, frozenset(plan.links_used()))
        return self.adopt(plan, links) if self._spare_links(links) else plan

    def adopt(self, plan: Plan, links: Links) -> Plan:
        """A plan that uses these links, priced without wavelengths in their subnetwork."""
        subnetwork = self.networks.subnetwork(self.network, links | self._spare_links(links))
        return plans.pool(self.networks.moved(plan, subnetwork))._best

    def _spare_links(self, links: Links) -> set[int]:
        """The unused links that the later stages may open: the nearest, if there are many."""
        room = max(self._tuning.spare_links, len(links))
        # Only under shared protection does memory grow with the square of the links.
        all_taken_up_to = room if self.network.shared else max(room, self._tuning.unshared_links)
        if len(spare := self._worth_offering - links) <= all_taken_up_to:
            return spare
        records, chosen = self.network.problem.links, set[int]()
        nodes = sorted({end for at in links for end in (records[at].source, records[at].target)})
        met = set(nodes)
        for node in nodes:
            for link, other in self._offered_at[node]:
                if link in spare and len(chosen) < room:
                    chosen.add(link)
                    if other not in met:
                        met.add(other)
                        nodes.append(other)
        return chosen

    @cached_property
    def _worth_offering(self) -> set[int]:
        """Links that are cheap to open; or all, where the estimate may misjudge the traffic."""
        network = self.network
        takes_all = (
            network.link_count <= self._tuning.few_links
            or network.limits_fibres
            or network.has_cables
            or network.prices_lightpaths
        )
        return {
            link
            for link, (duct, fibre, _) in enumerate(network.link_prices())
            if takes_all or duct <= self._tuning.cheap_duct * fibre
        }

    @cached_property
    def _offered_at(self) -> dict[str, list[tuple[int, str]]]:
        offered = defaultdict(list)
        for at in sorted(self._worth_offering):
            link = self.network.problem.links[at]
            offered[link.source].append((at, link.target))
            offered[link.target].append((at, link.source))
        return offered
