"""Prices per km that follow a link's attributes, and those of drops."""

import statistics
from collections.abc import Sequence
from typing import Any

from fibreopt.io.draft import Draft, Entry, counted, listing
from fibreopt.io.options import Options, flag_of
from fibreopt.io.tables import cells
from fibreopt.model.values import suggestion

_PRICES = ("duct_cost", "fibre_cost")
_SAME = {"true": "yes", "false": "no", "1": "yes", "0": "no"}


def price_by_attribute(network: Draft, options: Options) -> None:
    """Give each link the rate of the first condition that it meets."""
    links = network.tables.get("links", [])
    for price in _PRICES:
        keyword = f"{price}_per_km_if"
        for condition, rate in getattr(options, keyword).items():
            flag = f"{flag_of(keyword)} {condition}"
            met = [
                link
                for link in _meeting(network, links, condition, flag)
                if price not in link.rates
            ]
            for link in met:
                link.rates = {**link.rates, price: rate}
            if met:
                network.note(f"{flag} set {rate:,.10g} per km on {counted(len(met), 'line')}")


def price_drops(
    network: Draft, drops: Sequence[Entry], links: Sequence[Entry], options: Options
) -> None:
    """Drops take their own rate, or the general one, or else the map's usual one."""
    for price in _PRICES:
        rate = options.drop_cost_per_km if price == "duct_cost" else None
        if rate is None and getattr(options, f"{price}_per_km") is None:
            known = [found for link in links if (found := _own_rate(link, price)) is not None]
            if known:
                rate = statistics.median(list(filter(None, known)) or [0])
                network.note(f"took the lines' median {price} for drops: {rate:,.6g} per km")
        if rate is not None:
            for drop in drops:
                drop.rates = {**drop.rates, price: rate}


def _own_rate(link: Entry, price: str) -> float | None:
    km = link.fields.get("length_km", link.drawn_km)
    if price in link.rates:
        return link.rates[price]
    if price in link.fields and km:
        return link.fields[price] / km
    return link.fields.get(f"{price}_per_km")


def _meeting(network: Draft, links: Sequence[Entry], condition: str, flag: str) -> list[Entry]:
    name, _, listed = condition.partition("=")
    headings = dict.fromkeys(heading for link in links for heading in link.attributes)
    keys = [heading for heading in headings if cells.fold(heading) == cells.fold(name)]
    if not keys:
        known = f"; they have {listing([*map(repr, headings)], 12)}" if headings else ""
        hint = suggestion(name, headings) or known
        network.fault(f"{flag}: the links have no attribute {name!r}{hint}")
        return []
    wanted = set(map(_plain, [listed, *listed.split(",")]))
    texts = [_text(link.attributes.get(keys[0])) for link in links]
    distinct = dict.fromkeys(texts)
    # OpenStreetMap gives a street of several classes as "primary;secondary".
    fitting = {text for text in distinct if wanted & set(map(_plain, [text, *text.split(";")]))}
    if not fitting:
        network.note(f"{flag} fits no link; the values are {listing([*map(repr, distinct)], 12)}")
    return [link for link, text in zip(links, texts, strict=True) if text in fitting]


def _text(cell: Any) -> str:
    return "" if cell is None else ";".join(map(str, cells.with_outer(cell)))


def _plain(text: str) -> str:
    folded = cells.fold(text).removesuffix(".0")
    return _SAME.get(folded, folded)
