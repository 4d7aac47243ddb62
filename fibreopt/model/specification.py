"""The fields of a problem, and what they mean for one demand, node or mode."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fibreopt.model.entries import Cable, Demand, Link, Mode, Node, RiskGroup, Switch
from fibreopt.model.lightpaths import Lightpath, without_clients

MS_PER_KM = 0.0049
METRES_PER_DEGREE = 111_195  # of latitude
ENTRY_M = 50
FIRST_CHANNEL_THZ = 191.35
REACH_TOLERANCE_KM = 1e-6
LATENCY_TOLERANCE_MS = 1e-9
RATE_TOLERANCE_GBPS = 1e-6


@dataclass(frozen=True, kw_only=True, repr=False)
class Specification:
    """A `Problem` before its checks, which is what those checks read."""

    name: str = ""
    wavelengths: int
    protection: str = "none"
    stub_release: bool = True
    node_failures: bool = False
    max_route_km: float | None = None
    transponder_cost: float = 0
    directed: bool = False
    nodes: Sequence[Node]
    links: Sequence[Link]
    demands: Sequence[Demand]
    risk_groups: Sequence[RiskGroup] = ()
    switches: Sequence[Switch] = ()
    modes: Sequence[Mode] = ()
    existing_lightpaths: Sequence[Lightpath] = ()
    currency: str | None = None
    channel_ghz: float | None = None
    cables: Sequence[Cable] = ()
    hut_cost: float = 0
    amplifier_cost: float = 0
    port_cost: float = 0
    rent_years: float | None = None
    attribution: str | None = None
    separation_m: float | None = None
    entry_m: float = ENTRY_M


def targets_of(demand: Demand) -> Sequence[str]:
    """The nodes at which a demand's legs may end."""
    return demand.targets or (demand.target,)


def shared_ends(demand: Demand) -> tuple[str, ...]:
    """The ends that a demand's routes have in common with their backups."""
    return (demand.source,) if demand.targets else (demand.source, demand.target)


def has_hubs(problem: Specification) -> bool:
    return any(demand.targets for demand in problem.demands)


def protection_of(problem: Specification, demand: Demand) -> str:
    """The protection that holds for a demand: "none", "shared" or "dedicated"."""
    if not demand.protected:
        return "none"
    return demand.protection or problem.protection


def needs_backup(problem: Specification, demand: Demand) -> bool:
    return protection_of(problem, demand) != "none"


def protections_in(problem: Specification) -> set[str]:
    """The kinds of protection that hold for at least one demand."""
    return {protection_of(problem, demand) for demand in problem.demands}


def latency_limit_ms(demand: Demand, *, backup: bool = False) -> float | None:
    if backup and demand.max_backup_latency_ms is not None:
        return demand.max_backup_latency_ms
    return demand.max_latency_ms


def longest_km(problem: Specification, demand: Demand, *, backup: bool = False) -> float:
    """The most km that `max_route_km` and latency allow, tolerances included. It may be inf."""
    longest = math.inf
    if problem.max_route_km is not None:
        longest = problem.max_route_km + REACH_TOLERANCE_KM
    if (latency := latency_limit_ms(demand, backup=backup)) is not None:
        longest = min(longest, (latency + LATENCY_TOLERANCE_MS) / MS_PER_KM)
    return longest


def is_flexible(problem: Specification) -> bool:
    """Whether any lightpath may take more than one slot, so that fibres are numbered."""
    return any(entry.slots > 1 for entry in problem.modes or problem.demands)


def has_clients(problem: Specification) -> bool:
    return bool(problem.modes) and any(demand.clients is not None for demand in problem.demands)


def gbps_of(demand: Demand) -> float | None:
    """The demand's rate, or the sum of its clients'. None if it counts lightpaths."""
    if demand.clients is None:
        return demand.gbps
    return sum(client.gbps * client.count for client in demand.clients)


def client_counts(demand: Demand) -> Counter[float]:
    """How many clients the demand has of each rate."""
    counts: Counter[float] = Counter()
    for client in demand.clients or ():
        counts[client.gbps] += client.count
    return +counts


def slots_taken(problem: Specification, lightpaths: Sequence[Lightpath]) -> list[int]:
    """The width of each lightpath."""
    widths = {entry.id: entry.slots for entry in problem.modes or problem.demands}
    return [widths[path.mode or path.demand] for path in lightpaths]


def fewest_lightpaths(problem: Specification, demand: Demand) -> int:
    """A demand's lightpaths, or for one in Gbit/s, how many of the fastest mode would carry it."""
    if demand.lightpaths is not None:
        return demand.lightpaths
    fastest = max(mode.gbps for mode in problem.modes)
    needed = ((gbps_of(demand) or 0) - RATE_TOLERANCE_GBPS) / fastest
    return math.ceil(min(max(needed, 0), 1e18))


def in_service(problem: Specification, lightpaths: Sequence[Lightpath]) -> list[bool]:
    """Which of a design's lightpaths are the existing ones. Of equal lightpaths, the first are."""
    if not problem.existing_lightpaths:
        return [False] * len(lightpaths)
    unmatched = Counter(map(without_clients, problem.existing_lightpaths))
    matches = []
    for path in map(without_clients, lightpaths):
        matches.append(unmatched[path] > 0)
        unmatched[path] -= 1
    return matches


def can_regenerate(node: Node) -> bool:
    return node.regenerates and not node.junction


def frequency_thz(problem: Specification, wavelength: int, slots: int = 1) -> float | None:
    """The centre of so many slots, from `wavelength` up."""
    if problem.channel_ghz is None:
        return None
    centre = wavelength + (slots - 1) / 2
    return round(FIRST_CHANNEL_THZ + centre * problem.channel_ghz / 1000, 9)


def describe_demand(demand: Demand) -> str:
    return f"demand {demand.id} ({demand.source}–{demand.target})"
