"""What a problem's entries must agree on, once each is sound in itself."""

from collections import Counter
from collections.abc import Iterator

from fibreopt.model import limits, records
from fibreopt.model.errors import listing
from fibreopt.model.specification import (
    RATE_TOLERANCE_GBPS,
    Specification,
    client_counts,
    describe_demand,
    fewest_lightpaths,
    needs_backup,
    targets_of,
)
from fibreopt.model.values import suggestion

MOST_HINTS = 25  # a hint scans every id


def check_consistency(problem: Specification) -> None:
    """Raise `InputError` with the faults found, or `TooLargeError`."""
    _check_size(problem)
    checks = (
        _repeated_ids,
        _unknown_ids,
        _missing_lengths,
        _missing_positions,
        _unclear_prices,
        _impossible_demands,
        _impossible_widths,
        _impossible_clients,
    )
    records.raise_faults([fault for check in checks for fault in check(problem)])


def _check_size(problem: Specification) -> None:
    limits.refuse_above("nodes", len(problem.nodes), limits.MAX_NODES)
    limits.refuse_above("links", len(problem.links), limits.MAX_LINKS)
    limits.refuse_above("risk groups", len(problem.risk_groups), limits.MAX_RISK_GROUPS)
    limits.refuse_above("demands", len(problem.demands), limits.MAX_DEMANDS)
    limits.refuse_above("modes", len(problem.modes), limits.MAX_MODES)
    if problem.modes:
        lightpaths = sum(fewest_lightpaths(problem, demand) for demand in problem.demands)
    else:
        lightpaths = sum(demand.lightpaths or 0 for demand in problem.demands)
    limits.refuse_above("lightpaths", lightpaths, limits.MAX_LIGHTPATHS)


def _repeated_ids(problem: Specification) -> Iterator[str]:
    for name in "nodes", "links", "demands", "risk_groups", "modes":
        ids = [entry.id for entry in getattr(problem, name)]
        if len(set(ids)) < len(ids):
            for repeated, times in Counter(ids).items():
                if times > 1:
                    yield f"{name}: the id {repeated!r} is repeated ({times} times)"


def _unknown_ids(problem: Specification) -> Iterator[str]:
    nodes = {node.id for node in problem.nodes}
    hints_left = MOST_HINTS
    for kind, entries in ("link", problem.links), ("demand", problem.demands):
        for entry in entries:
            hubs = getattr(entry, "targets", None)
            if entry.source in nodes and entry.target in nodes and not hubs:
                continue
            targets = [("target", node) for node in hubs or [entry.target]]
            for end, node in ("source", entry.source), *targets:
                if node not in nodes:
                    hint = suggestion(node, nodes) if (hints_left := hints_left - 1) >= 0 else ""
                    yield f"{kind} {entry.id}: {end} is an unknown node, {node!r}{hint}"
    links = {link.id for link in problem.links}
    for group in problem.risk_groups:
        for unknown in sorted(set(group.links) - links):
            yield f"risk group {group.id}: unknown link {unknown!r}"


def _missing_lengths(problem: Specification) -> Iterator[str]:
    unmeasured = [link for link in problem.links if link.length_km is None]
    if unmeasured and (reason := _why_lengths_are_needed(problem)):
        for link in unmeasured:
            yield f"link {link.id}: length_km is missing, and {reason} it"
    elif problem.cables:
        for link in unmeasured:
            if not link.cables:
                yield f"link {link.id}: length_km is missing, and cables priced per km need it"


def _missing_positions(problem: Specification) -> Iterator[str]:
    if problem.separation_m and (unplaced := [n.id for n in problem.nodes if n.lon is None]):
        yield f"separation_m needs the lon and lat of every node, but {listing(unplaced)} lack them"


def _unclear_prices(problem: Specification) -> Iterator[str]:
    if problem.port_cost and problem.switches:
        yield "port_cost takes the place of switches: give one or the other"
    if problem.rent_years is None:
        rented = (link for link in problem.links if link.duct_rent or link.fibre_rent)
        if link := next(rented, None):
            yield f"link {link.id} has a yearly rent, so rent_years must say how many years count"


def _why_lengths_are_needed(problem: Specification) -> str | None:
    if problem.max_route_km is not None:
        return "max_route_km needs"
    if problem.modes:
        return "modes need"
    for demand in problem.demands:
        if demand.max_latency_ms is not None or demand.max_backup_latency_ms is not None:
            return f"the latency limit of demand {demand.id} needs"
    return None


def _impossible_demands(problem: Specification) -> Iterator[str]:
    if problem.directed and problem.protection != "none":
        yield f"a directed problem needs protection 'none', not {problem.protection!r}"
    one_way = problem.directed and problem.protection == "none"
    junctions = {node.id for node in problem.nodes if node.junction}
    for demand in problem.demands:
        if demand.gbps is not None and not problem.modes:
            yield f"{describe_demand(demand)} is in gbps, which needs modes"
        for end in (demand.source, *targets_of(demand)) if junctions else ():
            if end in junctions:
                yield f"{describe_demand(demand)} ends at {end}, which is a junction"
                break
        if one_way and needs_backup(problem, demand):
            yield (
                f"{describe_demand(demand)} has protection {demand.protection!r}, "
                "but a directed problem allows none"
            )


def _impossible_widths(problem: Specification) -> Iterator[str]:
    band = f"but a fibre has {problem.wavelengths} (wavelengths counts the slots)"
    if problem.modes and (narrowest := min(m.slots for m in problem.modes)) > problem.wavelengths:
        yield f"the narrowest mode takes {narrowest} slots, {band}"
    for demand in problem.demands:
        if demand.slots > 1 and problem.modes:
            yield f"{describe_demand(demand)} has slots, but with modes it is they that have"
        elif demand.slots > problem.wavelengths:
            yield f"{describe_demand(demand)} takes {demand.slots} slots, {band}"


def _impossible_clients(problem: Specification) -> Iterator[str]:
    rates = [mode.gbps for mode in problem.modes if mode.slots <= problem.wavelengths]
    for demand in problem.demands:
        if demand.clients is None:
            continue
        largest = max(client_counts(demand), default=0)
        if not problem.modes:
            yield f"{describe_demand(demand)} has clients, which need modes"
        elif rates and largest > max(rates) + RATE_TOLERANCE_GBPS:
            yield (
                f"{describe_demand(demand)} has a client of {largest:g} Gbit/s, which cannot be "
                f"split, but the fastest mode that fits a fibre carries {max(rates):g}"
            )
