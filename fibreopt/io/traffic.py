"""Settling a draft's demands: two-way, and in lightpaths or, with modes, in Gbit/s."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import combinations, permutations

from fibreopt.io import clients
from fibreopt.io.draft import Draft, Entry, counted, listing
from fibreopt.io.glance import figure
from fibreopt.io.options import Options
from fibreopt.io.tables import units
from fibreopt.io.tables.quantities import LIGHTPATH_GBPS, stated_unit, without_noise
from fibreopt.model import limits
from fibreopt.model.errors import InputError, TooLargeError
from fibreopt.model.values import shown, suggestion

_ROUNDING_NOISE = 1e-12  # 0.1 + 0.2 must fit a lightpath of 0.3
_SIZES = ("traffic", "lightpaths", "gbps")
_SERVICE_LEVEL = ("protection", "max_latency_ms", "max_backup_latency_ms", "slots")


def settle_demands(network: Draft, traffic: Draft, options: Options) -> list[Entry]:
    """The demands of `traffic`, which may be `network` itself, or uniform ones."""
    is_directed = network.settings.get("directed", False)
    if options.uniform_demand is not None:
        return _uniform(network, options.uniform_demand, options.hub, is_directed)
    if "demands" not in traffic.tables:
        traffic.fault(
            "there are no demands: give --demands FILE, or --uniform-demand N for N lightpaths "
            "between each two sites",
            "--demands FILE|--uniform-demand N",
        )
        return []
    unit = _traffic_unit(traffic, options)
    demands = _with_sizes(traffic, unit)
    keeps_whole = network.has_modes and (options.whole_clients or options.band_ghz is not None)
    if keeps_whole:
        demands = _with_clients(traffic, demands, unit, is_directed, options)
    elif options.whole_clients:
        network.fault("--whole-clients needs transponder modes: give --modes FILE", "--modes FILE")
    if options.opposite_demands == "merge" or not (
        traffic.is_as_we_wrote("demands") or traffic.demands_as_listed or options.opposite_demands
    ):
        demands = _merged(traffic, demands, is_directed)
    sized = [demand for demand in demands if "traffic" in demand.fields]
    if network.has_modes:
        _keep_in_gbps(traffic, sized, unit, options)
        if not keeps_whole:
            _note_split_services(network, traffic)
    elif sized:
        _count_lightpaths(traffic, sized, unit, options)
    elif demands and options.lightpath_capacity is not None and not options.sndlib_model:
        traffic.note("the demands are lightpaths already, so --lightpath-capacity has no effect")
    if options.force_protection is None:
        _note_lost_protection(network, traffic, demands)
    return demands


def _uniform(
    network: Draft, lightpaths: int, hubs: Sequence[str], is_directed: bool
) -> list[Entry]:
    nodes = network.tables["nodes"] if lightpaths else []
    nodes = [node for node in nodes if not node.fields.get("junction")]
    sites = [node.fields["id"] for node in nodes if node.is_site]
    if others := [node.fields["id"] for node in nodes if not node.is_site]:
        network.note(f"gave no demands to junctions and other networks' nodes: {listing(others)}")
    if hubs:
        return _to_hubs(network, sites, list(dict.fromkeys(hubs)), lightpaths)
    pairs = math.comb(len(sites), 2) * (2 if is_directed else 1)
    limits.refuse_above("lightpaths", pairs * lightpaths, limits.MAX_LIGHTPATHS)
    return [
        Entry(network.label, {"source": source, "target": target, "lightpaths": lightpaths})
        for source, target in (permutations if is_directed else combinations)(sites, 2)
    ]


def _to_hubs(network: Draft, sites: list[str], hubs: list[str], lightpaths: int) -> list[Entry]:
    for hub in hubs if lightpaths else ():
        if hub not in sites:
            network.fault(f"--hub {hub}: there is no such site{suggestion(hub, sites)}")
    ends = {"target": " or ".join(hubs), "targets": hubs if len(hubs) > 1 else None}
    return [
        Entry(network.label, {"source": site, **ends, "lightpaths": lightpaths})
        for site in sites
        if site not in hubs
    ]


def _traffic_unit(traffic: Draft, options: Options) -> units.Unit:
    """The unit of the draft's traffic. Only tables have applied --unit already."""
    used = traffic.findings.options_used
    has_traffic = any("traffic" in demand.fields for demand in traffic.tables["demands"])
    if (
        has_traffic
        and ("unit", "traffic") not in used
        and (stated := stated_unit(options, "traffic"))
    ):
        used.add(("unit", "traffic"))
        traffic.traffic_unit = stated.name
    if any("gbps" in demand.fields for demand in traffic.tables["demands"]):
        traffic.traffic_unit = "Gbit/s"
    return units.parse("traffic", traffic.traffic_unit) or units.NO_UNIT


def _with_sizes(traffic: Draft, unit: units.Unit) -> list[Entry]:
    """The demands that have a size, each as its "traffic" or its "lightpaths"."""
    listed = traffic.tables["demands"]
    given = [
        size for size in (*_SIZES, "clients") if any(size in demand.fields for demand in listed)
    ]
    if listed and not given and not traffic.ours:
        traffic.note("the demands have no size, so took each as one lightpath")
        for demand in listed:
            demand.fields["lightpaths"] = 1
    demands, empty = [], 0
    for demand in listed:
        fields = demand.fields
        if "gbps" in fields:
            fields["traffic"] = fields.pop("gbps")
        if unit.is_lightpaths and "traffic" in fields:
            fields["lightpaths"] = math.ceil(fields.pop("traffic"))
        if "clients" in fields:
            try:
                fields["clients"] = clients.from_cell(fields["clients"])
                demands.append(demand)
            except InputError as error:
                traffic.findings.fault(demand.where, str(error))
        elif (size := fields.get("traffic", fields.get("lightpaths"))) is None:
            traffic.findings.fault(demand.where, f"{(given or ['lightpaths'])[0]} is missing")
        elif size or traffic.ours:
            demands.append(demand)
        else:
            empty += 1
    if empty:
        traffic.note(f"left out {counted(empty, 'demand')} of size 0")
    return demands


def _with_clients(
    traffic: Draft, demands: list[Entry], unit: units.Unit, is_directed: bool, options: Options
) -> list[Entry]:
    """The demands, with the rows that count services gathered into demands of clients."""
    rows = {d: _group_of(d, is_directed) for d in demands if d.services and "traffic" in d.fields}
    for row in rows:
        scale = unit.scale or 1
        row.services = [(without_noise(rate * scale), n) for rate, n in row.services if rate]
    if rows and not unit.scale:
        traffic.note("took the services' rates as Gbit/s; --unit traffic=UNIT says otherwise")
    others = sum("traffic" in demand.fields for demand in demands) - len(rows)
    if others and (rows or options.whole_clients):
        traffic.note(
            f"{counted(others, 'row')} of traffic may be split at will, for want of a count and "
            "a rate such as 3 × 400GE"
        )
    firsts = set(clients.pooled(traffic, rows, options.opposite_demands))
    return [demand for demand in demands if demand not in rows or demand in firsts]


def _group_of(demand: Entry, is_directed: bool) -> Hashable:
    """Its pair of nodes and level of service."""
    ends = demand.ends if is_directed else frozenset(demand.ends)
    return ends, demand.fields.get("protected", True), *map(demand.fields.get, _SERVICE_LEVEL)


def _merged(traffic: Draft, demands: list[Entry], is_directed: bool) -> list[Entry]:
    """One demand per pair of nodes and level of service: the larger of the two directions' sums."""
    groups = defaultdict(list)
    for demand in demands:
        if "clients" not in demand.fields:
            field = "traffic" if "traffic" in demand.fields else "lightpaths"
            groups[field, _group_of(demand, is_directed)].append(demand)
    merged = [demand for demand in demands if "clients" in demand.fields]
    repeats, opposites, lone = 0, 0, 0
    for (field, _), group in groups.items():
        directions = {demand.ends for demand in group}
        if len(directions) == 1 and field == "lightpaths" and all("id" in d.fields for d in group):
            merged += group  # merging would change nothing but lose their ids
            continue
        group[0].fields[field] = max(
            math.fsum(d.fields[field] for d in group if d.ends == ends or d.both_ways)
            for ends in directions
        )
        merged.append(group[0])
        repeats += len(group) - len(directions)
        opposites += len(directions) - 1
        lone += len(directions) == 1 and field == "traffic" and not is_directed
    if repeats:
        traffic.note(f"added {counted(repeats, 'demand')} to earlier ones with the same ends")
    if opposites:
        traffic.note(
            f"merged {counted(opposites, 'pair')} of opposite demands, each into one two-way "
            "demand at the larger value; --opposite-demands keep keeps them apart"
        )
    if lone:
        traffic.note(f"took {counted(lone, 'demand')} with no opposite as two-way")
    position = {demand: at for at, demand in enumerate(demands)}
    return sorted(merged, key=position.__getitem__)


def _keep_in_gbps(traffic: Draft, demands: list[Entry], unit: units.Unit, options: Options) -> None:
    for demand in demands:
        size = demand.fields.pop("traffic")
        demand.fields["gbps"] = (
            size if traffic.ours and unit.scale == 1 else without_noise(size * (unit.scale or 1))
        )
    if demands and not unit.scale:
        traffic.note("took the traffic as Gbit/s; --unit traffic=UNIT says otherwise")
    elif demands and unit.scale != 1:
        traffic.note(f"converted the traffic from {unit.name} to Gbit/s")
    if options.lightpath_capacity is not None:
        traffic.note(
            "the modes say what a lightpath carries, so --lightpath-capacity has no effect"
        )


def _note_split_services(network: Draft, traffic: Draft) -> None:
    """Traffic is added up, which fills a lightpath to the brim whatever the size of a service."""
    rates = [mode.fields.get("gbps", 0) for mode in network.tables.get("modes", [])]
    misfits = [
        f"{service:g} Gbit/s on a mode of {rate:g}"
        for service in sorted(filter(None, traffic.service_gbps))
        for rate in rates
        if without_noise(rate / service) % 1
    ]
    if misfits:
        traffic.note(
            f"added the services up, so a design may split one between lightpaths, such as "
            f"{listing(misfits, 2)}; --whole-clients prevents that"
        )


def _capacity(traffic: Draft, unit: units.Unit, given: float | str) -> float:
    """--lightpath-capacity in the unit of the traffic."""
    if isinstance(given, str):
        stated = units.parse("traffic", given) if re.match(r"\s*\d", given) else None
        if not stated or not stated.scale or stated.doubt:
            raise InputError(
                f"--lightpath-capacity must be a number or a rate such as 100G, not {shown(given)}"
            )
        if not unit.scale:
            traffic.fault(
                f"--lightpath-capacity {given} has a unit, but the traffic has none: give --unit "
                "traffic=UNIT, such as Gbit/s",
                "--unit traffic=UNIT",
            )
        return stated.scale / (unit.scale or 1)
    gbps = given * (unit.scale or 0)
    text = (
        f"--lightpath-capacity {given:g} is in the file's {unit.name}, and so {figure(gbps)} Gbit/s"
    )
    if gbps > LIGHTPATH_GBPS[1]:
        flag = f"--lightpath-capacity {given:g}G"
        traffic.fault(f"{text}, which no lightpath carries: give its unit too, as in {flag}", flag)
    elif 0 < gbps < LIGHTPATH_GBPS[0]:
        traffic.note(f"{text}; for {given:g} Gbit/s, give --lightpath-capacity {given:g}G")
    return given


def _count_lightpaths(
    traffic: Draft, demands: list[Entry], unit: units.Unit, options: Options
) -> None:
    sizes = [demand.fields.pop("traffic") for demand in demands]
    capacity = None
    if options.lightpath_capacity is not None:
        capacity = _capacity(traffic, unit, options.lightpath_capacity)
    else:
        example = "such as 100G" if unit.scale else "1 if the values count lightpaths"
        traffic.fault(
            f"the demands are traffic, from {min(sizes):g} to {max(sizes):g} in "
            f"{traffic.traffic_unit}: give --lightpath-capacity, the traffic that one lightpath "
            f"carries ({example}), or give --modes FILE",
            "--lightpath-capacity TRAFFIC",
        )
    total = 0
    for demand, size in zip(demands, sizes, strict=True):
        share = min(size / capacity, 1e18) if capacity else 0
        demand.fields["lightpaths"] = math.ceil(share * (1 - _ROUNDING_NOISE))
        total += demand.fields["lightpaths"]
    if total > limits.MAX_LIGHTPATHS:
        raise TooLargeError(
            f"the traffic needs {total:,} lightpaths, and the limit is {limits.MAX_LIGHTPATHS:,}; "
            f"is --lightpath-capacity in {traffic.traffic_unit}?"
        )
    if capacity:
        traffic.findings.total_traffic = f"{figure(math.fsum(sizes))} {unit.name or 'of traffic'}"
        traffic.note(
            f"rounded the traffic up to {counted(total, 'lightpath')} of {capacity:g} each, "
            f"in {traffic.traffic_unit}"
        )


def _note_lost_protection(network: Draft, traffic: Draft, demands: list[Entry]) -> None:
    """A demand's "protected: yes" only lets it have the problem's kind of protection."""
    if traffic.ours or "protection" in network.settings:
        return
    fields = (demand.fields for demand in demands)
    if asking := sum(own.get("protected", False) and "protection" not in own for own in fields):
        traffic.note(
            f"{counted(asking, 'demand')} marked as protected will have no backup without "
            "--protection shared or --protection dedicated"
        )
