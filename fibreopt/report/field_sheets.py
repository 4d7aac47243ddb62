"""The workbook's sheets for those who build and light the network."""

from collections import defaultdict

from fibreopt.model.legs import Legs
from fibreopt.model.problem import Problem, frequency_thz
from fibreopt.report.analysis.splicing import Splicing
from fibreopt.report.analysis.streets import streets_at_junctions
from fibreopt.report.analysis.trenches import Trenches
from fibreopt.report.tables import Row, Table
from fibreopt.report.wording import ranges


def fibres_table(legs: Legs, splicing: Splicing) -> Table:
    """A row for each lightpath, with the fibre that it takes on each link, as in "L1: 2"."""
    names = [link.id for link in legs.problem.links]
    hops = [
        f"{names[link]}: {fibre}" if fibre else ""
        for link, fibre in zip(legs.link.tolist(), splicing.fibres_of_hops(), strict=True)
    ]
    spans = zip(legs.first_hop.tolist(), legs.hops.tolist(), strict=True)
    ways = [" > ".join(filter(None, hops[first : first + count])) or None for first, count in spans]
    rows: list[Row] = [
        (at + 1, path.demand, path.wavelength, ways[at], ways[legs.count + at])
        for at, path in enumerate(legs.lightpaths)
    ]
    return Table(("lightpath", "demand", "wavelength", "route_fibres", "backup_fibres"), rows)


def channels_table(legs: Legs, sites: set[str]) -> Table:
    """What each site does with the wavelengths of each of its links."""
    problem = legs.problem
    added, dropped = ("added", "dropped") if problem.directed else ("added and dropped",) * 2
    roles = ["route"] * legs.count
    roles += ["dedicated backup" if is_lit else "shared backup" for is_lit in legs.dedicated]
    regenerated = set(legs.regenerator_hop.tolist())
    links = legs.link.tolist()
    wavelengths = list(zip(legs.wavelength.tolist(), legs.hop_slots.tolist(), strict=True))
    tails, heads = legs.tail.tolist(), legs.head.tolist()
    # By site, action, link, onward link (or -1) and role: first slots and widths.
    channels: dict[tuple[int, str, int, int, str], list[tuple[int, int]]] = defaultdict(list)
    for role, first, count in zip(roles, legs.first_hop.tolist(), legs.hops.tolist(), strict=True):
        if not count:
            continue
        last = first + count - 1
        channels[tails[first], added, links[first], -1, role].append(wavelengths[first])
        channels[heads[last], dropped, links[last], -1, role].append(wavelengths[last])
        for hop in range(first + 1, last + 1):
            if hop in regenerated:
                for side in hop - 1, hop:
                    key = tails[hop], "regenerated", links[side], -1, role
                    channels[key].append(wavelengths[side])
            else:
                turn = links[hop - 1 : hop + 1]
                one, other = turn if problem.directed else sorted(turn)
                channels[tails[hop], "passed", one, other, role].append(wavelengths[hop])
    rows: list[Row] = []
    for (node, action, link, onward, role), taken in sorted(channels.items()):
        if (site := problem.nodes[node].id) in sites:
            blocks = sorted(set(taken))
            used = sorted({first + slot for first, slots in blocks for slot in range(slots)})
            tunings = ", ".join(
                f"{thz:.9g}" for at in blocks if (thz := frequency_thz(problem, *at))
            )
            ends = problem.links[link].id, problem.links[onward].id if onward >= 0 else None
            rows.append((site, action, *ends, role, len(taken), ranges(used), tunings or None))
    columns = "site", "action", "link", "onward_link", "leg", "lightpaths", "wavelengths"
    return Table((*columns, "frequencies_thz"), rows)


def splices_table(problem: Problem, trenches: Trenches, splicing: Splicing) -> Table:
    """A row for each two fibres that are joined at a junction where trenches meet."""
    nodes = {node.id: node for node in trenches.design.problem.nodes}
    own_ids = {name: node for node, name in trenches.names.items()}
    streets = streets_at_junctions(problem, trenches)
    rows: list[Row] = [
        (
            *(joint.junction, *joint.one, *joint.other),
            *("filter" if joint.needs_filter else "splice", ranges(joint.wavelengths)),
            own_ids.get(joint.junction, joint.junction),
            *(nodes[joint.junction].lon, nodes[joint.junction].lat),
            *(streets.get((trench, joint.junction)) for trench, _ in (joint.one, joint.other)),
        )
        for joint in splicing.joints
    ]
    columns = "junction", "trench", "fibre", "onward_trench", "onward_fibre", "joint"
    named = "street", "onward_street"
    table = Table((*columns, "wavelengths", "node", "longitude", "latitude", *named), rows)
    return table if streets else table.without(named)
