"""The unit of each amount in a table, and its conversion to km, Gbit/s, ms or whole money.

The nearest statement counts: the cell's own, then a column of units, the heading, and the titles
and notes. --unit takes the place of the last two.
"""

import dataclasses
import re
import shlex
from collections.abc import Iterable
from typing import Any

from fibreopt.io.draft import Entry, listing
from fibreopt.io.options import Options
from fibreopt.io.tables import cells, units
from fibreopt.io.tables.headings import MEASURES, UNIT_KEYS, heading_unit, usual_field, words
from fibreopt.io.tables.table import InputTable, Row
from fibreopt.io.tables.units import NO_UNIT, Unit
from fibreopt.model.errors import InputError
from fibreopt.model.values import shown

LIGHTPATH_GBPS = 1, 5000  # the range of rates that a lightpath can be meant to have

_AMOUNT = re.compile(
    r"(?:(?P<times>[0-9]{1,6}) ?[x×*] ?)?(?P<before>[^\d+-]{0,12}?) ?"
    r"(?P<number>[+-]?[.,]?\d(?:[\d.,'’ ]{0,30}\d)?(?:[eE][+-]?\d+)?)"
    r"(?:[.,]-+)? ?(?P<after>\D.{0,40})?"
)
# The nominal Gbit/s of the signals that traffic is often named by.
_SIGNALS = {
    "stm1|oc3": 0.155,
    "stm4|oc12": 0.622,
    "odu0": 1.25,
    "o[dt]u1|stm16|oc48": 2.5,
    "o[dt]u2e?|stm64|oc192": 10,
    "o[dt]u3|stm256|oc768": 40,
    "o[dt]u4": 100,
}
_PRICED_BY_LENGTH = ("duct", "fibre", "cable")
_GBPS = Unit(1.0, "Gbit/s")
_UNIT_HEADING = re.compile(
    "(?P<before>.*?) ?(units?( of measure(ment)?)?|uom|currency|ccy|basis|per)( of (?P<after>.+))?"
)


def stated_unit(options: Options, field: str) -> Unit | None:
    """The unit that --unit gives for a field."""
    key, quantity = UNIT_KEYS[field], MEASURES[field]
    if key not in options.unit:
        return None
    text = options.unit[key]
    unit = Unit(1.0) if (quantity, text) == ("price", "1") else units.parse(quantity, text)
    if unit is None or unit.doubt:
        raise InputError(
            f"--unit {key}={text} is unclear: use one such as {units.EXAMPLES[quantity]}"
        )
    return unit


class Quantities:
    """Takes the units off one table's cells, and applies them once the numbers are read."""

    def __init__(self, table: InputTable) -> None:
        self._table = table
        self._fields = {
            key: field for field, keys in table.keys.items() if field in MEASURES for key in keys
        }
        self._of_column = {key: self._column_unit(key) for key in self._fields}
        self._unit_keys: dict[Any, list[Any]] = {key: [] for key in self._fields}
        self._met: dict[Any, dict[Unit, None]] = {key: {} for key in self._fields}
        if self._fields:
            self._find_unit_columns()

    def _column_unit(self, key: Any) -> Unit:
        table, field = self._table, self._fields[key]
        quantity = MEASURES[field]
        if stated := stated_unit(table.options, field):
            table.draft.findings.options_used.add(("unit", UNIT_KEYS[field]))
            return stated
        heading = table.headings[key]
        is_cut = heading in table.draft.cut_short or re.fullmatch(r".{9}_", heading)
        if is_cut and quantity == "price" and not table.is_named(field):
            return Unit(doubt="may have been cut short by a Shapefile, and have lost a 'per km'")
        unit = heading_unit(quantity, heading)
        if unit and (quantity != "price" or unit.scale):
            return unit
        owner = units.owner_named(field.partition("_")[0]) or ""
        return unit.within(units.in_remarks(quantity, table.remarks, owner))

    def _find_unit_columns(self) -> None:
        table = self._table
        order = list(table.headings)
        for key in table.unused():
            left = order[order.index(key) - 1] if key != order[0] else None
            for subject in self._columns_measured_by(key, left):
                self._unit_keys[subject].append(key)
                table.consulted.add(key)

    def _columns_measured_by(self, key: Any, left: Any) -> list[Any]:
        """The columns whose units a column gives, going by its heading or else by its cells."""
        heading = words(self._table.headings[key])
        match = _UNIT_HEADING.fullmatch(heading)
        if not match and left not in self._fields:
            return []
        texts = {str(cell) for cell in self._table.column(key)}
        fitting = [
            measured
            for measured, field in self._fields.items()
            if all(units.parse(MEASURES[field], text) for text in texts)
        ]
        is_related = any(map(units.quantity_named, heading.split()))
        are_amounts = all(text.lstrip()[:1].isdigit() for text in texts)
        if not match:
            are_codes = not is_related and all(text.isupper() and len(text) < 3 for text in texts)
            return [left] if left in fitting and not are_amounts and not are_codes else []
        subjects = self._subjects(match, left, fitting)
        if self._table.noun == "attribute" or (are_amounts and is_related):
            # A map's "unit" may be a flat, or a division of its owner.
            return [subject for subject in subjects if subject in fitting]
        if are_amounts and all(map(cells.is_number, texts)):
            return []
        if is_related or re.search("currency|ccy", heading) or any(map(_may_be_unit, texts)):
            return subjects
        # Words that are no units can only matter where the unit is not known otherwise.
        return [key for key in subjects if not self._of_column[key] and "basis" not in heading]

    def _subjects(self, heading: re.Match[str], left: Any, fitting: list[Any]) -> list[Any]:
        """The columns that one headed "unit", "length unit" or "currency" speaks of."""
        subject = heading["before"] or heading["after"] or ""
        by_quantity: dict[str, list[Any]] = {}
        for key, field in self._fields.items():
            by_quantity.setdefault(MEASURES[field], []).append(key)
        if subject:
            field = (usual_field(self._table.kind, subject) or ("",))[0]
            own = [
                key
                for key in self._fields
                if self._fields[key] == field
                or words(self._table.headings[key]) == subject
                or self._fields[key].startswith(f"{units.owner_named(subject)}_cost")
            ]
            return own or by_quantity.get(units.quantity_named(subject) or "", [])
        if re.search("currency|ccy|basis|per", heading[0]):
            return by_quantity.get("price", [])
        if left in fitting and MEASURES[self._fields[left]] != "price":
            return [left]
        if lengths := [key for key in fitting if MEASURES[self._fields[key]] == "length"]:
            return lengths
        others = [
            key for key in self._table.headings if words(self._table.headings[key]) == heading[0]
        ]
        if left in self._fields and (len(others) > 1 or not fitting):
            return [left]
        return fitting or list(self._fields)

    def split(self, row: Row, key: Any, cell: Any) -> tuple[Any, Unit, int]:
        """A cell without its unit, that unit, and the 4 of a cell such as "4 × 100G"."""
        quantity = MEASURES[self._fields[key]]
        unit = self._of_column[key]
        for unit_key in self._unit_keys[key]:
            if (text := row.cells.get(unit_key)) is not None:
                unit = self._listed_unit(quantity, unit_key, str(text)).within(unit)
            elif not unit and quantity != "price" and cells.is_number(cell):
                self._table.fault_at(row, f"{self._table.headings[unit_key]!r} is blank")
        cell, own, times = _split_cell(quantity, cell)
        unit = own.within(unit) if own else unit
        self._met[key][unit] = None
        return cell, unit, times

    def _listed_unit(self, quantity: str, key: Any, text: str) -> Unit:
        if quantity == "price" and units.parse("length", text) and text != "M":
            text = f"per {text}"
        elif quantity == "price" and re.fullmatch(
            "total|lump sum|fixed|per link|link|each", words(text)
        ):
            return NO_UNIT
        elif quantity == "price" and re.fullmatch("[A-Z]{3}", text) and not units.is_unit(text):
            return Unit(currency=text)
        if (unit := units.parse(quantity, text)) is None:
            heading = self._table.headings[key]
            flag = f"--ignore {shlex.quote(heading)}"
            self._table.fault(
                f"{shown(text)} under {heading!r} is no known unit of {quantity}: use "
                f"{units.EXAMPLES[quantity]}, or give {flag}"
            )
        return unit or NO_UNIT

    def settle_traffic_unit(self) -> float:
        """Choose the one unit that the table's traffic is kept in, and return its Gbit/s."""
        table = self._table
        keys = [key for key, field in self._fields.items() if field in ("traffic", "rate")]
        if not keys:
            return 1
        met = {unit for key in keys for unit in self._met[key] if not unit.is_lightpaths}
        chosen = self._of_column[keys[0]]
        if not chosen.scale and any(met):
            chosen = _GBPS
            if len(met) == 1 and _suits_capacity(only := met.copy().pop(), table.options):
                chosen = only
        if NO_UNIT in met and len(met) > 1:
            table.fault(
                f"only some of {table.headings[keys[0]]!r} has a unit: give that of the rest with "
                "--unit traffic=UNIT",
                "--unit traffic=UNIT",
            )
        table.draft.traffic_unit = chosen.name or (
            "the matrix's unit"
            if table.noun == "matrix"
            else f"the unit of the {table.noun} {table.headings[keys[0]]!r}"
        )
        return chosen.scale or 1

    def convert(
        self, entry: Entry, field: str, unit: Unit, times: int, traffic_gbps: float
    ) -> None:
        if field not in entry.fields:
            return
        factor = (unit.scale or 1) * times * (2 if unit.per_strand else 1)
        if field in ("traffic", "rate") and unit.scale:
            factor /= traffic_gbps
            if times > 1:
                self._table.draft.service_gbps |= {without_noise(entry.fields[field] * unit.scale)}
        if field == "length_km" and "length" not in self._table.options.unit:
            entry.length_unit = "stated" if unit else "assumed"
        value = entry.fields.pop(field)
        if self._is_rent(field, unit):
            field = field.replace("_cost", "_rent")
            factor *= 12 if unit.period == "month" else 1
        if unit.per_km and field.startswith(_PRICED_BY_LENGTH):
            factor /= unit.per_km
            field = field.removesuffix("_per_km") + "_per_km"
        entry.fields[field] = value if factor == 1 else without_noise(value * factor)

    def _is_rent(self, field: str, unit: Unit) -> bool:
        is_yearly = unit.period and self._table.counts_rent
        return "_rent" in field or bool(is_yearly and field.startswith(("duct", "fibre")))

    def report(self, traffic_gbps: float) -> None:
        for key, met in self._met.items():
            field, heading = self._fields[key], self._table.headings[key]
            quantity = MEASURES[field]
            doubts = [unit.doubt for unit in met if unit.doubt]
            if any(unit.per_km for unit in met) and not field.startswith(_PRICED_BY_LENGTH):
                doubts.append("cannot be a price per length")
            if any(unit.per_strand for unit in met) and not field.startswith("fibre"):
                doubts.append("cannot be a price per strand")
            if field.startswith("cable") and re.search("(?i)(per |/ ?)(fib|pair)", heading):
                doubts.append("must be the price of a whole cable")
            if self._table.counts_rent and any(
                u.period and not self._is_rent(field, u) for u in met
            ):
                doubts.append("must be paid once, since only ducts and fibres can be rented")
            if any(unit.is_lightpaths for unit in met) and field == "gbps":
                doubts.append("cannot count lightpaths")
            replacing_rate = f"{UNIT_KEYS[field]}_per_km"
            if doubts and getattr(self._table.options, replacing_rate, None) is not None:
                continue
            if doubts:
                flag = f"--unit {UNIT_KEYS[field]}=UNIT"
                text = f"{heading!r} {doubts[0]}: give {flag}, such as {units.EXAMPLES[quantity]}"
                self._table.fault(text, flag)
            elif quantity == "price":
                self._report_price(field, heading, met)
            elif NO_UNIT in met and field == "length_km":
                self._table.draft.bare_length = heading
            elif NO_UNIT in met and field not in ("traffic", "rate"):
                usual = units.EXAMPLES[quantity].partition(" ")[0].rstrip(",")
                self._table.note(f"took {heading!r} as {usual}")
            if quantity == "traffic" and re.search(r"[kKMGT]B(/s|ps)", heading):
                self._table.note(f"took {heading!r} as bits, not bytes; --unit says otherwise")
            kept = traffic_gbps if field in ("traffic", "rate") else 1
            others = sorted({unit.name for unit in met if unit.scale not in (None, kept)})
            if others and quantity != "price":
                goal = {"length": "km", "time": "ms", "traffic": "Gbit/s"}[quantity]
                goal = goal if kept == 1 else self._table.draft.traffic_unit
                self._table.note(f"converted {heading!r} from {listing(others)} to {goal}")

    def _report_price(self, field: str, heading: str, met: Iterable[Unit]) -> None:
        findings = self._table.draft.findings
        for unit in met:
            if self._is_rent(field, unit):
                if not self._table.draft.ours:
                    months = ", at 12 months to the year" if unit.period == "month" else ""
                    self._table.note(f"took {heading!r} as a yearly rent{months}")
                unit = dataclasses.replace(unit, period="")  # --rent-years makes it add up
            findings.price_units[dataclasses.replace(unit, scale=None, name="")] = heading
            changes = [unit.name] if unit.name else []
            if unit.per_km not in (None, 1):
                changes.append(f"a price per {without_noise(1000 * (unit.per_km or 0)):,} m")
            if unit.per_strand:
                self._table.note(f"doubled {heading!r}, as a fibre here is a pair of strands")
            if changes:
                goal = f"{unit.currency or 'whole units'}{' per km' if unit.per_km else ''}"
                self._table.note(f"converted {heading!r} from {', and '.join(changes)} to {goal}")


def _may_be_unit(text: str) -> bool:
    return any(map(units.is_unit, units.tokens(text)))


def _suits_capacity(unit: Unit, options: Options) -> bool:
    """Whether a bare --lightpath-capacity makes sense in this unit."""
    if not isinstance(options.lightpath_capacity, int | float) or unit.scale is None:
        return False
    return LIGHTPATH_GBPS[0] <= options.lightpath_capacity * unit.scale <= LIGHTPATH_GBPS[1]


def _split_cell(quantity: str, cell: Any) -> tuple[Any, Unit, int]:
    if isinstance(cell, cells.Labelled):
        return float(cell), units.parse(quantity, cell.label) or NO_UNIT, 1
    if type(cell) is not str or cell.replace(".", "").isdigit():
        return cell, NO_UNIT, 1
    text = cells.tidy(cell)
    if quantity == "traffic" and (signal := _signal(text)):
        return signal[0], _GBPS, signal[1]
    if not (match := _AMOUNT.fullmatch(text)) or (match["times"] and quantity != "traffic"):
        return cell, NO_UNIT, 1
    written = f"{match['before']} {match['after'] or ''}".strip()
    if quantity == "price" and match["before"] and (match["after"] or "")[:1] == "m":
        written = f"{match['after']} {match['before']}"  # "EUR 1.2m" is in millions
    unit = units.parse(quantity, written) if written else NO_UNIT
    if unit is None or (match["before"] and quantity != "price"):
        return cell, NO_UNIT, 1
    return match["number"], unit, int(match["times"] or 1)


def is_rate(text: str) -> bool:
    """Whether a cell is an amount of traffic with its unit, such as "100G"."""
    return _split_cell("traffic", text)[1].scale is not None


def _signal(text: str) -> tuple[float, int] | None:
    """The Gbit/s and the count of a cell such as "OTU4" or "2 x STM-64"."""
    match = re.fullmatch(r"(?:([0-9]{1,6})[x×*])?(.*)", re.sub("[ -]", "", text.lower()))
    for pattern, gbps in _SIGNALS.items():
        if match and re.fullmatch(pattern, match[2]):
            return gbps, int(match[1] or 1)
    return None


def without_noise(value: float) -> float:
    """A product without the noise of binary fractions."""
    rounded = float(f"{value:.12g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 2**53 else rounded
