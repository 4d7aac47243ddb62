"""What is to be designed: sites, candidate links, traffic and the rules in force."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from fibreopt.model import limits, readers, records
from fibreopt.model.consistency import check_consistency
from fibreopt.model.entries import (
    LINK_PLANT,
    PROTECTIONS,
    Cable,
    Client,
    Demand,
    Link,
    Mode,
    Node,
    RiskGroup,
    Switch,
    cable_list,
)
from fibreopt.model.files import PathLike, write_atomically
from fibreopt.model.lightpaths import Lightpath, lightpath_to_object
from fibreopt.model.specification import (
    MS_PER_KM,
    Specification,
    can_regenerate,
    describe_demand,
    fewest_lightpaths,
    frequency_thz,
    gbps_of,
    has_clients,
    has_hubs,
    in_service,
    is_flexible,
    latency_limit_ms,
    longest_km,
    needs_backup,
    protection_of,
    protections_in,
    shared_ends,
    slots_taken,
    targets_of,
)
from fibreopt.model.values import amount, choice, count, flag, identifier, optional, positive, text

if TYPE_CHECKING:
    import networkx as nx

# The rest of the package takes a problem's entries and their meaning from here too.
__all__ = [
    "MS_PER_KM",
    "PLANT_SETTINGS",
    "PROBLEM_FORMAT",
    "PROBLEM_VERSION",
    "PROTECTIONS",
    "Cable",
    "Client",
    "Demand",
    "Link",
    "Mode",
    "Node",
    "Problem",
    "RiskGroup",
    "Switch",
    "can_regenerate",
    "describe_demand",
    "fewest_lightpaths",
    "frequency_thz",
    "gbps_of",
    "has_clients",
    "has_hubs",
    "in_service",
    "is_flexible",
    "latency_limit_ms",
    "longest_km",
    "needs_backup",
    "problem_from_document",
    "problem_to_document",
    "protection_of",
    "protections_in",
    "shared_ends",
    "slots_taken",
    "targets_of",
    "version_of",
]

PROBLEM_FORMAT = "fibreopt-problem"
PROBLEM_VERSION = 3  # the newest; a file states the oldest that can hold its problem

_LISTS: dict[str, type] = {
    "nodes": Node,
    "links": Link,
    "demands": Demand,
    "risk_groups": RiskGroup,
    "switches": Switch,
    "modes": Mode,
    "existing_lightpaths": Lightpath,
}
_REQUIRED_LISTS = ("nodes", "links", "demands")
# The problem's own fields that came with version 3.
PLANT_SETTINGS = ("cables", "hut_cost", "amplifier_cost", "port_cost", "rent_years")


@records.added_fields(
    "modes",
    "existing_lightpaths",
    "currency",
    "channel_ghz",
    *PLANT_SETTINGS,
    "attribution",
    "separation_m",
    "entry_m",
)
@dataclass(frozen=True, kw_only=True, repr=False)
class Problem(Specification):
    """A network to design. It is checked when made; change it with `dataclasses.replace`.

    Parameters
    ----------
    nodes, links, demands : sequences of `Node`, `Link` and `Demand`
        Each entry may also be a dict of the same fields.
    wavelengths : int
        How many wavelengths a fibre carries; on a flexible grid, how many slots.
    protection : {"none", "shared", "dedicated"}
    stub_release : bool
        Whether a cut route frees its other links, under shared protection.
    risk_groups : sequence of `RiskGroup`
        Each is one more failure.
    node_failures : bool
        Whether each node is one more failure, which cuts the routes through it.
    max_route_km : float, optional
        The optical reach of routes and backups.
    switches : sequence of `Switch`
        If given, a node where fibres end buys the cheapest one with enough ports.
    transponder_cost : float
        Paid twice per lightpath, or four times with a dedicated backup.
    directed : bool
        Whether links and lightpaths run one way only.
    modes : sequence of `Mode`
        The transponder settings on offer, whose prices take the place of `transponder_cost`.
    existing_lightpaths : sequence of `Lightpath`
        Those in service, which every design holds unchanged. They must fit the installed fibres.
    currency : str, optional
        What reports call the unit of the prices.
    channel_ghz : float, optional
        The spacing of the wavelengths, or a slot's width, from which reports give frequencies.
    cables : sequence of `Cable`
        If given, new fibres come in these, in any mix, each at its `cost_per_km`.
    hut_cost, amplifier_cost : float
        Paid for each of a link's `huts`: once if it has no installed fibres, and per new fibre.
    port_cost : float
        Paid for each fibre end at a node beyond its installed ports, in place of `switches`.
    rent_years : float, optional
        How many times the links' yearly rents count. Any rent needs it.
    attribution : str, optional
        The credit that reports give to the source of the data, such as OpenStreetMap.
    separation_m : float, optional
        How far apart a route and its backup keep on the ground. Nodes need `lon` and `lat`.
    entry_m : float
        What lies this near to an end that the two share is exempt from the separation.

    Raises
    ------
    InputError
        Listing the faults found.
    """

    def __post_init__(self) -> None:
        records.settle(
            self,
            "",
            name=text,
            wavelengths=partial(count, least=1, most=limits.MAX_WAVELENGTHS),
            protection=partial(choice, options=PROTECTIONS),
            stub_release=flag,
            node_failures=flag,
            max_route_km=optional(amount),
            transponder_cost=amount,
            directed=flag,
            currency=optional(identifier),
            channel_ghz=optional(positive),
            cables=partial(cable_list, price="cost_per_km"),
            hut_cost=amount,
            amplifier_cost=amount,
            port_cost=amount,
            rent_years=optional(amount),
            attribution=optional(identifier),
            separation_m=optional(amount),
            entry_m=amount,
        )
        faults: list[str] = []
        for name, kind in _LISTS.items():
            entries = getattr(self, name)
            if entries is None and name not in _REQUIRED_LISTS:
                entries = ()
            object.__setattr__(self, name, records.from_list(kind, name, entries, faults))
        records.raise_faults(faults)
        check_consistency(self)
        if self.existing_lightpaths:
            from fibreopt.model.existing import check_existing_lightpaths  # it loads numpy

            check_existing_lightpaths(self)

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name!r}: {len(self.nodes)} nodes, {len(self.links)} links, "
            f"{len(self.demands)} demands, {self.wavelengths} wavelengths, "
            f"protection {self.protection}>"
        )

    def save(self, path: PathLike) -> None:
        """Write the problem as JSON, atomically."""
        write_atomically(path, records.to_json(problem_to_document(self)) + "\n")

    @staticmethod
    def from_networkx(graph: "nx.Graph", **options: Any) -> "Problem":
        """Make a problem of a networkx graph, which is left unchanged.

        Attributes of nodes and edges are read like the columns of a table. Those of the graph
        may give `demands` and any other field of the problem.

        Parameters
        ----------
        graph : networkx.Graph, DiGraph, MultiGraph or MultiDiGraph
        **options
            Those of `fibreopt.read`.
        """
        return cast("Problem", readers.read_graph(graph, **options))

    def to_networkx(self) -> "nx.MultiGraph":
        """The problem as a graph, from which `from_networkx` makes an equal problem.

        Returns
        -------
        networkx.MultiGraph, or MultiDiGraph if the problem is directed
            Nodes and edges are keyed by id, with their fields as attributes. The demands and
            settings are attributes of the graph.
        """
        from fibreopt.model.graph import graph_from_document

        return graph_from_document(problem_to_document(self))


def version_of(problem: Problem) -> int:
    """The oldest version of the file format that can hold the problem."""
    settings = (*PLANT_SETTINGS, "attribution", "separation_m", "entry_m")
    if records.sets_any([problem], settings) or records.sets_any(problem.links, LINK_PLANT):
        return 3
    if is_flexible(problem) or has_clients(problem):
        return 3
    if has_hubs(problem) or not all(node.transit for node in problem.nodes):
        return 3
    new_settings = problem.modes, problem.existing_lightpaths, problem.currency, problem.channel_ghz
    uses_version_2 = (
        any(new_settings)
        or any(
            node.junction or not node.regenerates or node.installed_ports for node in problem.nodes
        )
        or any(link.geometry for link in problem.links)
        or any(
            demand.protection or latency_limit_ms(demand, backup=True) is not None
            for demand in problem.demands
        )
    )
    return 2 if uses_version_2 else 1


def problem_to_document(problem: Problem) -> dict[str, Any]:
    document = {"format": PROBLEM_FORMAT, "version": version_of(problem)}
    document |= {name: getattr(problem, name) for name in ("name", "wavelengths", "protection")}
    for name, value in records.to_object(problem).items():
        if name == "existing_lightpaths":
            document[name] = list(map(lightpath_to_object, value))
        elif name == "links":
            document[name] = list(map(_link_to_object, value))
        elif name == "demands":
            document[name] = list(map(_demand_to_object, value))
        elif name in _LISTS or name == "cables":
            document[name] = list(map(records.to_object, value))
        else:
            document[name] = value
    return document


def _link_to_object(link: Link) -> dict[str, Any]:
    entry = records.to_object(link)
    if link.cables:
        entry["cables"] = list(map(records.to_object, link.cables))
    return entry


def _demand_to_object(demand: Demand) -> dict[str, Any]:
    entry = records.to_object(demand)
    if demand.clients is not None:
        entry["clients"] = list(map(records.to_object, demand.clients))
    if demand.targets:
        del entry["target"]
        entry["targets"] = list(demand.targets)
    return entry


def problem_from_document(document: object) -> Problem:
    fields = records.open_document(document, PROBLEM_FORMAT, PROBLEM_VERSION)
    return records.from_object(Problem, fields)
