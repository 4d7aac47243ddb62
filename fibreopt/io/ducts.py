"""Settling a draft's links: which ducts there are, how long they are and what they cost."""

from collections import defaultdict

from fibreopt.io.draft import Draft, Entry, counted, listing
from fibreopt.io.lengths import places, settle_lengths
from fibreopt.io.maps.neighbours import in_space, neighbour_pairs
from fibreopt.io.options import Options, flag_of
from fibreopt.io.tables.quantities import without_noise
from fibreopt.model import limits
from fibreopt.model.as_found import AS_FOUND

_PRICES = ("duct_cost", "fibre_cost")
_RENTS = ("duct_rent", "fibre_rent")
_VALUES = ("length_km", *(price + per for per in ("", "_per_km") for price in _PRICES + _RENTS))
_FIBRES = ("installed_fibres", "max_fibres", "dark_fibres", "max_cables", "huts", "required")


def settle_links(network: Draft, options: Options, *, limits_reach: bool) -> None:
    """With `limits_reach`, a reach or a latency makes each link need a length."""
    links = network.tables.setdefault("links", [])
    if not network.settings.get("directed"):
        _merge_opposites(network, options)
    if not network.is_as_we_wrote("links"):
        _note_repeats(network)
    if options.neighbours is not None:
        _add_neighbours(network, options.neighbours)
    elif not links and not network.ours:
        _report_no_links(network, options)
    _waive_prices(network, options)
    # A price that no link has will be given per km, so the lengths are asked for at once.
    has_rate = any(
        getattr(options, f"{price}_per_km") is not None
        or not any(_has_price(link, price) for link in links)
        for price in _PRICES
    )
    per_km = options.duct_rent_per_km, options.fibre_rent_per_km, options.span_km
    has_rate |= any(rate is not None for rate in per_km)
    settle_lengths(network, options, all_need_one=has_rate or limits_reach)
    for price in *_PRICES, *_RENTS:
        _fill_price(network, price, getattr(options, f"{price}_per_km"))


def _waive_prices(network: Draft, options: Options) -> None:
    """What is rented, or comes in cables, needs no other price. An audit needs none at all."""
    for price, rent in zip(_PRICES, _RENTS, strict=True):
        if getattr(options, f"{price}_per_km") is not None:
            continue
        for_all = getattr(options, f"{rent}_per_km") is not None
        for_all |= AS_FOUND.get() is not None
        in_cables = price == "fibre_cost"
        for_all |= in_cables and bool(network.settings.get("cables"))
        free = [
            link
            for link in network.tables["links"]
            if not _has_price(link, price)
            and (for_all or _has_price(link, rent) or (in_cables and "cables" in link.fields))
        ]
        for link in free:
            link.fields[price] = 0
        if free:
            network.note(
                f"took the {price} of {counted(len(free), 'link')} as 0, beyond any rent"
                f"{' and cables' if in_cables else ''}; {flag_of(f'{price}_per_km')} adds one"
            )


def _has_price(link: Entry, price: str) -> bool:
    return price in link.fields or f"{price}_per_km" in link.fields or price in link.rates


def _report_no_links(network: Draft, options: Options) -> None:
    network.fault(
        "there are no links: give --neighbours K for candidate links to each site's K nearest, "
        "or give the file of links first and this one with --nodes",
        "--neighbours K",
    )
    nodes = network.tables["nodes"]
    if options.coordinates is None and any("x" in node.fields for node in nodes):
        flags = "--coordinates degrees|km|m"
        network.fault("x and y have no unit: give --coordinates degrees, km or m", flags)
    for price in _PRICES:
        if getattr(options, per_km := f"{price}_per_km") is None:
            flag = flag_of(per_km)
            network.fault(f"the new links will need a {price}: give {flag}", f"{flag} PRICE")


def _note_repeats(network: Draft) -> None:
    """A row pasted twice looks like a second duct, and so like a diverse route."""
    seen, repeats = set(), []
    is_directed = network.settings.get("directed")
    for link in network.tables["links"]:
        if link.drawn_km is None and "geometry" not in link.fields:
            ends = link.ends if is_directed else frozenset(link.ends)
            if (key := (ends, *map(link.fields.get, (*_VALUES, *_FIBRES)))) in seen:
                repeats.append(link)
            seen.add(key)
    if repeats:
        network.note(
            f"kept {counted(len(repeats), 'repeated link')} ({places(network, repeats)}) with the "
            "same ends and values as an earlier one: they became parallel ducts, which protection "
            "takes for diverse routes; remove any that is the same duct twice"
        )


def _merge_opposites(network: Draft, options: Options) -> None:
    links = network.tables["links"]
    if options.opposite_links is None and (
        network.is_as_we_wrote("links") or network.one_way_links is False
    ):
        return
    pairs = _opposite_pairs(links)
    all_paired = 2 * len(pairs) == len(links)
    if options.opposite_links is not None:
        merged = pairs if options.opposite_links == "merge" else []
    elif network.one_way_links or (all_paired and len(pairs) > 1):
        merged = pairs
    else:  # only a row that repeats another backwards, under no id of its own
        merged = [pair for pair in pairs if not _differ(*pair, ("id", *_VALUES, *_FIBRES))]
    uneven = sum(_differ(*pair, (*_VALUES, *_FIBRES)) for pair in merged)
    for kept, gone in merged:
        kept.amplifier_sites = max(kept.amplifier_sites, gone.amplifier_sites)
        kept.fields |= {
            field: gone.fields[field]
            for field in gone.fields.keys() & {"cables", "kind", "street"} - kept.fields.keys()
        }
        kept.aliases = (gone.fields.get("id", ""),)
        if "risk_groups" in gone.fields:
            kept.fields["risk_groups"] = [
                *kept.fields.get("risk_groups", ()),
                *gone.fields["risk_groups"],
            ]
        for field in gone.fields.keys() & {*_VALUES, *_FIBRES}:
            kept.fields[field] = max(gone.fields[field], kept.fields.get(field, 0))
    removed = {gone for _, gone in merged}
    links[:] = [link for link in links if link not in removed]
    if merged:
        larger = f", at the larger values where they differ ({uneven:,})" if uneven else ""
        network.note(
            f"merged {counted(len(merged), 'pair')} of opposite links, each into one duct{larger}; "
            "--opposite-links keep keeps them apart"
        )
    if network.one_way_links and len(links) > len(merged):
        network.note(f"made {counted(len(links) - len(merged), 'one-way link')} two-way")
    elif len(pairs) > len(merged) and options.opposite_links is None:
        network.note(
            f"kept {counted(len(pairs) - len(merged), 'pair')} of opposite links as parallel "
            "ducts; --opposite-links merge makes each pair one"
        )


def _opposite_pairs(links: list[Entry]) -> list[tuple[Entry, Entry]]:
    """Links from A to B, each with one from B to A. Among parallel links, like goes with like."""
    by_ends = defaultdict(list)
    for link in links:
        by_ends[link.ends].append(link)
    for group in by_ends.values():
        group.sort(key=lambda link: (link.pair, [link.fields.get(field, 0) for field in _VALUES]))
    pairs: list[tuple[Entry, Entry]] = []
    for source, target in list(by_ends):
        pairs += zip(by_ends.pop((source, target)), by_ends.get((target, source), ()), strict=False)
    return pairs


def _differ(one: Entry, other: Entry, fields: tuple[str, ...]) -> bool:
    return any(one.fields.get(field) != other.fields.get(field) for field in fields)


def _add_neighbours(network: Draft, count: int) -> None:
    nodes, links = [node.fields for node in network.tables["nodes"]], network.tables["links"]
    axes = {"lon", "lat"} if any("lon" in node for node in nodes) else {"x", "y"}
    if unplaced := [node["id"] for node in nodes if not axes <= node.keys()]:
        return network.fault(
            f"--neighbours needs each site's position, and {listing(unplaced)} have none: "
            "give them with --nodes FILE",
            "--nodes FILE",
        )
    limits.refuse_above(
        "links or more", len(nodes) * min(count, len(nodes) - 1) // 2, limits.MAX_LINKS
    )
    points = [in_space((n["lon"], n["lat"])) if "lon" in axes else (n["x"], n["y"]) for n in nodes]
    position = {node["id"]: at for at, node in enumerate(nodes)}
    linked = [(position[link.ends[0]], position[link.ends[1]]) for link in links]
    nearest, mending = neighbour_pairs(points, count, linked)
    for pair in nearest + mending:
        for one, other in (pair, pair[::-1]) if network.settings.get("directed") else (pair,):
            ends = {"source": nodes[one]["id"], "target": nodes[other]["id"]}
            links.append(Entry(f"{network.label}, link {ends['source']}–{ends['target']}", ends))
    more = f", and {len(mending):,} more to tie distant groups together" if mending else ""
    network.note(f"added {counted(len(nearest), 'candidate link')} to nearest neighbours{more}")


def _fill_price(network: Draft, price: str, rate: float | None) -> None:
    links, per_km = network.tables["links"], f"{price}_per_km"
    if rate is not None and (
        replaced := sum(price in link.fields or per_km in link.fields for link in links)
    ):
        network.note(f"{flag_of(per_km)} replaced the {price} of {counted(replaced, 'link')}")
    lacking = []
    for link in links:
        own_rate, km = link.fields.pop(per_km, None), link.fields.get("length_km", 0)
        if price in link.rates:
            link.fields[price] = float(without_noise(link.rates[price] * km))
        elif rate is not None or (own_rate is not None and price not in link.fields):
            link.fields[price] = float(without_noise((own_rate if rate is None else rate) * km))
        elif price in _PRICES and price not in link.fields:
            link.fields[price] = 0  # a stand-in, as the fault is reported here
            lacking.append(link)
    flag = flag_of(per_km)
    if len(lacking) == len(links) > 0:
        unused = network.findings.unused.get("links")
        hint = f"; --column can name the prices among the {unused}" if unused else ""
        network.fault(f"the links have no {price}: give {flag}{hint}", f"{flag} PRICE")
    elif lacking:
        network.fault(
            f"no {price} for {counted(len(lacking), 'link')} ({places(network, lacking)}): "
            f"fill it in, or give {flag} to price every link",
            f"{flag} PRICE",
        )
