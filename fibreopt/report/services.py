"""What the traffic gets: a table of the lightpaths, and one of the demands."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from fibreopt.model.legs import Legs
from fibreopt.model.lightpaths import Regenerator, fibre_numbers
from fibreopt.model.problem import (
    MS_PER_KM,
    frequency_thz,
    gbps_of,
    has_clients,
    in_service,
    protection_of,
)
from fibreopt.model.specification import Specification
from fibreopt.report.analysis.closeness import Closeness
from fibreopt.report.analysis.downtime import Downtime
from fibreopt.report.analysis.spectrum import described_clients, itu_numbers, listed_clients
from fibreopt.report.tables import Cell, Row, Table
from fibreopt.report.wording import mix

DOWNTIME_COLUMNS = ("downtime_minutes", "downtime_error_minutes")


def lightpaths_table(legs: Legs) -> Table:
    """A row for each lightpath, numbered from 1 as the verifier does."""
    problem, count = legs.problem, legs.count
    existing = in_service(problem, legs.lightpaths)
    rates: dict[str | None, float] = {mode.id: mode.gbps for mode in problem.modes}
    ways, measures = zip(*_described_legs(legs), strict=True) if count else ((), ())
    rows: list[Row] = []
    for at, (path, position) in enumerate(zip(legs.lightpaths, legs.demand.tolist(), strict=True)):
        demand = problem.demands[position]
        rows.append(
            (
                *(at + 1, demand.id, demand.source, demand.target, *ways[at], *ways[count + at]),
                *("existing" if existing[at] else "new", protection_of(problem, demand)),
                *(path.mode, rates.get(path.mode), *measures[at], *measures[count + at]),
            )
        )
    columns = (
        *("lightpath", "demand", "source", "target"),
        *("wavelength", "route_nodes", "route_links", "route_km"),
        *("backup_wavelength", "backup_nodes", "backup_links", "backup_km"),
        *("status", "protection", "mode", "rate_gbps"),
        *("route_hops", "route_ms", "frequency_thz", "regenerators"),
        *("backup_hops", "backup_ms", "backup_frequency_thz", "backup_regenerators"),
    )
    table = Table(columns, rows)
    if legs.is_flexible:
        table = table.beside(_spectrum_table(legs))
    if has_clients(problem):
        clients = described_clients(problem, legs.lightpaths)
        table = table.beside(Table(["clients"], [(text,) for text in clients]))
    return table


def _spectrum_table(legs: Legs) -> Table:
    """Each lightpath's width, its place on the ITU's grid, and its fibres, from 1."""
    problem = legs.problem
    rows: list[Row] = []
    for at, (path, slots) in enumerate(zip(legs.lightpaths, legs.slots.tolist(), strict=True)):
        backup = path.backup if legs.protected[at] else None
        n, m = itu_numbers(problem, path.wavelength, slots) or (None, None)
        backup_n, _ = (backup and itu_numbers(problem, backup.wavelength, slots)) or (None, None)
        fibres = (
            " > ".join(str(number + 1) for number in fibre_numbers(leg)) if leg else None
            for leg in (path, backup if legs.dedicated[at] else None)
        )
        width = problem.channel_ghz and slots * problem.channel_ghz
        rows.append((slots, width, m, n, backup_n, *fibres))
    columns = "slots", "width_ghz", "itu_m", "itu_n", "backup_itu_n"
    return Table((*columns, "route_fibres", "backup_fibres"), rows)


def _described_legs(legs: Legs) -> Iterator[tuple[Row, Row]]:
    """Of each leg: its wavelength, nodes, links and km; its hops, ms, THz and regenerators."""
    problem = legs.problem
    heads = np.array([node.id for node in problem.nodes], object)[legs.head].tolist()
    measures = zip(legs.first_hop.tolist(), legs.hops.tolist(), legs.km.tolist(), strict=True)
    for at, (first, hops, km) in enumerate(measures):
        path = legs.lightpaths[at % legs.count]
        leg = path if at < legs.count else path.backup
        if leg is None or not hops:
            yield (None,) * 4, (None,) * 4
            continue
        nodes = " > ".join([legs.node_id(legs.tail[first]), *heads[first : first + hops]])
        slots = int(legs.slots[at % legs.count])
        stops = "; ".join(_describe(problem, stop, slots) for stop in leg.regenerators) or None
        yield (
            (leg.wavelength, nodes, " > ".join(leg.route), _known(km)),
            (hops, _known(km * MS_PER_KM), frequency_thz(problem, leg.wavelength, slots), stops),
        )


def _describe(problem: Specification, stop: Regenerator, slots: int) -> str:
    frequency = frequency_thz(problem, stop.wavelength, slots)
    tuning = "" if frequency is None else f", {frequency:.9g} THz"
    return f"{stop.node} (wavelength {stop.wavelength}{tuning})"


def demands_table(
    legs: Legs, closeness: Mapping[str, Closeness], downtime: Downtime | None = None
) -> Table:
    """A row for each demand. Where its lightpaths differ in length, the longest is given."""
    problem = legs.problem
    rates = {mode.id: mode.gbps for mode in problem.modes}
    modes: list[list[str]] = [[] for _ in problem.demands]
    for position, path in zip(legs.demand.tolist(), legs.lightpaths, strict=True):
        if path.mode is not None:
            modes[position].append(path.mode)
    counts = np.bincount(legs.demand, minlength=len(problem.demands)).tolist()
    existing = Counter(path.demand for path in problem.existing_lightpaths)
    routes, backups = _by_demand(legs, slice(legs.count)), _by_demand(legs, slice(legs.count, None))
    rows: list[Row] = []
    for at, demand in enumerate(problem.demands):
        carried = math.fsum(map(rates.__getitem__, modes[at])) if rates else None
        outage = (downtime.minutes[at], downtime.errors[at]) if downtime else (None, None)
        rows.append(
            (
                *(demand.id, demand.source, demand.target, protection_of(problem, demand)),
                *(gbps_of(demand), carried, counts[at], existing.get(demand.id, 0)),
                *(mix(Counter(modes[at])) if modes[at] else None, *routes[at], *backups[at]),
                round(closeness[demand.id].metres) if demand.id in closeness else None,
                *outage,
            )
        )
    columns = (
        *("demand", "source", "target", "protection"),
        *("asked_gbps", "carried_gbps", "lightpaths", "existing_lightpaths", "modes"),
        *("route_km", "route_ms", "route_hops", "regenerators"),
        *("backup_km", "backup_ms", "backup_hops", "backup_regenerators"),
        "close_to_backup_m",
        *DOWNTIME_COLUMNS,
    )
    table = Table(columns, rows)
    if has_clients(problem):
        asked = [(listed_clients(demand.clients or ()),) for demand in problem.demands]
        table = table.beside(Table(["clients"], [*asked]))
    return table


def _by_demand(legs: Legs, which: slice) -> list[Row]:
    """The most km, ms and hops of each demand's routes or backups, and their regenerators."""
    demands = len(legs.problem.demands)
    km, hops, regenerators = np.zeros(demands), np.zeros(demands, int), np.zeros(demands, int)
    with np.errstate(invalid="ignore"):  # an unknown length stays unknown
        np.maximum.at(km, legs.demand, legs.km[which])
    np.maximum.at(hops, legs.demand, legs.hops[which])
    on_legs = np.bincount(legs.leg[legs.regenerator_hop], minlength=2 * legs.count)
    np.add.at(regenerators, legs.demand, on_legs[which])
    return [
        (_known(km), _known(km * MS_PER_KM), hops, stops) if hops else (None,) * 4
        for km, hops, stops in zip(km.tolist(), hops.tolist(), regenerators.tolist(), strict=True)
    ]


def _known(measure: float) -> Cell:
    return None if math.isnan(measure) else round(measure, 6)
