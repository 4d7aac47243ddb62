"""Settling a draft's plant: the cables on offer, the huts along its links, and rent."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any

from fibreopt.io.draft import Draft, Entry, counted
from fibreopt.io.options import Options
from fibreopt.io.tables.quantities import without_noise

_PRICES = {"cable_cost": "cost", "cable_cost_per_km": "cost_per_km"}
_ROUNDING_KM = 1e-6


def hand_out_cables(network: Draft, given: Draft | None) -> None:
    """Give each link the cables that name it, and the problem the others. --cables is `given`."""
    links = defaultdict(list)
    for link in network.tables.get("links", []):
        links[link.fields.get("id", link.fields.get("name"))].append(link)
    for draft in filter(None, (network, given)):
        offers: dict[str | None, list[dict[str, Any]]] = defaultdict(list)
        for row in draft.tables.pop("cables", []):
            if (name := row.fields.get("link")) is not None and name not in links:
                draft.findings.fault(row.where, f"unknown link {name!r}")
            elif cable := _cable(draft, row):
                offers[name].append(cable)
        if catalogue := offers.pop(None, None):
            network.settings["cables"] = catalogue
        for name, cables in offers.items():
            for link in links[name]:
                link.fields["cables"] = cables


def _cable(draft: Draft, row: Entry) -> dict[str, Any] | None:
    fields = row.fields
    prices = {_PRICES[field]: fields[field] for field in fields.keys() & _PRICES}
    if not fields.get("fibres"):
        draft.findings.fault(row.where, "a cable needs at least one fibre, which is two strands")
    elif len(prices) != 1:
        draft.findings.fault(row.where, "a cable needs one price: per km, or for a link it names")
    elif "cost" in prices and "link" not in fields:
        flag = "--unit cable_cost=/km"
        draft.fault(
            f"the cables' prices are per no length, and for no link: give {flag}, or another "
            "length such as /m",
            flag,
        )
    else:
        own = fields.get("id", f"{2 * fields['fibres']}F")
        return {"id": own, "fibres": fields["fibres"], **prices}
    return None


def cables_need_length(network: Draft, link: Entry) -> bool:
    offer = link.fields.get("cables") or network.settings.get("cables", ())
    return any("cost_per_km" in cable for cable in offer)


def settle_plant(network: Draft, options: Options) -> None:
    """The links have their final ends and lengths by now."""
    links = network.tables["links"]
    for link in links:
        if "cables" in link.fields:
            link.fields["cables"] = [_priced(cable, link) for cable in link.fields["cables"]]
    _settle_huts(network, options.span_km)
    is_rented = any(link.fields.get("duct_rent") or link.fields.get("fibre_rent") for link in links)
    if is_rented and network.findings.years is not None:
        network.settings.setdefault("rent_years", 1)  # a plan counts the years for itself
    if is_rented and "rent_years" not in network.settings:
        network.fault(
            "there are yearly rents: give --rent-years N, how many years of them count",
            "--rent-years N",
        )
    elif options.rent_years is not None and not is_rented:
        network.note("no link has a yearly price, so --rent-years has no effect")


def _priced(cable: dict[str, Any], link: Entry) -> dict[str, Any]:
    if "cost_per_km" not in cable:
        return cable
    cost = without_noise(cable["cost_per_km"] * link.fields.get("length_km", 0))
    return {"id": cable["id"], "fibres": cable["fibres"], "cost": cost}


def _settle_huts(network: Draft, span_km: float | None) -> None:
    links = network.tables["links"]
    is_priced = any(network.settings.get(price) for price in ("hut_cost", "amplifier_cost"))
    if span_km is not None:
        _place_huts(network, span_km)
    elif is_priced and (sites := sum(link.amplifier_sites for link in links)):
        for link in links:
            link.fields["huts"] = link.amplifier_sites
        network.note(f"took the {counted(sites, 'amplifier site')} along the links as huts")
    has_huts = any(link.fields.get("huts") for link in links)
    if has_huts and not is_priced and not network.ours:
        network.note("the huts cost nothing: give --hut-cost or --amplifier-cost")
    elif is_priced and not has_huts and span_km is None:
        network.note("huts have a price, but no link has any: --span-km places them")


def _place_huts(network: Draft, span_km: float) -> None:
    """Each chain gets the fewest huts that leave no span longer, evenly spaced."""
    links = network.tables["links"]
    if stated := sum(bool(link.fields.get("huts")) for link in links):
        network.note(f"--span-km replaced the huts of {counted(stated, 'link')}")
    at_junction: dict[str, list[Entry]] = {
        node.fields["id"]: [] for node in network.tables["nodes"] if node.fields.get("junction")
    }
    for link in links:
        for end in link.ends:
            at_junction.get(end, []).append(link)
    for chain in _chains(links, {name: two for name, two in at_junction.items() if len(two) == 2}):
        marks = [0.0, *accumulate(link.fields.get("length_km", 0) for link in chain)]
        spans = max(1, math.ceil(min((marks[-1] - _ROUNDING_KM) / span_km, 1e18)))
        passed = [min(spans - 1, int(spans * mark / (marks[-1] or 1))) for mark in marks]
        for link, (before, after) in zip(chain, pairwise(passed), strict=True):
            link.fields["huts"] = after - before
    huts = sum(link.fields["huts"] for link in links)
    network.note(f"placed {counted(huts, 'hut')}, at most {span_km:g} km apart")
    if forks := sum(len(some) > 2 for some in at_junction.values()):
        network.note(
            f"spans are counted afresh from the {counted(forks, 'junction')} where lines branch, "
            "so a route through those may need more huts than are priced"
        )


def _chains(links: list[Entry], passing: dict[str, list[Entry]]) -> Iterator[list[Entry]]:
    """The runs of links, in order, that meet at the nodes of `passing`."""
    seen: set[Entry] = set()

    def onward(link: Entry, node: str) -> Iterator[Entry]:
        while fresh := [other for other in passing.get(node, ()) if other not in seen]:
            seen.add(link := fresh[0])
            node = link.ends[link.ends[0] == node]
            yield link

    for link in links:
        if link not in seen:
            seen.add(link)
            yield [*reversed([*onward(link, link.ends[0])]), link, *onward(link, link.ends[1])]
