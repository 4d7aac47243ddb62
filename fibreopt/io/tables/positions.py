"""Longitudes and latitudes as people write them: 55.3, 55°19'41"N, "33.9 S" or both in a cell."""

import re
import unicodedata
from typing import Any

from fibreopt.io.tables import cells
from fibreopt.io.tables.headings import words
from fibreopt.io.tables.table import InputTable, Row
from fibreopt.model.errors import InputError
from fibreopt.model.values import shown

_SIDES = {"lat": ("n|north", "s|south"), "lon": ("e|east", "w|west")}
_AXIS = {"lat": "lat|latitude", "lon": "lon|long|lng|longitude"}
_SIDE = "(?i:north|south|east|west)|[NSEWnew]|(?<=[ °\"'])s|^s"
_PART = r"[0-9]{1,3}(?:[.,][0-9]+)?"
_ANGLE = re.compile(
    rf"(?P<first>{_SIDE})? ?(?P<sign>[+-])? ?(?P<degrees>{_PART})"
    rf"(?:(?: ?(?:°|deg|d|:|-) ?| )(?P<minutes>{_PART})"
    rf"(?:(?: ?(?:'|min|m|:|-) ?| )(?P<seconds>{_PART}) ?(?:\"|sec|s)?| ?(?:'|min|m))?"
    rf"| ?(?:°|deg))? ?(?P<last>{_SIDE}|s)?"
)
_MARKS = str.maketrans("º˚’\u2032\u00b4″”−", "°°'''\"\"-")


def _plain(text: str) -> str:
    return cells.tidy(unicodedata.normalize("NFKC", text.translate(_MARKS))).replace("''", '"')


def angle(axis: str, text: str) -> tuple[float, bool]:
    """The signed degrees of a "lat" or "lon", and whether the text names its side of the globe."""
    if found := cells.readings(text):
        # Degrees have no thousands, so their only mark is the decimal one.
        plain = found.get("comma" if "," in text else "point", next(iter(found.values())))
        if " " not in text.strip():
            return cells.number(axis, plain), False
    match = _ANGLE.fullmatch(_unpacked(axis, _plain(text)))
    if not match or (match["first"] and match["last"]):
        raise InputError(f"{axis} must be degrees, such as 55.33 or 55°19'41\", not {shown(text)}")
    parts = [
        float((match[name] or "0").replace(",", ".")) for name in ("degrees", "minutes", "seconds")
    ]
    side = (match["first"] or match["last"] or "").lower()
    positive, negative = (bool(re.fullmatch(names, side)) for names in _SIDES[axis])
    if side and not (positive or negative):
        raise InputError(f"{axis} cannot be {shown(text)}: are latitude and longitude swapped?")
    if positive and match["sign"] == "-":
        raise InputError(f"{axis} {shown(text)} has a minus sign and a letter that disagree")
    size = _sexagesimal(axis, *parts)
    return -size if negative or match["sign"] == "-" else size, bool(side)


def _unpacked(axis: str, text: str) -> str:
    """Registers and receivers run the parts together: 551941N is 55°19'41"N."""
    digits = 2 if axis == "lat" else 3
    match = re.fullmatch(rf"(\d{{{digits}}})(\d\d)(\d\d)?(\.\d+)? ?([NSEW])", text)
    if not match:
        return text
    return " ".join(filter(None, match.group(1, 2, 3))) + f"{match[4] or ''} {match[5]}"


def _sexagesimal(axis: str, degrees: float, minutes: float, seconds: float) -> float:
    if not (0 <= minutes < 60 and 0 <= seconds <= 60) or (minutes and degrees % 1):
        raise InputError(f"{axis} cannot be {degrees:g}° {minutes:g}' {seconds:g}\"")
    return round(degrees + minutes / 60 + seconds / 3600, 9)


def read_positions(table: InputTable, given: list[dict[str, Any]]) -> None:
    """Turn each row's position into signed degrees, using the columns and headings around it."""
    for row, fields in zip(table.rows, given, strict=True):
        if (pair := fields.pop("position", None)) is not None and not {"lat", "x"} & fields.keys():
            try:
                fields |= _pair(table, pair)
            except InputError as error:
                table.fault_at(row, str(error))
    for axis in _AXIS:
        if axis in table.keys:
            _read_axis(table, axis, given)


def holds_pairs(table: InputTable, key: Any) -> bool:
    """Whether a column holds positions, and not the names of places or a rank."""
    return any(_halves(cell) for cell in table.column(key)[:20])


def _halves(cell: Any) -> tuple[str, str] | None:
    text = _plain(str(cell)).strip("()[] ")
    for separator in (
        " ?[;/] ?",
        ", ",
        ",",
        " ",
        "(?<=[NSEW]) ?(?=[0-9])",
        " (?=[NSEW] ?[0-9])",
        "(?<=['\"]) ",
    ):
        halves = re.split(separator, text)
        if len(halves) != 2 or not all(_ANGLE.fullmatch(half.strip()) for half in halves):
            continue
        if separator not in (",", " ") or not all(half.isdigit() for half in halves):
            return halves[0].strip(), halves[1].strip()
    return None


def _pair(table: InputTable, cell: Any) -> dict[str, float]:
    if not (halves := _halves(cell)):
        raise InputError(f"expected a latitude and a longitude, not {shown(cell)}")
    heading = table.heading("position")
    named = re.search("lat|lon|lng", heading.lower())
    if re.search("[NS]", halves[0]) or re.search("[EW]", halves[0]):
        lat_first = not re.search("[EW]", halves[0])
    elif named:
        lat_first = named[0] == "lat"
    else:
        lat_first = True
        table.note(
            f"took {heading!r} as latitude and then longitude; head it 'lon, lat' if it is not"
        )
    lat, lon = halves if lat_first else halves[::-1]
    return {"lat": angle("lat", lat)[0], "lon": angle("lon", lon)[0]}


def _read_axis(table: InputTable, axis: str, given: list[dict[str, Any]]) -> None:
    heading = table.heading(axis)
    helpers = _helper_columns(table, axis)
    table.consulted.update(helpers.values())
    unsided = []
    for row, fields in zip(table.rows, given, strict=True):
        if axis in row.fixed or cells.is_blank(fields.get(axis)):
            continue
        try:
            fields[axis], has_side = _degrees(axis, fields[axis], row, helpers)
        except InputError as error:
            table.fault_at(row, str(error))
            fields[axis], has_side = 1, True  # a stand-in, so that it is not also called missing
        if not has_side:
            unsided.append(fields)
    if re.search(r"\brad(ians?)?\b", words(heading)):
        table.fault(f"{heading!r} must be in degrees")
    positive, negative = (re.search(rf"\b({names})\b", words(heading)) for names in _SIDES[axis])
    # Under "°W", a column of negative numbers says west twice.
    if negative and not positive and any(fields[axis] > 0 for fields in unsided):
        for fields in unsided:
            fields[axis] = 0 - fields[axis]
        table.note(f"changed the sign of {heading!r}, as north and east are positive")


def _degrees(axis: str, cell: Any, row: Row, helpers: dict[str, Any]) -> tuple[float, bool]:
    if type(cell) is str:
        degrees, has_side = angle(axis, cell)
    else:
        degrees, has_side = cells.number(axis, cell), False
    if helpers.keys() - {"side"}:
        minutes, seconds = (
            angle(axis, str(row.cells.get(helpers.get(part, ()), 0)))[0] for part in ("min", "sec")
        )
        sign = -1 if degrees < 0 or str(cell).strip().startswith("-") else 1
        degrees = sign * _sexagesimal(axis, abs(degrees), minutes, seconds)
    if (side := row.cells.get(helpers.get("side", ()))) is not None:
        is_negative = re.fullmatch(_SIDES[axis][1], words(side))
        return -abs(degrees) if is_negative else degrees, True
    return degrees, has_side


def _helper_columns(table: InputTable, axis: str) -> dict[str, Any]:
    """The keys of the columns that hold an axis's "min", "sec" and "side" of the globe."""
    order = list(table.headings)
    helpers: dict[str, Any] = {}
    beside = order[order.index(table.keys[axis][0]) + 1 :][:3]
    for key in table.unused():
        heading = words(table.headings[key])
        named = re.search(rf"\b({_AXIS[axis]})\b", heading)
        part = re.fullmatch(rf"(?:(?:{_AXIS[axis]}) )?(min|sec)(ute|ond)?s?", heading)
        if part and (named or key in beside):
            helpers.setdefault(part[1], key)
        elif (named or re.search(r"^column|hemi|^n ?s$|^e ?w$|^dir", heading)) and all(
            re.fullmatch("|".join(_SIDES[axis]), words(cell)) for cell in table.column(key)
        ):
            helpers["side"] = key
    return helpers
