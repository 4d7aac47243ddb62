"""From drafts to a checked `Problem`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from fibreopt.io.draft import Draft, Entry, counted, listing, naming
from fibreopt.io.ducts import settle_links
from fibreopt.io.options import Options
from fibreopt.io.plant import settle_plant
from fibreopt.io.routes import settle_lightpaths
from fibreopt.io.sites import settle_nodes
from fibreopt.io.tables.units import currencies
from fibreopt.io.traffic import settle_demands
from fibreopt.io.widths import settle_widths
from fibreopt.model import records
from fibreopt.model.errors import InputError, TooLargeError
from fibreopt.model.lightpaths import Lightpath
from fibreopt.model.problem import Demand, Link, Mode, Node, Problem, RiskGroup, Switch


def assemble(
    network: Draft, nodes: Draft | None, traffic: Draft, ducts: Sequence[Draft], options: Options
) -> Problem:
    """Fill the gaps of `network`, or raise every fault found, in its file and in the others."""
    network.settings |= options.settings
    if options.replaces_demands and (replaced := network.tables.pop("demands", [])):
        network.note("replaced the file's own demands")
        if network.ours and any(demand.fields.get("clients") for demand in replaced):
            options = replace(options, whole_clients=True)
    tables = network.tables
    with naming(network.label):
        settle_nodes(network, nodes, traffic, ducts, options)
        settle_links(network, options, limits_reach=_limits_reach(network, traffic))
        settle_plant(network, options)
        hides_frequencies = settle_widths(network, traffic, options)
        demands = settle_demands(network, traffic, options)
        links = _numbered(network, tables["links"], "L")
        lists = {
            "risk_groups": _risk_groups(network),
            "nodes": _records(network, Node, tables["nodes"]),
            "links": _records(network, Link, links),
            "demands": _records(network, Demand, _numbered(traffic, demands, "D")),
            "switches": _records(network, Switch, tables.get("switches", [])),
            "modes": _records(network, Mode, _numbered(network, tables.get("modes", []), "M")),
            "existing_lightpaths": _records(
                network, Lightpath, settle_lightpaths(network, demands)
            ),
        }
    if hides_frequencies:
        network.settings.pop("channel_ghz", None)
    if options.sndlib_model and ("sndlib_model", "") not in network.findings.options_used:
        network.fault("--sndlib-model is only for an SNDlib network")
    if network.findings.attribution:
        network.settings.setdefault("attribution", network.findings.attribution)
    if "wavelengths" not in network.settings:
        network.fault(
            "the number of wavelengths per fibre is not stated: give --wavelengths N, or "
            "--band-ghz for a flexible grid",
            "--wavelengths N",
        )
    _check_price_units(network)
    if network.findings.has_read_all:
        _check_names_were_found(network, options)
    network.findings.stop_at_faults()
    with naming(network.label):
        problem = Problem(**network.settings, **lists)  # type: ignore[arg-type]
    if not network.ours:
        _note_islands(network, problem)
    return problem


def _limits_reach(network: Draft, traffic: Draft) -> bool:
    latencies = {"max_latency_ms", "max_backup_latency_ms"}
    return (
        "max_route_km" in network.settings
        or network.has_modes
        or any(latencies & demand.fields.keys() for demand in traffic.tables.get("demands", []))
    )


def _numbered(draft: Draft, entries: list[Entry], letter: str) -> list[Entry]:
    """Give each entry an id: its own, or else its name if no other has it, or else a number."""
    names = Counter(entry.fields.get("id", entry.fields.get("name")) for entry in entries)
    fresh = (name for number in count(1) if (name := f"{letter}{number}") not in names)
    first_with: dict[str, Entry] = {}
    for entry in entries:
        name = entry.fields.pop("name", None)
        if "id" not in entry.fields:
            entry.fields["id"] = name if name and names[name] == 1 else next(fresh)
        if (first := first_with.setdefault(entry.fields["id"], entry)) is not entry:
            place = first.where.removeprefix(f"{draft.label}, ")
            draft.findings.fault(
                entry.where, f"the id {entry.fields['id']!r} is already used, at {place}"
            )
    return entries


def _records(network: Draft, kind: type, entries: list[Entry]) -> list[Any]:
    made: list[Any] = []
    for entry in entries:
        try:
            made.append(records.from_object(kind, entry.fields))
        except TooLargeError:
            raise
        except InputError as error:
            network.findings.fault(entry.where, str(error))
    return made


def _risk_groups(network: Draft) -> list[RiskGroup]:
    """Gather the rows that each put one link in a group."""
    links = network.tables["links"]
    ducts = {alias: link.fields["id"] for link in links for alias in link.aliases}
    ducts |= {link.fields["id"]: link.fields["id"] for link in links}
    groups: dict[str, list[str]] = {}
    for link in links:
        for name in link.fields.pop("risk_groups", ()):
            groups.setdefault(name, []).append(link.fields["id"])
    for row in network.tables.get("risk_groups", []):
        if "id" not in row.fields:
            network.findings.fault(row.where, "the risk group has no id")
            continue
        members = groups.setdefault(row.fields["id"], [])
        if (cell := row.fields.get("link")) is None:
            continue
        for name in [cell] if cell in ducts else map(str.strip, cell.replace(";", ",").split(",")):
            if name in ducts:
                members.append(ducts[name])
            else:
                network.findings.fault(row.where, f"unknown link {name!r}")
    if not network.ours:
        several = {
            name: list(dict.fromkeys(ids)) for name, ids in groups.items() if len(set(ids)) > 1
        }
        if single := len(groups) - len(several):
            network.note(
                f"left out {counted(single, 'risk group')} of one duct: each duct fails anyway"
            )
        groups = several
    return [RiskGroup(name, members) for name, members in groups.items()]


def _check_price_units(network: Draft) -> None:
    """Prices are added up, so they must be in one currency, and all be rents or none."""
    headings = network.findings.price_units
    if len(found := currencies(headings)) > 1:
        network.fault(f"prices are in different units: {listing(found)}; convert them to one")
    elif found and (named := network.settings.get("currency")) and named not in found:
        network.note(f"the prices are headed {listing(found)}, but reports will call them {named}")
    if len(periods := {unit.period: heading for unit, heading in headings.items()}) > 1:
        kinds = [f"{heading!r} {f'per {p}' if p else 'once'}" for p, heading in periods.items()]
        network.fault(
            f"prices are paid over different times: {listing(kinds)}; convert them to one, or give "
            "--rent-years N to take the links' yearly prices as rent"
        )
    elif any(periods):
        network.note(f"the prices are per {next(iter(periods))}, so any others must be too")


def _check_names_were_found(network: Draft, options: Options) -> None:
    asked = {
        "column": [(key, f"{key}={name}", "column") for key, name in options.column.items()],
        "sheet": [(key, f"{key}={name}", "sheet") for key, name in options.sheet.items()],
        "where": [(name, f"{name}=…", "column") for name in options.where],
        "ignore": [(name, name, "column") for name in options.ignore],
        "unit": [(key, f"{key}={unit}", "column") for key, unit in options.unit.items()],
    }
    unused = [f"the {kind}' {names}" for kind, names in network.findings.unused.items()]
    for option, entries in asked.items():
        for key, written, thing in entries:
            if (option, key) not in network.findings.options_used:
                hint = (
                    f"; not read are {', and '.join(unused)}"
                    if unused and option != "sheet"
                    else ""
                )
                network.fault(f"--{option} {written}: found no such {thing}{hint}")


def _note_islands(network: Draft, problem: Problem) -> None:
    import networkx as nx

    graph = nx.empty_graph(node.id for node in problem.nodes)
    graph.add_edges_from((link.source, link.target) for link in problem.links)
    sites = dict.fromkeys(node.id for node in problem.nodes if not node.junction)
    parts = sorted(nx.connected_components(graph), key=lambda part: len(part & sites.keys()))
    with_sites = [part for part in parts if part & sites.keys()]
    if strays := parts[: len(parts) - len(with_sites)]:
        ends = set().union(*strays)
        km = sum(link.length_km or 0 for link in problem.links if link.source in ends)
        network.note(
            f"no site can reach {counted(len(strays), 'stray piece')} of the map, of {km:,.3f} km"
            + ("; --ducts joins a layer of existing ducts to the streets" if km >= 1 else "")
        )
    if len(with_sites) > 1:
        cut_off = [site for site in sites if site not in parts[-1]]
        network.note(
            f"the network is disconnected, in {len(with_sites)} parts; no link leads from the "
            f"largest to {listing(cut_off)}"
        )
        if any(link.geometry for link in problem.links):
            from fibreopt.io.maps.gaps import note_gaps  # loads shapely

            linked = [part for part in reversed(with_sites[:-1]) if len(part) > 1]
            note_gaps(network, problem.links, linked)
