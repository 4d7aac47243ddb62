"""The options that fill a file's gaps and override it, the same for every format."""

import dataclasses
import os
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from fibreopt.io.frames import Frames, frames_in
from fibreopt.io.maps.projection import parse_crs
from fibreopt.io.tables import cells
from fibreopt.io.tables.headings import FIBRE_COUNTS, FIELDS, QUANTITIES
from fibreopt.model import limits
from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike
from fibreopt.model.problem import PROTECTIONS
from fibreopt.model.values import amount, choice, count, flag, identifier, shown, suggestion

MOST_SNAP_M = 10_000
SLOT_GHZ = 12.5  # of the ITU's flexible grid
FILE_OPTIONS = ("nodes", "demands", "modes", "cables")
_SETTINGS = (
    "wavelengths",
    "protection",
    "currency",
    "rent_years",
    "hut_cost",
    "amplifier_cost",
    "port_cost",
    "node_failures",
    "separation_m",
    "entry_m",
)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Options:
    """`fibreopt.read` describes each. None means that it was not given."""

    wavelengths: int | None = None
    band_ghz: float | None = None
    whole_clients: bool = False
    protection: str | None = None
    currency: str | None = None
    duct_cost_per_km: float | None = None
    fibre_cost_per_km: float | None = None
    force_protection: str | None = None
    duct_rent_per_km: float | None = None
    fibre_rent_per_km: float | None = None
    rent_years: float | None = None
    cables: PathLike | Frames | None = None
    span_km: float | None = None
    hut_cost: float | None = None
    amplifier_cost: float | None = None
    port_cost: float | None = None
    node_failures: bool | None = None
    separation_m: float | None = None
    entry_m: float | None = None
    sndlib_model: str | None = None
    lightpath_capacity: float | str | None = None
    nodes: PathLike | Frames | None = None
    demands: PathLike | Frames | None = None
    modes: PathLike | Frames | None = None
    uniform_demand: int | None = None
    hub: tuple[str, ...] = ()
    neighbours: int | None = None
    default_length_km: float | None = None
    coordinates: str | None = None
    opposite_links: str | None = None
    opposite_demands: str | None = None
    column: Mapping[str, str] = dataclasses.field(default_factory=dict)
    sheet: Mapping[str, str] = dataclasses.field(default_factory=dict)
    where: Mapping[str, tuple[str, ...]] = dataclasses.field(default_factory=dict)
    ignore: tuple[str, ...] = ()
    unit: Mapping[str, str] = dataclasses.field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    crs: str | None = None
    layer: tuple[str, ...] = ()
    snap_m: float | None = None
    stated_lengths: str | None = None
    accept_incomplete: bool = False
    drops: int | None = None
    drop_cost_per_km: float | None = None
    ducts: Mapping[str, float] = dataclasses.field(default_factory=dict)
    duct_cost_per_km_if: Mapping[str, float] = dataclasses.field(default_factory=dict)
    fibre_cost_per_km_if: Mapping[str, float] = dataclasses.field(default_factory=dict)

    @property
    def settings(self) -> dict[str, Any]:
        """The fields of `Problem` that are overridden."""
        given = {name: getattr(self, name) for name in _SETTINGS}
        return {name: value for name, value in given.items() if value is not None}

    @property
    def reshapes(self) -> bool:
        """Whether anything is asked for beyond reading a whole problem and changing `settings`."""
        return self != Options(encoding=self.encoding, **self.settings)

    @property
    def replaces_demands(self) -> bool:
        return self.demands is not None or self.uniform_demand is not None


def make_options(keywords: Mapping[str, Any]) -> Options:
    for name in keywords.keys() - _CHECKS.keys():
        raise InputError(f"unknown option {name!r}{suggestion(name, _CHECKS)}")
    given = {name: value for name, value in keywords.items() if value is not None}
    if "demands" in given and "uniform_demand" in given:
        raise InputError("give --demands or --uniform-demand, not both")
    if "band_ghz" in given and "wavelengths" in given:
        raise InputError("give --wavelengths for a fixed grid or --band-ghz for a flexible one")
    if given.get("hub") and "uniform_demand" not in given:
        raise InputError("--hub needs --uniform-demand N, the lightpaths from each site")
    return Options(**{name: _CHECKS[name](flag_of(name), given[name]) for name in given})


def in_folder(folder: Path, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of `read`, with the files that they name taken from `folder`."""
    placed = dict(keywords)
    for name in FILE_OPTIONS:
        if isinstance(placed.get(name), str | os.PathLike):
            placed[name] = folder / placed[name]
    if isinstance(ducts := placed.get("ducts"), Mapping):  # a key may also be a layer's name
        placed["ducts"] = {
            folder / key if os.path.exists(folder / str(key)) else key: ducts[key] for key in ducts
        }
    return placed


def flag_of(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def file_path(name: str, value: object) -> PathLike:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise InputError(f"{name} must be the path of a file, not {shown(value)}")
    return value


def _file_or_frame(name: str, value: object) -> PathLike | Frames:
    return frames_in(value, name.removeprefix("--")) or file_path(name, value)


def _positive(name: str, value: object) -> float:
    if (checked := amount(name, value)) == 0:
        raise InputError(f"{name} must be above 0")
    return checked


def _at_most(name: str, value: object, most: float) -> float:
    if (checked := amount(name, value)) > most:
        raise InputError(f"{name} must be at most {most:,}, not {checked:,g}")
    return checked


def _band(name: str, value: object) -> float:
    if (ghz := _at_most(name, value, int(SLOT_GHZ * limits.MAX_WAVELENGTHS))) < SLOT_GHZ:
        raise InputError(f"{name} is {ghz:g}, less than a slot; the C band has 4800 GHz")
    return ghz


def _encoding(name: str, value: Any) -> str:
    try:
        "a".encode(value)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{name} {shown(value)} is unknown; try one such as cp1250") from None
    return value


def _names(name: str, value: object, keys: Collection[str]) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dict of names, not {shown(value)}")
    for key in value.keys() - keys:
        plain = ", ".join(known for known in keys if "." not in known)
        raise InputError(f"{name} cannot name {key!r}{suggestion(key, keys)}; it names {plain}")
    return {key: identifier(f"{name} {key}", given) for key, given in value.items()}


def _units(name: str, value: object) -> dict[str, str]:
    units = _names(name, value, QUANTITIES)
    for key in units.keys() & FIBRE_COUNTS:
        choice(f"{name} {key}", units[key], ("strands", "pairs"))
    return units


def _wanted_values(name: str, value: object) -> dict[str, tuple[str, ...]]:
    """Per heading, the values that a row may have there: one, or a list of them."""
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dict of values by heading, not {shown(value)}")
    return {
        identifier(name, heading): tuple(
            map(str, wanted if isinstance(wanted, list | tuple | set) else [wanted])
        )
        for heading, wanted in value.items()
    }


def _crs(name: str, value: Any) -> str:
    """A coordinate system, as an EPSG code or any text that PROJ understands."""
    text = f"EPSG:{value}" if str(value).isdigit() else identifier(name, value)
    try:
        parse_crs(text)
    except InputError:
        raise InputError(
            f"{name} {shown(value)} is not a known coordinate system; try one such as EPSG:25832"
        ) from None
    return text


def _capacity(name: str, value: object) -> float | str:
    """A number in the file's unit, or text with a unit of its own, such as "100G"."""
    if isinstance(value, str) and not cells.is_number(value):
        return value  # traffic.py reads it
    return _positive(name, cells.number(name, value))


def _one_or_more(name: str, value: object) -> tuple[str, ...]:
    listed = value if isinstance(value, list | tuple | set) else [value]
    return tuple(identifier(name, each) for each in listed)


def _rates(name: str, value: object) -> dict[str, float]:
    """Prices by condition, such as {"highway=primary": 90000}."""
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dict of prices by condition, not {shown(value)}")
    for condition in value:
        if "=" not in identifier(name, condition)[1:]:
            raise InputError(f"{name} needs a condition such as highway=primary, not {condition!r}")
    return {condition: amount(f"{name} {condition}", rate) for condition, rate in value.items()}


def _priced_files(name: str, value: object) -> dict[str, float]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dict of prices per km by file, not {shown(value)}")
    return {os.fspath(file_path(name, path)): amount(name, rate) for path, rate in value.items()}


_COLUMN_KEYS = dict.fromkeys(
    key for kind, fields in FIELDS.items() for name in fields for key in (name, f"{kind}.{name}")
)
_CHECKS: dict[str, Any] = {
    "wavelengths": partial(count, least=1, most=limits.MAX_WAVELENGTHS),
    "protection": partial(choice, options=PROTECTIONS),
    "band_ghz": _band,
    "whole_clients": flag,
    "currency": identifier,
    "duct_cost_per_km": amount,
    "fibre_cost_per_km": amount,
    "force_protection": partial(choice, options=PROTECTIONS),
    "duct_rent_per_km": amount,
    "fibre_rent_per_km": amount,
    "rent_years": amount,
    "cables": _file_or_frame,
    "span_km": _positive,
    "hut_cost": amount,
    "amplifier_cost": amount,
    "port_cost": amount,
    "node_failures": flag,
    "separation_m": amount,
    "entry_m": amount,
    "hub": _one_or_more,
    "sndlib_model": identifier,
    "ducts": _priced_files,
    "lightpath_capacity": _capacity,
    "nodes": _file_or_frame,
    "demands": _file_or_frame,
    "modes": _file_or_frame,
    "uniform_demand": partial(count, most=limits.MAX_LIGHTPATHS),
    "neighbours": partial(count, least=1),
    "default_length_km": amount,
    "coordinates": partial(choice, options=("degrees", "km", "m")),
    "opposite_links": partial(choice, options=("merge", "keep")),
    "opposite_demands": partial(choice, options=("merge", "keep")),
    "column": partial(_names, keys=_COLUMN_KEYS),
    "sheet": partial(_names, keys=FIELDS),
    "where": _wanted_values,
    "unit": _units,
    "encoding": _encoding,
    "decimal": partial(choice, options=("point", "comma")),
    "crs": _crs,
    "ignore": _one_or_more,
    "layer": _one_or_more,
    "snap_m": partial(_at_most, most=MOST_SNAP_M),
    "stated_lengths": partial(choice, options=("check", "keep")),
    "accept_incomplete": flag,
    "drops": partial(count, most=2),
    "drop_cost_per_km": amount,
    "duct_cost_per_km_if": _rates,
    "fibre_cost_per_km_if": _rates,
}
