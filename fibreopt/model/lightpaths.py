"""A lightpath as it is placed: route, wavelength, regenerators, mode and backup."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, TypeVar

from fibreopt.model import records
from fibreopt.model.errors import InputError
from fibreopt.model.values import identifier, link_ids, optional, positive, shown, whole


@dataclass(frozen=True)
class Regenerator:
    """Where a new segment of a route starts, and the wavelength that it takes."""

    node: str
    wavelength: int

    def __post_init__(self) -> None:
        records.settle(self, "regenerator: ", node=identifier, wavelength=whole)


@records.added_fields("regenerators", "fibres")
@dataclass(frozen=True)
class Backup:
    """The route and wavelength that a lightpath takes when its own route is cut."""

    route: Sequence[str]
    wavelength: int
    _: KW_ONLY
    regenerators: Sequence[Regenerator] = ()
    fibres: Sequence[int] = ()

    def __post_init__(self) -> None:
        records.settle(
            self, "backup: ", route=link_ids, wavelength=whole, regenerators=_regenerators
        )
        if self.fibres != ():
            _settle_fibres(self, "backup: ")


@records.added_fields("mode", "regenerators", "fibres", "clients")
@dataclass(frozen=True)
class Lightpath:
    """One lightpath of a demand. `route` lists link ids from the demand's source to its target.

    In a problem with modes it names its `mode`, which its backup shares. `wavelength` holds up to
    the first of its `regenerators`, which are in order along the route.

    On a flexible grid, `wavelength` is the first of its slots, and `fibres` has the number of the
    fibre that it takes on each link. It is empty if all are 0. `clients` has the rate of each
    client that it carries.
    """

    demand: str
    route: Sequence[str]
    wavelength: int
    backup: Backup | None = None
    _: KW_ONLY
    mode: str | None = None
    regenerators: Sequence[Regenerator] = ()
    fibres: Sequence[int] = ()
    clients: Sequence[float] = ()

    def __post_init__(self) -> None:
        records.settle(
            self,
            "",
            demand=identifier,
            route=link_ids,
            wavelength=whole,
            backup=_optional_backup,
            mode=_optional_identifier,
            regenerators=_regenerators,
        )
        if self.fibres != ():
            _settle_fibres(self, "")
        if self.clients != ():
            records.settle(self, "", clients=_rates)


Leg = Lightpath | Backup  # either has a route, a wavelength and regenerators
AnyLeg = TypeVar("AnyLeg", Lightpath, Backup)


def without_clients(path: Lightpath) -> Lightpath:
    """What stays the same while a lightpath is in service, since it may take more clients."""
    return replace(path, clients=()) if path.clients else path


def legs_of(path: Lightpath) -> list[Leg]:
    return [path, path.backup] if path.backup else [path]


def fibre_numbers(leg: Leg) -> Sequence[int]:
    return leg.fibres or (0,) * len(leg.route)


def reversed_leg(leg: AnyLeg) -> AnyLeg:
    """The same leg, from its other end."""
    *earlier, last = [leg.wavelength] + [stop.wavelength for stop in leg.regenerators]
    stops = [Regenerator(stop.node, w) for stop, w in zip(leg.regenerators, earlier, strict=True)]
    return replace(
        leg,
        route=leg.route[::-1],
        wavelength=last,
        regenerators=stops[::-1],
        fibres=leg.fibres[::-1],
    )


def lightpath_to_object(path: Lightpath) -> dict[str, Any]:
    entry = {"demand": path.demand, **_leg_to_object(path)}
    if path.mode is not None:
        entry["mode"] = path.mode
    if path.clients:
        entry["clients"] = path.clients
    if path.backup is not None:
        entry["backup"] = _leg_to_object(path.backup)
    return entry


def _leg_to_object(leg: Leg) -> dict[str, Any]:
    entry: dict[str, Any] = {"route": leg.route, "wavelength": leg.wavelength}
    if leg.regenerators:
        entry["regenerators"] = [records.to_object(stop) for stop in leg.regenerators]
    if leg.fibres:
        entry["fibres"] = leg.fibres
    return entry


def _settle_fibres(leg: Leg, label: str) -> None:
    def numbers(name: str, value: object) -> tuple[int, ...]:
        given = tuple(whole(name, number) for number in _listed(name, value))
        if given and len(given) != len(leg.route):
            raise InputError(f"{name} has {len(given)} numbers for {len(leg.route)} links")
        return given if any(given) else ()

    records.settle(leg, label, fibres=numbers)


def _rates(name: str, value: object) -> tuple[float, ...]:
    return tuple(positive(name, rate) for rate in _listed(name, value))


def _listed(name: str, value: object) -> Sequence[object]:
    if value is not None and not isinstance(value, list | tuple):
        raise InputError(f"{name} must be a list of numbers, not {shown(value)}")
    return value or ()


def _regenerators(name: str, entries: object) -> tuple[Regenerator, ...]:
    if entries is None or (isinstance(entries, tuple) and not entries):
        return ()
    faults: list[str] = []
    regenerators = records.from_list(Regenerator, name, entries, faults)
    records.raise_faults(faults)
    return regenerators


_optional_backup = optional(lambda _, entry: records.from_object(Backup, entry))
_optional_identifier = optional(identifier)
