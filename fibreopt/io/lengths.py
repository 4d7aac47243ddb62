"""The lengths of links: checked against the geometry where they are stated, and else measured."""

import math
import statistics
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from fibreopt.io.draft import Draft, Entry, counted, listing
from fibreopt.io.maps.geometry import great_circle_km
from fibreopt.io.options import Options
from fibreopt.io.plant import cables_need_length
from fibreopt.io.tables.quantities import without_noise

_KM_IN = {"m": 0.001, "ft": 0.0003048, "mi": 1.609344}
_UNIT_NAMES = {"m": "metres", "ft": "feet", "mi": "miles"}
# How many times as long as its geometry a link can be. Fibre has slack, and roads bend.
_ALONG_LINE = 0.85, 1.5
_AS_CROW_FLIES = 0.85, 2.7
_DEGREES_PER_KM = 0.008, 0.04  # from the equator to 77°
_WHOLE_ROUTE = 0.95, 1.1  # how many times its pieces' sum the length of a route can be
_CHECKED = "checked"


def check_stated_lengths(
    network: Draft, web_mercator_km: Mapping[Entry, float], options: Options
) -> None:
    """Compare the stated lengths of some links with their lines, which decide where they differ."""
    drawn = {link: km for link in web_mercator_km if (km := link.drawn_km) and _is_unchecked(link)}
    if network.ours or not drawn:
        return

    def measure(links: list[Entry], cause: str) -> None:
        for link in links:
            link.fields["length_km"], link.length_unit = round(drawn.pop(link), 4), _CHECKED
        if links:
            network.note(f"measured {counted(len(links), 'line')} whose stated lengths {cause}")
        if links and not drawn:
            network.bare_length = ""

    if _DEGREES_PER_KM[0] < _usual_ratio(drawn) < _DEGREES_PER_KM[1]:
        measure([link for link in drawn if link.length_unit == "assumed"], "are in degrees")
    measure([link for link in drawn if not link.fields["length_km"]], "are 0")
    if options.stated_lengths == "keep":
        _settle_unit(network, drawn, _ALONG_LINE, "the lines drawn")
        return
    way_on = "; --stated-lengths keep keeps them"
    stretched = [link for link in drawn if _is_stretched(link, web_mercator_km[link], drawn[link])]
    if 2 * len(stretched) > len(drawn):
        measure(list(drawn), f"were taken in Web Mercator, which stretches them{way_on}")
    measure(_pieces_of_routes(drawn), f"are those of their whole routes{way_on}")
    if _settle_unit(network, drawn, _ALONG_LINE, "the lines drawn"):
        outliers = _outliers(network, drawn, _ALONG_LINE[0], 2 * _ALONG_LINE[1], 0.05)
        measure(list(outliers), f"are far off: {listing(outliers.values(), 3)}{way_on}")


def _in_any_unit(link: Entry) -> list[float]:
    """The km that a stated length may mean."""
    scales = [1, *_KM_IN.values()] if link.length_unit == "assumed" else [1]
    return [link.fields["length_km"] * scale for scale in scales]


def _is_stretched(link: Entry, flat_km: float, km: float) -> bool:
    return flat_km > 1.01 * km and any(
        math.isclose(stated, flat_km, rel_tol=0.002, abs_tol=min(0.005, (flat_km - km) / 10))
        for stated in _in_any_unit(link)
    )


def _pieces_of_routes(drawn: Mapping[Entry, float]) -> list[Entry]:
    """A GIS that cuts a line gives each piece the attributes of the whole."""
    alike = defaultdict(list)
    for link in drawn:
        alike[link.fields["length_km"]].append(link)
    pieces = []
    for links in alike.values():
        each, meanings = [drawn[link] for link in links], _in_any_unit(links[0])
        least, most = _ALONG_LINE[0] * max(each), _ALONG_LINE[1] * min(each)
        if not any(least <= km <= most for km in meanings) and any(
            _WHOLE_ROUTE[0] <= km / sum(each) <= _WHOLE_ROUTE[1] for km in meanings
        ):
            pieces += links
    return pieces


def _is_unchecked(link: Entry) -> bool:
    return "length_km" in link.fields and link.length_unit != _CHECKED


def _usual_ratio(measured: Mapping[Entry, float]) -> float:
    ratios = [link.fields["length_km"] / km for link, km in measured.items()]
    return statistics.median([ratio for ratio in ratios if ratio] or [1])


def _fitting_unit(ratio: float, limits: tuple[float, float]) -> str | None:
    """The unit other than km in which a length of `ratio` times its geometry is plausible."""
    if limits[0] <= ratio <= limits[1]:
        return None
    return next((unit for unit, km in _KM_IN.items() if limits[0] <= ratio * km <= limits[1]), None)


def _settle_unit(
    network: Draft, measured: dict[Entry, float], limits: tuple[float, float], geometry: str
) -> bool:
    """Convert lengths that are surely metres or feet. Ask about other units, and return False."""
    if not measured:
        return True
    ratio = _usual_ratio(measured)
    usual = _fitting_unit(ratio, limits)
    is_open = any(link.length_unit == "assumed" for link in measured)
    is_sure = is_open and (usual == "m" or (usual == "ft" and limits == _ALONG_LINE))
    is_far_off = usual in ("m", "ft") and any(link.length_unit for link in measured)
    is_unclear = usual and not is_sure and (is_far_off or (is_open and len(measured) > 2))
    if usual and is_unclear:
        network.fault(
            f"the stated lengths are about {ratio:,.2f} times {geometry} in km, as if they were in "
            f"{_UNIT_NAMES[usual]}: give --unit length={usual}, or --unit length=km",
            "--unit length=UNIT",
        )
    else:
        _convert(network, measured, usual if is_sure else None, limits, geometry)
    for link in measured:
        link.length_unit = _CHECKED
    return not is_unclear


def _convert(
    network: Draft,
    measured: dict[Entry, float],
    usual: str | None,
    limits: tuple[float, float],
    geometry: str,
) -> None:
    converted: dict[str, int] = {}
    others = network.tables.get("links", []) if usual else []  # a column has one unit throughout
    for link in dict.fromkeys([*measured, *others]):
        if link.length_unit != "assumed" or "length_km" not in link.fields:
            continue
        unit = usual
        if link in measured:  # one file may mix metres and km
            ratio = link.fields["length_km"] / measured[link]
            if limits[0] <= ratio <= limits[1]:
                unit = None
            elif not usual and _fitting_unit(ratio, limits) == "m":
                unit = "m"
        if unit:
            link.fields["length_km"] = without_noise(link.fields["length_km"] * _KM_IN[unit])
            link.length_unit = _CHECKED if link in measured else "stated"
            converted[unit] = converted.get(unit, 0) + 1
    for unit, links in converted.items():
        network.note(
            f"took the stated length of {counted(links, 'link')} as {_UNIT_NAMES[unit]}, to agree "
            f"with {geometry}; --unit length=km says otherwise"
        )
        network.bare_length = ""


def _outliers(
    network: Draft, measured: Mapping[Entry, float], least: float, most: float, slack_km: float
) -> dict[Entry, str]:
    """The links that are not from `least` to `most` times as long as measured, each described."""
    found = {}
    for link, km in measured.items():
        stated = link.fields["length_km"]
        is_rounded = stated == round(km)
        if not least * km <= stated <= most * km and abs(stated - km) > slack_km and not is_rounded:
            found[link] = f"{_place(network, link)} ({stated:g} km against {km:.4g})"
    return found


def settle_lengths(network: Draft, options: Options, *, all_need_one: bool) -> None:
    """Check the lengths that are stated, measure the others, and report those still lacking."""
    links = network.tables["links"]
    nodes = {node.fields["id"]: node.fields for node in network.tables["nodes"]}
    unplaced = [] if network.ours else _drop_zero_positions(network)
    if not network.ours:
        stated = (link for link in links if _is_unchecked(link) and link.drawn_km is None)
        straight = {link: km for link in stated if (km := _distance_km(link, nodes, options))}
        geometry = "the distances between their ends"
        least, most = 0.8 * _AS_CROW_FLIES[0], 2 * _AS_CROW_FLIES[1]  # one link may stray further
        if _settle_unit(network, straight, _AS_CROW_FLIES, geometry) and (
            far := _outliers(network, straight, least, most, 2)
        ):
            network.note(
                f"kept {counted(len(far), 'stated length')} far from {geometry}: "
                f"{listing(far.values(), 3)}"
            )
    if network.bare_length:
        network.note(
            f"took {network.bare_length!r} as lengths in km; --unit length=UNIT says otherwise"
        )
    measured, defaulted, lacking = 0, 0, []
    for link in links:
        needs_one = all_need_one or any(field.endswith("_per_km") for field in link.fields)
        needs_one |= cables_need_length(network, link)
        is_wanted = needs_one or not network.ours or options.default_length_km is not None
        if "length_km" in link.fields or not is_wanted:
            continue
        if (km := _distance_km(link, nodes, options)) is not None:
            link.fields["length_km"] = round(km, 3)
            measured += 1
        elif options.default_length_km is not None:
            link.fields["length_km"] = options.default_length_km
            defaulted += 1
        elif needs_one or link.rates:
            lacking.append(link)
    hint = _column_hint(network) if measured + defaulted + len(lacking) == len(links) else ""
    if measured:
        network.note(f"took the length of {counted(measured, 'link')} as the crow flies{hint}")
    if defaulted:
        network.note(f"took {counted(defaulted, 'link')} as {options.default_length_km:g} km long")
    if lacking:
        _report_lengths(network, lacking, nodes, unplaced, hint)


def _drop_zero_positions(network: Draft) -> list[str]:
    """Spreadsheets and geocoders give 0, 0 for a missing position, which is far out at sea."""
    placed = [
        node.fields
        for node in network.tables["nodes"]
        if "lat" in node.fields and "lon" in node.fields
    ]
    at_zero = [node for node in placed if not node["lon"] and not node["lat"]]
    others = [(node["lon"], node["lat"]) for node in placed if node["lon"] or node["lat"]]
    if not at_zero or len(placed) == 1 or any(link.drawn_km for link in network.tables["links"]):
        return []
    nearest_km = min((great_circle_km((0, 0), other) for other in others), default=math.inf)
    is_sketch = all(degrees == int(degrees) for other in others for degrees in other)
    if nearest_km < (2000 if is_sketch else 300):
        return []
    for node in at_zero:
        del node["lon"], node["lat"]
    names = [node["id"] for node in at_zero]
    network.note(
        f"left out the position 0, 0 of {listing(names)}: it looks like a missing position"
    )
    return names


def _distance_km(link: Entry, nodes: Mapping[str, Any], options: Options) -> float | None:
    one, other = (nodes[end] for end in link.ends)
    axes = one.keys() & other.keys()
    if {"lon", "lat"} <= axes:
        if max(abs(one["lat"]), abs(other["lat"])) > 90:
            return 0  # a stand-in, as the node will be refused
        return great_circle_km((one["lon"], one["lat"]), (other["lon"], other["lat"]))
    if {"x", "y"} <= axes and options.coordinates in ("km", "m"):
        distance = math.dist((one["x"], one["y"]), (other["x"], other["y"]))
        return distance if options.coordinates == "km" else distance / 1000
    return None


def _column_hint(network: Draft) -> str:
    unused = network.findings.unused.get("links")
    return f"; --column length_km=HEADING can name the lengths among the {unused}" if unused else ""


def _report_lengths(
    network: Draft, lacking: list[Entry], nodes: Mapping[str, Any], at_zero: list[str], hint: str
) -> None:
    ends = dict.fromkeys(end for link in lacking for end in link.ends)
    if unplaced := [end for end in ends if not {"lon", "x"} & nodes[end].keys()]:
        zero = " (0, 0 looks like a missing position)" if {*at_zero} & {*unplaced} else ""
        cause = (
            f"there is no position for {listing(unplaced)}{zero}: give positions with --nodes FILE"
        )
        flags = "--nodes FILE"
        if unused := network.findings.unused.get("nodes"):
            cause += f" or with --column lat=HEADING --column lon=HEADING among the {unused}"
        if unused or len(unplaced) < len(nodes):
            flags = "--default-length-km KM"
    else:
        cause = "x and y have no unit: give --coordinates degrees, km or m"
        flags = "--coordinates degrees|km|m"
    network.fault(
        f"no length for {counted(len(lacking), 'link')} ({places(network, lacking)}), "
        f"and {cause}, or give --default-length-km{hint}",
        "--column length_km=HEADING" if hint and len(unplaced) == len(nodes) else flags,
    )


def _place(network: Draft, link: Entry) -> str:
    return link.where.removeprefix(f"{network.label}, ")


def places(network: Draft, links: list[Entry]) -> str:
    return listing([_place(network, link) for link in links])
