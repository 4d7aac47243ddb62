"""A solved problem: fibres on each link, and each lightpath's route, wavelength and backup."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from fibreopt.model import records
from fibreopt.model.custom import CostLike, RuleLike
from fibreopt.model.errors import InputError
from fibreopt.model.failures import fibres_needed
from fibreopt.model.files import PathLike, write_atomically
from fibreopt.model.lightpaths import Backup as Backup
from fibreopt.model.lightpaths import Lightpath as Lightpath
from fibreopt.model.lightpaths import Regenerator as Regenerator
from fibreopt.model.lightpaths import lightpath_to_object
from fibreopt.model.link_prices import prices_of
from fibreopt.model.pricing import Bill, CustomPrices, ask_prices, custom_bill, make_bill
from fibreopt.model.problem import Problem, problem_from_document, problem_to_document, version_of
from fibreopt.model.run_record import RunRecord
from fibreopt.model.values import number, optional, shown, text, whole

if TYPE_CHECKING:
    import networkx as nx

DESIGN_FORMAT = "fibreopt-design"
DESIGN_VERSION = 3  # the newest; a file states the oldest that can hold its design


@records.added_fields("lightpath_costs", "state_cost", "topology_cost")
@dataclass(frozen=True, kw_only=True)
class Custom:
    """The user's cost and rule that a design was made with.

    A file keeps their names and the prices that the cost gave, but not the objects.
    `lightpath_costs` has what each lightpath pays on the links that charge any, and `state_cost`
    is the cost's price for the whole state, if it has one. `topology_cost` is its price for the set
    of links in use, unless that is 0.
    """

    cost_name: str | None = None
    rule_name: str | None = None
    link_costs: Mapping[str, float] | None = None
    node_costs: Mapping[str, float] | None = None
    lightpath_costs: Mapping[str, float] | None = None
    state_cost: float | None = None
    topology_cost: float | None = None
    cost: CostLike | None = field(default=None, compare=False)
    rule: RuleLike | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        name, prices = optional(text), optional(_mapping_of(number))
        records.settle(
            self,
            "custom: ",
            cost_name=name,
            rule_name=name,
            link_costs=prices,
            node_costs=prices,
            lightpath_costs=prices,
            state_cost=optional(_total),
            topology_cost=optional(_total),
        )


@records.added_fields("cables", "switches")
@dataclass(frozen=True, kw_only=True, repr=False)
class Design:
    """A design, as `solve` returns it and `verify` checks it.

    Attributes
    ----------
    problem : Problem
        The whole problem, as solved.
    cost : float
    fibres : mapping of link id to int
        The fibres in use, installed or new. A link left out has none.
    lightpaths : sequence of Lightpath
    cables : mapping of link id to a mapping of cable id to int
        The new cables that it buys, which may be more than it needs.
    switches : mapping of node id to int
        The ports of any node that buys more than it needs.
    lower_bound : float or None
        No design for the problem costs less, whatever its routes.
    run : dict or None
        How the design was found: method, seed, budget, settings, version and cost over time.
    custom : object or None
        Set if a user's cost or rule was in force; `cost_name` and `rule_name` name them.
    extras : mapping
        Any other keys of the file, which are saved again as they were.
    """

    problem: Problem
    cost: float
    fibres: Mapping[str, int]
    lightpaths: Sequence[Lightpath]
    cables: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    switches: Mapping[str, int] = field(default_factory=dict)
    lower_bound: float | None = None
    # Any stands for None, as in typeshed, so that code may index the run of a solved design.
    run: RunRecord | Any = None
    custom: Custom | None = None
    extras: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.problem, Problem):
            raise InputError(f"problem must be a Problem, not {shown(self.problem)}")
        anything = _mapping_of(lambda _, value: value)
        records.settle(
            self,
            "",
            cost=_total,
            fibres=_mapping_of(whole),
            cables=_mapping_of(_mapping_of(whole)),
            switches=_mapping_of(whole),
            lower_bound=optional(_total),
            run=optional(anything),
            extras=anything,
        )
        faults: list[str] = []
        lightpaths = records.from_list(Lightpath, "lightpaths", self.lightpaths, faults)
        records.raise_faults(faults)
        object.__setattr__(self, "lightpaths", lightpaths)

    def __repr__(self) -> str:
        return (
            f"<Design for {self.problem.name!r}: cost {self.cost:,.2f}, "
            f"{sum(self.fibres.values())} fibres, {len(self.lightpaths)} lightpaths>"
        )

    def save(self, path: PathLike) -> None:
        """Write the design, with its problem, as JSON, atomically."""
        try:
            content = records.to_json(design_to_document(self)).encode()
        except (TypeError, ValueError) as error:
            raise InputError(f"cannot write {path}: run or extras is not JSON: {error}") from None
        write_atomically(path, content + b"\n")

    def to_networkx(self) -> "nx.MultiGraph":
        """The network that the design uses: the links that have fibres, and their ends.

        Returns
        -------
        networkx.MultiGraph, or MultiDiGraph if the problem is directed
            Keyed by id, as by `Problem.to_networkx`. Beside its link's fields, an edge has its
            `fibres`, and how many `routes` and `backups` cross it. The graph has the `cost`.
        """
        from fibreopt.model.graph import graph_in_use

        graph = graph_in_use(self.problem.to_networkx(), self.fibres, self.lightpaths)
        graph.graph.update(name=self.problem.name, cost=self.cost)
        return graph


def make_design(
    problem: Problem,
    lightpaths: Sequence[Lightpath],
    *,
    fibres: Mapping[str, int] | None = None,
    cost: CostLike | None = None,
    rule: RuleLike | None = None,
    state_cost: float | None = None,
) -> Design:
    """The lightpaths, by default on the fewest fibres that carry them, priced but not verified.

    Each link buys the cheapest cables that hold its fibres. `state_cost` is what `cost` charges
    for the whole state, which only the search can ask it.
    """
    if fibres is None:
        fibres = fibres_needed(problem, lightpaths)
    custom = None
    if rule is not None:
        custom = Custom(rule=rule, rule_name=type(rule).__qualname__)
    if cost is not None:
        prices = ask_prices(cost, problem, fibres)
        custom = replace(
            custom or Custom(),
            cost=cost,
            cost_name=type(cost).__qualname__,
            link_costs=prices.link_costs,
            node_costs=prices.node_costs,
            lightpath_costs=prices.lightpath_costs or None,
            state_cost=state_cost,
            topology_cost=prices.topology_cost or None,
        )
    cables = {
        link.id: bought
        for link in problem.links
        if (link.cables or problem.cables) and fibres.get(link.id)
        if (bought := prices_of(problem, link).cables_for(fibres[link.id]))
    }
    unpriced = Design(
        problem=problem, cost=0, fibres=fibres, cables=cables, lightpaths=lightpaths, custom=custom
    )
    return replace(unpriced, cost=bill_of(unpriced).total)


def gap_of(design: Design) -> float | None:
    """(cost - lower bound) / cost: the largest share of the cost that could still be saved."""
    if design.lower_bound is None:
        return None
    return 0.0 if is_optimal(design) else 1 - max(design.lower_bound, 0) / design.cost


def meets_bound(cost: float, lower_bound: float) -> bool:
    return cost <= max(lower_bound, 0) + 1e-9 * abs(cost)


def is_optimal(design: Design) -> bool:
    return design.lower_bound is not None and meets_bound(design.cost, design.lower_bound)


def is_priced_by_user(design: Design) -> bool:
    return design.custom is not None and design.custom.cost_name is not None


def bill_of(design: Design) -> Bill:
    """The design's prices: the problem's own, or those that a user's cost gave."""
    custom = design.custom
    if custom is None or custom.cost_name is None:
        return make_bill(
            design.problem,
            design.fibres,
            lightpaths=design.lightpaths,
            cables=design.cables,
            switches=design.switches,
        )
    prices = CustomPrices(
        custom.link_costs or {},
        custom.node_costs or {},
        custom.lightpath_costs or {},
        custom.state_cost or 0,
        custom.topology_cost or 0,
    )
    return custom_bill(design.problem, prices, design.lightpaths)


_PURCHASES = ("cables", "switches")  # before version 3, keys of these names were the user's own
_CUSTOM_KEYS_OF_VERSION_1 = ("cost_name", "rule_name", "link_costs", "node_costs")
_CUSTOM_KEYS = (*_CUSTOM_KEYS_OF_VERSION_1, "lightpath_costs", "state_cost", "topology_cost")


def design_to_document(design: Design) -> dict[str, Any]:
    problem = problem_to_document(design.problem)
    document: dict[str, Any] = {
        "format": DESIGN_FORMAT,
        "version": problem["version"],
        "cost": design.cost,
        "lower_bound": design.lower_bound,
        "fibres": design.fibres,
    }
    for key in _PURCHASES:
        if bought := getattr(design, key):
            document |= {"version": 3, key: bought}
    if design.run is not None:
        document["run"] = design.run
    if design.custom is not None:
        document["custom"] = {
            key: value
            for key in _CUSTOM_KEYS
            if (value := getattr(design.custom, key)) is not None
            or key in _CUSTOM_KEYS_OF_VERSION_1
        }
        if len(document["custom"]) > len(_CUSTOM_KEYS_OF_VERSION_1):
            document["version"] = max(document["version"], 2)
        if design.custom.topology_cost is not None:
            document["version"] = 3
    document["problem"] = problem
    document["lightpaths"] = list(map(lightpath_to_object, design.lightpaths))
    ours = {*document, "run", "custom", *(_PURCHASES if document["version"] >= 3 else ())}
    return document | {key: value for key, value in design.extras.items() if key not in ours}


def design_from_document(document: Any) -> Design:
    extras = records.open_document(document, DESIGN_FORMAT, DESIGN_VERSION)
    required = ("problem", "cost", "fibres", "lightpaths")
    records.raise_faults([f"the field {key!r} is missing" for key in required if key not in extras])
    fields = {key: extras.pop(key, None) for key in (*required, "lower_bound", "run", "custom")}
    try:
        fields["problem"] = problem_from_document(fields["problem"])
    except InputError as error:
        raise type(error)(f"problem: {error}") from None
    if document["version"] >= 3 or version_of(fields["problem"]) >= 3:
        fields |= {key: value for key in _PURCHASES if (value := extras.pop(key, None)) is not None}
    if (custom := fields["custom"]) is not None:
        if not isinstance(custom, Mapping) or not set(custom) <= set(_CUSTOM_KEYS):
            raise InputError(f"custom must be an object with the fields {', '.join(_CUSTOM_KEYS)}")
        fields["custom"] = Custom(**custom)
    return Design(**fields, extras=extras)


def _total(name: str, value: Any) -> float:
    # A sum may pass the limit on single prices.
    return value if type(value) is float and abs(value) < 1e200 else number(name, value)


def _mapping_of(check: Any) -> Any:
    def check_mapping(name: str, value: object) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise InputError(f"{name} must be an object, not {shown(value)}")
        return {key: check(f"{name}[{key!r}]", item) for key, item in value.items()}

    return check_mapping
