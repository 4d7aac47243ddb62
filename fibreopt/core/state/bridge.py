"""From problems and designs to the compiled classes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from fibreopt.core.routing.router import Router
from fibreopt.core.state.chained import chained_rule, rule_name, whole_cost
from fibreopt.core.state.custom import PRICES, Cost, Rule, overrides
from fibreopt.core.state.network import Network
from fibreopt.core.state.plan import Plan
from fibreopt.core.state.warm_start import reusable_lightpaths
from fibreopt.model.design import Design
from fibreopt.model.errors import ExtensionError, InputError, VerificationError
from fibreopt.model.lightpaths import Leg, Lightpath
from fibreopt.model.link_prices import most_fibres
from fibreopt.model.problem import Problem, in_service
from fibreopt.model.reduction import contract_lightpaths, original_of, with_hub_links
from fibreopt.model.verifier import check_lightpaths

MISFIT = "the start design does not fit this problem"


def network_of(problem: Problem, cost: Cost | None = None, rule: Rule | None = None) -> Network:
    prepare_extensions(problem, cost, rule)
    return Network(problem, cost, rule)


def whole_network(problem: Problem, cost: Cost | None = None, rule: Rule | None = None) -> Network:
    """The same for a user's own problem. Any links to a choice of hubs follow the user's."""
    prepare_extensions(problem, cost, rule)
    if (whole := with_hub_links(problem)) is problem:
        return Network(problem, cost, rule)
    return network_of(whole, whole_cost(cost, whole), chained_rule(rule, whole))


def prepare_extensions(problem: Problem, cost: Cost | None, rule: Rule | None) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, not a {type(problem).__name__}")
    for name, given, kind in ("cost", cost, Cost), ("rule", rule, Rule):
        if given is None:
            continue
        if not isinstance(given, kind):
            raise InputError(
                f"{name} must be an instance of a subclass of fibreopt.{kind.__name__}"
            )
        given.prepare(problem)
        if given.problem is not problem:
            raise ExtensionError(f"{type(given).__name__}.prepare must call the base's prepare")
    if cost is not None and not any(overrides(cost, name) for name in PRICES):
        raise ExtensionError(
            f"{type(cost).__name__} must define the method link_cost or node_cost, or else "
            "lightpath_cost or state_cost"
        )


def lightpaths_from(start: Design, network: Network) -> list[Lightpath]:
    """Those of a design that serve the network's traffic. They are sound, but may be too few."""
    if not isinstance(start, Design):
        raise InputError(f"start must be a Design, not a {type(start).__name__}")
    problem = original_of(network.problem)
    lightpaths = reusable_lightpaths(start, problem, network.traffic())
    could_reuse = start.lightpaths and network.lightpath_count and not network.existing_count
    if could_reuse and not lightpaths:
        raise InputError(f"{MISFIT}: none of its lightpaths joins the ends of a demand")
    try:
        check_lightpaths(problem, lightpaths)
    except VerificationError as error:
        raise InputError(f"{MISFIT}: {error}; --repair lays such lightpaths afresh") from None
    return lightpaths


def plan_of(start: Design, network: Network) -> Plan:
    """What a design has for the network's traffic, checked. It may lack some lightpaths."""
    problem = network.problem
    plan = _plan_with(contract_lightpaths(problem, lightpaths_from(start, network)), network)
    if network.rule is not None:
        router = Router(network)
        asked = {
            (demand, leg[0], is_backup)
            for demand, _, *legs in plan.lightpaths()
            for is_backup, leg in enumerate(legs)
            if leg[0]
        }
        for demand, route, is_backup in sorted(asked):
            if not router.admits(demand, route, bool(is_backup)):
                raise InputError(
                    f"{MISFIT}: the rule {rule_name(network.rule)} refuses a "
                    f"{'backup' if is_backup else 'route'} of demand {problem.demands[demand].id}"
                )
    return plan


def plan_from_lightpaths(lightpaths: Sequence[Lightpath], network: Network) -> Plan:
    """Valid lightpaths of the network's problem, with its existing ones or without."""
    is_existing = in_service(network.problem, lightpaths)
    new = [path for path, exists in zip(lightpaths, is_existing, strict=True) if not exists]
    return _plan_with(new, network)


def _plan_with(lightpaths: Sequence[Lightpath], network: Network) -> Plan:
    problem = network.problem
    links = {
        link.id: at for at, link in enumerate(problem.links) if most_fibres(problem, link) != 0
    }
    nodes = {node.id: at for at, node in enumerate(problem.nodes)}
    modes: dict[str | None, int] = {mode.id: at for at, mode in enumerate(problem.modes)}

    def entry(leg: Leg | None) -> tuple[Any, ...]:
        if leg is None:
            return (), 0, ()
        stops = [(nodes[stop.node], stop.wavelength) for stop in leg.regenerators]
        try:
            return [links[link] for link in leg.route], leg.wavelength, stops
        except KeyError as closed:
            raise InputError(
                f"the start design uses link {closed.args[0]}, which takes no fibres"
            ) from None

    entries = defaultdict(list)
    for path in lightpaths:
        entries[path.demand].append((modes.get(path.mode, 0), entry(path), entry(path.backup)))
    plan = Plan(network)
    needs = zip(problem.demands, network.most_lightpaths(), strict=True)
    for position, (demand, most) in enumerate(needs):
        own = entries.get(demand.id, [])
        is_full = demand.lightpaths is None and len(own) >= most > 0
        if is_full and not network.carries(position, [mode for mode, *_ in own[:most]]):
            # A start may fill the demand's room with a mode that is not worth using.
            _, (route, *_), (backup, *_) = own[0]
            plan.set_demand(position, route, backup)
        else:
            plan.set_lightpaths(position, own)
    return plan
