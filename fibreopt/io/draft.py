"""What a file holds, before its gaps are filled. Every format's module fills a `Draft`."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from typing import Any

from fibreopt.io.tables import cells
from fibreopt.io.tables.units import Unit
from fibreopt.model import limits, values
from fibreopt.model.errors import InputError, TooLargeError, list_faults
from fibreopt.model.errors import listing as listing
from fibreopt.model.problem import PROTECTIONS, RiskGroup

NAMES = (
    "id",
    "name",
    "source",
    "target",
    "link",
    "demand",
    "mode",
    "currency",
    "kind",
    "street",
    "attribution",
)
LEG_FIELDS = ("route", "route_nodes", "wavelength", "frequency", "itu_channel", "regenerators")
_AS_WRITTEN = (
    "targets",
    "geometry",
    "risk_groups",
    "slots",
    "width_ghz",
    "clients",
    "fibre_numbers",
    "backup_fibre_numbers",
    "route_fibres",
    "backup_fibres",
    "listed_clients",
    *LEG_FIELDS,
    *(f"backup_{field}" for field in LEG_FIELDS),
)
FLAGS = (
    "protected",
    "stub_release",
    "node_failures",
    "directed",
    "junction",
    "regenerates",
    "transit",
    "required",
)
POSITIONS = ("lon", "lat", "x", "y")
_NOT_NUMERIC = {*NAMES, *FLAGS, *_AS_WRITTEN, "protection", "position"}
SETTINGS = (
    "name",
    "wavelengths",
    "protection",
    "stub_release",
    "node_failures",
    "max_route_km",
    "transponder_cost",
    "directed",
    "currency",
    "channel_ghz",
    "hut_cost",
    "amplifier_cost",
    "port_cost",
    "rent_years",
    "separation_m",
    "entry_m",
    "attribution",
)
_COUNTS = (
    "lightpaths",
    "installed_fibres",
    "max_fibres",
    "dark_fibres",
    "fibres",
    "max_cables",
    "huts",
    "ports",
    "installed_ports",
    "wavelengths",
)
PROTECTION_WORDS = {
    **{kind: kind for kind in PROTECTIONS},
    **dict.fromkeys(("unprotected", "no protection", "1+0"), "none"),
    **dict.fromkeys(("shared mesh", "sbpp"), "shared"),
    "1+1": "dedicated",
}
# Rows may merge, so a file may have more of them than a problem.
_MOST_ENTRIES = {"nodes": limits.MAX_NODES, "links": 2 * limits.MAX_LINKS}


@dataclasses.dataclass
class YearChoice:
    """Which year to read, of demands that are given for several. By default it is the first."""

    year: int | None = None
    found: set[int] = dataclasses.field(default_factory=set)
    said: set[str] | None = None  # the notes on the years before, unless this is the first

    def among(self, years: Iterable[int]) -> int:
        self.found.update(years)
        if self.year is None:
            self.year = min(self.found)
        return self.year


class Findings:
    """What was assumed and what is wrong, gathered so that the user hears all of it at once."""

    def __init__(self, years: YearChoice | None = None) -> None:
        self.years = years  # only where a plan's problems are read
        self.notes: list[str] = []
        self.faults: list[str] = []
        self.flags: dict[str, str] = {}  # by fault, the flags that settle it
        self.options_used: set[tuple[str, str]] = set()  # such as ("column", "source")
        self.unused: dict[str, str] = {}  # by table, such as "columns 'Owner', 'Pris'"
        self.price_units: dict[Unit, str] = {}  # each with a heading that has it
        self.has_read_all = True  # false once a file could not be read at all
        self.attribution = ""  # the credit that the licence of the data asks for
        self.total_traffic = ""  # with its unit, before it was rounded to lightpaths

    def note(self, where: str, text: str) -> None:
        self.notes.append(f"{where}: {text}")

    def fault(self, where: str, text: str, flags: str = "") -> None:
        self.faults.append(f"{where}: {text}")
        if flags:
            self.flags[self.faults[-1]] = flags

    def stop_at_faults(self) -> None:
        if not self.faults:
            return
        # Faults of single rows come last, as a long list is cut short.
        faults = sorted(dict.fromkeys(self.faults), key=lambda fault: fault not in self.flags)
        flags = list(dict.fromkeys(self.flags.values()))
        advice = f"\nFlags to add: {' '.join(flags)}" if flags and len(faults) > 1 else ""
        raise InputError(list_faults(faults) + advice)


@contextmanager
def naming(where: object) -> Iterator[None]:
    """Put a file or a place in it before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None


def refuse_too_many(kind: str, rows: int) -> None:
    if rows > (most := _MOST_ENTRIES.get(kind, 2 * limits.MAX_DEMANDS)):
        raise TooLargeError(f"the file is past the limit of {most:,} {kind}")


def is_numeric(field: str) -> bool:
    return field not in _NOT_NUMERIC


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


@dataclasses.dataclass(eq=False, slots=True)
class Entry:
    """A node, link, demand or other row: where it stands, and the fields that it gives."""

    where: str
    fields: dict[str, Any]
    aliases: tuple[str, ...] = ()  # other names of a node; the ids of links merged into this one
    is_site: bool = True  # false for a node that has no traffic of its own
    both_ways: bool = False  # a demand that loads both directions by itself
    pair: str = ""  # shared by two one-way links that the file declares to be opposites
    drawn_km: float | None = None  # a link's length as measured along its line
    amplifier_sites: int = 0  # along a link; they are huts once those have a price
    services: Sequence[tuple[float, int]] = ()  # of a demand: each rate, and its count
    level: int = 0  # of a line: below 0 in a tunnel, and above on a bridge
    length_unit: str = ""  # "stated" or "assumed", unless the format or the user settles it
    attributes: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # its row, by heading
    rates: Mapping[str, float] = dataclasses.field(default_factory=dict)  # binding prices per km

    @property
    def ends(self) -> tuple[str, str]:
        return self.fields["source"], self.fields["target"]


@dataclasses.dataclass
class Draft:
    """A table is absent if the file has no such records, and empty if it says there are none."""

    label: str
    findings: Findings
    tables: dict[str, list[Entry]] = dataclasses.field(default_factory=dict)
    settings: dict[str, Any] = dataclasses.field(default_factory=dict)
    ours: bool = False  # written by fibreopt, so nothing is to be merged or added
    one_way_links: bool | None = None  # None if the format does not say
    demands_as_listed: bool = False  # so that opposite ones both load the links
    serial_ids: bool = False  # node ids mean nothing to people, so names replace them
    maybe_degrees: bool = False  # x and y are often longitude and latitude in this format
    # By table, the size of a matrix whose ends are positions in the list of nodes.
    unnamed_matrices: dict[str, int] = dataclasses.field(default_factory=dict)
    service_gbps: Set[float] = frozenset()  # the rates of the services that its demands count
    traffic_unit: str = "the file's unit"
    has_modes: bool = False  # the network has modes, so traffic is to stay in Gbit/s
    by_position: bool = False  # its nodes stand for those of another file, in the same order
    bare_length: str = ""  # the heading of lengths that have no unit
    cut_short: Set[str] = frozenset()  # the headings that a Shapefile may have cut short
    described: Set[str] = frozenset()  # those that come from descriptions, meant for people
    read_name: Callable[[str, Any], str] = cells.name

    def note(self, text: str) -> None:
        self.findings.note(self.label, text)

    def fault(self, text: str, flags: str = "") -> None:
        self.findings.fault(self.label, text, flags)

    def admit_incomplete(self, sign: str, is_accepted: bool) -> None:
        """Stop at a download that says that it is not whole, unless the user has accepted that."""
        if is_accepted:
            return self.note(f"read the download, though it is incomplete: {sign}")
        raise InputError(
            f"the download is incomplete: {sign}. Fetch it again, perhaps in smaller parts, or "
            "give --accept-incomplete"
        )

    def is_as_we_wrote(self, kind: str) -> bool:
        """Whether a table is ours, and was not replaced by one without ids, such as a matrix."""
        return self.ours and any("id" in entry.fields for entry in self.tables[kind])

    def add(
        self, kind: str, place: str, given: Mapping[str, Any], decimal: str | None = "point"
    ) -> Entry:
        """Add an entry from raw values, and record what is wrong with them."""
        where = f"{self.label}, {place}"
        entry = Entry(where, self._parse(where, given, decimal))
        table = self.tables.setdefault(kind, [])
        table.append(entry)
        self.has_modes |= kind == "modes"
        refuse_too_many(kind, len(table))
        return entry

    def set(self, place: str, given: Mapping[str, Any], decimal: str | None = "point") -> None:
        self.settings |= self._parse(f"{self.label}, {place}", given, decimal)

    def _parse(self, where: str, given: Mapping[str, Any], decimal: str | None) -> dict[str, Any]:
        fields = {}
        for field, cell in given.items():
            if cell is None or (isinstance(cell, str) and self._is_blank(cell)):
                continue
            try:
                fields[field] = self._value(field, cell, decimal)
            except InputError as error:
                self.findings.fault(where, str(error))
                if is_numeric(field):
                    fields[field] = 1  # a stand-in, so that the value is not also called missing
        return fields

    def _is_blank(self, text: str) -> bool:
        return not text if self.read_name is verbatim else cells.is_blank(text)

    def _value(self, field: str, cell: Any, decimal: str | None) -> Any:
        if field in _AS_WRITTEN:
            return cell
        if field in NAMES:
            return self.read_name(field, cell)
        if field in FLAGS:
            return cells.flag(field, cell)
        if field == "protection":
            word = cells.fold(str(cell))
            return values.choice(field, PROTECTION_WORDS.get(word, word), PROTECTIONS)
        if field in ("lon", "lat") and isinstance(cell, str):
            # Degrees have no thousands, so their only mark is the decimal one.
            return cells.number(field, cell, "comma" if "," in cell else "point")
        if field in POSITIONS:
            return cells.number(field, cell, decimal)
        check = values.count if field in _COUNTS else values.amount
        return check(field, cells.number(field, cell, decimal))


def verbatim(field: str, cell: object) -> str:
    """An id that fibreopt wrote, whose spaces and accents are to stay."""
    return values.identifier(field, cell) if isinstance(cell, str) else cells.name(field, cell)


def links_or_blank(group: RiskGroup) -> Sequence[str | None]:
    """A risk group has a row per link, and one row if it has none."""
    return group.links or (None,)
