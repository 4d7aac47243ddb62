"""From drawn lines and listed sites to links between nodes."""

import dataclasses
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate, count, islice, pairwise
from typing import Any

from fibreopt.io.draft import Draft, Entry, counted, listing
from fibreopt.io.lengths import check_stated_lengths
from fibreopt.io.maps import drops, link_ids, noding, snapping, ties
from fibreopt.io.maps.drawing import TOUCH_KM, Joint, Piece, joints_of
from fibreopt.io.maps.geometry import lengths_km, web_mercator_km
from fibreopt.io.maps.levels import set_levels
from fibreopt.io.maps.locating import place_node
from fibreopt.io.maps.named_ends import ENDS, Finder, names_an_end, tie_named_ends
from fibreopt.io.maps.nearness import Plane, close_pairs
from fibreopt.io.maps.rates import price_drops
from fibreopt.io.options import Options

_SHARED_OUT = ("length_km", "duct_cost", "fibre_cost", "duct_rent", "fibre_rent")
_SHORT_KM = 0.1  # below this, lengths are kept to a tenth of a metre


def join_lines(
    network: Draft,
    drawn: list[Entry],
    find: Finder,
    extras: Collection[Entry],
    ducts: Sequence[Draft],
    options: Options,
) -> None:
    """Replace the `drawn` links by those that their lines make, and add the nodes that they need.

    `extras` are the nodes that --nodes gave or updated, and `ducts` the layers of --ducts.
    """
    joiner = _Joiner(network, drawn, find, extras, options)
    joiner.cut_lines()
    joiner.remove_repeats()
    if joiner.pieces:
        joiner.close_gaps()
        joiner.lead_sites_in()
        for layer in ducts:
            joiner.add_ducts(layer)
    joiner.finish()


class _Joiner:
    def __init__(
        self,
        network: Draft,
        drawn: list[Entry],
        find: Finder,
        extras: Collection[Entry],
        options: Options,
    ) -> None:
        self.network, self.drawn, self.find, self.options = network, drawn, find, options
        self.extras = set(extras)
        faulty = {fault.partition(": ")[0] for fault in network.findings.faults}
        self.nodes = network.tables.setdefault("nodes", [])
        self.sites = {
            node: Joint((node.fields["lon"], node.fields["lat"]), node)
            for node in self.nodes
            if {"lon", "lat"} <= node.fields.keys()
            and abs(node.fields["lat"]) <= 90
            and abs(node.fields["lon"]) <= 360
            and node.where not in faulty  # its position may be a stand-in
        }
        self.pieces = _measured_pieces(network, drawn, options)
        self.plane = Plane([piece.line[0] for piece in self.pieces])
        self.reach = snapping.Reach(TOUCH_KM, TOUCH_KM)
        self.drops: list[Entry] = []
        self.named_nodes: set[Entry] = set()  # the listed nodes that lines name
        self.names_all_nodes = False  # whether every line names a listed node at each end
        self.stands_for: dict[Entry, list[Entry]] = defaultdict(list)  # lines drawn over one

    def cut_lines(self) -> None:
        named = list(filter(names_an_end, self.pieces))
        tie_named_ends(self.network, self.plane, named, self.sites, self.find)
        stops = joints_of(filter(names_an_end, named))
        free = [piece for piece in self.pieces if not names_an_end(piece)]
        self.named_nodes = {stop.node for stop in stops if stop.node}
        if self.named_nodes:
            self._judge_unknown_names([stop for stop in stops if stop.name])
        self.names_all_nodes = not free and all(stop.node or stop.is_faulty for stop in stops)
        parts = noding.cut_at_shared_vertices(free, stops)
        pieces = [part for piece in self.pieces for part in parts.get(piece, [piece])]
        self.pieces = [
            piece for piece in pieces if piece.start is not piece.end or piece.km > TOUCH_KM / 10
        ]
        if dots := len(self.drawn) - len({piece.link for piece in self.pieces}):
            self.network.note(f"left out {counted(dots, 'line')} of no length")

    def _judge_unknown_names(self, labels: list[Joint]) -> None:
        """Among names of listed nodes, another is misspelt if a listed node could be meant."""
        are_few = len(labels) <= len(self.named_nodes)
        km = snapping.ROUTE_SNAP_KM if are_few else TOUCH_KM
        for _, label, _ in close_pairs(self.plane, labels, list(self.sites.values()), km):
            label.is_faulty = True
        if any(node not in self.sites and node not in self.extras for node in self.nodes):
            for label in labels:
                label.is_faulty = True
        if unknown := [repr(label.name) for label in labels if not label.is_faulty]:
            self.network.note(
                f"took the ends that are no listed nodes as junctions: {listing(unknown)}"
            )

    def remove_repeats(self) -> None:
        if self.options.opposite_links == "keep" or self.network.settings.get("directed"):
            return
        repeats = noding.repeats(self.pieces, self.options.duct_cost_per_km)
        for gone, kept in repeats.items():
            self.stands_for[kept.link].append(gone.link)
        self.pieces = [piece for piece in self.pieces if piece not in repeats]
        if repeats:
            self.network.note(
                f"counted {sum(piece.km for piece in repeats):,.3f} km of lines once that are "
                "drawn twice; --opposite-links keep keeps them apart"
            )

    def close_gaps(self) -> None:
        if self.names_all_nodes:
            return
        sites = list(self.sites.values())
        if self.options.snap_m is None:
            self.reach = snapping.usual_reach(self.plane, self.pieces, sites)
        else:
            self.reach = snapping.Reach(self.options.snap_m / 1000, self.options.snap_m / 1000)
        snapper = snapping.Snapper(self.plane, self.pieces)
        self.pieces = snapper.snap(sites, self.reach)
        if snapper.near_misses:
            apart = ", and --ducts joins a layer that was surveyed apart from the streets"
            self.network.note(
                f"left open {counted(snapper.near_misses, 'gap')} of at most "
                f"{snapping.NEAR_MISS_KM * 1000:g} m at the ends of lines; --snap-m closes gaps"
                + ("" if self.options.ducts else apart)
            )
        if wide := [gap for gap in snapper.gaps if gap > TOUCH_KM / 10]:
            self.network.note(
                f"closed {counted(len(wide), 'gap')} at the ends of lines, the widest of "
                f"{max(wide) * 1000:,.1f} m; --snap-m sets the limit, now "
                f"{self.reach.to_lines * 1000:g}"
            )

    def lead_sites_in(self) -> None:
        options, network = self.options, self.network
        if options.drops == 0 or (options.drops is None and options.neighbours is not None):
            return
        sites, feet = self._sites_that_may_drop(), []
        if sites:
            is_streets = self.reach.to_sites <= TOUCH_KM and not self.named_nodes
            feet = drops.find_feet(network, self.plane, self.pieces, sites, rescue=is_streets)
            drops.report_far_sites(network, self.pieces, feet, insist=options.drops is not None)
        if self.named_nodes and len(network.tables["links"]) == len(self.drawn):
            led = {site for site, _ in feet}
            others = [
                site
                for node, site in self.sites.items()
                if site not in led and not node.fields.get("junction")
            ]
            km = snapping.ROUTE_SNAP_KM if options.snap_m is None else options.snap_m / 1000
            feet += drops.find_passing_feet(network, self.plane, self.pieces, others, km)
        self.pieces, self.drops = drops.add_drops(self.plane, self.pieces, feet)
        if options.drops == 2 and sites:
            feet = drops.find_second_feet(network, self.plane, self.pieces, sites)
            self.pieces, second = drops.add_drops(self.plane, self.pieces, feet)
            self.drops += second
        if not self.drops:
            return
        metres = [1000 * (drop.drawn_km or 0) for drop in self.drops]
        network.note(
            f"added {counted(len(metres), 'drop')} from sites to the nearest lines: "
            f"{sum(metres):,.0f} m in all, the longest {max(metres):,.0f} m"
        )
        if network.settings.get("protection", "none") != "none" and options.drops is None:
            network.note("a site on one drop cannot be protected: --drops 2 offers each a second")
        price_drops(network, self.drops, self.drawn, options)

    def _sites_that_may_drop(self) -> list[Joint]:
        options, drawn = self.options, set(self.drawn)
        linked = {
            node
            for link in self.network.tables["links"]
            if link not in drawn
            for end in ENDS
            for node in self.find(link.fields.get(end, ""))
        }
        unplaced = [
            node.fields["id"]
            for node in self.nodes
            if node not in self.sites and node not in linked and node not in self.named_nodes
        ]
        if unplaced:
            self.network.note(f"no line can reach {listing(unplaced)}, for want of a position")
        nodes = [node for node in self.sites if node not in linked and node.is_site]
        if self.names_all_nodes and options.drops is None:
            # The file states a whole network, so a node that lies off its lines is meant to.
            are_new_sites = not self.extras & self.named_nodes
            nodes = [node for node in nodes if are_new_sites and node in self.extras]
        return [self.sites[node] for node in nodes if not node.fields.get("junction")]

    def add_ducts(self, layer: Draft) -> None:
        """Join a layer's lines to each other, as on any map, and then to the rest by ties."""
        lines = [link for link in layer.tables["links"] if "geometry" in link.fields]
        for link in lines:
            for end in ENDS:  # these are the owner's manholes, which mean nothing on the streets
                link.fields.pop(end, None)
        if not lines:
            return
        own = _Joiner(layer, lines, lambda _: [], (), self.options)
        own.cut_lines()
        own.remove_repeats()
        if not own.pieces:
            return
        own.close_gaps()
        self.pieces, new = ties.tie_in(self.plane, self.pieces, own.pieces, self.drops)
        if not new:
            layer.fault(
                f"the ducts come near no street: none ends within {drops.FAR_KM * 1000:.0f} m of "
                "one; check their coordinate system"
            )
        price_drops(self.network, new, self.drawn, self.options)
        layer.note(
            f"joined {sum(piece.km for piece in own.pieces):,.3f} km of ducts to the streets by "
            f"{counted(len(new), 'tie')}, which cost as drops do"
        )
        if self.network.settings.get("protection", "none") != "none":
            layer.note(
                "a duct and the street beside it are two links, which may back each other up"
            )
        self.drops += new
        self.drawn = [*self.drawn, *lines]
        self.network.tables["links"] += lines

    def finish(self) -> None:
        pieces = [
            part
            for piece in self.pieces
            for part in (piece.halves() if piece.start is piece.end else [piece])
        ]
        ids = self._add_nodes(pieces)
        by_link: dict[Entry, list[Piece]] = {link: [] for link in (*self.drawn, *self.drops)}
        for piece in pieces:
            by_link[piece.link].append(piece)
        if measured := sum("length_km" not in link.fields for link in self.drawn):
            self.network.note(f"measured {counted(measured, 'line')} as drawn")
        old_ids = {link: link.fields["id"] for link in self.drawn if "id" in link.fields}
        made = {link: [self._link(piece, ids) for piece in its] for link, its in by_link.items()}
        for link, parts in made.items():
            if len(parts) > 1 and link.fields.get("huts"):
                _share_huts(link.fields["huts"], parts)
        links = self.network.tables["links"]
        if len(links) == len(self.drawn):
            self.network.one_way_links = False
        link_ids.number_parts(made, {link.fields.get("id") for link in links if link not in made})
        link_ids.regroup(self.network, old_ids, made, self.stands_for)
        links[:] = [part for link in (*links, *self.drops) for part in made.get(link, [link])]

    def _add_nodes(self, pieces: Sequence[Piece]) -> dict[Joint, str]:
        joints, has_sites = joints_of(pieces), bool(self.nodes)
        labels = {joint.name for joint in joints}
        fresh = (
            name
            for number in count(1)
            if (name := f"N{number}") not in labels and not self.find(name)
        )
        places = {joint: piece for piece in reversed(pieces) for joint in (piece.start, piece.end)}
        ids, made = {}, []
        for joint in joints:
            if joint.node or joint.is_faulty:
                ids[joint] = joint.node.fields["id"] if joint.node else joint.name
                continue
            is_free = joint.name and not (has_sites and self.find(joint.name))
            ids[joint] = joint.name if is_free else next(fresh)
            node = Entry(places[joint].link.where, {"id": ids[joint]}, is_site=not has_sites)
            place_node(node, *joint.point)
            if has_sites:
                node.fields["junction"] = True
            made.append(node)
        self.nodes += made
        if made and has_sites:
            self.network.note(f"made {counted(len(made), 'junction')} where lines meet or end")
        elif made:
            self.network.note(
                f"the map has no sites, so took as such the {len(made):,} places where lines meet "
                "or end; --nodes FILE gives sites"
            )
        return ids

    def _link(self, piece: Piece, ids: dict[Joint, str]) -> Entry:
        origin, fields = piece.link, dict(piece.link.fields)
        if not piece.is_whole:
            share = piece.km / (origin.drawn_km or 1)
            fields |= _shares(fields, _SHARED_OUT, share)
            if "cables" in fields:
                fields["cables"] = [one | _shares(one, ["cost"], share) for one in fields["cables"]]
        is_street = self.reach.to_sites <= TOUCH_KM and not names_an_end(piece)
        if "name" in fields and (is_street or "highway" in origin.attributes):
            fields.setdefault("street", fields["name"])
        is_short = piece.km < _SHORT_KM and (is_street or not piece.is_whole)
        fields.setdefault("length_km", round(piece.km, 4 if is_short else 3))
        for end, joint in zip(ENDS, (piece.start, piece.end), strict=True):
            # A name stays as it was spelt, so that a change of spelling is remarked on.
            is_spelt = joint.node in self.named_nodes and end in fields
            if not (is_spelt and self.find(fields[end]) == [joint.node]):
                fields[end] = ids[joint]
        fields["geometry"] = piece.line
        link = origin if piece.is_whole else dataclasses.replace(origin)
        link.fields, link.drawn_km = fields, fields["length_km"]
        return link


def _shares(fields: dict[str, Any], names: Iterable[str], share: float) -> dict[str, float]:
    return {name: float(f"{fields[name] * share:.12g}") for name in fields.keys() & names}


def _share_huts(huts: int, parts: Sequence[Entry]) -> None:
    marks = [0.0, *accumulate(part.drawn_km or 0 for part in parts)]
    passed = [round(huts * mark / marks[-1]) if marks[-1] else huts for mark in marks[1:]]
    for part, (before, after) in zip(parts, pairwise([0, *passed]), strict=True):
        part.fields["huts"] = after - before


def _measured_pieces(network: Draft, drawn: Sequence[Entry], options: Options) -> list[Piece]:
    """A piece for each unbroken run of line, and one for each link that names its ends."""
    shapes = [link.fields.pop("geometry") for link in drawn]
    lines = [line for shape in shapes for line in shape.lines]
    lengths, flat_lengths = iter(lengths_km(lines)), iter(web_mercator_km(lines))
    pieces, flat_km = [], {}
    for link, shape in zip(drawn, shapes, strict=True):
        its_lengths = list(islice(lengths, len(shape.lines)))
        link.drawn_km = sum(its_lengths)
        flat_km[link] = sum(islice(flat_lengths, len(shape.lines)))
        runs = noding.runs(shape.lines, its_lengths)
        if len(runs) > 1 and link.fields.keys() & ENDS:
            runs = [(noding.one_line([line for line, _ in runs]), link.drawn_km)]
        pieces += [
            Piece(link, line, km, Joint(line[0]), Joint(line[-1]), is_whole=len(runs) == 1)
            for line, km in runs
        ]
    set_levels(network, drawn, options)
    check_stated_lengths(network, flat_km, options)
    return pieces
