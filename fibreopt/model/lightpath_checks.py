"""The rules that lightpaths must keep, whether they are a design's or already in service."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fibreopt.model.errors import VerificationError
from fibreopt.model.failures import Replay, RouteCut, cuts_of, failure_at
from fibreopt.model.legs import Legs, first_true
from fibreopt.model.numbered_fibres import NumberedFibres
from fibreopt.model.separation import check_separation
from fibreopt.model.specification import (
    LATENCY_TOLERANCE_MS,
    MS_PER_KM,
    RATE_TOLERANCE_GBPS,
    REACH_TOLERANCE_KM,
    describe_demand,
)


def check_legs(legs: Legs) -> None:
    """Raise `VerificationError` at the first route or backup that breaks a rule."""
    if legs.count:
        _check_loops(legs)
        _check_transit(legs)
        _check_lengths(legs)
        _check_latencies(legs)
        _check_regenerator_sites(legs)
        _check_segments(legs)
        _check_backups(legs)
        check_separation(legs)


class Overload(NamedTuple):
    """A wavelength of a link that more lightpaths use than the link has fibres."""

    link: str
    wavelength: int
    lightpaths: list[int]
    state: str


def find_overload(replay: Replay, fibres: Mapping[str, int]) -> Overload | None:
    problem, channels = replay.legs.problem, replay.channels
    link_ids = [problem.links[at].id for at in replay.links.tolist()]
    laid = np.array([fibres.get(link, 0) for link in link_ids], np.int64)
    spare = np.repeat(laid, replay.width) - channels.normal

    def overload(channel: int, cut: RouteCut | None, state: str) -> Overload:
        row, wavelength = divmod(channel, replay.width)
        return Overload(link_ids[row], wavelength, channels.takers(channel, cut), state)

    if (channel := first_true(spare < 0)) is not None:
        return overload(channel, None, "in the normal state")
    for cut in replay.switching_cuts:
        changed, change = channels.after(cut)
        if (at := first_true(change > spare[changed])) is not None:
            failure = failure_at(problem, cut.failures[0])
            return overload(int(changed[at]), cut, f"after the failure of {failure}")
    return None


def check_numbered_fibres(replay: Replay, fibres: Mapping[str, int]) -> None:
    """On a flexible grid, raise `VerificationError` unless each leg has a fibre for its slots."""
    problem, cuts = replay.legs.problem, replay.switching_cuts
    if not replay.legs.is_flexible:
        return
    numbered = NumberedFibres(replay.legs, [cut.lightpaths for cut in cuts])
    for at in replay.links.tolist():
        link = problem.links[at].id
        laid = fibres.get(link, 0)
        if (number := numbered.highest(at)) >= laid:
            raise VerificationError(
                f"link {link} has {laid} fibres, numbered from 0, but a lightpath takes "
                f"fibre {number}"
            )
        if (cut := numbered.first_misfit(at, laid)) is not None:
            raise VerificationError(
                f"link {link} has {laid} fibres, but after the failure of "
                f"{failure_at(problem, cuts[cut].failures[0])} the backups there cannot each lie "
                "whole on one of them"
            )


def check_clients(legs: Legs, *, all_of_them: bool) -> None:
    """Raise `VerificationError` if a lightpath is overfull, or its clients are not its demand's."""
    problem = legs.problem
    carried: dict[int, Counter[float]] = defaultdict(Counter)
    for at, path in enumerate(legs.lightpaths):
        if not path.clients:
            continue
        if problem.demands[legs.demand[at]].clients is None:
            raise legs.fault(at, "it lists clients, but its demand has none")
        mode, gbps = problem.modes[legs.mode[at]], math.fsum(path.clients)
        if gbps > mode.gbps + RATE_TOLERANCE_GBPS:
            text = f"its clients add up to {gbps:g} Gbit/s, but mode {mode.id} has {mode.gbps:g}"
            raise legs.fault(at, text)
        carried[int(legs.demand[at])].update(path.clients)
    for at, demand in enumerate(problem.demands):
        if demand.clients is None:
            continue
        wanted: Counter[float] = Counter()
        for client in demand.clients:
            wanted[client.gbps] += client.count
        for rate in wanted | carried[at]:
            missing = wanted[rate] - carried[at][rate]
            if missing < 0 or (missing and all_of_them):
                raise VerificationError(
                    f"{describe_demand(demand)} has {wanted[rate]} clients of {rate:g} Gbit/s, "
                    f"but its lightpaths carry {carried[at][rate]}"
                )


def _check_loops(legs: Legs) -> None:
    nodes = len(legs.problem.nodes)
    visits = legs.leg.astype(np.int64) * nodes
    starting = ~legs.in_transit
    visits = np.concatenate([visits + legs.head, visits[starting] + legs.tail[starting]])
    visits.sort()
    if (at := first_true(visits[1:] == visits[:-1])) is not None:
        leg, node = divmod(int(visits[at]), nodes)
        raise legs.fault(leg, f"{{leg}} loops back to {legs.node_id(node)}")


def _check_transit(legs: Legs) -> None:
    barred = np.array([not node.transit for node in legs.problem.nodes], bool)
    if barred.any() and (hop := first_true(barred[legs.tail] & legs.in_transit)) is not None:
        node = legs.node_id(legs.tail[hop])
        raise legs.fault(legs.leg[hop], f"{{leg}} passes through {node}, which allows no transit")


def _check_lengths(legs: Legs) -> None:
    reach = legs.problem.max_route_km
    if reach is not None and (leg := first_true(legs.km > reach + REACH_TOLERANCE_KM)) is not None:
        text = f"{{leg}} is {legs.km[leg]:g} km long, beyond the reach of {reach:g} km"
        raise legs.fault(leg, text)


def _check_latencies(legs: Legs) -> None:
    demands = legs.problem.demands
    # No limit becomes NaN, which no latency is above.
    of_route = np.array([demand.max_latency_ms for demand in demands], float)
    of_backup = np.array([demand.max_backup_latency_ms for demand in demands], float)
    of_backup = np.where(np.isnan(of_backup), of_route, of_backup)
    if np.isnan(of_backup).all():
        return
    limit = np.concatenate([of_route[legs.demand], of_backup[legs.demand]])
    latency = legs.km * MS_PER_KM
    if (leg := first_true(latency > limit + LATENCY_TOLERANCE_MS)) is not None:
        text = f"{{leg}} takes {latency[leg]:g} ms, above the limit of {limit[leg]:g} ms"
        raise legs.fault(leg, text)


def _check_regenerator_sites(legs: Legs) -> None:
    problem = legs.problem
    for hop in legs.regenerator_hop.tolist():
        node = problem.nodes[legs.tail[hop]]
        if not problem.modes or node.junction or not node.regenerates:
            reason = "where none may stand" if problem.modes else "but the problem has no modes"
            raise legs.fault(legs.leg[hop], f"{{leg}} has a regenerator at {node.id}, {reason}")


def _check_segments(legs: Legs) -> None:
    problem = legs.problem
    if not problem.modes:
        return
    passed = np.array([not node.junction for node in problem.nodes])[legs.tail]
    passed[legs.segment_hop] = False
    km, nodes_passed = np.bincount(legs.segment, legs.hop_km), np.bincount(legs.segment, passed)
    leg = legs.leg[legs.segment_hop]
    mode = legs.mode[leg % legs.count]
    penalty = nodes_passed * np.array([mode.node_penalty_km for mode in problem.modes], float)[mode]
    reach = np.array([mode.reach_km for mode in problem.modes], float)[mode]
    if (at := first_true(km + penalty > reach + REACH_TOLERANCE_KM)) is not None:
        start = legs.node_id(legs.tail[legs.segment_hop[at]])
        text = f"{{leg}} runs {km[at]:g} km from {start} with no regenerator"
        if penalty[at]:
            text += f", and the nodes passed count as {penalty[at]:g} km more"
        text += f", but mode {problem.modes[mode[at]].id} reaches {reach[at]:g} km"
        raise legs.fault(leg[at], text)


def _check_backups(legs: Legs) -> None:
    protected = legs.protected
    if not protected.any():
        return
    if (lightpath := first_true(protected & ~legs.present[legs.count :])) is not None:
        raise legs.fault(lightpath, "it has no backup")
    is_one_hub = protected & legs.to_hubs & (legs.end[: legs.count] == legs.end[legs.count :])
    if (lightpath := first_true(is_one_hub)) is not None:
        hub = legs.node_id(legs.end[lightpath])
        raise legs.fault(lightpath, f"its route and its backup both end at the hub {hub}")
    both = np.intersect1d(cuts_of(legs), cuts_of(legs, backups=True), assume_unique=True)
    if len(both):
        number, lightpath = divmod(int(both[0]), legs.count)
        failure = failure_at(legs.problem, number)
        raise legs.fault(lightpath, f"the failure of {failure} cuts both its route and its backup")
