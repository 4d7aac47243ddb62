"""The usual headings of columns and names of attributes, and the field that each stands for."""

import functools
import re
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from fibreopt.io.tables import units
from fibreopt.io.tables.cells import fold, tidy

_PLACE = "(node|site|city|town|location|pop|end|endpoint)"
_PRICE = "(costs?|price)"
_ANY_PRICE = "(unit |total )?(costs?|prices?|capex|rate)"
_DUCT = "(duct(ing)?|trench(ing)?|dig(ging)?|civils?( works?)?|conduit|construction|build)"
_FIBRE = "(fib(re|er)|cable)( pair)?"
_WAY = "(link|span|route|fib(re|er)|cable|duct|trench|road|section|segment|path|total)"
_SHAPE = "(the )?(wkt|geom(etry)?|shape)( wkt| geom(etry)?)?"
_NUMBER_OF = "((number|no|nb|num) )?(of )?"
_CARRIED = "(circuit|service|connection|port|interface|light ?path|channel|wavelength|wave)"
_FIBRES = "(fib(re|er)s|(fib(re|er) )?(strands|pairs|cores))"
_RENTS = ("duct_rent", "fibre_rent", "duct_rent_per_km", "fibre_rent_per_km")
_LIMIT = "max(imum)? ?{0}(latency|delay)|{0}(latency|delay) (limit|budget|max|requirement|sla)"
_RATE = "[kmgt](bps|b s|bit s|bits?|b)"
LIGHTPATHS = f"{_NUMBER_OF}(light ?paths?|channels|wavelengths|lambdas|waves)"
# Phrases that look like parts of a unit and are none, such as the width of a duct.
_ASIDE = re.compile(r"\b(\d{2,3} ?mm|per direction|[Yy]ear \d\d?|\d\dth|A ?(-|to) ?[BZ])\b")
_OPENING, _CLOSING = r"(\[{\uff08\uff3b【", r")\]}\uff09\uff3d】"  # with those of full width
_BRACKETS = re.compile(f"[{_OPENING}]([^{_OPENING}{_CLOSING}]*)[{_CLOSING}]")


def _end(words: str, marks: str) -> tuple[str, ...]:
    plain = f"({words}|{marks}) ?{_PLACE}?|{_PLACE} ?({words}|{marks})"
    return (
        f"({plain})( ?id)?",
        f"({plain}) ?(name|code)",
        f"{_PLACE} .+ ({marks})",
        f"({marks}) (end|side) {_PLACE}|({marks}) side|side ({marks})",
    )


def _axis(names: str, sides: str) -> str:
    return f"(gps |site |node )?({names})( ({sides}|dd|dms|deg(rees)?|wgs ?84))*"


_ENDS = {
    "source": _end("source|from|src|origin|orig|start|ingress", "a|1|u"),
    "target": _end("target|to|dst|dest|destination|end|egress|sink", "b|z|2|v"),
}

_WIDTHS = {
    "slots": (f"{_NUMBER_OF}(frequency |spectrum )?slots|fsus?",),
    "width_ghz": (
        "(min(imum)? )?(channel |grid )?spacing( in)?( ghz)?",
        "((channel|slot|spectral|spectrum) )?width( in)?( ghz)?|((band ?width|spectrum) )?ghz",
    ),
}

# Per kind of table and field, patterns over the words of a heading, the most telling first.
FIELDS: dict[str, dict[str, tuple[str, ...]]] = {
    "nodes": {
        "id": (f"{_PLACE}? ?id", "nodes?|sites?", f"{_PLACE}? ?code"),
        "name": (f"{_PLACE}? ?name", "label", "city|town|location", "pop|.+ name"),
        "lon": ("lon|long|lng|longitude", _axis("lon|long|lng|longitude", "e|w|east|west")),
        "lat": ("lat|latitude", _axis("lat|latitude", "n|s|north|south")),
        "position": (
            "(gps )?(coord(inate)?s|position)|gps|lat(itude)? ?(lon|long|lng|longitude)"
            "|(lon|long|lng|longitude) ?lat(itude)?",
        ),
        "x": ("x( ?coord(inate)?)?|easting",),
        "y": ("y( ?coord(inate)?)?|northing",),
        "site_cost": (f"(site|node) ?{_PRICE}",),
        "junction": ("(is )?junction",),
        "regenerates": ("regenerates|(can|may) regenerate|regenerat(ion|ors?) allowed",),
        "transit": ("(allows? )?transit( allowed)?",),
        "installed_ports": ("(installed|existing) ?ports",),
        "geometry": (_SHAPE,),
    },
    "links": {
        "id": ("(link|edge|span|duct)? ?id", "link|edge|span"),
        "name": ("(link|edge|span|duct)? ?name", "link .*code"),
        **_ENDS,
        "duct_cost": (
            f"(duct|trench(ing)?|dig(ging)?|setup) ?{_PRICE}",
            f"(total )?{_DUCT} ?{_ANY_PRICE}( per (link|span))?|{_ANY_PRICE} (of |per )?{_DUCT}",
        ),
        "fibre_cost": (
            f"fib(re|er) ?{_PRICE}|{_PRICE} per fib(re|er)",
            f"(total )?{_FIBRE} ?{_ANY_PRICE}( per (pair|{_FIBRE}))?"
            f"|{_ANY_PRICE} (of |per )?{_FIBRE}",
        ),
        "duct_cost_per_km": (f"(duct|trench(ing)?|dig(ging)?) ?{_PRICE}.* (per )?km",),
        "fibre_cost_per_km": (f"fib(re|er) ?{_PRICE}.* (per )?km",),
        "length_km": (
            "((link|span|route|fib(re|er)) ?)?(length|len|distance|dist)( ?km)?|km|miles",
            f"{_WAY} ?(length|distance)",
            "weight",
        ),
        "installed_fibres": (
            "(installed|existing) ?fib(re|er)s",
            "fib(re|er)(s| pairs) (installed|in place)",
            "(installed|existing) fib(re|er) (pairs|count)",
            f"(installed|existing) {_FIBRES}",
        ),
        "max_fibres": ("max(imum)? ?fib(re|er)s", f"max(imum)? {_FIBRES}"),
        "dark_fibres": (f"(dark|spare) ?{_FIBRES}",),
        "max_cables": ("max(imum)? ?(new )?cables",),
        "required": ("required|must build",),
        "huts": (f"{_NUMBER_OF}(huts|amplifier (sites|huts)|ila sites|ilas)",),
        "kind": ("(duct )?kind",),
        "street": ("street( ?name)?|road ?name",),
        **dict.fromkeys(_RENTS, ()),  # `rent_field` finds these
        "risk_groups": ("(srlg|srg|(shared )?risk (link )?group)s?( ids?)?",),
        "geometry": (_SHAPE,),
    },
    "demands": {
        "id": ("(demand|request|service|route|circuit|client)? ?id",),
        "source": _ENDS["source"],
        "target": (*_ENDS["target"], "targets|hubs?"),
        "lightpaths": (
            f"{LIGHTPATHS}|{_NUMBER_OF}circuits",
            "count",
            f"qty|quantity|units|{_NUMBER_OF}{_CARRIED}s|{_CARRIED} (count|qty)",
        ),
        "traffic": (
            f"(offered |path )?(traffic|bandwidth)|{_RATE}",
            "(total|aggregate) (traffic|bandwidth|capacity|demand)",
            "volume|value|demand ?value|capacity|load|size|amount|weight",
            "demands?",
        ),
        "rate": (
            "((bit|line|data|client|service|port|circuit|interface) ?)?(rate|speed)",
            f"(traffic|bandwidth|capacity|rate|{_RATE}) (each|per {_CARRIED})",
        ),
        "protected": ("protected",),
        "protection": ("protection( type| level| scheme)?",),
        "max_latency_ms": (_LIMIT.format(""),),
        "max_backup_latency_ms": (_LIMIT.format("backup "),),
        "clients": ("clients",),
        **_WIDTHS,
    },
    "risk_groups": {
        "id": ("(risk )?(group )?id|(risk )?group|srlg",),
        "link": ("links?( id)?",),
    },
    "switches": {"ports": ("ports",), "cost": (_PRICE,)},
    "cables": {
        "id": ("(cable )?id", "cables?|(cable )?(name|type)", "product|item|part|description"),
        "link": ("link( id)?",),
        "fibres": (f"{_NUMBER_OF}{_FIBRES}|(fib(re|er)|strand|pair|core) count", "(cable )?size"),
        "cable_cost": (f"(cable |unit |installed )?{_PRICE}",),
        "cable_cost_per_km": (),
    },
    "modes": {
        "id": ("(mode )?id", "modes?|(mode )?name", "transponder|format|modulation|type"),
        "gbps": (f"((bit|line|data) ?)?(rate|speed)|capacity|bandwidth|traffic|{_RATE}",),
        "reach_km": ("(max(imum)? |optical )?(reach|range|distance|length)",),
        "cost": (f"(transponder |transceiver |unit )?{_PRICE}|{_PRICE} (each|per transponder)",),
        "node_penalty_km": ("((node|roadm|hop) )?penalty( per (node|roadm|hop))?",),
        "regenerator_cost": (f"(regenerator|regen|3r) ?{_PRICE}|{_PRICE} per regenerator",),
        **_WIDTHS,
    },
    "existing_lightpaths": {
        "demand": ("demand( id)?",),
        "mode": ("mode( id)?",),
        "route": ("route|links|route links", "path"),
        "route_nodes": ("(route |path )?(nodes|sites)",),
        "wavelength": ("wavelength",),
        "frequency": ("frequency( thz)?|thz",),
        "itu_channel": ("itu( channel| ch)?",),
        "regenerators": ("regenerators",),
        "backup_route": ("backup( route| links)?", "backup path"),
        "backup_route_nodes": ("backup (route |path )?(nodes|sites)",),
        "backup_wavelength": ("backup wavelength",),
        "backup_frequency": ("backup (frequency( thz)?|thz)",),
        "backup_itu_channel": ("backup itu( channel| ch)?",),
        "backup_regenerators": ("backup regenerators",),
        "fibre_numbers": ("fib(re|er) numbers",),
        "backup_fibre_numbers": ("backup fib(re|er) numbers",),
        "clients": ("client rates",),
        # As a report's table has them.
        "route_fibres": ("route fib(re|er)s",),
        "backup_fibres": ("backup fib(re|er)s",),
        "listed_clients": ("clients",),
    },
}
# What each field with a unit measures.
MEASURES = {
    **dict.fromkeys(("length_km", "reach_km", "node_penalty_km"), "length"),
    **dict.fromkeys(("traffic", "rate", "gbps"), "traffic"),
    **dict.fromkeys(("max_latency_ms", "max_backup_latency_ms"), "time"),
    **{field: "price" for fields in FIELDS.values() for field in fields if "cost" in field},
    **dict.fromkeys(_RENTS, "price"),
}
FIBRE_COUNTS = ("fibres", "installed_fibres", "dark_fibres", "max_fibres")
# What --unit calls each of those fields.
UNIT_KEYS = {field: re.sub("(_per)?_km$|_ms$", "", field) for field in MEASURES} | {
    "rate": "traffic"
}
QUANTITIES = (*dict.fromkeys(UNIT_KEYS.values()), *FIBRE_COUNTS)


def words(heading: object) -> str:
    """A heading as lower-case words: "LengthKm" and "Length [km]" both give "length km"."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", str(heading)[:200])
    return " ".join(re.findall(r"[^\W_]+|[$€£¥]", fold(spaced)))


@functools.lru_cache(maxsize=4096)
def split_unit(heading: str) -> tuple[str, str, str]:
    """A heading's own words, the unit that ends them, and whatever it has in brackets."""
    heading = tidy(heading[:200])
    stem = units.tokens(_BRACKETS.sub(" ", heading))
    start = len(stem)
    while start and units.is_unit_word(stem[start - 1]):
        start -= 1
    if stem[start - 1 : start] in (["fibre"], ["fiber"]) and "per" in stem[: start - 1][-1:]:
        start -= 2 * (start < len(stem) and start > 3)  # as in "fibre cost per fibre km"
    return (
        words(" ".join(stem[:start])),
        " ".join(stem[start:]),
        " ".join(_BRACKETS.findall(heading)),
    )


def heading_unit(quantity: str, heading: str) -> units.Unit:
    """The unit that a heading gives for a column that is known to hold `quantity`."""
    if heading.isupper():
        heading = heading.lower()  # in capitals, M is no surer a million than a metre
    stem, ending, bracketed = split_unit(heading)
    # Among a heading's own words, a lone letter or number is no unit.
    telling = [word for word in stem.split() if len(word) > 1 and not word[0].isdigit()]
    if quantity == "price" and "per" in telling:
        telling = stem.split()
    elif quantity == "traffic":
        telling = [word for word in telling if not re.fullmatch(LIGHTPATHS + "?|channel", word)]
    bracketed, ending = _ASIDE.sub("", bracketed), _ASIDE.sub("", ending)
    inside = units.tokens(bracketed)
    if not units.parse(quantity, bracketed):
        inside = [
            word
            for before, word in pairwise(["", *inside])
            if before == "per" or word == "us" or not units.describes(word)
        ]
    unit, _ = units.read(quantity, [*telling, *units.tokens(ending), *inside])
    # A unit is understood whole, or asked about.
    stated = [*units.tokens(ending), *inside] if unit else inside
    unknown = units.read(quantity, stated)[1] + re.findall("[%‰]", heading)
    if unknown and not unit.doubt:
        return units.Unit(doubt=f"is in no known unit, as {' '.join(unknown)!r} is not understood")
    return unit


def named_keys(headings: Mapping[Any, str], name: str) -> list[Any]:
    """The keys of the headings that the user means, who may leave off a unit in brackets.

    A column with no heading is called "column 3", or just "3".
    """
    spellings: tuple[Callable[[str], str], ...] = fold, words, _without_brackets
    for spelling in spellings:
        wanted = fold(name) if spelling is fold else words(name)
        if wanted and (keys := [key for key in headings if spelling(headings[key]) == wanted]):
            return keys
    return [key for key in headings if headings[key] == f"column {name}"]


def _without_brackets(heading: str) -> str:
    return words(_BRACKETS.sub(" ", heading[:200]))


def match_headings(
    kind: str, headings: Mapping[Any, str], named: Mapping[str, str]
) -> dict[str, list[Any]]:
    """Per field, the keys of the headings that fit it best. `named` is the user's --column."""
    chosen = {}
    for field in FIELDS[kind]:
        wanted = named.get(f"{kind}.{field}", named.get(field))
        if wanted and (keys := named_keys(headings, wanted)):
            chosen[field] = keys
    taken = {key for keys in chosen.values() for key in keys}
    fits: dict[str, dict[int, list[Any]]] = {}
    for key, heading in headings.items():
        if key not in taken and (usual := usual_field(kind, heading)):
            fits.setdefault(usual[0], {}).setdefault(usual[1], []).append(key)
    return {field: by_rank[min(by_rank)] for field, by_rank in fits.items()} | chosen


@functools.lru_cache(maxsize=4096)
def usual_field(kind: str, heading: str) -> tuple[str, int] | None:
    """The field that a heading usually means, and a rank that is lower the surer that is."""
    if kind == "existing_lightpaths" and re.search(r"\b(km|ms)$", words(heading)):
        return None  # "Route (km)" is the route's length
    if re.search(r"\b(nm|thz|mhz)\b", words(heading)) and kind in ("modes", "demands"):
        return None  # a width is read in GHz only
    for text, quantities, penalty in _readings(heading):
        for field, patterns in FIELDS[kind].items():
            if quantities is not None and MEASURES.get(field, field) not in quantities:
                continue
            for rank, pattern in enumerate(patterns):
                if re.fullmatch(pattern, text):
                    return _by_unit(kind, field, heading), 2 * rank + penalty
    return None


def rent_field(heading: str, *, any_yearly_price: bool) -> str | None:
    """The rent that a link's heading stands for, as "Duct lease" or "Fibre cost (EUR/year)" do."""
    text = words(heading)
    owner = next(filter(None, map(units.owner_named, text.split())), None)
    if owner not in ("duct", "fibre") or re.search(r"\b(term|years|from|until|id|type)\b", text):
        return None
    is_price = re.search(rf"\b{_ANY_PRICE}\b", text) or usual_field("links", heading)
    is_yearly = any_yearly_price and is_price and heading_unit("price", heading).period
    return f"{owner}_rent" if is_yearly or re.search(r"\b(rent(al)?|lease)\b", text) else None


def _readings(heading: str) -> Iterator[tuple[str, set[str] | None, int]]:
    """Ever looser readings of a heading, each with the quantities that it may stand for."""
    stem, ending, bracketed = split_unit(heading)
    yield words(heading), None, 0
    yield _without_brackets(heading), None, 0
    ending_tokens = units.tokens(ending)
    fitting = {name for name in units.QUANTITIES if not units.read(name, ending_tokens)[1]}
    if "traffic" in fitting:
        fitting.add("lightpaths")
    if re.fullmatch("(in )?(km|m|ft)", ending.lower()):
        fitting |= {"x", "y"}
    is_dated = bool(re.search(r"\b(19|20)\d\d\b", heading))
    yield re.sub(r"^(19|20)\d\d ", "", stem), fitting, is_dated
    # The unit may say what the heading does not: "Route miles", "Trench EUR/m".
    for quantity, name in ("length", "length"), ("traffic", "traffic"), ("price", "cost"):
        unit = units.parse(quantity, f"{ending} {bracketed}")
        is_letter = len(f"{ending}{bracketed}") == 1 and (not stem or quantity != "length")
        if not unit or unit.doubt or (is_letter and not unit.currency):
            continue
        if quantity != "price" or unit.currency or "per" in units.tokens(heading):
            yield f"{stem} {name}".strip(), {quantity}, 1


def _by_unit(kind: str, field: str, heading: str) -> str:
    """A price per length, and traffic that counts lightpaths, are fields of their own."""
    if f"{field}_per_km" in FIELDS[kind] and heading_unit("price", heading).per_km:
        return f"{field}_per_km"
    if field == "traffic" and heading_unit("traffic", heading).is_lightpaths:
        return "lightpaths"
    return field
