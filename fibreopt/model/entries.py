"""The entries of a problem's lists: nodes, links, demands, cables, switches and the like."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any

from fibreopt.model import limits, records
from fibreopt.model.errors import InputError
from fibreopt.model.values import (
    amount,
    choice,
    count,
    flag,
    identifier,
    link_ids,
    number,
    optional,
    polyline,
    positive,
    shown,
)

PROTECTIONS = ("none", "shared", "dedicated")

_optional_number = optional(number)
_optional_amount = optional(amount)
_optional_count = optional(count)
_optional_identifier = optional(identifier)
_optional_polyline = optional(polyline)
_optional_lightpaths = optional(partial(count, most=limits.MAX_LIGHTPATHS))
_slots = partial(count, least=1, most=limits.MAX_WAVELENGTHS)
_optional_protection = optional(partial(choice, options=PROTECTIONS))


@records.added_fields("junction", "regenerates", "installed_ports", "transit")
@dataclass(frozen=True)
class Node:
    """A site, placed by `lon` and `lat`, by `x` and `y`, or not at all.

    `site_cost` is paid if any fibre in use ends at the node. A `junction` is a splice point, such
    as a street corner: it has no equipment, and no demand ends there. With `regenerates=False`
    no regenerator may stand at the node. `installed_ports` is a switch in place, which makes the
    site and that many ports free. With `transit=False` no route or backup passes through it.
    """

    id: str
    _: KW_ONLY
    lon: float | None = None
    lat: float | None = None
    x: float | None = None
    y: float | None = None
    site_cost: float = 0
    junction: bool = False
    regenerates: bool = True
    installed_ports: int = 0
    transit: bool = True

    def __post_init__(self) -> None:
        label = f"node {self.id}: "
        position = dict.fromkeys(("lon", "lat", "x", "y"), _optional_number)
        records.settle(
            self,
            label,
            id=identifier,
            site_cost=amount,
            junction=flag,
            regenerates=flag,
            installed_ports=count,
            transit=flag,
            **position,
        )
        for first, second in ("lon", "lat"), ("x", "y"):
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise InputError(f"{label}give both {first} and {second}, or neither")
        if abs(self.lat or 0) > 90 or abs(self.lon or 0) > 360:
            raise InputError(
                f"{label}lon {self.lon}, lat {self.lat} is not on the globe; "
                "use x and y for drawing positions"
            )


@dataclass(frozen=True)
class Cable:
    """A cable on offer, of so many `fibres`, each of which is a pair of strands.

    A problem's cables have a `cost_per_km`, and a link's own have a `cost`.
    """

    id: str
    fibres: int
    _: KW_ONLY
    cost: float | None = None
    cost_per_km: float | None = None

    def __post_init__(self) -> None:
        records.settle(
            self,
            f"cable {self.id}: ",
            id=identifier,
            fibres=partial(count, least=1),
            cost=_optional_amount,
            cost_per_km=_optional_amount,
        )


def cable_list(name: str, entries: object, price: str = "cost") -> tuple[Cable, ...]:
    """Cables with distinct ids, each priced by the field `price` and not by the other."""
    if entries is None or (isinstance(entries, tuple) and not entries):
        return ()
    faults: list[str] = []
    cables = records.from_list(Cable, name, entries, faults)
    other = "cost_per_km" if price == "cost" else "cost"
    for cable in cables:
        if getattr(cable, price) is None or getattr(cable, other) is not None:
            faults.append(f"cable {cable.id}: give {price} here, and no {other}")
    for repeated, times in Counter(cable.id for cable in cables).items():
        if times > 1:
            faults.append(f"{name}: the id {repeated!r} is repeated ({times} times)")
    records.raise_faults(faults)
    return cables


# The fields of a link that came with version 3 of the file format.
LINK_PLANT = (
    "cables",
    "max_cables",
    "dark_fibres",
    "required",
    "huts",
    "duct_rent",
    "fibre_rent",
    "kind",
    "street",
)


@records.added_fields("geometry", *LINK_PLANT)
@dataclass(frozen=True)
class Link:
    """A place where a duct may be dug.

    With `installed_fibres`, the duct and that many fibres are free. `max_fibres` includes them.
    `dark_fibres` are laid but not yet in use: the duct is free and they need no cable, but they
    are new for every other price. `cables` is the link's own offer, in place of the problem's,
    and it takes at most `max_cables` new ones. A `required` duct is paid for, used or not. `huts`
    counts its amplifier sites. `duct_rent` and `fibre_rent` are yearly. `kind` is a label to group
    ducts by in the bill, and `street` names its street for the field sheets. `geometry` lists the
    trench's (lon, lat) points for maps and exports.
    """

    id: str
    source: str
    target: str
    duct_cost: float
    fibre_cost: float
    _: KW_ONLY
    length_km: float | None = None
    installed_fibres: int = 0
    max_fibres: int | None = None
    dark_fibres: int = 0
    cables: Sequence[Cable] = ()
    max_cables: int | None = None
    required: bool = False
    huts: int = 0
    duct_rent: float = 0
    fibre_rent: float = 0
    kind: str | None = None
    street: str | None = None
    geometry: Sequence[tuple[float, float]] | None = None

    def __post_init__(self) -> None:
        label = f"link {self.id}: "
        _settle_ends(
            self,
            label,
            duct_cost=amount,
            fibre_cost=amount,
            length_km=_optional_amount,
            installed_fibres=count,
            max_fibres=_optional_count,
            dark_fibres=count,
            cables=cable_list,
            max_cables=_optional_count,
            required=flag,
            huts=count,
            duct_rent=amount,
            fibre_rent=amount,
            kind=_optional_identifier,
            street=_optional_identifier,
            geometry=_optional_polyline,
        )
        if self.max_fibres is not None and self.installed_fibres > self.max_fibres:
            raise InputError(
                f"{label}installed_fibres ({self.installed_fibres}) is above "
                f"max_fibres ({self.max_fibres})"
            )


@dataclass(frozen=True)
class Client:
    """`count` services of one rate, such as 3 × 400GE. None of them is split over lightpaths.

    The `id` is for reports.
    """

    gbps: float
    count: int
    _: KW_ONLY
    id: str | None = None

    def __post_init__(self) -> None:
        records.settle(
            self,
            "client: ",
            gbps=positive,
            count=partial(count, most=limits.MAX_LIGHTPATHS),
            id=_optional_identifier,
        )


def _clients(name: str, entries: object) -> tuple[Client, ...]:
    faults: list[str] = []
    clients = records.from_list(Client, name, entries, faults)
    records.raise_faults(faults)
    limits.refuse_above("rates of client", len({c.gbps for c in clients}), limits.MAX_CLIENT_RATES)
    limits.refuse_above("clients in a demand", sum(c.count for c in clients), limits.MAX_LIGHTPATHS)
    return clients


def _hubs(name: str, entries: object) -> tuple[str, ...]:
    if not isinstance(entries, list | tuple) or not entries:
        raise InputError(f"{name} must be a list of one or more node ids, not {shown(entries)}")
    hubs = tuple(identifier(name, entry) for entry in entries)
    if repeated := [hub for hub, times in Counter(hubs).items() if times > 1]:
        raise InputError(f"{name} has {repeated[0]!r} more than once")
    return hubs


_optional_clients = optional(_clients)
_optional_hubs = optional(_hubs)


@records.added_fields(
    "gbps", "protection", "max_latency_ms", "max_backup_latency_ms", "slots", "clients", "targets"
)
@dataclass(frozen=True)
class Demand:
    """Traffic between two nodes: a number of `lightpaths`, or None and a rate in `gbps`.

    In place of `gbps` it may list `clients`, which share its lightpaths and stay whole. In a
    problem without modes, each of its lightpaths takes so many adjacent `slots`.
    `protection` takes the place of the problem's, and with `protected=False` there is none.
    Latencies are one way. `max_latency_ms` holds for the backup too, unless
    `max_backup_latency_ms` is given.

    With `targets`, a route ends at any of these hubs, and its backup at another. Leave `target`
    empty then: it becomes their names joined by "or", which is a label and no node's id.
    """

    id: str
    source: str
    target: str = field(metadata={records.ALTERNATIVES: ("targets",)})
    lightpaths: int | None = field(metadata={records.ALTERNATIVES: ("gbps", "clients")})
    _: KW_ONLY
    protected: bool = True
    gbps: float | None = None
    protection: str | None = None
    max_latency_ms: float | None = None
    max_backup_latency_ms: float | None = None
    slots: int = 1
    clients: Sequence[Client] | None = None
    targets: Sequence[str] | None = None

    def __post_init__(self) -> None:
        label = f"demand {self.id}: "
        if self.targets is not None:
            records.settle(self, label, targets=_optional_hubs)
            either = " or ".join(self.targets)
            if self.target not in (None, "", either):
                raise InputError(f"{label}give target or targets, not both")
            if self.source in self.targets:
                raise InputError(f"{label}its source {self.source!r} is among its targets")
            object.__setattr__(self, "target", either)
        _settle_ends(
            self,
            label,
            lightpaths=_optional_lightpaths,
            protected=flag,
            gbps=_optional_amount,
            protection=_optional_protection,
            max_latency_ms=_optional_amount,
            max_backup_latency_ms=_optional_amount,
            slots=_slots,
            clients=_optional_clients,
        )
        if self.clients is not None:
            if self.lightpaths is not None or self.gbps is not None:
                raise InputError(f"{label}clients take the place of lightpaths and gbps")
        elif self.lightpaths is None and self.gbps is None:
            raise InputError(f"{label}lightpaths must be a number, not None, unless gbps is given")
        if self.lightpaths is not None and self.gbps is not None:
            raise InputError(f"{label}give lightpaths or gbps, not both")


class HubChoice(Node):
    """For the search alone: a node behind some hubs, which stands for any one of them."""


class HubLink(Link):
    """For the search alone: the free step from a hub, its source, to a `HubChoice`."""


@dataclass(frozen=True)
class RiskGroup:
    """Links that one failure cuts together."""

    id: str
    links: Sequence[str]

    def __post_init__(self) -> None:
        records.settle(self, f"risk group {self.id}: ", id=identifier, links=link_ids)


@dataclass(frozen=True)
class Switch:
    """A switch on offer, with a port for each of up to `ports` fibres."""

    ports: int
    cost: float

    def __post_init__(self) -> None:
        records.settle(self, "switch: ", ports=partial(count, least=1), cost=amount)


@records.added_fields("slots")
@dataclass(frozen=True)
class Mode:
    """A transponder setting on offer. It takes so many adjacent `slots`, guard band included.

    A segment's km, plus `node_penalty_km` for each node that it passes through, is at most
    `reach_km`. `cost` is per transponder, and a regenerator costs twice that unless
    `regenerator_cost` is given.
    """

    id: str
    gbps: float
    reach_km: float
    cost: float
    _: KW_ONLY
    node_penalty_km: float = 0
    regenerator_cost: float | None = None
    slots: int = 1

    def __post_init__(self) -> None:
        records.settle(
            self,
            f"mode {self.id}: ",
            id=identifier,
            gbps=positive,
            reach_km=amount,
            cost=amount,
            node_penalty_km=amount,
            regenerator_cost=_optional_amount,
            slots=_slots,
        )


def _settle_ends(record: Link | Demand, label: str, **checks: Any) -> None:
    records.settle(record, label, id=identifier, source=identifier, target=identifier, **checks)
    if record.source == record.target:
        raise InputError(f"{label}source and target are both {record.source!r}")
